"""The commands for the files that have been loaded."""

import sys
from typing import Annotated

import typer

from indexledger.text import numbers
from ops.cli import options, tables
from ops.cli.options import Format, open_ledger
from ops.cli.tables import Field

_SOURCES = (
    *map(Field, ("name", "sha256")),
    Field("size", numbers.grouped),
    Field("kept"),
    Field("commit", str),
    *map(Field, ("recorded_at", "actor")),
)


def sources(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the files that have been loaded."""
    with open_ledger(context, db) as ledger:
        tables.render(_SOURCES, tables.attributes(_SOURCES, ledger.sources()), output)


def source(
    context: typer.Context,
    digest: Annotated[
        str, typer.Argument(metavar="SHA256", help="Its digest, or the start of it.")
    ],
    db: options.Db = None,
) -> None:
    """Write a file that was loaded to standard output, byte for byte."""
    with open_ledger(context, db) as ledger:
        sys.stdout.buffer.write(ledger.source(digest))
    sys.stdout.flush()


def keep_sources(
    context: typer.Context,
    setting: Annotated[options.Switch | None, typer.Argument(metavar="[on|off]")] = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Show or set whether the ledger keeps the files that are loaded from now on."""
    with open_ledger(context, db, actor) as ledger:
        if setting:
            ledger.set_keep_sources(setting is options.Switch.ON)
        print(f"Keeping sources is {'on' if ledger.keeps_sources() else 'off'}.")
