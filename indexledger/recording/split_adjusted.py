"""Undoes a vendor's division of closes and dividends by later splits, which the ledger applies."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil, log, prod
from typing import NamedTuple

import numpy as np

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.adjustments import terms_of
from domain.corporate_actions.treatment import kind_of
from domain.errors import BadValue
from domain.events.bodies import Source
from domain.events.closes import Array, ValueState
from domain.events.market_facts import Action, ActionType
from domain.events.price_histories import PriceBasis
from domain.numbers import CHAIN, MAX_PRICE, MAX_SHARES, round_half_up
from domain.price_checks.held_values import HELD_AT
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import single_precision
from indexledger.files.closes import CloseSheet
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.inputs.layouts import ACTIONS, CLOSES
from indexledger.recording.intake import AlreadyRefused, Intake

_VISIBLE = log(1.4)
"""A smaller split cannot be told from some day's trading in a long history."""

_DIVIDED = (PriceBasis.SPLIT_ADJUSTED, PriceBasis.ADJUSTED)
TO_SAY_PRICE_BASIS = phrase(
    "give ", Option("prices", "traded"), " or ", Option("prices", "split-adjusted"), "."
)


class Split(NamedTuple):
    """A split or a bonus issue, and the row of this load that gives it, if one does."""

    day: date
    ratio: Fraction
    place: Place | None


_ByKey = dict[tuple[date, ActionType], Split]


def share_ratio(action: Action) -> Fraction | None:
    """New shares for each old one, if it is a split or a bonus issue."""
    kind = kind_of(action)
    adjustment = kind.keeps_value and kind.formula and kind.formula(1, terms_of(action))
    return Fraction(adjustment.ratio) if adjustment else None


def is_fall_by(moves: Array, ratio: Fraction) -> Array:
    """Whether each change in the logarithm of a price is about that of a split."""
    size = log(ratio)
    return np.asarray(np.abs(moves + size) < min(abs(size) / 3, 0.25))


