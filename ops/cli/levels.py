"""The commands that read levels and holdings."""

from typing import TYPE_CHECKING

import typer

from indexledger.text import numbers
from ops.cli import messages, options, tables
from ops.cli.options import Format, View, open_levels
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.queries.levels import IndexSummary

_INDEX = tuple(map(Field, ("id", "name", "rulebook", "weighting", "currency", "base_date")))
_LATEST = (Field("date"), *tables.SERIES)
_CONSTITUENTS = (
    Field("security"),
    Field("indexed_shares", numbers.grouped),
    Field("close", numbers.grouped),
    Field("market_cap", numbers.places(0)),
    Field("weight", numbers.percent(2)),
    Field("name"),
)


def indices(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the indices with their latest levels."""
    with open_levels(context, db) as ledger:
        summaries = ledger.indices()
    show_indices(summaries, output)


def show_indices(summaries: list["IndexSummary"], output: Format) -> None:
    described = _INDEX[:4] if output is Format.TABLE else _INDEX
    rows = [
        [getattr(summary, field.name) for field in described]
        + [getattr(summary.latest, field.name, None) for field in _LATEST]
        for summary in summaries
    ]
    fields = *described, *_LATEST
    if output is not Format.TABLE:
        fields += (Field("vendor_tickers"),)
        for row, summary in zip(rows, summaries, strict=True):
            row.append("; ".join(summary.vendor_tickers))
    tables.render(fields, rows, output)


def levels(
    context: typer.Context,
    index: options.IndexId,
    start: options.From = None,
    end: options.To = None,
    view: options.ViewOption = View.PUBLISHED,
    known_at: options.KnownAt = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show an index's capital, gross and GWI levels and its divisor."""
    with open_levels(context, db) as ledger:
        found = ledger.levels(index, start=start, end=end, view=view, known_at=known_at)
    tables.render(tables.LEVELS, tables.attributes(tables.LEVELS, found), output)
    if not found:
        messages.say(f"{index} has published no level for those days.")


def constituents(
    context: typer.Context,
    index: options.IndexId,
    day: options.OnDay = None,
    view: options.ViewOption = View.PUBLISHED,
    known_at: options.KnownAt = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show an index's holdings at a day's close."""
    with open_levels(context, db) as ledger:
        found = ledger.constituents(index, day, view=view, known_at=known_at)
    fields: tuple[Field, ...] = _CONSTITUENTS
    if output is not Format.TABLE or len({each.currency for each in found}) > 1:
        fields += (Field("currency"),)
    if output is not Format.TABLE:
        fields += tuple(map(Field, ("sector", "country", "date")))
    tables.render(fields, tables.attributes(fields, found), output)
