"""Decides an index's holdings from the Market, with the evidence for them."""

from collections.abc import Collection
from datetime import date
from fractions import Fraction

from domain.calendar import ONE_DAY
from domain.decisions import Holdings, MergerBasis, Weight, Weighting, WeightingBasis
from domain.departures import departure
from domain.errors import Blocked, Problem
from domain.facts import Action
from domain.free_float import FreeFloat, free_float
from domain.history import History
from domain.index import Index
from domain.market import Market
from domain.weighting import capped, equal_weights


class Weigher:
    """Weighs securities for one index as its definition stands on `effective`."""

    def __init__(self, market: Market, index: Index, effective: date) -> None:
        self.warnings: list[Problem] = []
        self._index, self._effective, self._tickers = index, effective, market.tickers()
        self._definition = index.definition_on(effective)
        self._calendar = market.calendar_of(self._definition.exchange)
        self._history = History(market, self._definition.rulebook, self._calendar)
        at_base = effective == index.launch.day
        self._day = effective if at_base else self._calendar.shift(effective, -1)

    def holdings(self, basis: WeightingBasis, sitting: Collection[int] = ()) -> Holdings:
        members = sorted(sitting if basis.members is None else basis.members)
        prices = self._prices(members)
        floats = {}
        if basis.weighting.by_capitalisation:
            floats = {security: self._float(security) for security in members}
            shares = {security: self._indexable(floats[security]) for security in members}
        elif basis.weighting is Weighting.EQUAL:
            shares = equal_weights(prices)
        else:
            shares = dict.fromkeys(members, 1)
        if empty := [security for security in members if shares[security] <= 0]:
            raise self._blocked(
                f"{self._names(empty)} would have no indexed shares on {self._day}.",
                "Check the shares on issue and the holder notices, or leave it out of the members.",
            )
        if basis.cap is not None:
            shares = capped(shares, prices, self._feasible(Fraction(basis.cap), len(members)))
        weights = tuple(
            Weight(
                security=security,
                indexed_shares=shares[security],
                price=prices[security],
                shares_issued=floats[security].shares_issued if floats else None,
                free_float_shares=floats[security].shares if floats else None,
            )
            for security in members
        )
        return Holdings(self._effective, basis=basis, weights=weights)

    def merger_basis(self, merger: Action) -> MergerBasis:
        shares = max(self._indexable(self._float(merger.security)), 0)
        return MergerBasis(merger.day, security=merger.security, shares=shares)

    def _prices(self, members: list[int]) -> dict[int, int]:
        prices = {security: self._history.price(security, self._day) for security in members}
        if not prices:
            raise self._blocked("It holds nothing to weigh.", "Give the amendment its members.")
        if unpriced := [security for security in members if not prices[security]]:
            raise self._blocked(
                f"There is no close on or before {self._day} for {self._names(unpriced)}.",
                "Load one, or add the security later by a decision.",
            )
        if gone := [security for security in members if self._has_left(security)]:
            raise self._blocked(
                f"{self._names(gone)} had been taken over or delisted by {self._day}.",
                "Leave it out of the members.",
            )
        return prices

    def _has_left(self, security: int) -> bool:
        action = self._tickers.departures.get(security)
        rulebook = self._definition.rulebook
        return action is not None and (
            departure(action, rulebook, self._calendar).day < self._day + ONE_DAY
        )

    def _float(self, security: int) -> FreeFloat:
        register = self._history.register(security, self._day)
        result = free_float(*register, self._definition.rulebook, self._day)
        name = self._tickers.name(security, self._day)
        if self._definition.weighting is Weighting.FREE_FLOAT:
            for holder, strategic in result.presumed.items():
                self._warn(
                    f"{holder}'s block of {name} has no holder_type and no judgement, and is "
                    f"taken as {'strategic' if strategic else 'free float'}.",
                    "Give holder_type or strategic in the holder notice.",
                )
        if (listing := self._tickers.listings[security].profile.listing) in ("dual", "overseas"):
            self._warn(
                f"{name} has a {listing} listing, and all of its shares on issue are counted.",
                "To count only its New Zealand part, set its indexed shares by a decision.",
            )
        return result

    def _indexable(self, shares: FreeFloat) -> int:
        full = self._definition.weighting is Weighting.FULL
        return shares.shares_issued if full else shares.shares

    def _feasible(self, cap: Fraction, members: int) -> Fraction:
        if cap * members < 1:
            self._warn(
                f"{members} members cannot meet a cap of {self._definition.cap}, so they are "
                "weighted equally.",
                "Raise the cap or add members.",
            )
        return max(cap, Fraction(1, members))

    def _names(self, securities: list[int]) -> str:
        return ", ".join(self._tickers.name(security, self._day) for security in securities)

    def _blocked(self, cause: str, remedy: str) -> Blocked:
        return Blocked(self._calendar.roll(self._effective), cause, remedy)

    def _warn(self, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(f"{self._index.id}: {cause}", remedy))
