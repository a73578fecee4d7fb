"""Keeps closes that a vendor has adjusted from meeting the actions that they are adjusted for."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from functools import partial
from math import log

import numpy as np
from msgspec.structs import replace

from domain.aggregates.base import NotLoaded
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import kind_of
from domain.events.bodies import Source
from domain.events.market_facts import Action
from domain.events.price_histories import (
    PriceBasis,
    PriceHistory,
    VendorAdjustment,
    vendor_adjustment_key,
)
from domain.numbers import millionths, round_half_up
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.files.sheets import Place
from indexledger.recording.intake import Intake
from indexledger.recording.split_adjusted import TO_SAY_PRICE_BASIS, is_fall_by, share_ratio
from indexledger.recording.vendor_histories import VendorHistory, recorded_as

_LEAST_SPLIT_SEEN = log(1.05)
_LEAST_DIVIDEND_SEEN = 500
"""One part of the price in this many."""

_TAKEN_AS_TRADED = phrase(
    "They are taken as they traded. To say so, give ", Option("prices", "traded"), "."
)
_AS_TRADED = phrase(
    "If they are as they traded, give ",
    Option("prices", "traded"),
    " or ",
    Do.ADD_CONFIRMATION,
    ".",
)


def check_not_counted_twice(intake: Intake, market: Market, loaded: list[VendorHistory]) -> None:
    """For this load's actions, and for all those within its histories."""
    if not market.facts(PriceHistory):
        return
    places: dict[Action, Place] = {}
    for history in (each for each in loaded if _is_new(intake, market, each.fact)):
        actions = market.of_security(Action, history.fact.security)
        within = (x for x in actions if history.fact.first < x.day <= history.fact.day)
        places |= dict.fromkeys(within, Place(history.source))
    for _, entry, place in intake.changes:
        if isinstance(entry.fact, Action) and not entry.withdrawn:
            places[entry.fact] = place
    check = _Check(intake, market)
    for action, place in places.items():
        if (kind_of(action).payment or kind_of(action).formula) and (action.amount or action.new):
            check.action(action, place)
    check.finish([each for each in loaded if _is_new(intake, market, each.fact)])


def _is_new(intake: Intake, market: Market, fact: PriceHistory) -> bool:
    return market.find(PriceHistory, fact.key) == fact and intake.is_changed(fact)


