"""Numbers and ratios as files have them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from enum import Flag, auto
from fractions import Fraction
from typing import NamedTuple

from domain.errors import BadValue
from domain.numbers import EXACT
from domain.remedies import Option, phrase
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.column_names import CURRENCY_SIGNS, HUNDREDTHS, Unit
from indexledger.files.grids import Typed
from indexledger.inputs.cells import shown

_SIGN = "|".join([*map(re.escape, sorted(CURRENCY_SIGNS, key=len, reverse=True)), r"\$", "¥"])
_WRITTEN = re.compile(
    rf"(?P<minus>[-+]?) ?(?P<before>{_SIGN})? ?\$?(?P<inner>-?)"
    r"(?P<digits>[\d.,][\d.,' \u2019]{0,60}?)(?P<exponent>e[-+]?\d{1,2})?"
    rf" ?(?:(?P<after>{_SIGN})|(?P<cents>c|¢|cps|cents?|p|pence)|(?P<percent>%)"
    r"|(?P<multiple>k|mn?|bn?))?",
    re.ASCII | re.IGNORECASE,
)
_CODES = "|".join(HUNDREDTHS)
_IN_HUNDREDTHS = re.compile(rf"({_CODES}) ?(.+)|(.+?) ?({_CODES})")
_MULTIPLES = {"k": 3, "m": 6, "b": 9}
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


class Marks(Flag):
    """What may be written beside a column's numbers."""

    NONE = 0
    MONEY = auto()
    PERCENT = auto()
    MULTIPLE = auto()


def plain(cell: str, mark: str, unit: Unit | None, allowed: Marks) -> Numeral:
    """What is not a number is given back, for the parser to refuse."""
    mark, text = "point" if isinstance(cell, Typed) else mark, cell.replace("\N{MINUS SIGN}", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if Marks.MONEY in allowed and (coded := _IN_HUNDREDTHS.fullmatch(text)):
        text, unit = coded[2] or coded[3], Unit(-2, HUNDREDTHS[coded[1] or coded[4]])
    written = _WRITTEN.fullmatch(text)
    if not written or not any(map(str.isdigit, written["digits"])):
        return Numeral(cell)
    sign = (written["before"] or written["after"] or "").lower()
    used = {
        Marks.MONEY: sign or written["cents"],
        Marks.PERCENT: written["percent"],
        Marks.MULTIPLE: written["multiple"],
    }
    if any(found and each not in allowed for each, found in used.items()):
        return Numeral(cell)
    if not (form := _FORMS[mark].fullmatch(written["digits"])):
        raise BadValue(
            f"{shown(cell)} is not a plain number with a decimal {mark}.",
            phrase("Correct it, or give ", Option("decimal"), "."),
        )
    scale, currency, *_ = unit or Unit()
    if sign and scale < 0 and not written["cents"]:
        raise BadValue(f"{shown(cell)} is in a column of cents.", "Correct the cell or the title.")
    if written["cents"] or written["percent"]:
        scale = -2
    elif written["multiple"]:
        scale = _MULTIPLES[written["multiple"][0].lower()]
    digits = re.sub(r"\D", "", form[1]) + (f".{form[3]}" if form[3] else "")
    minus = "-" if "-" in written["minus"] + written["inner"] else ""
    text = minus + digits + (written["exponent"] or "")
    if scale:
        text = f"{EXACT.scaleb(Decimal(text), scale):f}"
        text = text.rstrip("0").rstrip(".") if scale > 0 and "." in text else text
    is_pence = (written["cents"] or "").lower() in ("p", "pence")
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
            # 2,508 shares cannot be a fraction, but a price of 2,508 can, and so can 2,508M.
            is_whole = is_count and not written["multiple"]
            shows.setdefault("point" if is_whole else "either", (row, cell))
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


def split_ratio(value: Decimal) -> Fraction:
    """New for existing. A third is printed as 0.333333, which is read as the third that it was."""
    exact, (_, digits, exponent) = Fraction(value), value.normalize(EXACT).as_tuple()
    larger = max(exact, 1 / exact)
    simple = larger.limit_denominator(100 if len(digits) > 4 else 1)
    simple = simple if exact > 1 else 1 / simple
    last_digit = max(Fraction(10) ** int(exponent), exact / 10**12)
    # 0.000333 fits 1 for 3,003 as well as 1 for 3,000.
    rounder = [1 / Fraction(round(larger, -n)) for n in (3, 2, 1) if larger > 10**n > 1 > exact]
    fitting = (x for x in (*rounder, simple) if abs(x - exact) <= last_digit / 2)
    return next(fitting, exact) if len(digits) > 2 else exact
