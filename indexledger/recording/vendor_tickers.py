"""Finds the security that a vendor's ticker means."""

from collections import defaultdict
from datetime import date

import numpy as np

from domain.aggregates.tickers import Tickers
from domain.errors import BadValue
from domain.events.closes import Array
from domain.events.market_facts import ActionType
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import limits, vendors
from indexledger.files.closes import CloseSheet
from indexledger.files.column_names import HUNDREDTHS
from indexledger.files.sheets import Place
from indexledger.inputs.exchanges import OTHER_CODE
from indexledger.inputs.layouts import SECURITIES
from indexledger.recording.intake import Intake, OneCompany


def as_listed(tickers: Tickers, ticker: str) -> str:
    """As the ledger has it, if it is given with a suffix, leading zeros or another code."""
    if tickers.is_known(ticker):
        return ticker
    stem, _, suffix = ticker.rpartition(".")
    others = [f"{exchange}:{stem}" for exchange in vendors.SUFFIXES.get(suffix, "").split()]
    exchange, _, name = ticker.rpartition(":")
    others += [f"{OTHER_CODE[exchange]}:{name}"] if exchange in OTHER_CODE else []
    others += [ticker.lstrip("0")] if ticker.isdigit() else []
    return next(filter(tickers.is_known, others), ticker)


def identify_rows(intake: Intake, tickers: Tickers) -> None:
    """Puts each row's ticker into the form that `Intake.resolve` takes."""
    for sheet in (sheet for sheet in intake.sheets if sheet.kind != SECURITIES.kind):
        named = defaultdict(list)
        for row in sheet.rows:
            if "security" in row.values and row.values.get("action") != ActionType.TICKER_CHANGE:
                named[row.values["security"]].append(row)
        for given, rows in named.items():
            with intake.checking(rows[0].place):
                ticker = as_listed(tickers, given)
                if sheet.is_history and not tickers.means_one_security(ticker):
                    days = (x for row in rows for x in row.values.values() if isinstance(x, date))
                    ticker = OneCompany.of(ticker, _company(tickers, ticker, max(days)))
                for row in rows:
                    row.values["security"] = ticker
                if any("amount" in x.values and "currency" not in x.values for x in rows):
                    _check_unit_is_plain(tickers, given)


def identify_closes(intake: Intake, tickers: Tickers, sheet: CloseSheet) -> None:
    """Makes its `securities` permanent ids, and drops the rows that name none."""
    rows = sheet.columns
    rows["codes"] = codes = rows["securities"]
    steady, dated = np.zeros(len(sheet.tickers), np.int64), np.zeros(len(codes), np.int64)
    marked = {code for code, _ in sheet.currencies}
    for code, given in enumerate(sheet.tickers):
        ticker = as_listed(tickers, given)
        try:
            if tickers.means_one_security(ticker):
                steady[code] = tickers.resolve(ticker, date.max)
            elif sheet.is_history:
                last = date.fromordinal(rows["days"][codes == code].max(initial=1))
                steady[code] = _company(tickers, ticker, last)
            else:
                _resolve_by_day(intake, tickers, sheet, code, dated)
            if not (sheet.has_unit or code in marked):
                _check_unit_is_plain(tickers, given)
        except BadValue as bad:
            if not intake.passes_over(tickers, ticker):
                _refuse_rows(intake, sheet, rows["rows"][codes == code], bad)
    rows["securities"] = dated + steady[codes]
    _check_currencies(intake, tickers, sheet)
    if not (is_known := rows["securities"] > 0).all():
        sheet.columns = {name: column[is_known] for name, column in rows.items()}


def _company(tickers: Tickers, ticker: str, last: date) -> int:
    """Vendors give a company's whole history under the ticker that it has today."""
    if len(holders := tickers.every_holder(ticker)) == 1:
        return min(holders)
    then = tickers.holder_on(ticker, last).security
    now = tickers.holder_on(ticker, date.max).security
    if then != now and tickers.listings[now].day <= last:
        earlier, later = tickers.name(then, date.max), tickers.name(now, last)
        raise BadValue(
            f"On the file's last day, {ticker} was the security that is now {earlier}. The one "
            f"that is {ticker} now was then {later}.",
            phrase("Give ", Option("security", earlier), " or ", Option("security", later), "."),
            code=Code.AMBIGUOUS_VALUE,
        )
    return then


def _resolve_by_day(
    intake: Intake, tickers: Tickers, sheet: CloseSheet, code: int, ids: Array
) -> None:
    rows, ticker = sheet.columns, as_listed(tickers, sheet.tickers[code])
    places = np.flatnonzero(rows["codes"] == code)
    for at in places.tolist():
        with intake.checking(Place(sheet.source, int(rows["rows"][at]))):
            ids[at] = intake.resolve(
                tickers, ticker, date.fromordinal(rows["days"][at]), "security"
            )
    if sheet.is_wide and len(found := {*ids[places].tolist()} - {0}) > 1:
        names = " and ".join(sorted(tickers.name(each, date.max) for each in found))
        intake.warn(
            Place(sheet.source),
            Code.ASSUMED,
            f"The column {ticker} is shared out by date between what are now {names}.",
            phrase("If it is one company's history, load it alone, with ", Option("security"), "."),
        )


def _refuse_rows(intake: Intake, sheet: CloseSheet, rows: Array, bad: BadValue) -> None:
    """No more than a reader would go through, as a long file could have millions."""
    room = max(limits.PROBLEMS - len(intake.problems), 1)
    if bad.code is not Code.UNKNOWN_SECURITY:
        room = 1
    intake.problems += [
        Place(sheet.source, row).refusing(bad, "security") for row in rows[:room].tolist()
    ]


def _check_unit_is_plain(tickers: Tickers, given: str) -> None:
    ticker = as_listed(tickers, given)
    if ticker != given and given.rpartition(".")[2] in vendors.SUFFIXES_IN_HUNDREDTHS:
        currency = tickers.listings[min(tickers.every_holder(ticker))].currency
        if code := next((x for x, whole in HUNDREDTHS.items() if whole == currency), None):
            raise BadValue(
                f"Vendors give a ticker such as {given} in {code}, which is hundredths of "
                f"{currency}, and the file does not show its unit.",
                phrase("Give ", Option("set", f"currency={code}"), f", or {currency} if it is so."),
                code=Code.AMBIGUOUS_VALUE,
            )


def _check_currencies(intake: Intake, tickers: Tickers, sheet: CloseSheet) -> None:
    rows = sheet.columns
    for (code, currency), row in sheet.currencies.items():
        is_its = rows["codes"] == code
        listing = tickers.listings.get(
            int(rows["securities"][np.argmax(is_its & (rows["rows"] == row))])
        )
        if listing and HUNDREDTHS.get(listing.currency) == currency:
            rows["prices"][is_its] *= 100  # It was listed in pence.
        elif listing and listing.currency != currency:
            cause = f"{sheet.tickers[code]} trades in {listing.currency}, not {currency}."
            intake.problems.append(
                Place(sheet.source, row).problem(
                    Code.BAD_VALUE, cause, "Check its ticker.", "close"
                )
            )
