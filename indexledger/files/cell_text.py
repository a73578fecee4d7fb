"""A cell's text without what programs and typists add to it, and the kinds of number it may be."""

import re
import unicodedata

from domain.errors import BadValue
from indexledger.files import vendors
from indexledger.files.grids import Typed
from indexledger.inputs import cells

MONEY = (cells.amount, cells.price, cells.exit_price)
COUNTS = (cells.count, cells.positive_count, cells.volume, cells.quantity)
FRACTIONS = (cells.fraction, cells.proportion, cells.percentage, cells.weight)
NUMBERS = (*MONEY, *COUNTS, *FRACTIONS, cells.positive, cells.ratio_term, cells.number)
TOTALS = ("value_traded", "on_market_value")
"""Money that is not for each share."""

NO_TEXT = ("null", "n/a", "#n/a")
_DASHES = ("-", "--", "\u2013", "\u2014")
NO_VALUE = {*NO_TEXT, *_DASHES, *vendors.NO_FIGURE, "", "na", "n.a.", "nan", "nat", "none", "nil"}
NO_FIELD_VALUE = NO_VALUE - {"na", "none", "nil"}
"""Those three could be labels."""
FIGURE = re.compile(r"\W*\d[\d.,' ]*[c%]?")
SPREADSHEET_ERROR = re.compile(
    r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR|UNCALCULATED)|Err:\d+"
)

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_BLOOMBERG = re.compile(r"(\S+) ([A-Z]{2})(?: Equity)?", re.IGNORECASE)


def tidy(cell: str) -> str:
    if isinstance(cell, Typed):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\u00a0", " ")
    if not cell.isprintable() and not re.search(r"[\r\n].*[,;\t].*[,;\t]", cell[:2000]):
        # A line break within a cell, unless a stray quotation mark has swallowed a row.
        cell = re.sub(r"[\t\r\n]+", " ", cell)
    return cell.strip()


def unwrapped(cell: str) -> str:
    """Without full-width forms, or the marks that keep a spreadsheet from changing a cell."""
    if cell.isascii() and not cell.startswith(("'", '="')):
        return cell
    narrow = (unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff01" else c for c in cell)
    return re.sub(r"""^'|^="(.*)"$""", r"\1", "".join(narrow))


def is_blank(cell: str) -> bool:
    return tidy(cell).lower() in NO_VALUE


def as_ticker(cell: str) -> str:
    """Bloomberg's `AIR NZ Equity` is given as Yahoo's AIR.NZ."""
    found = _BLOOMBERG.fullmatch(cell)
    suffix = found and vendors.BLOOMBERG_CODES.get(
        found[2].upper() if cell[-6:] == "Equity" else found[2]
    )
    return f"{found[1]}.{suffix}" if found and suffix else cell


def is_ticker(cell: str) -> bool:
    try:
        return bool(cells.ticker(as_ticker(cell)))
    except BadValue:
        return False
