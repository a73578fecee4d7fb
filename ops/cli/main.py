"""The `indexledger` program."""

import os
import sys
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated

import typer

from domain.errors import LedgerError
from ops.cli import messages, options, reading, record, writing

app = typer.Typer(
    help="Keeps equity indices whose every level can be recalculated exactly.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"indexledger {version('indexledger')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    db: options.Db = None,
    actor: options.Actor = None,
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    context.obj = options.Defaults(db, actor)


for command in (
    *(writing.demo, writing.load, writing.close),
    *(reading.indices, reading.levels, reading.constituents, writing.rebuild),
):
    app.command()(command)
app.add_typer(record.app, name="record")


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for success, 1 for a refusal and 2 for wrong usage."""
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # A name's macron must survive any locale.
    try:
        try:
            app(arguments, prog_name="indexledger")
        finally:
            sys.stdout.flush()
    except LedgerError as error:
        messages.report(error.problems)
        for note in getattr(error, "__notes__", ()):
            messages.say(note)
        sys.exit(1)
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
