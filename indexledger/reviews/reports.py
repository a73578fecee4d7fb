"""A review as its reader sees it: each security's figures, its outcome, and the deciding clause."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.aggregates.index import Index
from domain.aggregates.tickers import Tickers
from domain.events.index_facts import Decision
from domain.events.review_facts import (
    Candidate,
    Measures,
    Outcome,
    Override,
    Rebalance,
    ReviewStep,
    Selection,
    ShareEvidence,
    ShareOutcome,
)
from domain.numbers import CHAIN, ten_places
from domain.reviews.approval import awaiting_approval
from domain.reviews.clauses import Clause, cited

_OUTCOMES = {
    (False, True): "added",
    (True, True): "stays",
    (True, False): "deleted",
    (False, False): "out",
}


@dataclass(frozen=True)
class ReviewLine:
    """One security's figures and outcome in a review."""

    security: str
    outcome: str
    """added, stays, deleted or out."""
    rank: int | None
    float_shares: int | None
    iwf: Decimal | None
    market_cap: Decimal | None
    median_value: Decimal | None
    relative_liquidity: Decimal | None
    absolute_liquidity: Decimal | None
    shares_before: int | None
    shares_after: int | None
    weight: Decimal | None
    clause: str
    shares_clause: str
    attention: str
    fields: str = ""
    """The value of each field that the review used."""


@dataclass(frozen=True)
class Review:
    """The steps of one index's review that share an effective date, as one report."""

    index: str
    effective: date
    occasion: str
    status: str
    """preview, selected, announced, awaiting approval or effective."""
    cutoff: date
    market_liquidity: Decimal | None
    added: list[str]
    deleted: list[str]
    lines: list[ReviewLine]


def report(
    index: Index,
    steps: Sequence[ReviewStep],
    tickers: Tickers,
    published: date,
    preview: bool = False,
) -> Review:
    """`steps` are those of one effective date."""
    steps = sorted(steps, key=lambda step: step.step)
    effective = steps[0].day
    chosen: dict[int, tuple[Candidate, Outcome]] = {}
    weighed: dict[int, tuple[ShareEvidence, ShareOutcome]] = {}
    was_member: dict[int, bool] = {}
    held_before: dict[int, int] = {}
    for step in steps:
        if isinstance(step, Selection):
            for security in step.vacated:
                was_member[security] = True
                chosen[security] = (
                    Candidate(security=security, ticker=""),
                    Outcome(clause=Clause.DEPARTED),
                )
            for candidate, outcome in zip(step.candidates, step.outcomes, strict=True):
                was_member.setdefault(candidate.security, candidate.member)
                if candidate.security not in chosen or candidate.member != outcome.member:
                    chosen[candidate.security] = candidate, outcome
        elif isinstance(step, Rebalance):
            for evidence, result in zip(step.evidence, step.outcomes, strict=True):
                held_before.setdefault(evidence.security, evidence.held)
                if evidence.security not in weighed or evidence.held != result.shares:
                    weighed[evidence.security] = evidence, result
    total = sum(evidence.home_price * result.shares for evidence, result in weighed.values())
    rulebook, lines = index.definition_on(effective).rulebook.name, []
    notes = _notes(index, effective)
    for security in chosen.keys() | weighed.keys():
        was, now = chosen.get(security, (None, None))
        before, after = weighed.get(security, (None, None))
        measures = was.measures if was else Measures()
        member = now.member if now else bool(after and after.shares)
        floating = measures.float_shares or (
            (before.float_shares or before.target) if before else None
        )
        lacks = [f"lacks {what}" for what in (measures.missing, *measures.lacks) if what]
        lines.append(
            ReviewLine(
                security=tickers.name(security, effective),
                outcome=_OUTCOMES[
                    was_member.get(security, bool(held_before.get(security))), member
                ],
                rank=now.rank if now else None,
                float_shares=floating,
                iwf=_ratio(measures.float_shares, measures.shares_issued),
                market_cap=measures.market_cap,
                median_value=measures.median_value,
                relative_liquidity=_rounded(measures.relative_liquidity),
                absolute_liquidity=_rounded(measures.absolute_liquidity),
                shares_before=held_before.get(security),
                shares_after=after.shares if after else None,
                weight=_ratio(before.home_price * after.shares, total)
                if before and after
                else None,
                clause=cited(now.clause, rulebook) if now else "",
                shares_clause=cited(after.clause, rulebook) if after else "",
                attention="; ".join([*lacks, *measures.attention, *notes.get(security, ())]),
                fields="; ".join(f"{each.name} {each}" for each in measures.fields),
            )
        )
    lines.sort(key=lambda x: (x.rank or 10**9, (x.weight or Decimal(0)).copy_negate(), x.security))
    markets = (step.market_liquidity for step in steps if isinstance(step, Selection))
    scheduled = (step.occasion for step in steps if step.occasion.is_timetabled)
    return Review(
        index=index.id,
        effective=effective,
        occasion=str(next(scheduled, steps[0].occasion)),
        status="preview" if preview else _status(index, steps, published),
        cutoff=steps[0].cutoff,
        market_liquidity=_rounded(next(markets, None)),
        added=[line.security for line in lines if line.outcome == "added"],
        deleted=[line.security for line in lines if line.outcome == "deleted"],
        lines=lines,
    )


def _notes(index: Index, effective: date) -> dict[int, list[str]]:
    notes = {
        o.security: [f"override: {o.reason}"] for o in index.facts(Override) if o.day == effective
    }
    for decision in index.facts(Decision):
        if decision.day == effective:
            by_hand = f"a decision sets {decision.indexed_shares:,} shares instead"
            notes.setdefault(decision.security, []).append(by_hand)
    return notes


def _status(index: Index, steps: list[ReviewStep], published: date) -> str:
    if steps[0].day <= published:
        return "effective"
    if awaiting_approval(index, steps):
        return "awaiting approval"
    return "announced" if any(isinstance(step, Rebalance) for step in steps) else "selected"


def _ratio(part: Fraction | int | None, whole: Fraction | int | None) -> Decimal | None:
    if part is None or not whole:
        return None
    return ten_places(CHAIN.divide(*Fraction(part, whole).as_integer_ratio()))


def _rounded(figure: Decimal | None) -> Decimal | None:
    return None if figure is None else ten_places(figure)
