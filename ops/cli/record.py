"""`record KIND`: a command for each kind of fact, whose flags are its file's columns."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexledger.inputs.forms import FORMS, Form
from indexledger.inputs.layouts import ACTION_ALIASES, ACTIONS
from ops.cli import options, receipts

if TYPE_CHECKING:
    from indexledger.recording.receipt import Receipt

app = typer.Typer(help="Record one fact, after showing its effect.", no_args_is_help=True)

_SHARED = {
    "dry_run": (options.DryRun, False),
    "correct": (options.Correct, None),
    "note": (options.Note, None),
    "withdraw": (options.Withdraw, False),
    "confirm": (options.Confirm, None),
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
                context.fail("Give the security once.")
            given["security_"] = ticker
        for name in form.needed(given["withdraw"]):
            if given[f"{name}_"] is None:
                context.fail(f"Missing option --{name.replace('_', '-')}.")

        def show(receipt: "Receipt") -> None:
            receipts.show_effects(receipt, dry_run)
            is_news = any(tally.new or tally.revised for tally in receipt.tallies)
            if form.layout is ACTIONS and is_news and not receipt.effects:
                print("No effect on any index's holdings or divisor can be shown.")
            elif kind in ("allotment", "holder-notice") and is_news:
                print("No index's holdings change: indexed shares are set by decisions.")

        with options.open_ledger(context, db, actor, writing=True) as ledger:
            receipt = ledger.record(kind, dry_run=dry_run, before_commit=show, **given)
        receipts.show_outcome(receipt.commit, dry_run)

    # Typer reads a command's flags from its signature.
    flags: dict[str, tuple[Any, Any]] = {"context": (typer.Context, inspect.Parameter.empty)}
    if any(field.name == "security" for field in form.fields):
        flags["ticker"] = _Ticker, None
    for field in form.fields:
        required = " [required]" if field.name in form.needed() else ""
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


for _kind, _form in FORMS.items():
    app.command(_kind, help=_form.help)(_command(_kind, _form))
for _alias, _kind in ACTION_ALIASES.items():
    app.command(_alias, help=FORMS[_kind].help, hidden=True)(_command(_kind, FORMS[_kind]))
