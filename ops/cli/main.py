"""The `indexledger` program."""

import atexit
import gc
import sys
from importlib import import_module
from io import BufferedWriter, FileIO, TextIOWrapper
from typing import Annotated, Any

import typer

from domain.errors import LedgerError
from indexledger.engine.garbage import OBJECTS_BETWEEN_COLLECTIONS
from ops.cli import messages, options

_COMMANDS = {
    "demo": "demo.demo",
    "serve": "serving.serve",
    "new": "new.new",
    "load": "writing.load",
    "family": "reviews.family",
    "close": "writing.close",
    "retake": "retaking.retake",
    "timetable": "reviews.timetable",
    **{name: f"levels.{name}" for name in ("indices", "levels", "constituents")},
    **{name: f"designing.{name}" for name in ("backtest", "factsheet")},
    **{name: f"securities.{name}" for name in ("securities", "security")},
    "daily": "daily.daily",
    **{name: f"returns.{name}" for name in ("returns", "performance")},
    **{name: f"checking.{name}" for name in ("holds", "confirm")},
    "reconcile": "reconciling.reconcile",
    **{name: f"explaining.{name}" for name in ("explain", "divisors", "events")},
    **{name: f"auditing.{name}" for name in ("verify", "pack", "export")},
    **{name: f"sources.{name}" for name in ("sources", "source")},
    "keep-sources": "sources.keep_sources",
    "new-key": "daily.new_key",
    "import": "auditing.import_",
    "rebuild": "writing.rebuild",
    **{name: f"{name}.app" for name in ("record", "actions", "reviews", "restatements")},
    "token": "serving.tokens",
}
"""Each with its module and name. Only the one that is run is imported."""


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"indexledger {version('indexledger')}")
        raise typer.Exit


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


def _app(first_word: str | None) -> typer.Typer:
    app = typer.Typer(
        help="Keeps equity indices whose every level can be recalculated exactly.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_before_any_command)
    for name, place in _COMMANDS.items():
        if name == first_word or first_word not in _COMMANDS:
            module, _, attribute = place.partition(".")
            command = getattr(import_module(f"ops.cli.{module}"), attribute)
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name)
            else:
                app.command(name)(command)
    return app


class _PatientOutput(FileIO):
    """A reader that has had enough, as `head` has, must not stop a commit or change the status."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def _write_utf8() -> None:
    """A name's macron must survive any locale."""
    if sys.stdout.isatty() and isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # A Windows console needs Python's own writer.
    else:
        output = _PatientOutput(sys.stdout.fileno(), "w", closefd=False)
        sys.stdout = TextIOWrapper(BufferedWriter(output), "utf-8", line_buffering=True)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for success, 1 for a refusal and 2 for wrong usage."""
    if arguments is None and sys.stdout:
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # Or leaving would take longer than most commands.
        _write_utf8()
    try:
        words = sys.argv[1:] if arguments is None else arguments
        _app(words[0] if words else None)(arguments, prog_name="indexledger")
    except LedgerError as error:
        messages.report(error.problems)
        for note in getattr(error, "__notes__", ()):
            messages.say(note)
        sys.exit(1)
    except OSError as error:
        messages.say(f"The output cannot be written: {error.strerror}. Send it somewhere else.")
        sys.stdout = None  # Or Python tries again as it exits.
        sys.exit(1)