class _Check:
    """One load's check, which says each thing once for each file."""

    def __init__(self, intake: Intake, market: Market) -> None:
        self._intake, self._market = intake, market
        self._settled: dict[PriceHistory, Place] = {}
        self._warnings: dict[tuple[Source, str], list[tuple[Place, str]]] = defaultdict(list)

    def action(self, action: Action, place: Place) -> None:
        market, intake = self._market, self._intake
        histories = market.of_security(PriceHistory, action.security)
        covering = [each for each in histories if each.first < action.day <= each.day]
        for each in (each for each in covering if each.of_dividends and share_ratio(action)):
            if not (intake.prices or intake.confirm or intake.is_changed(each)):
                source = market.origin(each.key)[1].source.name
                doubt = f"The earlier dividends in {source} may be divided by this {action.type}."
                remedy = phrase(
                    "To say, load that file with it, as a correction, and ", TO_SAY_PRICE_BASIS
                )
                intake.problems.append(place.problem(Code.AMBIGUOUS_VALUE, doubt, remedy))
        if not (covering := [each for each in covering if not each.of_dividends]):
            return
        history = max(covering, key=partial(recorded_as, market))
        if not (cause := self._objection(action, history, place)):
            return
        if intake.prices is PriceBasis.TRADED or intake.confirm:
            self._settled[history] = place
            return
        way = (
            phrase("If they are, load them with the split and ", Option("prices", "split-adjusted"))
            if share_ratio(action)
            else "Get them as they traded: in yfinance, with auto_adjust=False"
        )
        intake.problems.append(
            place.problem(Code.AMBIGUOUS_VALUE, cause, phrase(way, ". ", _AS_TRADED))
        )

    def finish(self, loaded: list[VendorHistory]) -> None:
        market = self._market
        for history in loaded:
            self._look_over(history)
        for (_, remedy), found in self._warnings.items():
            (place, cause), rest = found[0], len(found) - 1
            others = f" The same goes for {rest:,} more." if rest else ""
            self._intake.warn(place, Code.UNLIKELY_VALUE, cause + others, remedy)
        for fact, place in self._settled.items():
            entry = market.revise(replace(fact, prices=PriceBasis.TRADED))
            self._intake.work.extend(market, market.record([entry], place.source))
            name = market.tickers().name(fact.security, fact.day)
            cause = f"Confirmed: {name}'s closes from {fact.first} to {fact.day} are as traded."
            self._intake.warn(place, Code.CONFIRMED, cause)

    def _objection(self, action: Action, history: PriceHistory, place: Place) -> str | None:
        market, basis = self._market, history.prices
        name = market.tickers().name(action.security, action.day)
        subject = f"{name}'s {action.type} on {action.day}"
        closes = f"its closes in {market.origin(history.key)[1].source.name}"
        calendar = market.own_calendar(action.security)
        key = vendor_adjustment_key(action.security, calendar.roll(action.day))
        step, (before, after) = market.find(VendorAdjustment, key), self._closes_around(action)
        if not (before and after):
            return None
        if ratio := share_ratio(action):
            is_in_step = step and abs(log(step.factor) + log(ratio)) < abs(log(ratio)) / 2
            is_small = abs(log(ratio)) < _LEAST_SPLIT_SEEN
            falls = not is_small and is_fall_by(np.log(after / before), ratio)
            if basis is PriceBasis.TRADED or action.day in history.undone or is_in_step or falls:
                return None
            if basis is PriceBasis.UNSTATED and not history.has_adjusted_closes and is_small:
                self._warn(
                    place,
                    f"{subject} would count twice if {closes} are divided by it.",
                    _TAKEN_AS_TRADED,
                )
                return None
            return f"{subject} could count twice: {closes} may be divided by it already."
        cash = round_half_up(millionths(action.amount)) if action.amount and not action.new else 0
        if basis is PriceBasis.ADJUSTED and not (cash and 50 * abs(before - after - cash) <= cash):
            return f"{subject} could count twice: {closes} look adjusted for it already."
        if cash * _LEAST_DIVIDEND_SEEN > before and history.has_adjusted_closes and not step:
            cause = f"{subject} does not show in the adjusted closes that came with {closes}."
            self._warn(place, cause, "Check its ex-date, and that the closes are as they traded.")
        elif (
            cash
            and not history.has_adjusted_closes
            and basis in (PriceBasis.UNSTATED, PriceBasis.ADJUSTED)
        ):
            cause = f"{subject} would count twice if {closes} are adjusted for dividends."
            self._warn(
                place,
                cause,
                _TAKEN_AS_TRADED,
            )
        return None

    def _closes_around(self, action: Action) -> tuple[int, int]:
        def ask(market: Market) -> tuple[int, int]:
            calendar = market.own_calendar(action.security)
            before = market.last_close(action.security, action.day - ONE_DAY, calendar)
            after = market.first_close(action.security, action.day)
            return before[1] if before else 0, after[1] if after else 0

        with suppress(NotLoaded):
            return ask(self._market)
        return ask(self._intake.work.market(date.min))

    def _look_over(self, history: VendorHistory) -> None:
        fact, place = history.fact, Place(history.source)
        name = self._market.tickers().name(fact.security, fact.day)
        if fact.prices is PriceBasis.ADJUSTED and not self._intake.prices:
            cause = f"{name}'s closes look adjusted for dividends, so a capital level would be too."
            self._warn(
                place, cause, "Get them as they traded: in yfinance, with auto_adjust=False."
            )
        roll = self._market.own_calendar(fact.security).roll
        ex_dates = {roll(x.day) for x in self._market.of_security(Action, fact.security)}
        for step in (each for each in history.adjustments if each.day not in ex_dates):
            cause = f"{name}'s adjusted closes show an action on {step.day}, and none is on record."
            self._warn(place, cause, "Load the dividend or the split, or the levels will miss it.")

    def _warn(self, place: Place, cause: str, remedy: str) -> None:
        self._warnings[place.source, remedy].append((place, cause))
