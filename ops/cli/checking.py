"""The commands for held values: `holds` and `confirm`."""

from datetime import date
from typing import Annotated

import typer

from indexledger.text import numbers
from ops.cli import options, tables
from ops.cli.options import Format, day_option, open_ledger
from ops.cli.tables import Field

_HELD = (
    *map(Field, ("date", "security", "kind")),
    Field("value", numbers.grouped),
    Field("against", numbers.grouped),
    Field("cause"),
)


def holds(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List the values that are held until they are corrected or confirmed."""
    with open_ledger(context, db) as ledger:
        held = ledger.holds()
    if output is Format.TABLE:
        print("\n".join(each.cause for each in held) or "Nothing is held.")
    else:
        tables.render(_HELD, tables.attributes(_HELD, held), output)


def confirm(
    context: typer.Context,
    security: Annotated[
        str,
        typer.Argument(metavar="SECURITY", help="Or the exchange, for a day with too few closes."),
    ],
    day: Annotated[date, day_option("--date", "The day of the value, or the ex-date.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is right.")],
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="Which, if several of its values are held."),
    ] = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Say that a held value is right, so that it can be published."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        held = ledger.confirm(security, day, reason=reason, kind=kind)
    print(f"Confirmed {held.security}'s {held.kind} of {held.value} on {held.date}.")
