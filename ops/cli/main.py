"""The `indexledger` program."""

import gc
import sys
from importlib.metadata import version
from io import BufferedWriter, FileIO, TextIOWrapper
from typing import Annotated, Any

import typer

from domain.errors import LedgerError
from ops.cli import (
    auditing,
    checking,
    daily,
    demo,
    explaining,
    messages,
    options,
    reading,
    record,
    restatements,
    returns,
    reviews,
    serving,
    writing,
)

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
    *(demo.demo, serving.serve, writing.load, reviews.family, writing.close, reviews.timetable),
    *(reading.indices, reading.levels, reading.constituents, daily.daily),
    *(returns.returns, returns.performance),
    *(checking.holds, checking.confirm, checking.reconcile),
    *(explaining.explain, explaining.divisors, explaining.events),
    *(auditing.verify, auditing.pack, auditing.export, auditing.import_, writing.rebuild),
):
    app.command(command.__name__.rstrip("_"))(command)
app.add_typer(record.app, name="record")
app.add_typer(reviews.app, name="reviews")
app.add_typer(restatements.app, name="restatements")
app.add_typer(serving.tokens, name="token")


class _PatientOutput(FileIO):
    """A reader that has had enough, as `head` has, must not stop a commit or change the status."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for success, 1 for a refusal and 2 for wrong usage."""
    if arguments is None and sys.stdout:
        gc.set_threshold(100_000)  # A backfill makes millions of objects, and no cycles.
        # UTF-8, because a name's macron must survive any locale.
        output = _PatientOutput(sys.stdout.fileno(), "w", closefd=False)
        sys.stdout = TextIOWrapper(BufferedWriter(output), "utf-8", line_buffering=True)
    try:
        app(arguments, prog_name="indexledger")
    except LedgerError as error:
        messages.report(error.problems)
        for note in getattr(error, "__notes__", ()):
            messages.say(note)
        sys.exit(1)
    except OSError as error:
        messages.say(f"The output cannot be written: {error.strerror}. Send it somewhere else.")
        sys.stdout = None  # Or Python tries again as it exits.
        sys.exit(1)
