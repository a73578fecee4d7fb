"""The commands that backtest an index, and that write its factsheet."""

from dataclasses import asdict
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexledger.files.writing import write_whole
from indexledger.text import numbers
from ops.cli import messages, options, tables
from ops.cli.options import Format, day_option, open_ledger
from ops.cli.read_options import with_read_options
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger import Backtest

Series = Annotated[
    str | None, typer.Option(metavar="NAME", help="capital, gross (the default) or gwi.")
]

_PERCENT, _CHANGE = numbers.percent(2), numbers.percent(2, "+")
_RETURNS = (
    *map(Field, ("period", "start", "end")),
    Field("total", _CHANGE),
    Field("annualised", _CHANGE),
)
_REBALANCES = (
    Field("effective"),
    Field("members", str),
    Field("turnover", _PERCENT),
    Field("added"),
    Field("deleted"),
)
_MOST_NAMED = 6


@with_read_options
def backtest(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE.toml...",
            help="A definition or an amendment, and any files that it needs.",
        ),
    ],
    index: Annotated[
        str | None, typer.Option(metavar="ID", help="Which to show, if they define several.")
    ] = None,
    through: Annotated[date | None, day_option("--through", "By default, the last closes.")] = None,
    series: Series = None,
    against: Annotated[
        str | None, typer.Option(metavar="ID", help="An index to measure tracking error against.")
    ] = None,
    page: Annotated[
        Path | None, typer.Option("--factsheet", metavar="FILE", help="Also write it as HTML.")
    ] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
    **read_options: Any,
) -> None:
    """Show what a definition or an amendment would have done, and record nothing."""
    with open_ledger(context, db) as ledger:
        found = ledger.backtest(
            *paths, index=index, through=through, series=series, against=against, **read_options
        )
    messages.warn(found.warnings)
    if page:
        write_whole(page, [found.html().encode()], for_others=True)
    if output is Format.JSON:
        tables.print_json(asdict(found))
    elif output is Format.CSV:
        tables.render(tables.LEVELS, tables.attributes(tables.LEVELS, found.levels), output)
    else:
        _show(found)
    for name, problem in found.stopped.items():
        messages.report([problem], f"{name} stopped: ")
    if found.stopped:
        raise typer.Exit(1)


def _show(found: "Backtest") -> None:
    first, last = found.levels[0].date, found.levels[-1].date
    print(f"{found.index} {found.series} in {found.currency}, back-tested from {first} to {last}")
    if risk := found.risk:
        if risk.volatility is not None:
            print(f"Volatility: {_PERCENT(risk.volatility)} a year")
        fall = f", from {risk.peak} to {risk.trough}" if risk.peak else ""
        print(f"Largest drawdown: {_PERCENT(risk.largest_drawdown)}{fall}")
    if found.turnover is not None:
        print(f"Turnover: {_PERCENT(found.turnover)} a year, one way")
    if tracking := found.tracking:
        error = (
            "" if tracking.error is None else f"tracking error {_PERCENT(tracking.error)} a year, "
        )
        excess = _CHANGE(tracking.excess_return)
        print(f"Against {tracking.against}: {error}excess return {excess} in all")
    if found.returns:
        print()
        tables.render(_RETURNS, tables.attributes(_RETURNS, [*found.returns, *found.years]))
    if found.rebalances:
        print()
        some = partial(numbers.some_of, most=_MOST_NAMED)
        rows = (
            [x.effective, x.members, x.turnover, some(x.added), some(x.deleted)]
            for x in found.rebalances
        )
        tables.render(_REBALANCES, rows)


def factsheet(
    context: typer.Context,
    index: options.IndexId,
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default, ID.html.")
    ] = None,
    day: options.OnDay = None,
    series: Series = None,
    known_at: options.KnownAt = None,
    db: options.Db = None,
) -> None:
    """Write an index's factsheet, as one HTML file."""
    with open_ledger(context, db) as ledger:
        sheet = ledger.factsheet(index, day, series=series, known_at=known_at)
    path = path or Path(f"{sheet.index}.html")
    write_whole(path, [sheet.html().encode()], for_others=True)
    print(f"Wrote {path}.")
