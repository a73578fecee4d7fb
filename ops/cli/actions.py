"""`actions`: the calendar of corporate actions, and moving or cancelling one."""

from datetime import date
from typing import Annotated

import typer

from ops.cli import options, receipts, tables
from ops.cli.options import Format, day_option, open_ledger
from ops.cli.tables import Field

app = typer.Typer(help="List, move or cancel coming corporate actions.", no_args_is_help=True)

ACTIONS = (
    *map(Field, ("ex_date", "security", "action")),
    *(Field(name, "{:f}".format) for name in ("new", "existing", "amount", "imputation")),
    *map(Field, ("currency", "other_security", "reference")),
)
_Ticker = Annotated[str, typer.Argument(metavar="SECURITY", help="Its ticker.")]
_ExDate = Annotated[date, day_option("--ex-date", "The ex-date that is on record.")]
_Kind = Annotated[
    str | None, typer.Option(metavar="KIND", help="Which, if it has several that day.")
]
_Reference = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Which, of several of one kind.")
]


@app.command("list")
def list_(
    context: typer.Context,
    security: Annotated[str | None, typer.Option(metavar="TICKER", help="One security.")] = None,
    start: options.From = None,
    end: options.To = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """List the actions after the latest close, or from a day."""
    with open_ledger(context, db) as ledger:
        tables.render_filled(
            ACTIONS, ledger.actions(security=security, start=start, end=end), output
        )


@app.command()
def move(
    context: typer.Context,
    security: _Ticker,
    ex_date: _ExDate,
    to: Annotated[date, day_option("--to", "The new ex-date.")],
    action: _Kind = None,
    reference: _Reference = None,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Give an action another ex-date, unless that would move a published level."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        receipt = ledger.move_action(
            security, ex_date, to, action=action, reference=reference, dry_run=dry_run
        )
    receipts.show_effects(receipt, dry_run)
    receipts.show_outcome(receipt.commit, dry_run)


@app.command()
def cancel(
    context: typer.Context,
    security: _Ticker,
    ex_date: _ExDate,
    action: _Kind = None,
    reference: _Reference = None,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Withdraw an action, unless that would move a published level."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        receipt = ledger.cancel_action(
            security, ex_date, action=action, reference=reference, dry_run=dry_run
        )
    receipts.show_effects(receipt, dry_run)
    receipts.show_outcome(receipt.commit, dry_run)
