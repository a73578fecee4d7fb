"""The dividends and splits that a vendor's price history has beside its closes.

Quandl's closes are as they traded. Yahoo's, with its dividends and volumes, are divided by every
later split. Those are undone here, because the ledger applies each split itself.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import log
from typing import NamedTuple

import numpy as np

from domain.errors import BadValue
from domain.events.closes import Array, ValueState
from domain.numbers import CHAIN, MAX_PRICE, MAX_SHARES, round_half_up
from domain.price_checks.held_values import HELD_AT
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import column_names, numerals
from indexledger.files.closes import CloseSheet
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.files.tables import Table
from indexledger.inputs import cells
from indexledger.inputs.layouts import ACTIONS

_VISIBLE = log(1.4)
"""A smaller split cannot be told from a day's trading."""

_TO_SETTLE = phrase(
    "give ", Option("prices", "traded"), " or ", Option("prices", "split-adjusted"), "."
)


class _Event(NamedTuple):
    """A dividend or a split that a row of a price history gives."""

    row: int
    ticker: int
    day: int
    value: Decimal
    currency: str | None


def read_actions(table: Table, closes: CloseSheet) -> Sheet | None:
    """Also changes `closes` to the prices that were traded."""
    if not table.columns.keys() & {"dividend", "split"}:
        return None
    dividends, splits = (_events(table, closes, name) for name in ("dividend", "split"))
    factors = [Fraction(1)] * len(dividends)
    ratios = [
        Fraction(split.value).limit_denominator(1000) or Fraction(split.value) for split in splits
    ]
    if _is_adjusted(table, bool(dividends), bool(splits)):
        for split, ratio in sorted(zip(splits, ratios, strict=True), key=lambda x: -x[0].day):
            since = _undo(table, closes.columns, split, ratio)
            # An amount is per share held before that day's split, so the split's own day counts.
            factors = [
                factor * ratio
                if each.ticker == split.ticker and since < each.day <= split.day
                else factor
                for each, factor in zip(dividends, factors, strict=True)
            ]

    def row(event: _Event, **terms: object) -> Row:
        security, day = closes.tickers[event.ticker], date.fromordinal(event.day)
        terms |= {"currency": event.currency} if event.currency else {}
        return Row(Place(table.source, event.row), {"security": security, "ex_date": day, **terms})

    rows = [
        row(
            each,
            action="dividend",
            amount=CHAIN.divide(CHAIN.multiply(each.value, f.numerator), f.denominator),
        )
        for each, f in zip(dividends, factors, strict=True)
    ]
    rows += [
        row(each, action="split", new=Decimal(ratio.numerator), existing=Decimal(ratio.denominator))
        for each, ratio in zip(splits, ratios, strict=True)
    ]
    return Sheet(table.source, ACTIONS.kind, rows) if rows else None


def _events(table: Table, closes: CloseSheet, name: str) -> list[_Event]:
    if name not in table.columns:
        return []
    at, found, columns = table.columns[name].at, {}, closes.columns
    for number, line in (line for chunk in table.chunks(False) for line in chunk):
        if line[at] in ("", "0", "0.0"):
            continue
        try:
            text, currency = table.plain(name, line[at])
            if name == "split" and (terms := numerals.ratio(text)):
                new, existing = (cells.ratio_term(table.plain(name, term).text) for term in terms)
                text = f"{CHAIN.divide(new, existing):.20f}"
            if (value := cells.amount(text or "0")) and not (name == "split" and value == 1):
                found[number] = cells.ratio_term(text) if name == "split" else value, currency
        except BadValue as bad:
            table.problems.append(Place(table.source, number).refusing(bad, name))
    places = np.flatnonzero(np.isin(columns["rows"], list(found)))
    keys = zip(
        *(columns[field][places].tolist() for field in ("rows", "securities", "days")), strict=True
    )
    events = (_Event(row, ticker, day, *found[row]) for row, ticker, day in keys)
    return list({event[1:]: event for event in events}.values())


def _is_adjusted(table: Table, pays_dividends: bool, has_splits: bool) -> bool:
    if table.read_options.prices:
        return table.read_options.prices == "split-adjusted"
    words = set(map(column_names.word, table.header.titles))
    if words >= {"stock_splits", "dividends", "open", "high", "low"} and "adj_close" not in words:
        cause = "Without an Adj Close column, yfinance's Close is adjusted for dividends too."
        remedy = phrase("Download it with auto_adjust=False or, if it is not, ", _TO_SETTLE)
        if pays_dividends:
            raise BadValue(cause, remedy)
        table.warn(table.header.row, Code.ASSUMED, cause, "Download it with auto_adjust=False.")
    if has_splits and not words & {"stock_splits", "split_ratio"}:
        cause = "It has splits, and nothing shows whether its closes are adjusted for them."
        raise BadValue(cause, phrase("To say, ", _TO_SETTLE))
    return "stock_splits" in words


def _undo(table: Table, columns: dict[str, Array], split: _Event, ratio: Fraction) -> int:
    """Returns the first day that the file had adjusted, or 0 if it had adjusted them all."""
    own = (columns["securities"] == split.ticker) & (columns["prices"] > 0)
    places = np.flatnonzero(own)[np.argsort(columns["days"][own], kind="stable")]
    earlier = places[columns["days"][places] < split.day]
    seam = (
        None
        if table.read_options.prices
        else _seam(columns["prices"][places[: len(earlier) + 1]], ratio)
    )
    if seam is None:
        prices = [round_half_up(price * ratio) for price in columns["prices"][earlier].tolist()]
        counted = earlier[columns["value_states"][earlier] == ValueState.FROM_VOLUME]
        volumes = [round_half_up(volume / ratio) for volume in columns["values"][counted].tolist()]
        if (
            not all(0 < price <= MAX_PRICE for price in prices)
            or max(volumes, default=0) > MAX_SHARES
        ):
            raise BadValue(f"The split in row {split.row} gives impossible prices.", "Check it.")
        columns["prices"][earlier], columns["values"][counted] = prices, volumes
        table.warn(
            split.row,
            Code.ASSUMED,
            f"The {len(earlier):,} closes before this split are put back as they traded.",
        )
        return 0
    row, day = (int(columns[field][places[seam]]) for field in ("rows", "days"))
    if seam == len(earlier):
        table.warn(
            split.row,
            Code.ASSUMED,
            "The closes before this split are not adjusted for it, and are kept.",
        )
        return day
    cause = (
        f"The split in row {split.row} is only partly applied: the closes jump by it at row {row}."
    )
    before, after = sorted(columns["prices"][places[seam - 1 : seam + 1]].tolist())
    if after < HELD_AT * before:
        raise BadValue(cause, phrase("Correct the closes or, if the jump was real, ", _TO_SETTLE))
    table.warn(
        row, Code.ASSUMED, cause, "The closes are kept as given, so those after the jump are held."
    )
    return day


def _seam(prices: Array, ratio: Fraction) -> int | None:
    """The place of the last close that differs from the one before by about the split."""
    size = log(ratio)
    jumps = np.flatnonzero(np.abs(np.diff(np.log(prices)) + size) < min(abs(size) / 3, 0.25))
    return int(jumps[-1]) + 1 if abs(size) >= _VISIBLE and len(jumps) else None
