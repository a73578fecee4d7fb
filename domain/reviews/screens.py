"""The liquidity, price and size screens, from one security's evidence alone."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, assert_never

from msgspec.structs import replace

from domain.events.review_facts import CLEAN_HISTORY, Candidate, Measures, ScreenHistory
from domain.events.review_rules import ReviewRules
from domain.reviews.clauses import Clause
from domain.reviews.rules import Removal, Screen, Trial, in_use
from domain.rulebooks import Rulebook

LIQUIDITY_RETURN_REVIEWS, FLOOR_RETURN_REVIEWS = 3, 2


class Screening(NamedTuple):
    """The result of screening one security."""

    passes: bool
    clause: Clause | None
    """Why it fails or, for one that passes, anything that nearly stopped it."""
    screen_history: ScreenHistory


class _Failures(NamedTuple):
    """The clauses of the screens that a security fails."""

    liquidity: list[Clause]
    price: list[Clause]
    others: list[Clause]


class Screens:
    """An index's screens at one review."""

    def __init__(self, rules: ReviewRules, rulebook: Rulebook, market: Decimal | None) -> None:
        self._rules, self._rulebook, self._market = rules, rulebook, Fraction(market or 0)
        self._screens = in_use(Screen, rules)
        self._has_floor = any(x.removal is Removal.SECOND_PRICE_FAILURE for x, _ in self._screens)

    def to_enter(self, candidate: Candidate, quarterly: bool) -> Screening:
        """NZX 2012, III.A.2.b and 3.a. Only a quarterly review counts towards a return."""
        before = now = candidate.screen_history
        if (
            not self._screens
            and before == CLEAN_HISTORY
            and not candidate.measures.relative_liquidity
        ):
            return Screening(True, None, before)
        illiquid, cheap, others = self._failures(candidate, staying=False)
        if quarterly:
            now = ScreenHistory(
                liquidity_wait=_waited(before.liquidity_wait, illiquid, LIQUIDITY_RETURN_REVIEWS),
                floor_wait=_waited(before.floor_wait, cheap, FLOOR_RETURN_REVIEWS),
                sound_liquidity=None if illiquid else candidate.measures.relative_liquidity,
                absolute_tested=self._rules.absolute_liquidity is not None,
            )
        faults = [*illiquid, *cheap]
        if now.liquidity_wait:
            faults.append(Clause.LIQUIDITY_WAIT)
        if now.floor_wait and self._has_floor:
            faults.append(Clause.PRICE_WAIT)
        faults += others
        return Screening(not faults, faults[0] if faults else None, now)

    def to_stay(self, candidate: Candidate) -> Screening:
        """NZX 2012, III.A.2.c and 3.b: a member goes on its second failure in a row."""
        measures, before = candidate.measures, candidate.screen_history
        illiquid, cheap, others = self._failures(candidate, staying=True)
        relative = Clause.RELATIVE_LIQUIDITY
        if spared := relative in illiquid and self._only_the_market_rose(measures, before):
            illiquid.remove(relative)
        now = ScreenHistory(
            liquidity_strike=bool(illiquid),
            floor_strike=bool(cheap),
            sound_liquidity=None if relative in illiquid else measures.relative_liquidity,
            absolute_tested=self._rules.absolute_liquidity is not None,
        )
        # The first test of absolute liquidity can remove no one (NZX memo of 19 March 2012).
        can_remove = (
            x is not Clause.ABSOLUTE_LIQUIDITY or before.absolute_tested for x in illiquid
        )
        illiquid_twice = before.liquidity_strike and any(can_remove)
        cheap_twice = before.floor_strike and bool(cheap)
        if illiquid_twice or cheap_twice:
            waits = ScreenHistory(
                liquidity_wait=LIQUIDITY_RETURN_REVIEWS if illiquid_twice else 0,
                floor_wait=FLOOR_RETURN_REVIEWS if cheap_twice else 0,
            )
            clause = Clause.LIQUIDITY_TWICE if illiquid_twice else Clause.PRICE_TWICE
            return Screening(False, clause, waits)
        if others:
            return Screening(False, others[0], replace(now, liquidity_strike=False))
        if illiquid or cheap:
            return Screening(True, Clause.LIQUIDITY_ONCE if illiquid else Clause.PRICE_ONCE, now)
        return Screening(True, Clause.SPARED if spared else None, now)

    def _failures(self, candidate: Candidate, staying: bool) -> _Failures:
        trial, failures = Trial(candidate.measures, staying, self._market), _Failures([], [], [])
        for screen, setting in self._screens:
            if screen.passes(setting, trial):
                continue
            match screen.removal:
                case Removal.SECOND_LIQUIDITY_FAILURE:
                    failures.liquidity.append(screen.clause)
                case Removal.SECOND_PRICE_FAILURE:
                    failures.price.append(screen.clause)
                case Removal.AT_ONCE:
                    failures.others.append(screen.clause)
                case _:
                    assert_never(screen.removal)
        return failures

    def _only_the_market_rose(self, measures: Measures, before: ScreenHistory) -> bool:
        own, last = measures.relative_liquidity or 0, before.sound_liquidity
        return self._rulebook.spares_steady_liquidity and last is not None and own >= last


def _waited(reviews_left: int, failed: list[Clause], reviews: int) -> int:
    """A failure starts the wait again."""
    if not reviews_left:
        return 0
    return reviews if failed else reviews_left - 1
