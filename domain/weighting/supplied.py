"""Indexed shares from a provider's list of constituents (house rules)."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.errors import BadValue, Blocked, Problem
from domain.events.index_facts import (
    Amendment,
    ConstituentList,
    Decision,
    Holdings,
    ListLine,
    Weight,
    Weighting,
    WeightingBasis,
    constituents_key,
)
from domain.events.market_facts import Action
from domain.measures.rates import HomeRates
from domain.measures.universe import universe_of
from domain.numbers import EXACT, MAX_SHARES, round_half_up
from domain.problem_codes import Code
from domain.weighting.indexed_shares import NOTIONAL, from_notional
from domain.weighting.schemes import Member, Shares, scheme_of
from domain.weighting.versions import LATEST_METHOD, WEIGHTING_VERSIONS

LONGEST_REPEAT = timedelta(days=92)
"""A list that repeats another is recorded in full again after this long."""

_A_LONG_CLOSURE = timedelta(days=14)
_TOLERANCE = Fraction(1, 10**7)
"""How far rounding to whole shares may move a weight."""
_ROOM_FOR_SPLITS = 1000
"""An earlier list's scale is kept only while every count could still be multiplied by this."""
_WEIGHTS_SUM_WITHIN = Decimal("0.001")


def lines_of(index: Index, given: ConstituentList) -> tuple[ListLine, ...]:
    """The index must be loaded since LONGEST_REPEAT before the list."""
    original = index.find(ConstituentList, constituents_key(given.repeats or given.day))
    assert original
    return original.lines


def check_lines(lines: Sequence[ListLine]) -> None:
    if len({line.weight is None for line in lines}) > 1:
        raise BadValue(
            "Some rows of this list have shares, and others only weights.", "Give one or the other."
        )
    total = sum(map(_supplied, lines))
    if not total:
        raise BadValue("This list holds nothing.", "To end the index, record its termination.")
    is_whole = any(abs(total / whole - 1) <= _WEIGHTS_SUM_WITHIN for whole in (1, 100))
    if lines[0].weight is not None and not is_whole:
        cause = f"The weights of this list add up to {total:f}, and not to 1 or 100%."
        raise BadValue(cause, "Check that it is whole, and leaves out no cash.", "weight")


def _supplied(line: ListLine) -> Decimal:
    if line.shares is None:
        return line.weight or Decimal(0)
    return EXACT.multiply(
        line.shares, EXACT.multiply(line.float_factor or 1, line.capping_factor or 1)
    )


def lists_from(market: Market, index: Index, first: date, last: date) -> list[ConstituentList]:
    """Those that take effect in those days, less any that can only leave the holdings as they are.

    The index must be loaded since LONGEST_REPEAT before the first day.
    """
    roll, lists = market.calendar_of(index.launch.exchange).roll, index.facts(ConstituentList)
    by_open = {roll(each.day): each for each in sorted(lists, key=lambda each: each.day)}
    return [
        given
        for before, given in pairwise([None, *by_open.values()])
        if given
        and first <= given.day
        and roll(given.day) <= last
        and (given.day == index.launch.day or _is_supplied(index, given.day))
        and not (before and _changes_nothing(market, index, before, given))
    ]


def _is_supplied(index: Index, day: date) -> bool:
    return index.definition_on(day).weighting is Weighting.SUPPLIED


def _changes_nothing(
    market: Market, index: Index, before: ConstituentList, given: ConstituentList
) -> bool:
    """A repeat of a list of shares, when nothing has changed a holding since that list."""
    if given.repeats != (before.repeats or before.day) or given.as_of or before.as_of:
        return False
    lines, since = lines_of(index, given), before.day - _A_LONG_CLOSURE
    members = {line.security for line in lines}
    own: list[Decision | Amendment] = [*index.facts(Decision), *index.facts(Amendment)]
    last = market.calendar_of(index.launch.exchange).roll(given.day)
    actions = (
        x for x in market.facts(Action) if x.new and {x.security, x.other_security} & members
    )
    has_changed = any(since <= each.day <= last for each in (*own, *actions))
    return lines[0].weight is None and market.since <= since and not has_changed


