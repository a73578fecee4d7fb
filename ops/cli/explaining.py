"""The commands that say why: `explain`, `divisors` and `events`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from msgspec import structs

from indexledger.files.writing import write_whole
from indexledger.text import numbers
from ops.cli import options, tables
from ops.cli.options import Format, View, open_ledger
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.auditing.explaining import Explanation

_SERIES = ("capital", "gross", "gwi")
_PARTS = (
    Field("part"),
    Field("indexed_shares", numbers.grouped),
    Field("adjusted_open", numbers.grouped),
    Field("close", numbers.grouped),
    *(Field(series, numbers.places(4)) for series in _SERIES),
    Field("source"),
)
_AMOUNTS = ("cash", "credits", "opening_market_cap", "closing_market_cap")
_ALL_PARTS = (*_PARTS, *map(Field, (*_AMOUNTS, "divisor")))
_DIVISORS = (
    *map(Field, ("date", "security", "cause")),
    Field("divisor_before", numbers.divisor),
    Field("divisor_after", numbers.divisor),
    *map(Field, ("working", "source")),
)
_LOG = (
    Field("commit", str),
    *map(Field, ("recorded_at", "actor", "stream")),
    Field("version", str),
    *map(Field, ("kind", "date", "security", "details", "status", "source", "correction")),
    *map(Field, ("posting", "sha256")),
    Field("row", str),
)


def explain(
    context: typer.Context,
    index: options.IndexId,
    day: options.OnDay = None,
    view: options.ViewOption = View.PUBLISHED,
    known_at: options.KnownAt = None,
    output: options.Output = Format.TABLE,
    workbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it as xlsx, with live formulas.")
    ] = None,
    db: options.Db = None,
) -> None:
    """Go from yesterday's level to a day's, step by step."""
    with open_ledger(context, db) as ledger:
        if workbook:
            _write(workbook, ledger.workbook(index, day, view=view, known_at=known_at))
            return
        explanation = ledger.explain(index, day, view=view, known_at=known_at)
    if output is Format.JSON:
        tables.print_json(asdict(explanation))
        return
    if output is Format.TABLE:
        _show_steps(explanation)
    fields = _PARTS if output is Format.TABLE else _ALL_PARTS
    rows = ([part.get(field.name) for field in fields] for part in _parts(explanation, output))
    tables.render(fields, rows, output)


def _write(path: Path, workbook: bytes) -> None:
    if path.suffix.lower() != ".xlsx":
        raise typer.BadParameter("A workbook's name must end in .xlsx.", param_hint="--workbook")
    write_whole(path, [workbook], for_others=True)
    print(f"Wrote {path}.")


def _show_steps(explanation: "Explanation") -> None:
    level, previous = explanation.level, explanation.previous
    print(f"{explanation.index} on {level.date}, from the facts at commit {explanation.commit}\n")
    if previous and (caught_up := explanation.catch_up_divisor):
        print(f"Index {_catch_up(explanation)}")
        print(f"  divisor {tables.change(previous.divisor, caught_up, numbers.divisor)}")
    for step in explanation.steps:
        print(f"{step.security or 'Index'} {step.cause} ({step.rule}; {step.source})")
        print(f"  {step.working}")
        if step.divisor_after is not None:
            divisors = step.divisor_before, step.divisor_after
            print(f"  divisor {tables.change(*divisors, numbers.divisor)}")
    if explanation.steps or explanation.catch_up_divisor:
        print()
    if level.divisor is None:
        return
    values = explanation.opening_market_cap, explanation.closing_market_cap
    divisors = (previous or level).divisor, level.divisor
    print(f"Market cap, open to close: {tables.change(*values, numbers.grouped)}")
    print(f"Divisor: {tables.change(*divisors, numbers.divisor)}\n")


def _catch_up(explanation: "Explanation") -> str:
    return f"catch-up from case {', '.join(map(str, explanation.catch_up_cases))}"


def _parts(explanation: "Explanation", output: Format) -> Iterator[dict[str, Any]]:
    previous, level = explanation.previous, explanation.level
    if previous:
        yield {"part": f"level on {previous.date}"} | structs.asdict(previous)
    if any((catch_up := asdict(explanation.catch_up)).values()):
        yield {"part": _catch_up(explanation), "divisor": explanation.catch_up_divisor} | catch_up
    for each in explanation.contributions:
        yield {"part": each.security} | vars(each) | asdict(each.points)
    if output is not Format.TABLE and previous:
        yield {"part": "rounding"} | asdict(explanation.rounding)
    totals = {name: getattr(explanation, name) for name in _AMOUNTS}
    yield {"part": f"level on {level.date}"} | structs.asdict(level) | totals


def divisors(
    context: typer.Context,
    index: options.IndexId,
    start: options.From = None,
    end: options.To = None,
    known_at: options.KnownAt = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """List each change of the divisor with its cause, on the corrected history."""
    with open_ledger(context, db) as ledger:
        steps = ledger.divisors(index, start=start, end=end, known_at=known_at)
    tables.render(_DIVISORS, tables.attributes(_DIVISORS, steps), output)


def events(
    context: typer.Context,
    index: Annotated[str | None, typer.Option(metavar="ID", help="One index's stream.")] = None,
    security: Annotated[str | None, typer.Option(metavar="TICKER", help="One security.")] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="Such as close, dividend or case.")
    ] = None,
    actor: Annotated[str | None, typer.Option(metavar="NAME", help="Who recorded it.")] = None,
    start: options.From = None,
    end: options.To = None,
    commit: Annotated[int | None, typer.Option(metavar="N", help="One commit.")] = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Show the event log. --from and --to are effective dates."""
    with open_ledger(context, db) as ledger:
        lines = ledger.events(
            index=index,
            security=security,
            kind=kind,
            actor=actor,
            start=start,
            end=end,
            commit=commit,
        )
    fields = tables.filled(_LOG[:-2], lines) if output is Format.TABLE else _LOG
    tables.render(fields, tables.attributes(fields, lines), output)
