"""The `new` command."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from domain.errors import refusal
from domain.problem_codes import Code
from indexledger.files.writing import write_whole
from ops.cli import messages, options, receipts
from ops.cli.options import day_option, open_ledger
from ops.cli.read_options import with_read_options
from ops.cli.writing import show_closing

if TYPE_CHECKING:
    from indexledger.new_index import NewIndex


@with_read_options
def new(
    context: typer.Context,
    index: options.IndexId,
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Prices, and any actions.")
    ],
    weighting: Annotated[
        str, typer.Option(metavar="NAME", help="Such as equal or price.")
    ] = "equal",
    exchange: Annotated[
        str | None, typer.Option(metavar="MIC", help="Such as XNYS. By default, as the files show.")
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="That of the prices. By default, the exchange's."),
    ] = None,
    base_date: Annotated[
        date | None, day_option("--base-date", "By default, when all have a close.")
    ] = None,
    db: options.Db = None,
    actor: options.Actor = None,
    **read_options: Any,
) -> None:
    """Make an index of the securities in some price files, write ID.toml, and close it."""
    path = Path(f"{index}.toml")

    def write_definition(result: "NewIndex") -> None:
        if path.is_file() and path.read_bytes() != result.definition.encode():
            raise refusal(
                Code.CANNOT_WRITE, f"{path} exists already.", "Move it, or choose another id."
            )
        write_whole(path, [result.definition.encode()], for_others=True)

    with open_ledger(context, db, actor, writing=True) as ledger:
        result = ledger.new(
            index,
            *paths,
            weighting=weighting,
            exchange=exchange,
            currency=currency,
            base_date=base_date,
            before_commit=write_definition,
            **read_options,
        )
    receipts.show_tallies(result.receipt)
    messages.warn(result.receipt.warnings)
    print(f"Wrote {path}.\n")
    show_closing(result.closing)
    if result.closing.stopped:
        raise typer.Exit(1)
