"""Shows a restatement case."""

from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING

from indexledger.text import numbers
from ops.cli import options, tables
from ops.cli.options import Format
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.restatements.cases import Case

_BASIS_POINTS = numbers.places(2, "+")
_IMPACTS = (
    *map(Field, ("index", "series", "date")),
    Field("old", numbers.divisor),
    Field("new", numbers.divisor),
    Field("basis_points", _BASIS_POINTS),
    Field("declined_basis_points", _BASIS_POINTS),
)
_SUMMARY = (
    Field("index"),
    Field("series"),
    Field("days", numbers.grouped),
    Field("from"),
    Field("to"),
    Field("largest_basis_points", _BASIS_POINTS),
)
_MOST_DAYS_LISTED = 16


def show_case(case: "Case", output: Format) -> None:
    if output is Format.JSON:
        tables.print_json(asdict(case))
        return
    if output is Format.CSV:
        tables.render(_IMPACTS, tables.attributes(_IMPACTS, case.impacts), output)
        return
    print(f"Case {case.number}: {case.status}")
    for filing in case.corrections:
        when = tables.moment(filing.recorded_at)
        print(f"Cause: {filing.reason}, by {filing.actor} at {when} (commit {filing.commit})")
        for line in (filing.note, *filing.changes, *filing.remarks):
            print(f"  {line}")
    print(_policy(case))
    if ruling := case.ruling:
        when = tables.moment(ruling.decided_at)
        print(f"{case.status.title()} by {ruling.actor} at {when} (commit {ruling.commit})")
        minute = ruling.committee and f"Committee minute: {ruling.committee}"
        kept = "The divisor keeps the level continuous." if ruling.continuous else None
        for line in filter(None, (ruling.note, minute, kept)):
            print(f"  {line}")
    print()
    if len(case.impacts) > _MOST_DAYS_LISTED:
        _show_summary(case)
        print()
    _show_days(case)


def show_filed(case: "Case", dry_run: bool) -> None:
    verb = "open" if len(case.corrections) == 1 else "join"
    print(f"This {f'would {verb}' if dry_run else f'{verb}s'} restatement case {case.number}.")
    print(_policy(case))
    _show_impact(case)


def show_ruling(case: "Case", dry_run: bool) -> None:
    approved = case.status == "approved"
    outcome = "these levels are republished" if approved else "the old levels stand"
    outcome = outcome if case.impacts else "nothing changes"
    print(f"Case {case.number} {'would be' if dry_run else 'is'} {case.status}: {outcome}.")
    _show_impact(case)
    notice = f"For subscribers: indexledger restatements notice {case.number}"
    print(options.DRY_RUN if dry_run else notice)


def _policy(case: "Case") -> str:
    if case.needs_committee:
        answer = f"Approval needs the Index Committee: {'; '.join(case.committee_grounds)}."
    else:
        answer = "The policy allows an operator to approve it."
    return f"Age in trading days: {case.age}. {answer}"


def _show_impact(case: "Case") -> None:
    if len(case.impacts) > _MOST_DAYS_LISTED:
        _show_summary(case)
    else:
        _show_days(case)


def _show_days(case: "Case") -> None:
    if not case.impacts:
        print("No published level differs.")
        return
    fields = _IMPACTS if any(each.declined_basis_points for each in case.impacts) else _IMPACTS[:-1]
    tables.render(fields, tables.attributes(fields, case.impacts))


def _show_summary(case: "Case") -> None:
    rows = []
    for key, group in groupby(case.impacts, lambda each: (each.index, each.series)):
        days = list(group)
        moves = (day.basis_points for day in days if day.basis_points is not None)
        rows.append(
            (*key, len(days), days[0].date, days[-1].date, max(moves, key=abs, default=None))
        )
    tables.render(_SUMMARY, rows)
