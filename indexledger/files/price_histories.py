"""What a vendor's price history has beside its closes: dividends, splits, and signs of adjustment.

recording/vendor_histories.py acts on those signs, as the actions may come in another file.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from domain.errors import BadValue
from domain.events.price_histories import PriceBasis
from domain.problem_codes import Code
from domain.remedies import phrase
from indexledger.files import column_names, numerals, vendors
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.cell_text import is_blank, tidy
from indexledger.files.closes import CloseSheet
from indexledger.files.read_options import map_title
from indexledger.files.sheets import Place, Row, Sheet, Timestamp
from indexledger.files.tables import Table, moment_of
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.layouts import ACTIONS

_NOTHING = {"", "0", "0.0"}
_LOCAL_MIDNIGHT = re.compile(r".* 00:00:00[-+]\d\d:\d\d")


def note_basis(table: Table, closes: CloseSheet) -> None:
    """Works out how each ticker's closes are adjusted, as far as the file shows."""
    basis, told = _basis(table), table.read_options.prices
    closes.lists_splits = "split" in table.columns
    closes.bases = dict.fromkeys(range(len(closes.tickers)), basis) if basis else {}
    if not told and basis is not PriceBasis.TRADED:
        columns, adjusted = closes.columns, {code for code in closes.look_adjusted if code >= 0}
        if "adjusted" in columns and closes.lists_splits:
            return  # A split explains the digits.
        if "adjusted" in columns:
            # Closes that differ from the adjusted ones are at most adjusted for splits.
            differs = np.abs(columns["adjusted"] - columns["prices"]) > columns["prices"] // 10**5
            adjusted -= {*columns["securities"][differs].tolist()}
        closes.bases |= dict.fromkeys(adjusted, PriceBasis.ADJUSTED)


def _basis(table: Table) -> PriceBasis | None:
    if table.read_options.prices:
        return table.read_options.prices
    words = list(map(column_names.word, table.header.titles))
    has_adjusted, vendor = "adj_close" in table.columns, vendors.vendor_of(words)
    if vendor and vendor.basis:
        return (vendor.basis_beside_adjusted if has_adjusted else None) or vendor.basis
    if has_adjusted:
        return PriceBasis.UNSTATED
    around = (" ".join(line) for _, line in table.small_print)
    says_so = any(
        column_names.is_adjusted(x) and not re.search(r"(?i)no[nt][\W_]*adj", x) for x in around
    )
    if says_so or _is_from_yfinance(table, words):
        return PriceBasis.ADJUSTED
    is_history = "split" in table.columns or {"open", "high", "low"} <= {*words}
    return PriceBasis.UNSTATED if is_history else None


def _is_from_yfinance(table: Table, words: Sequence[str]) -> bool:
    if "close" not in table.columns or table.columns["close"].title != "Close":
        return False
    first = next(table.every_line(), None)
    return (
        bool(table.header.wide)
        or tuple(word for word in words if word in vendors.YAHOOS_ORDER) == vendors.YAHOOS_ORDER
        or bool(first and _LOCAL_MIDNIGHT.fullmatch(table.cells(first)["date"]))
    )


def dividend_basis(table: Table) -> PriceBasis | None:
    """For a table of actions. Yahoo's dividends are divided by later splits."""
    is_yahoos = "amount" in table.columns and table.columns["amount"].title == "Dividends"
    return (table.read_options.prices or PriceBasis.UNSTATED) if is_yahoos else None


def read_actions(table: Table) -> Sheet | None:
    """Those in the columns of dividends and splits, whether or not their rows have prices."""
    places = {
        name: table.columns[name].at for name in ("dividend", "split") if name in table.columns
    }
    rows = []
    for number, line in table.look_through() if places else ():
        for name in (name for name, at in places.items() if line[at] not in _NOTHING):
            try:
                if terms := (_dividend if name == "dividend" else _split)(table, table.cells(line)):
                    rows.append(_action(table, number, table.cells(line), terms))
            except Ambiguous:
                raise
            except BadValue as bad:
                table.problems.append(Place(table.source, number).refusing(bad, name))
    if not rows:
        return None
    taken = [table.columns[name].title[:40] for name in places]
    table.warn(
        rows[0].place.row,
        Code.ASSUMED,
        f"{' and '.join(map(shown, taken))} gave {len(rows):,} of the corporate actions, each "
        "going ex on its row's date.",
        phrase("To ignore a column, map it to nothing: ", map_title(taken[0], ""), "."),
    )
    return Sheet(table.source, ACTIONS.kind, rows, basis=_basis(table), timestamps=table.timestamps)


def _dividend(table: Table, given: dict[str, str]) -> dict[str, object] | None:
    paid_in = tidy(given.get("dividend_currency", ""))
    hundredths = table.hundredths({"currency": paid_in} if paid_in else given)
    text, currency = table.plain("dividend", given["dividend"], hundredths)
    if not (amount := cells.amount(text or "0")):
        return None
    if not (currency or is_blank(paid_in)):
        currency = cells.currency(paid_in)
    heading, close = table.columns["dividend"], table.columns.get("close")
    is_bare = not (
        hundredths or paid_in or heading.unit or re.search(r"[^\d.,\s]", given["dividend"])
    )
    if is_bare and close and close.unit and close.unit.scale:
        raise Ambiguous(
            f"Its closes are in hundredths, and {shown(heading.title)} has no unit.",
            phrase("Give ", map_title(heading.title, "dividend (cents)"), " or (dollars)."),
        )
    return {"action": "dividend", "amount": amount} | ({"currency": currency} if currency else {})


def _split(table: Table, given: dict[str, str]) -> dict[str, object] | None:
    text = table.plain("split", given["split"]).text
    if terms := numerals.ratio(text):
        new, existing = (cells.ratio_term(table.plain("split", term).text) for term in terms)
        ratio = Fraction(new) / Fraction(existing)
    else:
        ratio = (
            numerals.split_ratio(cells.ratio_term(text))
            if cells.amount(text or "0")
            else Fraction(1)
        )
    terms_given = {"new": Decimal(ratio.numerator), "existing": Decimal(ratio.denominator)}
    return None if ratio == 1 else {"action": "split", **terms_given}


def _action(table: Table, number: int, given: dict[str, str], terms: dict[str, object]) -> Row:
    security = cells.ticker(table.plain("security", given["security"]).text)
    day = cells.day(table.plain("date", given["date"]).text)
    row = Row(Place(table.source, number), {"security": security, "ex_date": day, **terms})
    if moment := moment_of(given["date"], day):
        table.timestamps.append(Timestamp(row, "ex_date", moment))
    return row
