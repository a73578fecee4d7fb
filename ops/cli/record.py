"""`record KIND`: a command for each kind of fact, whose flags are its file's columns."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexledger.files.forms import FORMS, Form
from indexledger.files.layouts import ACTION_FORMS, ACTIONS
from ops.cli import options, receipts

if TYPE_CHECKING:
    from indexledger.recording.receipt import Receipt

app = typer.Typer(help="Record one fact, after showing its effect.", no_args_is_help=True)

_SHARED = {
    "dry_run": (options.DryRun, False),
    "correct": (options.Correct, None),
    "note": (options.Note, None),
    "db": (options.Db, None),
    "actor": (options.Actor, None),
}
_Ticker = Annotated[
    str | None, typer.Argument(metavar="[SECURITY]", help="The same as --security.")
]


def _command(kind: str, form: Form) -> Callable[..., None]:
    def command(context: typer.Context, db: str, actor: str, dry_run: bool, **given: Any) -> None:
        if ticker := given.pop("ticker", None):
            if given["security_"] not in (None, ticker):
                raise typer.BadParameter("Give the security once.")
            given["security_"] = ticker
        for name in _needed(kind, form):
            if given[f"{name}_"] is None:
                raise typer.BadParameter(f"Missing option --{name.replace('_', '-')}.")

        def show(receipt: "Receipt") -> None:
            receipts.show_effects(receipt)
            is_news = any(tally.new or tally.revised for tally in receipt.tallies)
            if form.layout is ACTIONS and is_news and not receipt.effects:
                print("No effect on any index's holdings or divisor can be shown.")

        with options.open_ledger(context, db, actor, writing=True) as ledger:
            receipt = ledger.record(kind, dry_run=dry_run, before_commit=show, **given)
        receipts.show_outcome(receipt, dry_run)

    # Typer reads a command's flags from its signature.
    flags: dict[str, tuple[Any, Any]] = {"context": (typer.Context, inspect.Parameter.empty)}
    if any(field.name == "security" for field in form.fields):
        flags["ticker"] = _Ticker, None
    for field in form.fields:
        required = " [required]" if field.name in _needed(kind, form) else ""
        flag = f"--{field.name.replace('_', '-')}"
        option = typer.Option(flag, metavar="VALUE", help=f"{field.help}.{required}")
        flags[f"{field.name}_"] = Annotated[str | None, option], None
    flags |= _SHARED
    command.__annotations__ = {name: annotation for name, (annotation, _) in flags.items()}
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=value)
            for name, (kind, value) in flags.items()
        ]
    )
    return command


def _needed(kind: str, form: Form) -> list[str]:
    required = [column.name for column in form.layout.required if column in form.fields]
    terms = [
        name for action, terms in ACTION_FORMS.items() if action == kind for name in terms.needs
    ]
    return [name for name in required if name != form.layout.may_be_blank] + terms


for _kind, _form in FORMS.items():
    app.command(_kind, help=_form.help)(_command(_kind, _form))
