"""Decides the holdings of an index with listed members, and records the evidence for them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import prod

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.errors import Blocked, Problem
from domain.events.index_facts import Holdings, MergerBasis, Weight, WeightingBasis
from domain.events.market_facts import Action
from domain.measures.rates import HomeRates
from domain.measures.universe import universe_of
from domain.numbers import round_half_up
from domain.problem_codes import Code
from domain.schedules import effective_between
from domain.weighting.basis import follows_morningstar
from domain.weighting.indexed_shares import indexed_shares
from domain.weighting.schemes import Count, Member, scheme_of
from domain.weighting.share_counts import from_mergers, known_shares, recorded_count
from domain.weighting.versions import LATEST_METHOD, WEIGHTING_VERSIONS, WeightingVersion


class HoldingsDecider:
    """What decides one index's holdings, under its definition on the day `effective`."""

    def __init__(self, market: Market, index: Index, effective: date, carry_days: int = 0) -> None:
        self.warnings: list[Problem] = []
        self._index, self._effective, self._tickers = index, effective, market.tickers()
        self._definition = index.definition_on(effective)
        self._calendar = market.calendar_of(self._definition.exchange)
        self._open = self._calendar.roll(effective)
        self._universe = universe_of(market, self._definition.rulebook)
        self._rates = HomeRates(market, index, self._open, carry_days)
        at_base = effective == index.launch.day
        self._day = effective if at_base else self._calendar.shift(effective, -1)
        self._cutoff = self._priced = self._day
        if (schedule := self._definition.own_schedule) and not at_base:
            for days in effective_between(self._calendar, schedule, effective, effective):
                self._cutoff = max(days.selection, index.launch.day)
                self._priced = max(days.weights, index.launch.day)

    def holdings(
        self, basis: WeightingBasis, members: Collection[int], held: Mapping[int, int]
    ) -> Holdings:
        """`held` are the indexed shares at the close before."""
        untraded = sorted(each for each in members if each in held and not self._price(each))
        members = [each for each in members if each not in untraded]
        prices = self._prices(sorted(members))
        evidence = [self._evidence(security, price, basis) for security, price in prices.items()]
        scheme = scheme_of(basis)
        empty = [each.security for each in evidence if recorded_count(each, scheme) <= 0]
        if empty and scheme.needs_shares and not scheme.needs_dividend:
            raise self.blocked(
                Code.NO_MEMBERS,
                f"{self.names(empty)} would have no indexed shares on {self._day}.",
                "Check the shares on issue and the holder notices, or leave it out of the members.",
            )
        has_groups = basis.group_cap or basis.group_limits
        if basis.cap is not None and basis.cap * len(members) < 1 and not has_groups:
            self._warn(
                Code.CAPS_NOT_MET,
                f"{len(members)} members cannot meet a cap of {basis.cap}, so they are weighted "
                "equally.",
                "Raise the cap or add members.",
            )
        version = WEIGHTING_VERSIONS[LATEST_METHOD]
        weights = with_indexed_shares(evidence, basis, self._open, version)
        if untraded:
            scale = self._change_of_scale(weights, held) if scheme.has_notional else 1
            weights += tuple(
                Weight(security=x, indexed_shares=round_half_up(held[x] * scale), price=0)
                for x in untraded
            )
        return Holdings(self._effective, basis=basis, weights=weights, method=LATEST_METHOD)

    def merger_basis(self, merger: Action, counted: date) -> MergerBasis:
        """`counted` is the day on which the acquirer's indexed shares were counted."""
        scheme, history = scheme_of(self._definition), self._universe.history
        shares = known_shares(self._universe, merger.security, self._day, scheme)
        return MergerBasis(
            merger.day,
            security=merger.security,
            shares=max(shares or 0, 0),
            method=LATEST_METHOD,
            is_counted=(history.allotted_in_advance(merger) or date.max) <= counted,
        )

    def _change_of_scale(self, weights: Sequence[Weight], held: Mapping[int, int]) -> Fraction:
        """A spun-off child that has not traded keeps its part of the index (house rule)."""
        new = sum(x.indexed_shares * x.price * Fraction(x.rate or 1) for x in weights)
        old = sum(n * self._price(s) * Fraction(self._rate(s) or 1) for s, n in held.items())
        return Fraction(new) / old

    def _price(self, security: int) -> int:
        """That of the day that weighs it, for each share as it is now. Or else its latest."""
        history = self._universe.history
        if self._priced < self._day and (price := history.price(security, self._priced)):
            since = (x for x in history.pro_rata(security) if self._priced < x.day <= self._day)
            return round_half_up(price / prod((each.ratio for each in since), start=Fraction(1)))
        return history.price(security, self._day)

    def _rate(self, security: int) -> Decimal | None:
        return self._rates.of(security, self._priced)

    def _prices(self, members: list[int]) -> dict[int, int]:
        prices = {security: self._price(security) for security in members}
        if not prices:
            raise self.blocked(
                Code.NO_MEMBERS, "It holds nothing to weigh.", "Give the amendment its members."
            )
        if unpriced := [security for security in members if not prices[security]]:
            raise self.blocked(
                Code.MISSING_PRICE,
                f"There is no close on or before {self._day} for {self.names(unpriced)}.",
                "Load one, or add the security later by a decision.",
            )
        return prices

    def _evidence(self, security: int, price: int, basis: WeightingBasis) -> Weight:
        scheme, universe, day = scheme_of(basis), self._universe, self._day
        evidence = Weight(
            security=security, indexed_shares=0, price=price, rate=self._rate(security)
        )
        if scheme.needs_field:
            field = universe.weighing(security, self._definition, self._cutoff, self._open)
            evidence = replace(evidence, field=field)
        if not (scheme.needs_shares or follows_morningstar(basis)):
            return evidence
        shares, name = universe.shares(security, day), self.names([security])
        if scheme.count is not Count.ISSUED:
            for block in shares.untyped_blocks:
                remedy = "Give its holder_type, or record a judgement."
                self._warn(Code.MISSING_INPUT, f"In {name}, {block}.", remedy)
        if shares.missing and scheme.needs_shares:
            self._warn(
                Code.MISSING_INPUT,
                f"{name} lacks {shares.missing}, so all of its shares on issue are counted.",
                "To count only its New Zealand part, load that before the first close.",
            )
        merged = from_mergers(universe, security, day, self._open, scheme)
        is_modified = scheme.count is Count.MODIFIED_FREE_FLOAT and not shares.missing
        return replace(
            evidence,
            shares_issued=shares.issued + merged,
            free_float_shares=shares.floating + merged,
            modified_shares=universe.modified_shares(security, day) + merged
            if is_modified
            else None,
            dividend=round_half_up(universe.dividend(security, day))
            if scheme.needs_dividend
            else None,
            groups=universe.groups(security, self._cutoff, basis.group_limits, self._open),
        )

    def names(self, securities: list[int]) -> str:
        return ", ".join(self._tickers.name(security, self._day) for security in securities)

    def blocked(self, code: Code, cause: str, remedy: str) -> Blocked:
        return Blocked(self._open, code, cause, remedy)

    def _warn(self, code: Code, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(f"{self._index.id}: {cause}", remedy, code=code))


def with_indexed_shares(
    evidence: Sequence[Weight], basis: WeightingBasis, day: date, version: WeightingVersion
) -> tuple[Weight, ...]:
    """From the evidence alone, so that an audit can repeat it."""
    scheme = scheme_of(basis)
    members, untraded = [], tuple(each for each in evidence if not each.price)
    evidence = [each for each in evidence if each.price]
    for each in evidence:
        rate = Fraction(each.rate) if each.rate else 1
        shares, dividend = max(recorded_count(each, scheme), 0), (each.dividend or 0) * rate
        price, field = each.price * rate, Fraction(each.field or 0)
        members.append(Member(each.security, price, shares, dividend, each.groups, field))
    found = indexed_shares(members, basis, day, version)
    return (
        tuple(
            replace(each, indexed_shares=shares, adjustment_factor=factor)
            for each, (shares, factor) in zip(evidence, found.values(), strict=True)
        )
        + untraded
    )
