"""The options that commands share, and opening the ledger that they name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from domain.errors import BadValue, LedgerError
from indexledger.inputs import cells
from indexledger.text.remedies import COMMAND_LINE
from ops.cli.progress import progress_display

if TYPE_CHECKING:
    from indexledger import Ledger
    from indexledger.facade.levels import LevelMethods

DRY_RUN = "Dry run: nothing was recorded."


class Format(StrEnum):
    """The form of a command's output."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class View(StrEnum):
    """Which view of the levels a command shows."""

    PUBLISHED = "published"
    ORIGINAL = "original"
    CORRECTED = "corrected"


class Switch(StrEnum):
    """A setting that is on or off."""

    ON = "on"
    OFF = "off"


class Defaults(NamedTuple):
    """What was given before the command's name."""

    db: str | None
    actor: str | None


def _day(text: str) -> date:
    try:
        return cells.day(text)
    except BadValue as bad:
        raise typer.BadParameter(str(bad.problem().worded(COMMAND_LINE))) from None


def day_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=_day, metavar="DATE", help=meaning)


Workers = Annotated[int, typer.Option(min=1, metavar="N", help="Spread indices over N processes.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread indices over this Dask cluster.")
]
SigningKey = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Sign with this key. By default INDEXLEDGER_SIGNING_KEY."),
]
Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH_OR_URL",
        help="The ledger. By default INDEXLEDGER_DB, or else ./indexledger.db.",
    ),
]
Actor = Annotated[
    str | None,
    typer.Option(
        "--actor",
        metavar="NAME",
        help="Who is acting. By default INDEXLEDGER_ACTOR, or else your login.",
    ),
]
Output = Annotated[Format, typer.Option("--format", help="CSV and JSON give ten decimals.")]
IndexId = Annotated[str, typer.Argument(metavar="ID", help="The index's id.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the effect, and record nothing.")]
Correct = Annotated[
    str | None,
    typer.Option(
        "--correct",
        metavar="REASON",
        help="Make it a correction: price, missed-action, late-announcement, misapplied or other.",
    ),
]
Note = Annotated[str | None, typer.Option("--note", metavar="TEXT", help="Why, in your words.")]
Withdraw = Annotated[
    bool, typer.Option("--withdraw", help="Withdraw the fact with this key. Needs --correct.")
]
Confirm = Annotated[
    str | None,
    typer.Option("--confirm", metavar="REASON", help="Confirm whatever this would leave held."),
]
From = Annotated[date | None, day_option("--from", "The first day to show.")]
To = Annotated[date | None, day_option("--to", "The last day to show.")]
OnDay = Annotated[date | None, day_option("--date", "By default, the latest close.")]
ViewOption = Annotated[
    View,
    typer.Option("--view", help="As it stands, as first published, or on the corrected facts."),
]
KnownAt = Annotated[
    str | None,
    typer.Option(
        "--known-at",
        metavar="TIME_OR_COMMIT",
        help="Answer as the ledger would have then. A time with no offset is UTC.",
    ),
]


def open_levels(context: typer.Context, db: str | None) -> "LevelMethods":
    from indexledger.facade.levels import LevelMethods

    return LevelMethods(db or context.obj.db, actor=context.obj.actor)


def start_workers(count: int, module: str) -> None:
    """`module` has their task. Call this before the ledger is imported, so that both overlap."""
    if count > 1:
        from indexledger.engine.processes import import_ahead

        import_ahead(
            "ops.cli.main", "sqlalchemy.dialects.sqlite", "indexledger.engine.workers", module
        )


@contextmanager
def open_ledger(
    context: typer.Context,
    db: str | None,
    actor: str | None = None,
    writing: bool = False,
    clock: Callable[[], datetime] | None = None,
) -> Iterator["Ledger"]:
    from indexledger import Ledger

    db, actor = db or context.obj.db, actor or context.obj.actor
    try:
        with (
            progress_display() as progress,
            Ledger(db, actor=actor, clock=clock, progress=progress) as ledger,
        ):
            yield ledger
    except LedgerError as error:
        if writing:
            error.add_note("Nothing was recorded.")
        raise
