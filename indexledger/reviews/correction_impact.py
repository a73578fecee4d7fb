"""A decided review is not reopened. This finds whether corrected inputs would have changed it."""

from datetime import date

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.events.index_facts import Definition
from domain.events.review_facts import Measures, Occasion, Rebalance, Selection
from domain.measures.universe import Universe, universe_of
from domain.reviews.eligibility import measure
from domain.reviews.methods import METHODS
from domain.reviews.reviewer import own_shares, share_price
from domain.reviews.steps_due import DueStep
from indexledger.text.numbers import some_of

_MOST_NAMED = 8


def steps_since(index: Index, first: date) -> list[Selection | Rebalance]:
    steps = index.review_steps
    return sorted((step for step in steps if step.taken >= first), key=lambda s: (s.day, s.step))


def first_that_would_differ(market: Market, index: Index, first: date) -> str | None:
    for step in steps_since(index, first):
        definition = index.definition_on(step.day)
        if definition.review is None:
            continue
        universe = universe_of(market, definition.exchange, definition.rulebook)
        again = _members if isinstance(step, Selection) else _shares
        if differences := again(universe, definition, step):  # type: ignore[arg-type]
            return (
                f"{index.id}'s review of {step.day} stands as decided, but would now differ: "
                f"{some_of(differences, _MOST_NAMED)}. To change it, record decisions."
            )
    return None


def _members(universe: Universe, definition: Definition, step: Selection) -> list[str]:
    candidates = tuple(
        each
        if each.measures == Measures() or each.security not in universe.tickers.listings
        else replace(each, measures=measure(universe, definition, each.security, step.cutoff))
        for each in step.candidates
    )
    liquidity = step.market_liquidity and universe.market_liquidity(step.cutoff)
    outcomes = METHODS[step.method].select(
        replace(step, candidates=candidates, market_liquidity=liquidity), definition
    )
    return [
        f"{candidate.ticker} {'in' if now.member else 'out'}"
        for candidate, then, now in zip(candidates, step.outcomes, outcomes, strict=True)
        if then.member != now.member
    ]


def _shares(universe: Universe, definition: Definition, step: Rebalance) -> list[str]:
    assert definition.review
    if step.occasion is Occasion.TRANCHE:
        return []
    due = DueStep(step.moment, step.day, 0, step.occasion, step.cutoff, capping=step.capping)
    evidence = []
    for each in step.evidence:
        each = replace(
            each, price=share_price(universe, definition, each.security, due) or each.price
        )
        measured = not (each.leaving or definition.review.same_shares)
        if measured and each.target and not (each.held and step.occasion is Occasion.VACANCY):
            target, floating = own_shares(universe, definition, each.security, step.cutoff)
            each = replace(each, target=target, float_shares=floating)
        evidence.append(each)
    outcomes = METHODS[step.method].update_shares(
        replace(step, evidence=tuple(evidence)), definition
    )
    name = universe.tickers.name
    return [
        f"{name(each.security, step.day)} {now.shares:,} shares for {then.shares:,}"
        for each, then, now in zip(evidence, step.outcomes, outcomes, strict=True)
        if then.shares != now.shares
    ]
