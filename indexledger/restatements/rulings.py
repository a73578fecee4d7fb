"""Approves or declines a restatement case."""

from decimal import Decimal

from domain.aggregates.restatements import CaseFile
from domain.calendar import ONE_DAY
from domain.derived.kinds import DERIVED_KINDS
from domain.errors import Conflict, refusal
from domain.events.bodies import RESTATEMENTS, CaseDecided, FourEyesSet, Move, Source
from domain.events.index_facts import SERIES, DivisorAdjustment
from domain.numbers import CHAIN
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.replay import replay
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.engine.views import View, Viewpoint
from indexledger.restatements.cases import Case, describe_case, differences, find_case, load_cases

_TO_MINUTE = phrase("Give its minute ", Do.WITH_MINUTE, ".")


def rule_on(work: UnitOfWork, decision: CaseDecided) -> Case:
    cases = load_cases(work.commit)
    file = find_case(cases, decision.case)
    case = describe_case(work.commit, file)
    if case.ruling:
        raise refusal(
            Code.ALREADY_DECIDED,
            f"Case {case.number} was {case.status} by {case.ruling.actor} already.",
            "A ruling is final.",
            Conflict,
        )
    if decision.approved:
        _approve(work, file, case, decision)
    elif decision.continuous:
        if not decision.committee:
            raise refusal(
                Code.NEEDS_COMMITTEE,
                "Only the Index Committee can keep the level continuous.",
                _TO_MINUTE,
            )
        for index_id in file.indices:
            _keep_continuous(work, file, index_id)
    cases.apply(*work.commit.append(RESTATEMENTS, [decision]))
    return describe_case(work.commit, file)


def set_four_eyes(work: UnitOfWork, required: bool) -> None:
    if load_cases(work.commit).four_eyes != required:
        work.commit.append(RESTATEMENTS, [FourEyesSet(required=required)])


def _approve(work: UnitOfWork, file: CaseFile, case: Case, decision: CaseDecided) -> None:
    if file.bars(work.commit.actor):
        raise refusal(
            Code.FOUR_EYES,
            f"{work.commit.actor} recorded a correction in case {file.number}, and the four-eyes "
            "setting applies to it.",
            "Ask someone else to approve it.",
        )
    if case.needs_committee and not decision.committee:
        grounds = "; ".join(case.committee_grounds)
        raise refusal(
            Code.NEEDS_COMMITTEE,
            f"Case {file.number} needs the Index Committee: {grounds}.",
            _TO_MINUTE,
        )
    for index_id in file.indices:
        days = differences(work.commit, file, index_id)
        index = work.index(index_id)
        restated = [Move(day.day, day.published, day.corrected) for day in days]
        work.extend(index, index.restate(file.number, restated))


def _keep_continuous(work: UnitOfWork, file: CaseFile, index_id: str) -> None:
    """Scales the corrected history to meet the last published level (house rule)."""
    first_filed = next(event.commit for event, filed in file.filings if index_id in filed.indices)
    last = work.last_published(index_id)
    assert last
    if work.commit.last_published(index_id, first_filed) != last:
        raise refusal(
            Code.ALREADY_DECIDED,
            f"{index_id} has been closed on the corrected history since case {file.number} "
            "opened, so the catch-up is published already.",
            phrase("Approve the case, or decline it without ", Do.KEEP_CONTINUOUS, "."),
        )
    published = View(work.commit, index_id, Viewpoint()).latest()
    rule = work.index(index_id).launch.derivation
    if published is None or (rule and not DERIVED_KINDS[type(rule)].is_chained):
        return
    anchor = published.date
    index, (_, run) = work.index(index_id, anchor), replay(work.commit, index_id, anchor, anchor)
    adjusted = any(each.anchor == anchor for each in index.facts(DivisorAdjustment))
    if adjusted or run.levels[-1:] in ([], [published]):
        return
    capital, gross, gwi = (
        CHAIN.divide(target, corrected) if (target := getattr(published, series)) else Decimal(1)
        for series, corrected in zip(SERIES, run.positions[-1].chain, strict=True)
    )
    adjustment = DivisorAdjustment(
        last + ONE_DAY, case=file.number, anchor=anchor, factors=(capital, gross, gwi)
    )
    work.extend(index, index.record([index.revise(adjustment)], Source(f"case {file.number}")))
