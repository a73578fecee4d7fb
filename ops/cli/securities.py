"""The commands that show the securities, and one of them."""

from dataclasses import asdict
from typing import Annotated

import typer

from indexledger.text import numbers
from ops.cli import options, tables
from ops.cli.actions import ACTIONS
from ops.cli.options import Format, open_ledger
from ops.cli.tables import Field

_SUMMARY = (
    *map(
        Field, ("security", "name", "exchange", "currency", "listed", "left", "sector", "country")
    ),
    *(Field(name, numbers.grouped) for name in ("shares_on_issue", "close")),
    Field("close_date"),
)
_PARTS = {
    "indices": (
        Field("index"),
        Field("date"),
        Field("indexed_shares", numbers.grouped),
        Field("weight", numbers.percent(2)),
    ),
    "floats": (
        Field("rulebook"),
        Field("float_shares", numbers.grouped),
        Field("iwf", numbers.percent(2)),
    ),
    "holders": (
        Field("holder"),
        Field("shares", numbers.grouped),
        Field("holder_type"),
        Field("notified"),
    ),
    "actions": ACTIONS,
    "prices": (Field("date"), Field("close", numbers.grouped)),
}
_LATEST = {"actions": 10, "prices": 5}


def securities(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the securities with their latest closes."""
    with open_ledger(context, db) as ledger:
        tables.render_filled(_SUMMARY, ledger.securities(), output)


def security(
    context: typer.Context,
    ticker: Annotated[str, typer.Argument(metavar="SECURITY", help="Its ticker.")],
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show a security's float, holders, latest actions and prices, and the indices that hold it."""
    with open_ledger(context, db) as ledger:
        found = ledger.security(ticker)
    if output is Format.JSON:
        tables.print_json(asdict(found))
        return
    tables.render_filled(_SUMMARY, [found], output)
    for name, fields in _PARTS.items() if output is Format.TABLE else ():
        if rows := getattr(found, name)[-_LATEST.get(name, 0) :]:
            print()
            tables.render_filled(fields, rows, output)
