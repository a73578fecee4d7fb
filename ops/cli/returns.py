"""The commands that give returns: a security's series, and an index's trailing figures."""

from typing import Annotated

import typer

from indexledger.text import numbers
from ops.cli import options, tables
from ops.cli.options import Format, View, open_ledger
from ops.cli.tables import Field

_RETURNS = (
    *tables.LEVELS,
    Field("close", numbers.grouped),
    *(Field(name, numbers.places(4)) for name in ("adjusted_close", "gross_adjusted_close")),
)
_PERFORMANCE = (
    Field("series"),
    Field("months", str),
    Field("start"),
    Field("end"),
    *(Field(name, numbers.percent(2)) for name in ("trailing_return", "standard_deviation")),
    Field("sharpe_ratio", numbers.places(2)),
)


def returns(
    context: typer.Context,
    security: Annotated[str, typer.Argument(metavar="SECURITY", help="Its ticker.")],
    start: options.From = None,
    end: options.To = None,
    rulebook: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="By default nzx for New Zealand, and sp elsewhere."),
    ] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show one security's return series and its adjusted prices."""
    with open_ledger(context, db) as ledger:
        found = ledger.returns(security, start=start, end=end, rulebook=rulebook)
    tables.render(_RETURNS, tables.attributes(_RETURNS, found), output)


def performance(
    context: typer.Context,
    index: options.IndexId,
    day: options.OnDay = None,
    series: Annotated[
        str | None, typer.Option(metavar="NAME", help="capital, gross (the default) or gwi.")
    ] = None,
    rate: Annotated[
        str | None, typer.Option(metavar="SERIES", help="The interest rate for the Sharpe ratio.")
    ] = None,
    view: options.ViewOption = View.PUBLISHED,
    known_at: options.KnownAt = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show an index's trailing returns, annualised beyond a year, and its risk."""
    with open_ledger(context, db) as ledger:
        found = ledger.performance(
            index, day, series=series, rate=rate, view=view, known_at=known_at
        )
    tables.render(_PERFORMANCE, tables.attributes(_PERFORMANCE, found), output)
