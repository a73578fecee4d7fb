"""Decides an index's holdings from the Market, with the evidence for them."""

from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.deletions import departure
from domain.errors import Blocked, Problem
from domain.events.index_facts import Holdings, MergerBasis, Weight, Weighting, WeightingBasis
from domain.events.market_facts import Action
from domain.measures.rates import Rates
from domain.measures.universe import universe_of
from domain.numbers import round_half_up
from domain.problem_codes import Code
from domain.weighting.nzx_capping import capped, equal_weights
from domain.weighting.target_weights import Member, shaped


class HoldingsDecider:
    """Weighs securities for one index as its definition stands on `effective`."""

    def __init__(self, market: Market, index: Index, effective: date, carry_days: int = 0) -> None:
        self.warnings: list[Problem] = []
        self._index, self._effective, self._tickers = index, effective, market.tickers()
        self._market = market
        self._definition = index.definition_on(effective)
        self._calendar = market.calendar_of(self._definition.exchange)
        self._universe = universe_of(market, self._definition.exchange, self._definition.rulebook)
        self._rates = Rates(market, max(carry_days, self._definition.carry_days))
        at_base = effective == index.launch.day
        self._day = effective if at_base else self._calendar.shift(effective, -1)

    def holdings(
        self, basis: WeightingBasis, sitting: Collection[int] = (), dormant: Collection[int] = ()
    ) -> Holdings:
        """`dormant` members had no dividend, and so no shares, when they were last weighed."""
        sitting = {*sitting, *(each for each in dormant if not self._has_left(each))}
        members = sorted(sitting if basis.members is None else basis.members)
        prices = self._prices(members)
        evidence = [self._evidence(security, prices[security], basis) for security in members]
        if empty := [each.security for each in evidence if uncapped_shares(each, basis) <= 0]:
            raise self._blocked(
                Code.NO_MEMBERS,
                f"{self._names(empty)} would have no indexed shares on {self._day}.",
                "Check the shares on issue and the holder notices, or leave it out of the members.",
            )
        if (
            basis.cap is not None
            and basis.cap * len(members) < 1
            and not (basis.group_cap or basis.group_limits)
        ):
            self._warn(
                Code.CAPS_NOT_MET,
                f"{len(members)} members cannot meet a cap of {basis.cap}, so they are weighted "
                "equally.",
                "Raise the cap or add members.",
            )
        return Holdings(
            self._effective,
            basis=basis,
            weights=weighed(evidence, basis, self._calendar.roll(self._effective)),
        )

    def merger_basis(self, merger: Action) -> MergerBasis:
        weighting = self._definition.weighting
        shares = self._universe.weighting_shares(merger.security, self._day, weighting)
        return MergerBasis(merger.day, security=merger.security, shares=max(shares or 0, 0))

    def _prices(self, members: list[int]) -> dict[int, int]:
        prices = {security: self._price(security) for security in members}
        if not prices:
            raise self._blocked(
                Code.NO_MEMBERS, "It holds nothing to weigh.", "Give the amendment its members."
            )
        if unpriced := [security for security in members if not prices[security]]:
            raise self._blocked(
                Code.MISSING_PRICE,
                f"There is no close on or before {self._day} for {self._names(unpriced)}.",
                "Load one, or add the security later by a decision.",
            )
        if gone := [security for security in members if self._has_left(security)]:
            raise self._blocked(
                Code.NO_MEMBERS,
                f"{self._names(gone)} had been taken over or delisted by {self._day}.",
                "Leave it out of the members.",
            )
        return {
            security: max(self._at_home(security, price), 1) for security, price in prices.items()
        }

    def _price(self, security: int) -> int:
        listing, definition = self._tickers.listings[security], self._definition
        exchange = (
            definition.exchange if listing.currency == definition.currency else listing.exchange
        )
        return universe_of(self._market, exchange, definition.rulebook).history.price(
            security, self._day
        )

    def _at_home(self, security: int, amount: Fraction | int) -> int:
        currency, home = self._tickers.listings[security].currency, self._definition.currency
        if currency != home:
            quote = self._rates.spot(currency, home, self._day)
            amount *= Fraction(quote.needed_on(self._calendar.roll(self._effective)))
        return round_half_up(amount)

    def _has_left(self, security: int) -> bool:
        action = self._tickers.departures.get(security)
        rulebook = self._definition.rulebook
        return action is not None and (
            departure(action, rulebook, self._calendar).day < self._day + ONE_DAY
        )

    def _evidence(self, security: int, price: int, basis: WeightingBasis) -> Weight:
        weighting = self._definition.weighting
        if not (weighting.by_capitalisation or basis.is_shaped):
            return Weight(security=security, indexed_shares=0, price=price)
        shares, name = self._universe.shares(security, self._day), self._names([security])
        if weighting is not Weighting.FULL:
            for block in shares.untyped_blocks:
                remedy = "Give its holder_type, or record a judgement."
                self._warn(Code.MISSING_INPUT, f"In {name}, {block}.", remedy)
        if shares.missing and weighting is not Weighting.EQUAL:
            self._warn(
                Code.MISSING_INPUT,
                f"{name} lacks {shares.missing}, so all of its shares on issue are counted.",
                "To count only its New Zealand part, load that before the first close.",
            )
        modified = None
        if weighting is Weighting.MODIFIED_FREE_FLOAT:
            modified = self._universe.weighting_shares(security, self._day, weighting)
        return Weight(
            security=security,
            indexed_shares=0,
            price=price,
            shares_issued=shares.issued,
            free_float_shares=shares.floating,
            modified_shares=modified,
            dividend=self._at_home(security, self._universe.dividend(security, self._day))
            if weighting is Weighting.DIVIDEND
            else None,
            groups=self._universe.groups(
                security, self._day, basis.group_limits, self._calendar.roll(self._effective)
            ),
        )

    def _names(self, securities: list[int]) -> str:
        return ", ".join(self._tickers.name(security, self._day) for security in securities)

    def _blocked(self, code: Code, cause: str, remedy: str) -> Blocked:
        return Blocked(self._calendar.roll(self._effective), code, cause, remedy)

    def _warn(self, code: Code, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(f"{self._index.id}: {cause}", remedy, code=code))


def weighed(evidence: Sequence[Weight], basis: WeightingBasis, day: date) -> tuple[Weight, ...]:
    """Indexed shares from the evidence alone, so that `verify` can repeat it."""
    if basis.is_shaped:
        members = [
            Member(x.security, x.price, max(_counted(x, basis), 0), x.dividend or 0, x.groups)
            for x in evidence
        ]
        found = shaped(members, basis, day)
        return tuple(
            replace(x, indexed_shares=found[x.security][0], adjustment_factor=found[x.security][1])
            for x in evidence
        )
    prices = {each.security: each.price for each in evidence}
    shares = {each.security: uncapped_shares(each, basis) for each in evidence}
    if basis.weighting is Weighting.EQUAL:
        shares = equal_weights(prices)
    if basis.cap is not None:
        shares = capped(shares, prices, max(Fraction(basis.cap), Fraction(1, len(shares))))
    return tuple(replace(each, indexed_shares=shares[each.security]) for each in evidence)


def uncapped_shares(evidence: Weight, basis: WeightingBasis) -> int:
    return _counted(evidence, basis) if basis.weighting.by_capitalisation else 1


def _counted(evidence: Weight, basis: WeightingBasis) -> int:
    if basis.weighting is Weighting.FULL:
        return evidence.shares_issued or 0
    return evidence.modified_shares or evidence.free_float_shares or 0