class ListDecider:
    """What turns one list into holdings."""

    def __init__(
        self, market: Market, index: Index, given: ConstituentList, carry_days: int
    ) -> None:
        self.warnings: list[Problem] = []
        self._market, self._index, self._given = market, index, given
        self._definition = definition = index.definition_on(given.day)
        calendar = market.calendar_of(definition.exchange)
        self._history = universe_of(market, definition.rulebook).history
        self._open = calendar.roll(given.day)
        self._eve = given.day if given.day == index.launch.day else calendar.shift(self._open, -1)
        self._rates = HomeRates(market, index, self._open, carry_days)

    def holdings(self, has_left: Callable[[int], bool], least_scale: int) -> Holdings:
        """`least_scale` is that of the list before, so that the divisor does not go to and fro."""
        lines = [line for line in lines_of(self._index, self._given) if _supplied(line)]
        if gone := [line.security for line in lines if has_left(line.security)]:
            cause = (
                f"{self._index.id}: {self._names(gone)} has been taken over or delisted, and is "
                f"left out of the list of {self._given.day}."
            )
            self.warnings.append(
                Problem(cause, "If it is still listed, withdraw that action.", code=Code.NO_EFFECT)
            )
        evidence = [self._evidence(line) for line in lines if line.security not in gone]
        self._check_prices(evidence, of_weights := lines[0].weight is not None)
        scale = None
        if not of_weights:
            # Later share updates would not be scaled.
            is_counted = scheme_of(self._definition).shares in (Shares.COUNTED, Shares.ONE_EACH)
            scale = 0 if is_counted else _scale(evidence, least_scale)
        weights = tuple(map(self._restated, with_supplied_shares(evidence, scale)))
        basis = WeightingBasis(
            rulebook=self._definition.rulebook.name, weighting=Weighting.SUPPLIED
        )
        return Holdings(
            self._given.day, basis=basis, weights=weights, method=LATEST_METHOD, scale=scale
        )

    def _evidence(self, line: ListLine) -> Weight:
        history, as_of = self._history, self._given.as_of
        day = as_of if as_of and as_of < self._given.day else self._eve
        price = history.price(line.security, day)
        if day == self._eve != as_of and day < self._open:
            opened = history.price_at_open(line.security, day, self._open)
            price = price if opened == price else round_half_up(opened, self._definition.price_step)
        return Weight(
            security=line.security,
            indexed_shares=0,
            price=price,
            rate=self._rates.of(line.security, day),
            supplied=_supplied(line),
        )

    def _restated(self, weight: Weight) -> Weight:
        """In the shares of its open, if it was counted or priced on an earlier day."""
        as_of, counted = self._given.as_of, weight.indexed_shares
        if not as_of or as_of >= self._given.day:
            return weight
        shares = self._history.scaled(weight.security, counted, as_of, self._open)
        return (
            weight
            if shares == counted
            else replace(weight, indexed_shares=shares, shares_as_of=counted)
        )

    def _check_prices(self, evidence: Sequence[Weight], of_weights: bool) -> None:
        """A spun-off child may have shares before it has a price, but not a weight."""
        if not evidence:
            raise Blocked(
                self._open,
                Code.NO_MEMBERS,
                f"Its list of {self._given.day} has no member left.",
                "Correct it.",
            )
        spin_offs = (x for x in self._market.share_distributions() if x.day <= self._open)
        children = set() if of_weights else {x.other_security for x in spin_offs}
        if unpriced := [x.security for x in evidence if not x.price and x.security not in children]:
            day = min(self._given.as_of or self._eve, self._eve)
            cause = f"There is no close on or before {day} for {self._names(unpriced)}."
            raise Blocked(self._open, Code.MISSING_PRICE, cause, "Load one, or its issue price.")

    def _names(self, securities: Sequence[int]) -> str:
        return ", ".join(self._market.tickers().name(each, self._eve) for each in securities)


def with_supplied_shares(evidence: Sequence[Weight], scale: int | None) -> list[Weight]:
    """From the evidence alone, so that an audit can repeat it. With no scale, they are weights."""
    given = {each.security: Fraction(each.supplied or 0) for each in evidence}
    if scale is None:
        total = sum(given.values())
        members = [Member(each.security, _price(each)) for each in evidence]
        weights = {security: weight / total for security, weight in given.items()}
        shares = from_notional(weights, members, NOTIONAL, WEIGHTING_VERSIONS[LATEST_METHOD])
    else:
        shares = {security: round_half_up(x * 10**scale) for security, x in given.items()}
    return [replace(x, indexed_shares=shares[x.security], shares_as_of=None) for x in evidence]


def _scale(evidence: Sequence[Weight], least: int) -> int:
    """The power of ten at which whole shares keep every weight.

    Counts that need scaling are scaled so far that a later split can round them too.
    """
    largest, scale = max(each.supplied or 0 for each in evidence), least
    while scale and largest * 10**scale * _ROOM_FOR_SPLITS > MAX_SHARES:
        scale -= 1
    total = sum(Fraction(each.supplied or 0) * _price(each) for each in evidence)
    if _rounds_harmlessly(evidence, scale, total):
        return scale
    dearest = max(map(_price, evidence))
    while largest * 10 ** (scale + 1) <= MAX_SHARES and (
        dearest > _TOLERANCE * total * 10**scale or not _rounds_harmlessly(evidence, scale, total)
    ):
        scale += 1
    return scale


def _rounds_harmlessly(evidence: Sequence[Weight], scale: int, total: Fraction | int) -> bool:
    """`total` is the value of the shares as they were supplied."""
    whole = with_supplied_shares(evidence, scale)
    errors = [
        (Fraction(x.indexed_shares, 10**scale) - Fraction(x.supplied or 0)) * _price(x)
        for x in whole
    ]
    worst = max(abs(error) for error in (*errors, sum(errors, Fraction())))
    return all(each.indexed_shares for each in whole) and 2 * worst <= _TOLERANCE * total


def _price(evidence: Weight) -> Fraction:
    return evidence.price * Fraction(evidence.rate or 1)
