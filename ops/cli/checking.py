"""The commands that catch bad data: `holds`, `confirm` and `reconcile`."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexledger.text import numbers
from ops.cli import messages, options, tables
from ops.cli.options import Format, day_option, open_ledger
from ops.cli.read_options import with_read_options
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.auditing.reconciling import Reconciliation

_POINTS = numbers.places(2, "+")
_HELD = (
    *map(Field, ("date", "security", "kind")),
    Field("value", numbers.grouped),
    Field("against", numbers.grouped),
    Field("cause"),
)
_DISCREPANCIES = (
    Field("date"),
    Field("ours", tables.LEVEL),
    Field("theirs", tables.LEVEL),
    *(Field(name, _POINTS) for name in ("our_return", "their_return", "difference")),
    Field("happened"),
)
_MOST_NAMED = 8


def holds(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the values that are held until they are corrected or confirmed."""
    with open_ledger(context, db) as ledger:
        held = ledger.holds()
    if output is Format.TABLE:
        print("\n".join(each.cause for each in held) or "Nothing is held.")
    else:
        tables.render(_HELD, tables.attributes(_HELD, held), output)


def confirm(
    context: typer.Context,
    security: Annotated[
        str,
        typer.Argument(metavar="SECURITY", help="Or the exchange, for a day with too few closes."),
    ],
    day: Annotated[date, day_option("--date", "The day of the value, or the ex-date.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is right.")],
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="Which, if several of its values are held."),
    ] = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Say that a held value is right, so that it can be published."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        held = ledger.confirm(security, day, reason=reason, kind=kind)
    print(f"Confirmed {held.security}'s {held.kind} of {held.value} on {held.date}.")


@with_read_options
def reconcile(
    context: typer.Context,
    index: options.IndexId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The provider's levels, by date.")],
    series: Annotated[
        str | None, typer.Option(metavar="capital|gross|gwi", help="By default, as the file says.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="How many days to show.")] = 10,
    tolerance: Annotated[
        float | None,
        typer.Option(min=0, metavar="BP", help="Exit with 1 if a day differs by more than this."),
    ] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
    **read_options: Any,
) -> None:
    """Compare an index with a provider's levels, and explain the days that differ most."""
    with open_ledger(context, db) as ledger:
        found = ledger.reconcile(index, file, series=series, top=top, **read_options)
    messages.warn(found.warnings)
    if output is Format.JSON:
        tables.print_json(asdict(found))
    else:
        if output is Format.TABLE:
            _summarise(found)
        if found.largest or output is Format.CSV:
            tables.render(_DISCREPANCIES, tables.attributes(_DISCREPANCIES, found.largest), output)
    if tolerance is not None and any(abs(float(x.difference)) > tolerance for x in found.largest):
        messages.say(f"{found.largest[0].date} differs by more than {tolerance:g} basis points.")
        raise typer.Exit(1)


def _summarise(found: "Reconciliation") -> None:
    print(
        f"{found.index} {found.series}, on {found.days:,} days from {found.first} to {found.last}"
    )
    print(f"Median difference in daily return: {numbers.places(2)(found.median_difference)} bp")
    print(f"Drift over the whole period: {_POINTS(found.drift)} bp")
    for whose, days in (("we have", found.only_ours), ("they have", found.only_theirs)):
        if days:
            print(f"Only {whose}: {numbers.some_of(days, _MOST_NAMED)}")
    print("\nReturns are in basis points." if found.largest else "No day's return differs.")
