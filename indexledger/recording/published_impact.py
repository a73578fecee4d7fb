"""Finds the published levels that a load would move, and the rows that would move them."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from domain.aggregates.index import Index
from domain.corporate_actions.treatment import removes_security
from domain.deciding.late_facts import first_decision_affected, is_about_membership, is_evidence
from domain.errors import Blocked, Problem
from domain.events.bodies import MARKET, ClosesPosted, ClosesRecorded, Facts, Move
from domain.events.derived_definitions import Inputs
from domain.events.facts import Fact
from domain.events.index_facts import ConstituentList, Decision, Termination, holdings_key
from domain.events.market_facts import Action, Listing
from domain.measures.rates import CROSSED_WITH
from domain.problem_codes import Code
from indexledger.engine.advance import advance, base_calendar, moves_after_correction
from indexledger.engine.advance_derived import first_affected
from indexledger.engine.deciding import revise_pending
from indexledger.engine.missing_closes import check_members_exchanges
from indexledger.files.sheets import Place
from indexledger.recording.holds import check_restated
from indexledger.recording.intake import TO_RESTATE, Intake
from indexledger.restatements.late_facts import Reconsideration
from indexledger.text.facts import describe_source, kind_name


def earliest_market_facts(intake: Intake) -> list[Fact]:
    """The earliest changed fact of each kind, which is all that decides how far back to look."""
    earliest: dict[tuple[str, bool, date | None], Fact] = {}
    for change in intake.changes:
        is_new_listing = isinstance(change.entry.fact, Listing) and change.entry.revision == 1
        if change.stream == MARKET and not is_new_listing:
            for fact in change.entry.versions:
                announced = fact.announced if isinstance(fact, Action) else None
                kind = kind_name(fact), is_about_membership(fact), announced
                earliest[kind] = min(earliest.get(kind, fact), fact, key=lambda each: each.day)
    return list(earliest.values())


def repost(intake: Intake, index: Index, facts: list[Fact]) -> list[Move]:
    """Posts what bears on the index's published days, and returns those that it changes."""
    work = intake.work
    published = work.last_published(index.id)
    if published is None:
        return []
    days = [*intake.close_days, work.affected_from.get(index.id, date.max)]
    first = min(
        *days, *(min(fact.day, index.first_day_affected_by(fact)) for fact in facts), date.max
    )
    first = first_affected(work, index, facts) if index.is_derived else first
    if first > published:
        return []
    try:
        run = advance(work, index.id, first, published)
        if not index.is_derived:
            check_members_exchanges(work.market(first), run, first, is_published=True)
    except Blocked as blocked:
        problem = blocked.problem.after(f"{index.id} could no longer be calculated. ")
        places = [change.place for change in intake.changes if change.entry.id == blocked.fact]
        intake.problems.append(places[0].locate(problem) if places else problem)
        return []
    if (
        (moved := moves_after_correction(work, index.id))
        and intake.correction
        and not index.is_derived
    ):
        check_restated(intake, run, moved)
    return moved


def reconsider(intake: Intake, again: Reconsideration, index: Index, facts: list[Fact]) -> None:
    """Has an index's decisions follow the load, or notes which of them would now differ."""
    if index.is_derived or intake.work.last_published(index.id) is None:
        return
    own = [x for c in intake.changes if c.stream == index.stream for x in c.entry.versions]
    late = [(x, first_decision_affected(index, x)) for x in (*facts, *own)]
    membership = (day for fact, day in late if is_about_membership(fact))
    try:
        base_calendar(intake.work, index.id)
        again.carry_through(index, min(membership, default=date.max))
    except Blocked as blocked:
        intake.problems.append(blocked.problem.after(f"{index.id} could no longer be calculated. "))
        return
    evidence = [*intake.close_days, *(day for fact, day in late if is_evidence(fact))]
    again.note_differences(index, min(evidence, default=date.max))
    revise_pending(intake.work, index.id)


def refuse_moves(intake: Intake, moved: dict[str, list[Move]]) -> None:
    culprits: dict[Place, list[str]] = {}
    for index_id, days in moved.items():
        for place in _culprits(intake, intake.work.index(index_id), days[-1].day):
            culprits.setdefault(place, []).append(f"{index_id} from {days[0].day}")
    exits = {
        change.place
        for change in intake.changes
        if (isinstance(fact := change.entry.fact, Decision) and fact.price is not None)
        or (isinstance(fact, Action) and removes_security(fact) and fact.amount is not None)
    }
    for place, indices in culprits.items():
        cause = f"This would move the published levels of {', '.join(dict.fromkeys(indices))}."
        if place in exits:
            cause += " Its price replaces the close on the last day of membership."
        intake.problems.append(place.problem(Code.NEEDS_CORRECTION, cause, TO_RESTATE))
    if not culprits:
        cause = f"This would move the published levels of {', '.join(moved)}."
        intake.problems.append(Problem(cause, TO_RESTATE, code=Code.NEEDS_CORRECTION))


def _culprits(intake: Intake, index: Index, last_moved: date) -> Iterator[Place]:
    work = intake.work
    places = {(change.stream, change.entry.id): change.place for change in intake.changes}
    by_source = {describe_source(*place): place for place in places.values()}
    for change in intake.changes:
        if isinstance(given := change.entry.fact, ConstituentList):
            places[change.stream, holdings_key(given.day)] = change.place
    recorded = {e.originator_version: e.body for stream, e in work.appended if stream == MARKET}
    for body in (event.body for stream, event in work.appended if stream == index.stream):
        if isinstance(body, Facts):
            for entry in body.entries:
                place = places.get((index.stream, entry.id)) or places.get((MARKET, entry.id))
                if isinstance(inputs := entry.fact, Inputs) and inputs.day <= last_moved:
                    cited = {leg for x in inputs.quotes for leg in x.source.split(CROSSED_WITH)}
                    cited |= {x.detail or "" for x in inputs.parts}
                    yield from (by_source[text] for text in cited if text in by_source)
                first_affected_day = min(map(index.first_day_affected_by, entry.versions))
                if place and (
                    first_affected_day <= last_moved or isinstance(entry.fact, Termination)
                ):
                    yield place
        elif isinstance(body, ClosesPosted) and body.span.first <= last_moved:
            origin = recorded.get(body.market_version)
            if isinstance(origin, ClosesRecorded):
                posted, block = body.block, origin.block
                lines = [block.days.index(day) for day in posted.days if day <= last_moved]
                columns = np.searchsorted(block.securities, posted.securities)
                rows = block.column("rows")[lines][:, columns]
                for row in rows[posted.column("states")[: len(lines)] > 0].tolist():
                    yield Place(origin.source, row)