class Splits:
    """The splits that one load knows of, and those that it has undone."""

    def __init__(self, intake: Intake, market: Market) -> None:
        self._intake, self._market = intake, market
        self._is_told = intake.prices in _DIVIDED
        self._undone: dict[tuple[Source, int], list[tuple[Split, date]]] = {}
        """Each with the last day that the file had not divided by it."""

    def undo_in_closes(
        self, sheet: CloseSheet, places: Array, basis: PriceBasis | None
    ) -> tuple[date, ...]:
        """`places` are one security's, in date order. Returns the ex-dates that are settled."""
        rows = sheet.columns
        security, days = int(rows["securities"][places[0]]), rows["days"][places]
        if basis not in _DIVIDED or not (self._is_told or sheet.lists_splits):
            return ()
        splits = self._dividing(sheet.source, security, date.fromordinal(days[-1]))
        undone = self._undone[sheet.source, security] = []
        factors, prices = np.full(len(places), Fraction(1), object), rows["prices"][places]
        for split in splits:
            count = int(np.searchsorted(days, split.day.toordinal()))
            if seam := None if self._is_told else _seam(prices[: count + 1], split.ratio):
                self._report_seam(sheet, split, places[seam - 1 : seam + 1], seam == count)
                undone.append((split, date.fromordinal(days[seam])))
                continue
            factors[:count] *= split.ratio
            undone.append((split, date.min))
            if count:
                cause = f"The closes before the split of {split.day} are put back as they traded."
                self._intake.warn(split.place or Place(sheet.source), Code.ASSUMED, cause)
        with self._intake.checking(Place(sheet.source)):
            for factor in {*factors} - {1} if splits else ():
                _multiply(sheet, places[factors == factor], factor)
        return tuple(sorted(split.day for split in splits))

    def undo_in_dividends(self) -> dict[tuple[Source, int], date]:
        """An amount is per share held before that day's split, so the split's own day counts.

        Returns the first of each security's dividends that a split still to come may have divided.
        """
        doubtful: dict[tuple[Source, int], date] = {}
        for sheet in (each for each in self._intake.sheets if each.basis):
            for security, row in self._actions(sheet):
                if row.values["action"] != ActionType.DIVIDEND or "amount" not in row.values:
                    continue
                day = row.values["ex_date"]
                if self._is_doubtful(sheet):
                    key = sheet.source, security
                    doubtful[key] = min(day, doubtful.get(key, day))
                with self._intake.checking(row.place):
                    splits = self._dividing_dividend(sheet, security, row)
                    if (factor := prod(x.ratio for x in splits if day <= x.day)) != 1:
                        row.values["amount"] = self._multiplied(security, row, Fraction(factor))
        return doubtful

    def _is_doubtful(self, sheet: Sheet) -> bool:
        has_closes = (sheet.source, CLOSES.kind) in self._intake.tallies
        return sheet.basis is PriceBasis.UNSTATED and not has_closes

    def _dividing_dividend(self, sheet: Sheet, security: int, row: Row) -> list[Split]:
        day, source = row.values["ex_date"], sheet.source
        if (source, security) in self._undone:
            return [split for split, since in self._undone[source, security] if since < day]
        if sheet.basis in _DIVIDED:
            return self._dividing(source, security, date.max if self._is_told else day)
        later = [x for x in self._of(security, source) if day < x.day <= self._today]
        is_new = row.values["amount"] not in self._amounts(security, day)
        if later and is_new and self._is_doubtful(sheet):
            cause = f"A vendor may have divided this dividend by the split of {later[0].day}."
            raise BadValue(
                cause, phrase("To say, ", TO_SAY_PRICE_BASIS), "amount", Code.AMBIGUOUS_VALUE
            )
        return []

    def _dividing(self, source: Source, security: int, last: date) -> list[Split]:
        """Those that a file lists or, on the user's word, all that it can have known of."""
        found = []
        for split in self._of(security, source):
            is_own = split.place and split.place.source == source
            is_past = self._is_told and split.day <= self._today
            if is_own or (is_past and (split.place or split.day <= last)):
                found.append(split)
            elif is_past:
                cause = f"The split of {split.day} is after its last close, and is not undone."
                remedy = "If the closes are divided by it, load it with them."
                self._intake.warn(Place(source), Code.ASSUMED, cause, remedy)
        return found

    @property
    def _today(self) -> date:
        return self._intake.work.commit.time.date() + ONE_DAY

    def _of(self, security: int, source: Source) -> list[Split]:
        """Where several files give one, it is this source's own."""
        recorded = {
            (x.day, x.type): Split(x.day, ratio, None)
            for x in self._market.of_security(Action, security)
            if (ratio := share_ratio(x))
        }
        given = self._given.get(security, {})
        others = {key: split for each in given.values() for key, split in each.items()}
        return list((recorded | others | given.get(source, {})).values())

    @cached_property
    def _given(self) -> dict[int, dict[Source, _ByKey]]:
        found: dict[int, dict[Source, _ByKey]] = defaultdict(lambda: defaultdict(dict))
        for sheet in self._intake.sheets:
            for security, (place, values) in self._actions(sheet):
                if "new" in values and "existing" in values:
                    day, kind = values["ex_date"], ActionType(values["action"])
                    terms = {"new": values["new"], "existing": values["existing"]}
                    if ratio := share_ratio(Action(day, security=security, type=kind, **terms)):
                        found[security][sheet.source][day, kind] = Split(day, ratio, place)
        return found

    def _actions(self, sheet: Sheet) -> Iterator[tuple[int, Row]]:
        """A row that names no security is refused later."""
        for row in sheet.rows if sheet.kind == ACTIONS.kind else ():
            with suppress(BadValue, AlreadyRefused):
                ticker, day = row.values["security"], row.values["ex_date"]
                yield self._intake.resolve(self._market.tickers(), ticker, day, "security"), row

    def _amounts(self, security: int, day: date) -> list[Decimal]:
        actions = self._market.of_security(Action, security)
        return [
            x.amount for x in actions if (x.day, x.type) == (day, ActionType.DIVIDEND) and x.amount
        ]

    def _multiplied(self, security: int, row: Row, factor: Fraction) -> Decimal:
        """Yahoo rounds a dividend to six places, so the product is only near the amount."""
        amount = row.values["amount"]
        exact = CHAIN.divide(CHAIN.multiply(amount, factor.numerator), factor.denominator)
        margin = CHAIN.divide(factor.numerator, factor.denominator * 2 * 10**6)
        is_rounded = round(amount, 4) != amount
        shorter = [round(exact, places) for places in range(2, 6)] if is_rounded else []
        near = (*self._amounts(security, row.values["ex_date"]), *shorter)
        return next((each for each in near if each and abs(each - exact) <= margin), exact)

    def _report_seam(
        self, sheet: CloseSheet, split: Split, places: Array, is_ex_date: bool
    ) -> None:
        assert split.place
        if is_ex_date:
            cause = "The closes before this split are not adjusted for it, and are kept."
            self._intake.warn(split.place, Code.ASSUMED, cause)
            return
        place = Place(sheet.source, int(sheet.columns["rows"][places[1]]))
        cause = (
            f"The split in row {split.place.row} is only partly applied: the closes jump by it at "
            f"row {place.row}."
        )
        low, high = sorted(sheet.columns["prices"][places].tolist())
        if high < HELD_AT * low:
            remedy = phrase("Correct the closes or, if the jump was real, ", TO_SAY_PRICE_BASIS)
            self._intake.problems.append(place.problem(Code.AMBIGUOUS_VALUE, cause, remedy))
        else:
            remedy = "The closes are kept as given, so those after the jump are held."
            self._intake.warn(place, Code.ASSUMED, cause, remedy)


def _seam(prices: Array, ratio: Fraction) -> int | None:
    """The place of the last close that differs from the one before by about the split."""
    jumps = np.flatnonzero(is_fall_by(np.diff(np.log(prices)), ratio))
    return int(jumps[-1]) + 1 if abs(log(ratio)) >= _VISIBLE and len(jumps) else None


def _multiply(sheet: CloseSheet, places: Array, factor: Fraction) -> None:
    """Its prices by a factor, and its volumes by the inverse."""
    rows = sheet.columns
    counted = places[rows["value_states"][places] == ValueState.FROM_VOLUME]
    prices = [round_half_up(price * factor) for price in rows["prices"][places].tolist()]
    volumes = [round_half_up(volume / factor) for volume in rows["values"][counted].tolist()]
    if min(prices) <= 0 or max(prices) > MAX_PRICE or max(volumes, default=0) > MAX_SHARES:
        raise BadValue("Its closes would be impossible with its splits undone.", "Check them.")
    exact = np.array(prices)
    margins = int(factor / 2) + exact // single_precision.PRECISION
    rows["prices"][places] = single_precision.shortest_within(exact, margins)
    rows["values"][counted] = volumes
    sheet.noise = max(sheet.noise, min(ceil(max(factor, 1 / factor)), MAX_SHARES))
