"""The liquidity, price and size screens, from one security's evidence alone."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from domain.events.review_facts import Candidate, Measures, ScreenHistory
from domain.events.review_rules import ReviewRules
from domain.measures.universe import ENTRY_LIQUIDITY, EXIT_LIQUIDITY
from domain.rulebooks import Rulebook

LIQUIDITY_RETURN_REVIEWS, FLOOR_RETURN_REVIEWS = 3, 2


class Screening(NamedTuple):
    passes: bool
    clause: str | None
    """Why it fails or, for one that passes, anything that nearly stopped it."""
    screen_history: ScreenHistory


class Screens:
    def __init__(self, rules: ReviewRules, rulebook: Rulebook, market: Decimal | None) -> None:
        self._rules, self._rulebook, self._market = rules, rulebook, Fraction(market or 0)

    def to_enter(self, candidate: Candidate, quarterly: bool) -> Screening:
        """NZX 2012, III.A.2.b and 3.a. Only a quarterly review counts towards a return."""
        measures, before = candidate.measures, candidate.screen_history
        illiquid = self._relative_fault(measures, ENTRY_LIQUIDITY) or self._absolute_fault(measures)
        cheap = self._floor_fault(measures)
        now = before
        if quarterly:
            now = ScreenHistory(
                liquidity_wait=_waited(before.liquidity_wait, illiquid, LIQUIDITY_RETURN_REVIEWS),
                floor_wait=_waited(before.floor_wait, cheap, FLOOR_RETURN_REVIEWS),
                sound_liquidity=None if illiquid else measures.relative_liquidity,
                absolute_tested=self._rules.absolute_liquidity is not None,
            )
        fault = (
            illiquid
            or cheap
            or ("liquidity-wait" if now.liquidity_wait else None)
            or ("price-wait" if now.floor_wait and self._rules.price_floor else None)
            or self._size_fault(measures, staying=False)
        )
        return Screening(fault is None, fault, now)

    def to_stay(self, candidate: Candidate) -> Screening:
        """NZX 2012, III.A.2.c and 3.b: a member goes on its second failure in a row."""
        measures, before = candidate.measures, candidate.screen_history
        relative, absolute = (
            self._relative_fault(measures, EXIT_LIQUIDITY),
            self._absolute_fault(measures),
        )
        spared = bool(relative) and self._only_the_market_rose(measures, before)
        relative = None if spared else relative
        cheap = self._floor_fault(measures)
        now = ScreenHistory(
            liquidity_strike=bool(relative or absolute),
            floor_strike=bool(cheap),
            sound_liquidity=None if relative else measures.relative_liquidity,
            absolute_tested=self._rules.absolute_liquidity is not None,
        )
        # The first test of absolute liquidity can remove no one (NZX memo of 19 March 2012).
        illiquid = before.liquidity_strike and (relative or (absolute and before.absolute_tested))
        too_cheap = before.floor_strike and cheap
        if illiquid or too_cheap:
            waits = ScreenHistory(
                liquidity_wait=LIQUIDITY_RETURN_REVIEWS if illiquid else 0,
                floor_wait=FLOOR_RETURN_REVIEWS if too_cheap else 0,
            )
            return Screening(False, "liquidity-twice" if illiquid else "price-twice", waits)
        if small := self._size_fault(measures, staying=True):
            return Screening(False, small, replace(now, liquidity_strike=False))
        near_miss = "liquidity-once" if relative or absolute else "price-once" if cheap else None
        return Screening(True, near_miss or ("spared" if spared else None), now)

    def _only_the_market_rose(self, measures: Measures, before: ScreenHistory) -> bool:
        own, last = measures.relative_liquidity or 0, before.sound_liquidity
        return self._rulebook.spares_steady_liquidity and last is not None and own >= last

    def _relative_fault(self, measures: Measures, share_of_market: Fraction) -> str | None:
        if not self._rules.relative_liquidity:
            return None
        passes = Fraction(measures.relative_liquidity or 0) > self._market * share_of_market
        return None if passes else "relative-liquidity"

    def _absolute_fault(self, measures: Measures) -> str | None:
        threshold = self._rules.absolute_liquidity
        passes = threshold is None or (measures.absolute_liquidity or 0) > threshold
        return None if passes else "absolute-liquidity"

    def _floor_fault(self, measures: Measures) -> str | None:
        floor = self._rules.price_floor
        return None if floor is None or (measures.average_price or 0) > floor else "price-floor"

    def _size_fault(self, measures: Measures, staying: bool) -> str | None:
        least = self._rules.min_market_cap
        return "too-small" if least and (measures.latest_market_cap or 0) < least[staying] else None


def _waited(reviews_left: int, fault: str | None, reviews: int) -> int:
    return reviews_left and (reviews if fault else reviews_left - 1)
