"""`daily`: writes the files for subscribers."""

from pathlib import Path
from typing import Annotated

import typer

from domain.errors import LedgerError, refusal
from domain.problem_codes import Code
from indexledger.dissemination.kinds import DAILY_FILES, FORWARD_LOOKING
from indexledger.files.writing import write_whole
from ops.cli import messages, options


def daily(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="It is made if need be.")],
    index: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="By default, all. It can be repeated.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="KIND", help=f"Any of: {', '.join(DAILY_FILES)}.")
    ] = None,
    day: options.OnDay = None,
    db: options.Db = None,
) -> None:
    """Write the daily files: levels, constituents, corporate events and announced reviews."""
    failed = False
    with options.open_ledger(context, db) as ledger:
        kinds = only or list(DAILY_FILES)
        if day and not only:
            latest = (x.latest for x in ledger.indices() if not index or x.id in index)
            if any(level and level.date > day for level in latest):
                kinds = [kind for kind in kinds if kind not in FORWARD_LOOKING]
                messages.say(f"Made only for the latest close: {', '.join(FORWARD_LOOKING)}.")
        for kind in kinds:
            try:
                file = ledger.daily_file(kind, *index or (), date=day)
            except LedgerError as error:
                if type(error) is not LedgerError:
                    raise
                # One index that cannot open must not hold up the day's levels.
                messages.report(error.problems)
                failed = True
                continue
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                cause = f"{folder} cannot be made: {error.strerror}."
                raise refusal(Code.CANNOT_WRITE, cause, "Name another folder.") from None
            write_whole(folder / file.name, [file.csv().encode()], for_others=True)
            print(
                f"{folder / file.name}: {len(file.rows):,} row{'' if len(file.rows) == 1 else 's'}"
            )
    if failed:
        raise typer.Exit(1)
