"""Decides the holdings of an index with listed members, and records the evidence for them."""

from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import departure
from domain.errors import Blocked, Problem
from domain.events.index_facts import Holdings, MergerBasis, Weight, WeightingBasis
from domain.events.market_facts import Action
from domain.measures.rates import Rates
from domain.measures.universe import universe_of
from domain.numbers import round_half_up
from domain.problem_codes import Code
from domain.weighting.basis import follows_morningstar
from domain.weighting.indexed_shares import indexed_shares
from domain.weighting.schemes import Count, Member, Shares, scheme_of
from domain.weighting.share_counts import known_shares, recorded_count


class HoldingsDecider:
    """What decides one index's holdings, under its definition on the day `effective`."""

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
        scheme = scheme_of(basis)
        empty = [each.security for each in evidence if recorded_count(each, scheme) <= 0]
        if empty and scheme.by_capitalisation:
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
            weights=with_indexed_shares(evidence, basis, self._calendar.roll(self._effective)),
        )

    def merger_basis(self, merger: Action) -> MergerBasis:
        scheme = scheme_of(self._definition)
        shares = known_shares(self._universe, merger.security, self._day, scheme)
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
        scheme = scheme_of(self._definition)
        if not (scheme.by_capitalisation or follows_morningstar(basis)):
            return Weight(security=security, indexed_shares=0, price=price)
        shares, name = self._universe.shares(security, self._day), self._names([security])
        if scheme.count is not Count.ISSUED:
            for block in shares.untyped_blocks:
                remedy = "Give its holder_type, or record a judgement."
                self._warn(Code.MISSING_INPUT, f"In {name}, {block}.", remedy)
        if shares.missing and scheme.shares is not Shares.EQUAL_VALUES:
            self._warn(
                Code.MISSING_INPUT,
                f"{name} lacks {shares.missing}, so all of its shares on issue are counted.",
                "To count only its New Zealand part, load that before the first close.",
            )
        modified = dividend = None
        if scheme.count is Count.MODIFIED_FREE_FLOAT:
            modified = known_shares(self._universe, security, self._day, scheme)
        if scheme.needs_dividend:
            dividend = self._at_home(security, self._universe.dividend(security, self._day))
        return Weight(
            security=security,
            indexed_shares=0,
            price=price,
            shares_issued=shares.issued,
            free_float_shares=shares.floating,
            modified_shares=modified,
            dividend=dividend,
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


def with_indexed_shares(
    evidence: Sequence[Weight], basis: WeightingBasis, day: date
) -> tuple[Weight, ...]:
    """From the evidence alone, so that an audit can repeat it."""
    scheme = scheme_of(basis)
    members = [
        Member(x.security, x.price, max(recorded_count(x, scheme), 0), x.dividend or 0, x.groups)
        for x in evidence
    ]
    found = indexed_shares(members, basis, day)
    return tuple(
        replace(each, indexed_shares=shares, adjustment_factor=factor)
        for each, (shares, factor) in zip(evidence, found.values(), strict=True)
    )
