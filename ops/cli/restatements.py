"""The commands that handle restatement cases."""

from typing import Annotated

import typer

from ops.cli import cases, options, tables
from ops.cli.options import Format, open_ledger
from ops.cli.tables import Field

app = typer.Typer(help="Review, approve or decline restatement cases.", no_args_is_help=True)

Number = Annotated[int, typer.Argument(metavar="N", help="The case's number.")]
Minute = Annotated[
    str | None, typer.Option("--committee", metavar="MINUTE", help="The Index Committee's minute.")
]

_LISTED = (
    Field("case", str),
    Field("status"),
    Field("opened_at"),
    Field("reason"),
    Field("age", str),
    Field("approver"),
    Field("indices"),
)


@app.command("list")
def list_cases(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the cases, oldest first."""
    with open_ledger(context, db) as ledger:
        found = ledger.restatements()
    rows = [
        (
            case.number,
            case.status,
            case.corrections[0].recorded_at,
            " ".join(dict.fromkeys(each.reason for each in case.corrections)),
            case.age,
            "committee" if case.needs_committee else "operator",
            " ".join(case.indices),
        )
        for case in found
    ]
    tables.render(_LISTED, rows, output)


@app.command()
def show(
    context: typer.Context,
    number: Number,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show a case's cause, its age, who may approve it, and its impact."""
    with open_ledger(context, db) as ledger:
        case = ledger.restatement(number)
    cases.show_case(case, output)


@app.command()
def approve(
    context: typer.Context,
    number: Number,
    note: options.Note = None,
    committee: Minute = None,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Republish the affected days."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        case = ledger.approve(number, note=note, committee=committee, dry_run=dry_run)
    cases.show_ruling(case, dry_run)


@app.command()
def decline(
    context: typer.Context,
    number: Number,
    note: options.Note = None,
    committee: Minute = None,
    keep_continuous: Annotated[
        bool,
        typer.Option("--keep-continuous", help="Adjust the divisor, so that there is no catch-up."),
    ] = False,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Leave the published days as they stand."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        case = ledger.decline(
            number, note=note, committee=committee, keep_continuous=keep_continuous, dry_run=dry_run
        )
    cases.show_ruling(case, dry_run)


@app.command()
def notice(context: typer.Context, number: Number, db: options.Db = None) -> None:
    """Print a decided case's notice to subscribers."""
    with open_ledger(context, db) as ledger:
        print(ledger.notice(number))


@app.command()
def adopt(
    context: typer.Context,
    version: Annotated[int, typer.Argument(help="The calculation version.")],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why, in your words.")],
    dry_run: options.DryRun = False,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Adopt a version of the calculation, and open a case if it moves any level."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        case = ledger.adopt_calculation(version, note=note, dry_run=dry_run)
    if case:
        cases.show_filed(case, dry_run)
    else:
        print("No published level moves.")
    print(options.DRY_RUN if dry_run else f"Every index uses calculation version {version}.")


@app.command("four-eyes")
def four_eyes(
    context: typer.Context,
    setting: Annotated[options.Switch | None, typer.Argument(metavar="[on|off]")] = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Show or set whether the actor who recorded a correction is barred from approving it."""
    with open_ledger(context, db, actor) as ledger:
        if setting:
            ledger.set_four_eyes(setting is options.Switch.ON)
        print(f"Four-eyes approval is {'on' if ledger.four_eyes() else 'off'}.")
