"""`daily`: writes the files for subscribers."""

from pathlib import Path
from typing import Annotated

import typer

from domain.errors import refusal
from domain.problem_codes import Code
from indexledger.dissemination.kinds import DAILY_FILES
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
    signing_key: options.SigningKey = None,
    db: options.Db = None,
) -> None:
    """Write the daily files: levels, constituents, corporate events and announced reviews."""
    with options.open_ledger(context, db) as ledger:
        made = ledger.daily_files(*index or (), date=day, only=only or (), signing_key=signing_key)
    messages.report([*made.warnings, *made.problems])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"{folder} cannot be made: {error.strerror}."
        raise refusal(Code.CANNOT_WRITE, cause, "Name another folder.") from None
    rows = {file.name: len(file.rows) for file in made.files}
    for name, content in made.contents.items():
        write_whole(folder / name, [content], for_others=True)
        count = f": {rows[name]:,} row{'s' * (rows[name] != 1)}" if name in rows else ""
        print(f"{folder / name}{count}")
    if made.problems:
        raise typer.Exit(1)


def new_key(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A file that does not exist yet.")],
) -> None:
    """Write a key that signs manifests and the feed, and beside it the public key."""
    from indexledger.dissemination.manifests import create_key

    public = create_key(path)
    print(f"Wrote {path}. Keep it away from the database, and give subscribers {public}.")
