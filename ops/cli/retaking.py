"""The command that settles decisions that would now differ."""

from dataclasses import asdict
from typing import Annotated

import typer

from indexledger.text import numbers
from ops.cli import cases, options, receipts, tables
from ops.cli.options import Format, open_ledger
from ops.cli.tables import Field

_HOLDINGS = (
    *map(Field, ("index", "effective", "security")),
    Field("indexed_shares", numbers.grouped),
    Field("would_be", numbers.grouped),
)


def retake(
    context: typer.Context,
    correct: options.Correct = None,
    note: options.Note = None,
    let_stand: Annotated[
        bool, typer.Option("--let-stand", help="Settle them as they are. Needs --note.")
    ] = False,
    dry_run: options.DryRun = False,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Decide again what would now differ, after a correction to the evidence."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        result = ledger.retake(correct=correct, note=note, let_stand=let_stand, dry_run=dry_run)
    if output is Format.JSON:
        tables.print_json(asdict(result))
    elif output is Format.CSV or result.indices:
        tables.render(_HOLDINGS, tables.attributes(_HOLDINGS, result.holdings), output)
    if output is not Format.TABLE:
        return
    if not result.indices:
        print("There is nothing to retake.")
        return
    if result.case:
        cases.show_filed(result.case, dry_run)
    elif let_stand:
        print(f"The decisions of {', '.join(result.indices)} stand.")
    elif correct:
        print("No published level moves.")
    receipts.show_outcome(result.commit, dry_run)
