"""Numbers and ratios as files have them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from domain.errors import BadValue
from domain.numbers import EXACT
from domain.remedies import Option, phrase
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.column_names import CURRENCY_SIGNS, Unit
from indexledger.files.grids import Typed
from indexledger.inputs.cells import shown

_SIGN = "|".join([*map(re.escape, sorted(CURRENCY_SIGNS, key=len, reverse=True)), r"\$", "¥"])
_WRITTEN = re.compile(
    rf"(?P<minus>[-+]?) ?(?P<before>{_SIGN})? ?\$?(?P<inner>-?)"
    r"(?P<digits>[\d.,][\d.,' \u2019]{0,60}?)(?P<exponent>e[-+]?\d{1,2})?"
    rf" ?(?:(?P<after>{_SIGN})|(?P<cents>c|¢|cps|cents?|p)|(?P<percent>%))?",
    re.ASCII | re.IGNORECASE,
)
_MARKS = {"point": (".", ","), "comma": (",", ".")}
_FORMS = {
    name: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<s>[{other}' \u2019])(?:\d{{2,3}}(?P=s))*\d{{3}})"
        rf"(?:[{mark}](\d*))?",
        re.ASCII,
    )
    for name, (mark, other) in _MARKS.items()
}
_RATIO = re.compile(r"([\d.,]+)(?: ?[:/] ?|[- ]?for[- ]?(?:every )?)([\d.,]+)", re.ASCII | re.I)


class Numeral(NamedTuple):
    """A cell as a plain number, and the currency that it was marked with."""

    text: str
    """Plain, and in whole units."""
    currency: str | None = None


def plain(cell: str, mark: str, unit: Unit | None, money: bool, fraction: bool) -> Numeral:
    """What is not a number is given back, for the parser to refuse."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    written = _WRITTEN.fullmatch(cell)
    if not written or not any(map(str.isdigit, written["digits"])):
        return Numeral(cell)
    sign = (written["before"] or written["after"] or "").lower()
    if ((sign or written["cents"]) and not money) or (written["percent"] and not fraction):
        return Numeral(cell)
    mark = "point" if isinstance(cell, Typed) else mark
    if not (form := _FORMS[mark].fullmatch(written["digits"])):
        raise BadValue(
            f"{shown(cell)} is not a plain number with a decimal {mark}.",
            phrase("Correct it, or give ", Option("decimal"), "."),
        )
    scale, currency, _ = unit or Unit()
    if sign and scale < 0 and not written["cents"]:
        raise BadValue(f"{shown(cell)} is in a column of cents.", "Correct the cell or the title.")
    if written["cents"] or written["percent"]:
        scale = -2
    digits = re.sub(r"\D", "", form[1]) + (f".{form[3]}" if form[3] else "")
    minus = "-" if "-" in written["minus"] + written["inner"] else ""
    text = minus + digits + (written["exponent"] or "")
    if scale:
        text = f"{EXACT.scaleb(Decimal(text), scale):f}"
        text = text.rstrip("0").rstrip(".") if scale > 0 and "." in text else text
    is_pence = (written["cents"] or "").lower() == "p"
    return Numeral(text, "GBP" if is_pence else CURRENCY_SIGNS.get(sign, currency))


def ratio(cell: str) -> tuple[str, str] | None:
    """New for existing."""
    match = _RATIO.fullmatch(cell)
    return (match[1], match[2]) if match else None


def mark_of(numbers: Iterable[tuple[int, str, bool]]) -> str:
    """The file's decimal mark. Each of `numbers` is a row, a cell, and whether it is a count."""
    shows: dict[str, tuple[int, str]] = {}
    for row, cell, is_count in numbers:
        if "," not in cell and ("." not in cell or ("point" in shows and cell.count(".") < 2)):
            continue
        if isinstance(cell, Typed) or not (written := _WRITTEN.fullmatch(cell.strip("()"))):
            continue
        fits = [name for name, form in _FORMS.items() if form.fullmatch(written["digits"])]
        if len(fits) == 1:
            shows.setdefault(fits[0], (row, cell))
        elif fits and "," in cell:
            # 2,508 shares cannot be a fraction, but a price of 2,508 can.
            shows.setdefault("point" if is_count else "either", (row, cell))
    marks = phrase(Option("decimal", "point"), " or ", Option("decimal", "comma"), ".")
    if shows.keys() >= _MARKS.keys():
        (row, point), (other_row, comma) = shows["point"], shows["comma"]
        raise Ambiguous(
            f"{shown(point)} in row {row} goes with a decimal point, and {shown(comma)} in row "
            f"{other_row} with a decimal comma.",
            phrase("Correct one. To list the rows that differ: ", marks),
            f"{shown(point)} goes with a decimal point, and {shown(comma)} with a decimal comma.",
        )
    if shows.keys() == {"either"}:
        row, cell = shows["either"]
        comma, doubt = f"The comma of {shown(cell)}", "could mark thousands or decimals."
        raise Ambiguous(f"{comma} in row {row} {doubt}", phrase("Give ", marks), f"{comma} {doubt}")
    return "comma" if "comma" in shows else "point"
