"""A security's shares, as a weighting counts them."""

from datetime import date
from typing import assert_never

from domain.corporate_actions.treatment import shares_received
from domain.events.index_facts import Weight
from domain.measures.universe import Universe
from domain.weighting.schemes import Count, Scheme


def counted_shares(universe: Universe, security: int, day: date, scheme: Scheme) -> int:
    """Where its New Zealand fraction is not known, these are the whole company's."""
    match scheme.count:
        case Count.ISSUED:
            return universe.shares(security, day).issued
        case Count.FREE_FLOAT:
            return universe.shares(security, day).floating
        case Count.MODIFIED_FREE_FLOAT:
            return universe.modified_shares(security, day)
        case _:
            assert_never(scheme.count)


def known_shares(universe: Universe, security: int, day: date, scheme: Scheme) -> int | None:
    """Its counted shares, or None where its New Zealand fraction is not known."""
    if universe.shares(security, day).missing:
        return None
    return counted_shares(universe, security, day, scheme)


def recorded_count(evidence: Weight, scheme: Scheme) -> int:
    """Its counted shares, from the evidence that was recorded with its holding."""
    if scheme.count is Count.ISSUED:
        return evidence.shares_issued or 0
    return evidence.modified_shares or evidence.free_float_shares or 0


def from_mergers(
    universe: Universe, security: int, cutoff: date, through: date, scheme: Scheme
) -> int:
    """The counted shares that mergers after a cut-off add, in the shares of the cut-off."""
    history, added = universe.history, 0
    for merger in history.mergers_into(security, cutoff, through):
        eve = history.eve_of(merger)
        target = counted_shares(universe, merger.security, eve, scheme)
        added += history.restated(security, shares_received(merger, max(target, 0)), eve, cutoff)
    return added
