"""A restatement case as its reader sees it: the cause, the policy's answer and the impact."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from domain.aggregates.restatements import CaseFile, RestatementCases
from domain.errors import NotFound, refusal
from domain.events.bodies import INDEX_PREFIX, RESTATEMENTS, LevelsMoved
from domain.events.index_facts import SERIES
from domain.levels import Level, basis_points
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.storage.streams import Streams
from projections.read_tables import published_levels


@dataclass(frozen=True)
class Filing:
    """One correction within a case."""

    commit: int
    recorded_at: datetime
    actor: str
    reason: str
    note: str
    age: int
    changes: tuple[str, ...]
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class Impact:
    """One figure that approval changes. `old` or `new` is None if the day is added or withdrawn."""

    index: str
    series: str
    date: date
    old: Decimal | None
    new: Decimal | None
    basis_points: Decimal | None
    declined_basis_points: Decimal | None
    """The part of `basis_points` that an earlier case declined."""


@dataclass(frozen=True)
class Ruling:
    """Who decided a case, when and why."""

    commit: int
    decided_at: datetime
    actor: str
    note: str | None
    committee: str | None
    continuous: bool


@dataclass(frozen=True)
class Case:
    """A restatement case, with its corrections, its impact and any ruling."""

    number: int
    status: str
    """open, approved or declined."""
    age: int
    needs_committee: bool
    committee_grounds: list[str]
    indices: list[str]
    corrections: list[Filing]
    ruling: Ruling | None
    impacts: list[Impact]


class Difference(NamedTuple):
    """A day that approval would republish."""

    day: date
    published: Level | None
    baseline: Level | None
    """As calculated before the case. It differs from `published` by what was declined earlier."""
    corrected: Level | None


def load_cases(streams: Streams) -> RestatementCases:
    return RestatementCases(streams.whole(RESTATEMENTS))


def find_case(cases: RestatementCases, number: int) -> CaseFile:
    if not 1 <= number <= len(cases.cases):
        raise refusal(
            Code.NOT_FOUND, f"There is no case {number}.", phrase(Do.LIST_CASES, "."), NotFound
        )
    return cases.cases[number - 1]


def differences(streams: Streams, file: CaseFile, index_id: str) -> list[Difference]:
    baseline: dict[date, Level | None] = {}
    corrected = {}
    commits = [event.commit for event, _ in file.filings]
    for event in streams.of_topic(INDEX_PREFIX + index_id, LevelsMoved.TOPIC, commits):
        assert isinstance(event.body, LevelsMoved)
        for move in event.body.moves:
            baseline.setdefault(move.day, move.before)
            corrected[move.day] = move.after
    known = file.decision[0].commit - 1 if file.decision else None
    stood = published_levels.by_day(
        streams.connection, index_id, min(baseline), max(baseline), known
    )
    days = (
        Difference(day, stood[day].level if day in stood else None, baseline[day], corrected[day])
        for day in sorted(baseline)
    )
    return [day for day in days if day.corrected not in (day.baseline, day.published)]


def describe_case(streams: Streams, file: CaseFile) -> Case:
    by_index = {index_id: differences(streams, file, index_id) for index_id in file.indices}
    declined = any(day.baseline != day.published for days in by_index.values() for day in days)
    grounds = file.committee_grounds(republishes_declined=declined)
    status, ruling = "open", None
    if file.decision:
        event, decided = file.decision
        status = "approved" if decided.approved else "declined"
        ruling = Ruling(
            commit=event.commit,
            decided_at=event.recorded_at,
            actor=event.actor,
            note=decided.note,
            committee=decided.committee,
            continuous=decided.continuous,
        )
    return Case(
        number=file.number,
        status=status,
        age=file.age,
        needs_committee=bool(grounds),
        committee_grounds=grounds,
        indices=file.indices,
        corrections=[
            Filing(
                commit=event.commit,
                recorded_at=event.recorded_at,
                actor=event.actor,
                reason=filed.correction.reason,
                note=filed.correction.note,
                age=filed.age,
                changes=filed.changes,
                remarks=filed.remarks,
            )
            for event, filed in file.filings
        ],
        ruling=ruling,
        impacts=[
            impact
            for index_id, days in by_index.items()
            for series in (*SERIES, "divisor")
            for day in days
            if (impact := _impact(index_id, series, day))
        ],
    )


def _impact(index_id: str, series: str, difference: Difference) -> Impact | None:
    old, baseline, new = (getattr(level, series, None) for level in difference[1:])
    if old == new:
        return None
    return Impact(
        index=index_id,
        series=series,
        date=difference.day,
        old=old,
        new=new,
        basis_points=basis_points(old, new) if old and new else None,
        declined_basis_points=basis_points(old, baseline)
        if old and baseline and old != baseline
        else None,
    )
