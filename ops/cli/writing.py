"""The commands that write to a ledger."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexledger.text import numbers
from ops.cli import messages, options, receipts, tables
from ops.cli.options import day_option, open_ledger
from ops.cli.read_options import with_read_options
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.closing import Closing, IndexChange

_CLOSED = (Field("index"), Field("days", numbers.grouped), Field("through"), *tables.SERIES)

_PERCENT = numbers.percent(2, "+")
_CHANGES = (
    Field("index"),
    Field("date"),
    Field("change", _PERCENT),
    Field("moved by (its part of the change)"),
    Field("divisor"),
)


@with_read_options
def load(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, or folders.")],
    dry_run: options.DryRun = False,
    correct: options.Correct = None,
    note: options.Note = None,
    withdraw: options.Withdraw = False,
    confirm: options.Confirm = None,
    db: options.Db = None,
    actor: options.Actor = None,
    **read_options: Any,
) -> None:
    """Record files: all of their rows, or none."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        receipt = ledger.load(
            *paths,
            dry_run=dry_run,
            correct=correct,
            note=note,
            withdraw=withdraw,
            confirm=confirm,
            **read_options,
        )
    receipts.show_tallies(receipt)
    receipts.show_effects(receipt, dry_run)
    receipts.show_outcome(receipt.commit, dry_run)


def close(
    context: typer.Context,
    through: Annotated[
        date | None, day_option("--through", "By default, the last day with closes.")
    ] = None,
    dry_run: options.DryRun = False,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Publish every unpublished day."""
    options.start_workers(workers, "indexledger.prepared_close.drafts")
    with open_ledger(context, db, actor, writing=True) as ledger:
        closing = ledger.close(through, dry_run=dry_run, workers=workers, scheduler=scheduler)
    show_closing(closing)
    if dry_run:
        print(options.DRY_RUN)
    if closing.stopped:
        raise typer.Exit(1)


def show_closing(closing: "Closing") -> None:
    messages.warn(closing.warnings)
    rows = [
        (name, len(levels), levels[-1].date, levels[-1].capital, levels[-1].gross, levels[-1].gwi)
        for name, levels in closing.published.items()
    ]
    if rows:
        tables.render(_CLOSED, rows)
    elif not closing.stopped:
        print("There is no day to publish.")
    if closing.changes:
        print()
        tables.render(_CHANGES, map(_change_row, closing.changes))
    for problem in dict.fromkeys(closing.stopped.values()):
        names = [name for name, cause in closing.stopped.items() if cause == problem]
        messages.say(f"{', '.join(names)} stopped: {problem}")
    for number in closing.open_cases:
        messages.say(
            f"Restatement case {number} is still open. See: indexledger restatements show {number}"
        )


def _change_row(change: "IndexChange") -> tuple[object, ...]:
    movers = (
        f"{each.security} {'new' if each.change is None else _PERCENT(each.change)} "
        f"({_PERCENT(each.contribution)})"
        for each in change.movers
    )
    before, after = change.divisor_before, change.divisor_after
    divisor = tables.change(before, after, numbers.divisor) if before != after else None
    return change.index, change.date, change.change, ", ".join(movers), divisor


def rebuild(
    context: typer.Context,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    db: options.Db = None,
) -> None:
    """Rebuild the read tables and checkpoints from the events."""
    options.start_workers(workers, "indexledger.auditing.rebuild")
    with open_ledger(context, db) as ledger:
        count = ledger.rebuild(workers=workers, scheduler=scheduler)
    print(f"Rebuilt the read tables and checkpoints from {count:,} events.")
