"""Checks that each recorded decision follows from its recorded evidence, or has an override."""

from collections.abc import Sequence
from datetime import date

from domain.aggregates.index import Index
from domain.events.bodies import EVERY_DAY, Event, FactsRecorded
from domain.events.facts import Fact
from domain.events.index_facts import Decision, Holdings
from domain.events.review_facts import Override, Rebalance, Selection
from domain.reviews.methods import method_of
from domain.weighting.listed_holdings import with_indexed_shares
from domain.weighting.supplied import with_supplied_shares
from domain.weighting.versions import WEIGHTING_VERSIONS
from indexledger.auditing.chains import failure, named


def check_decisions(index_id: str, events: Sequence[Event]) -> None:
    outline = Index(index_id, date.max)
    by_hand: set[tuple[int, bool]] = set()
    for event in events:
        if not isinstance(body := event.body, FactsRecorded):
            continue
        for fact in (entry.fact for entry in body.entries if not entry.withdrawn):
            if isinstance(fact, Override):
                by_hand.add((fact.security, fact.member))
            elif isinstance(fact, Decision):
                by_hand.add((fact.security, fact.indexed_shares > 0))
            elif fault := _fault(outline, fact, by_hand):
                raise failure(f"{named(outline.stream, event)}, effective {fact.day}, {fault}.")
        if body.span == EVERY_DAY:
            outline.apply(event)


def _holdings_follow(holdings: Holdings) -> bool:
    if holdings.is_supplied:
        found = with_supplied_shares(holdings.weights, holdings.scale)
        pairs = zip(found, holdings.weights, strict=True)
        return all(x.indexed_shares == (y.shares_as_of or y.indexed_shares) for x, y in pairs)
    version, weights = WEIGHTING_VERSIONS[holdings.method], holdings.weights
    return with_indexed_shares(weights, holdings.basis, holdings.day, version) == weights


def _fault(index: Index, fact: Fact, by_hand: set[tuple[int, bool]]) -> str | None:
    follows = True
    if isinstance(fact, Holdings):
        method_of(fact, index.id)
        follows = _holdings_follow(fact)
    elif isinstance(fact, Selection | Rebalance):
        method = method_of(fact, index.id)
        definition = index.definition_on(fact.day)
        if definition.review is None:
            return "is a review of an index that has no review settings"
        if isinstance(fact, Rebalance):
            follows = method.update_shares(fact, definition) == fact.outcomes
        else:
            follows = method.select(fact, definition) == fact.outcomes
            for each in fact.candidates:
                if each.override is not None and (each.security, each.override) not in by_hand:
                    return f"claims an override of {each.ticker} that was never recorded"
    return None if follows else "does not follow from its evidence"
