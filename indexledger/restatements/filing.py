"""Files a correction that has moved published levels: it opens a case, or joins the open one."""

from collections.abc import Iterator, Sequence
from datetime import date
from zoneinfo import ZoneInfo

from domain.aggregates.index import parents_first
from domain.aggregates.restatements import age
from domain.errors import refusal
from domain.events.bodies import (
    COMMITS,
    INDEX_PREFIX,
    RESTATEMENTS,
    Correction,
    CorrectionFiled,
    Facts,
    Move,
    Source,
)
from domain.events.index_facts import Adoption, DivisorAdjustment
from domain.problem_codes import Code
from indexledger.engine.advance import advance, moves_after_correction
from indexledger.engine.exchanges import calendar_with, time_zone_of
from indexledger.engine.repository import launched_indices
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.restatements.cases import Case, describe_case, load_cases
from projections.calculation.versions import VERSIONS
from projections.read_tables import published_levels

MAX_DESCRIBED = 20


def file_correction(
    work: UnitOfWork,
    correction: Correction,
    moved: dict[str, list[Move]],
    changes: Sequence[str],
    remarks: Sequence[str] = (),
) -> Case:
    cases = load_cases(work.commit)
    ages = []
    for index_id, days in moved.items():
        index = work.index(index_id)
        work.extend(index, index.note_moves(cases.next_number, days))
        ages.append(_age(work, index_id, days[0].day))
    remarks = [*remarks, *_lapsed_adjustments(work)]
    filed = CorrectionFiled(
        case=cases.next_number,
        correction=correction,
        age=max(ages),
        indices=tuple(moved),
        changes=tuple(changes),
        remarks=tuple(remarks),
    )
    cases.apply(*work.commit.append(RESTATEMENTS, [filed]))
    return describe_case(work.commit, cases.cases[-1])


def adopt_calculation(work: UnitOfWork, version: int, correction: Correction) -> Case | None:
    """Moves every index to a version of the calculation, and files what that changes."""
    if version not in VERSIONS:
        known = ", ".join(map(str, VERSIONS))
        raise refusal(
            Code.NEEDS_UPGRADE,
            f"This release has no calculation version {version}.",
            f"It has: {known}.",
        )
    moved = {}
    for index in parents_first(launched_indices(work.commit)):
        if index.calculation != version:
            entry = index.revise(Adoption(index.launch.day, calculation=version))
            work.extend(index, index.record([entry], Source("adopt"), correction))
            if published := work.last_published(index.id):
                advance(work, index.id, date.min, published)
                if days := moves_after_correction(work, index.id):
                    moved[index.id] = days
    changes = [f"calculation version {version} adopted"]
    return file_correction(work, correction, moved, changes) if moved else None


def _lapsed_adjustments(work: UnitOfWork) -> Iterator[str]:
    for stream, event in work.appended:
        if not isinstance(event.body, Facts):
            continue
        for entry in event.body.entries:
            if isinstance(entry.fact, DivisorAdjustment):
                name = stream.removeprefix(INDEX_PREFIX)
                yield f"{name}'s divisor adjustment from case {entry.fact.case} lapses."


def _age(work: UnitOfWork, index_id: str, day: date) -> int:
    definition, last_published = work.index(index_id).launch, work.last_published(index_id)
    assert last_published
    # A day that was never published should have been when the next one was.
    firsts = published_levels.by_day(work.connection, index_id, day, last_published, original=True)
    commit = work.commit.event(COMMITS, next(iter(firsts.values())).commit)
    assert commit
    # An earlier release gave UTC to an index whose exchange it did not know.
    zone = ZoneInfo(time_zone_of(work.market(), definition.exchange) or definition.time_zone)
    published, today = (
        time.astimezone(zone).date() for time in (commit.recorded_at, work.commit.time)
    )
    calendar = calendar_with(
        work.market(), definition.exchange, range(published.year, today.year + 1)
    )
    return age(calendar, day, published, last_published, today)
