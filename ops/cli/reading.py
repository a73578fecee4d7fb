"""The commands that read levels and holdings."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from ops.cli import messages, options, tables
from ops.cli.options import Format, day_option, open_ledger
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.reading import IndexSummary

_INDEX = tuple(map(Field, ("id", "name", "rulebook", "weighting", "currency", "base_date")))
_LATEST = (Field("date"), *tables.SERIES)
_CONSTITUENTS = (
    Field("security"),
    Field("indexed_shares", tables.grouped),
    Field("close", tables.grouped),
    Field("market_cap", tables.places(0)),
    Field("weight", tables.percent),
    Field("name"),
)


def indices(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the indices with their latest levels."""
    with open_ledger(context, db) as ledger:
        summaries = ledger.indices()
    show_indices(summaries, output)


def show_indices(summaries: list["IndexSummary"], output: Format) -> None:
    described = _INDEX[:4] if output is Format.TABLE else _INDEX
    rows = [
        [getattr(summary, field.name) for field in described]
        + [getattr(summary.latest, field.name, None) for field in _LATEST]
        for summary in summaries
    ]
    tables.render((*described, *_LATEST), rows, output)


def levels(
    context: typer.Context,
    index: options.IndexId,
    start: Annotated[date | None, day_option("--from", "The first day to show.")] = None,
    end: Annotated[date | None, day_option("--to", "The last day to show.")] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show an index's capital, gross and GWI levels and its divisor."""
    with open_ledger(context, db) as ledger:
        found = ledger.levels(index, start=start, end=end)
    tables.render(tables.LEVELS, tables.attributes(tables.LEVELS, found), output)
    if not found:
        messages.say(f"{index} has no level for those days. `indexledger close` publishes them.")


def constituents(
    context: typer.Context,
    index: options.IndexId,
    day: Annotated[date | None, day_option("--date", "By default, the latest close.")] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show an index's holdings at a day's close."""
    with open_ledger(context, db) as ledger:
        found = ledger.constituents(index, day)
    tables.render(_CONSTITUENTS, tables.attributes(_CONSTITUENTS, found), output)
