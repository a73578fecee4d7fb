"""The commands for index families and their reviews."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indexledger.text import numbers
from ops.cli import messages, options, receipts, tables
from ops.cli.options import Format, day_option, open_ledger
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.reviews.reports import Review

app = typer.Typer(help="Read, preview, override and approve reviews.", no_args_is_help=True)

Effective = Annotated[date | None, day_option("--effective", "The day on which it takes effect.")]

_MOST_NAMED = 8
_FAMILY = (*map(Field, ("id", "name", "base_date")), Field("members", numbers.grouped))
_DATES = ("review", "rulebook", "selection", "announcement", "capping", "last_close", "effective")
_LISTED = tuple(map(Field, ("effective", "occasion", "status", "added", "deleted")))
_LINES = (
    Field("security"),
    Field("outcome"),
    Field("rank", str),
    Field("float_shares", numbers.grouped),
    Field("iwf", numbers.places(2)),
    *(Field(name, numbers.places(0)) for name in ("market_cap", "median_value")),
    Field("relative_liquidity", numbers.percent(4)),
    Field("absolute_liquidity", numbers.percent(1)),
    *(Field(name, numbers.grouped) for name in ("shares_before", "shares_after")),
    Field("weight", numbers.percent(2)),
    *map(Field, ("clause", "shares_clause", "attention", "fields")),
)
_DRIFT = (
    Field("security"),
    *(Field(name, numbers.grouped) for name in ("indexed_shares", "baseline", "shares_now")),
    *(Field(name, numbers.percent(2)) for name in ("change", "headroom")),
)


def family(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The family: nzx.")],
    base_date: Annotated[
        date, day_option("--base-date", "A day with closes, and history before it.")
    ],
    approval: Annotated[
        bool, typer.Option("--approval", help="Make each review wait for the Index Committee.")
    ] = False,
    exchange: Annotated[str | None, typer.Option(metavar="CODE", help="By default, XNZE.")] = None,
    published: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Levels or constituents to start from. Repeat it."),
    ] = None,
    dry_run: options.DryRun = False,
    correct: options.Correct = None,
    note: options.Note = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Define a family of indices, and select its first members."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        launch = ledger.family(
            name,
            base_date,
            approval=approval,
            exchange=exchange,
            published=published or (),
            dry_run=dry_run,
            correct=correct,
            note=note,
        )
    tables.render(_FAMILY, tables.attributes(_FAMILY, launch.indices))
    messages.warn(launch.warnings)
    receipts.show_outcome(launch.commit, dry_run)


def timetable(
    context: typer.Context,
    year: Annotated[int, typer.Argument(metavar="YEAR")],
    index: Annotated[
        str | None, typer.Option(metavar="ID", help="By default the NZX 50's, with no ledger.")
    ] = None,
    rulebook: Annotated[str | None, typer.Option(metavar="NAME", help="nzx or sp.")] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Print a year's review dates."""
    with open_ledger(context, db) as ledger:
        found = ledger.timetable(year, index=index, rulebook=rulebook)
    fields = tuple(map(Field, _DATES))
    tables.render(fields, tables.attributes(fields, found), output)


@app.command("list")
def list_reviews(
    context: typer.Context,
    index: options.IndexId,
    start: options.From = None,
    end: options.To = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """List an index's reviews and the changes between them."""
    with open_ledger(context, db) as ledger:
        found = ledger.reviews(index, start=start, end=end)

    def names(tickers: list[str]) -> str:
        many = output is Format.TABLE and len(tickers) > _MOST_NAMED
        return f"{len(tickers)} securities" if many else " ".join(tickers)

    rows = [(r.effective, r.occasion, r.status, names(r.added), names(r.deleted)) for r in found]
    tables.render(_LISTED, rows, output)


@app.command()
def show(
    context: typer.Context,
    index: options.IndexId,
    effective: Effective = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Report on a review, by default the latest."""
    with open_ledger(context, db) as ledger:
        review = ledger.review(index, effective)
    _show(review, output)


@app.command()
def preview(
    context: typer.Context,
    index: options.IndexId,
    effective: Effective = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Report on a coming review, by default the next quarterly, on the latest facts."""
    with open_ledger(context, db) as ledger:
        review = ledger.preview_review(index, effective)
    _show(review, output)


@app.command()
def override(
    context: typer.Context,
    index: options.IndexId,
    security: Annotated[str, typer.Argument(metavar="SECURITY")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, in your words.")],
    put_in: Annotated[bool, typer.Option("--in", help="Make it a member.")] = False,
    put_out: Annotated[bool, typer.Option("--out", help="Keep it out.")] = False,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Leave it to the rules.")] = False,
    effective: Effective = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Put a security in or out at a coming review, by default the next quarterly."""
    if put_in + put_out + withdraw != 1:
        context.fail("Give one of --in, --out and --withdraw.")
    with open_ledger(context, db, actor, writing=True) as ledger:
        member = None if withdraw else put_in
        day = ledger.override(index, security, member=member, reason=reason, effective=effective)
    print(f"Recorded. See its effect: indexledger reviews preview {index} --effective {day}")


@app.command()
def approve(
    context: typer.Context,
    committee: Annotated[str, typer.Option(metavar="MINUTE", help="The Index Committee's minute.")],
    indices: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="By default, all that wait.")
    ] = None,
    note: options.Note = None,
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Let reviews that wait for the Index Committee take effect."""
    with open_ledger(context, db, actor, writing=True) as ledger:
        approved = ledger.approve_reviews(*indices or (), committee=committee, note=note)
    for day in sorted(set(approved.values())):
        print(
            f"Approved for {day}: {', '.join(name for name in approved if approved[name] == day)}."
        )


@app.command()
def drift(
    context: typer.Context,
    index: options.IndexId,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show how near each constituent is to a 5% share update."""
    with open_ledger(context, db) as ledger:
        found = ledger.share_drift(index)
    tables.render(_DRIFT, tables.attributes(_DRIFT, found), output)


def _show(review: "Review", output: Format) -> None:
    if output is Format.JSON:
        tables.print_json(asdict(review))
        return
    fields = _LINES
    if output is Format.TABLE:
        market = review.market_liquidity
        liquidity = f" Market liquidity was {numbers.percent(4)(market)}." if market else ""
        added, deleted = (" ".join(names) or "none" for names in (review.added, review.deleted))
        print(f"{review.index} {review.occasion} review of {review.effective}: {review.status}")
        print(f"On the facts to {review.cutoff}.{liquidity}")
        print(f"Added: {added}. Deleted: {deleted}.\n")
        fields = tables.filled(_LINES, review.lines)
    tables.render(fields, tables.attributes(fields, review.lines), output)
