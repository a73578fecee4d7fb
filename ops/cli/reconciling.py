"""The `reconcile` command."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexledger.text import numbers
from ops.cli import messages, options, tables
from ops.cli.options import Format, open_ledger
from ops.cli.read_options import with_read_options
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.auditing.reconciling.levels import Reconciliation

_POINTS = numbers.places(2, "+")
_DISCREPANCIES = (
    Field("date"),
    Field("ours", tables.LEVEL),
    Field("theirs", tables.LEVEL),
    *(Field(name, _POINTS) for name in ("our_return", "their_return", "difference")),
    Field("happened"),
)
_LASTING = (
    Field("date"),
    Field("figure"),
    Field("size", _POINTS),
    Field("security"),
    Field("cause"),
)
_HOLDINGS = (
    *map(Field, ("date", "security", "measure")),
    Field("ours", numbers.grouped),
    Field("theirs", numbers.grouped),
)
_MOST_NAMED = 8


@with_read_options
def reconcile(
    context: typer.Context,
    index: options.IndexId,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The provider's levels, divisors or constituents."),
    ],
    series: Annotated[
        str | None, typer.Option(metavar="capital|gross|gwi", help="By default, as the file says.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="How many days to show.")] = 10,
    tolerance: Annotated[
        float | None,
        typer.Option(
            min=0, metavar="BP", help="Exit with 1 if anything differs by more than this."
        ),
    ] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
    **read_options: Any,
) -> None:
    """Compare an index with a provider's figures, and say where and why they part."""
    with open_ledger(context, db) as ledger:
        found = ledger.reconcile(
            index, *files, series=series, top=top, tolerance=tolerance, **read_options
        )
    messages.warn(found.warnings)
    if output is Format.JSON:
        tables.print_json(asdict(found))
    else:
        if output is Format.TABLE:
            _summarise(found, top)
        if found.largest or output is Format.CSV:
            tables.render(_DISCREPANCIES, tables.attributes(_DISCREPANCIES, found.largest), output)
    for breach in found.breaches[:_MOST_NAMED]:
        messages.say(breach)
    if found.breaches:
        raise typer.Exit(1)


def _summarise(found: "Reconciliation", top: int) -> None:
    print(
        f"{found.index} {found.series}, on {found.days:,} days from {found.first} to {found.last}"
    )
    print(f"Median difference in daily return: {numbers.places(2)(found.median_difference)} bp")
    print(f"Drift over the whole period: {_POINTS(found.drift)} bp")
    for name, near in (("Levels", found.levels), ("Divisors", found.divisors)):
        if near:
            worst = f", worst {_POINTS(near.worst_error)} bp on {near.worst_date}"
            errors = f"; median error {numbers.places(2)(near.median_error)} bp{worst}"
            equal = (
                f"{name} equal to the published digit: {near.equal_days:,} of {near.days:,} days"
            )
            print(equal + (errors if near.equal_days < near.days else ""))
    for whose, days in (("we have", found.only_ours), ("they have", found.only_theirs)):
        if days:
            print(f"Only {whose}: {numbers.some_of(days, _MOST_NAMED)}")
    if found.constituents:
        print(f"\nHoldings that differ, from the first day of each ({len(found.constituents):,}):")
        tables.render(_HOLDINGS, tables.attributes(_HOLDINGS, found.constituents[: 2 * top]))
    elif found.constituents is not None:
        print("The constituents agree.")
    if found.lasting:
        print("\nLasting differences, in basis points, and what best accounts for each:")
        tables.render(_LASTING, tables.attributes(_LASTING, found.lasting))
    print("\nReturns are in basis points." if found.largest else "No day's return differs.")
