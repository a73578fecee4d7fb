"""What a number format says of its number (ECMA-376 Part 1, 18.8.31)."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

BUILT_IN = {9: "0%", 10: "0.00%"}
"""Of the formats that a workbook names by number alone, those that give a unit."""

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|[_*].|(General|.)', re.I)
_UNIT = re.compile(
    r"[A-Za-z]{1,3}\$|\$[A-Z]{1,2}|[A-Z]{2}[A-Za-z]?|[€£¢%]|(?i:c|cps|cents?|p|pence)"
)
_MULTIPLES = {"k": "k", "m": "m", "mn": "m", "b": "b", "bn": "b"}


class Display(NamedTuple):
    """How a format changes a number's meaning. Rounding does not: every stored digit is read."""

    scale: int = 0
    """The power of ten by which it multiplies the number."""
    unit: str = ""
    digits: int = 0
    """How many it pads a whole number to, as for the ticker 0005."""

    def text(self, value: Decimal) -> str:
        number = f"{value.scaleb(self.scale):f}"
        return f"{number} {self.unit}" if self.unit else number.zfill(self.digits)


@lru_cache(1024)
def display(number_format: str) -> Display | None:
    """None if it only groups or rounds. It goes by the section for positive numbers."""
    words, pattern = "", ""
    for quoted, escaped, currency, other in _TOKEN.findall(number_format):
        if other == ";":
            break
        is_pattern = other.lower() in ("0", "#", "?", ".", ",", "%", "general")
        pattern += other if is_pattern else ""
        words += " " if is_pattern else quoted + escaped + currency + other
    if "%" in pattern:
        return Display(2, "%")
    # Each comma after the last digit divides by a thousand.
    if thousands := min(len(pattern) - len(pattern.rstrip(",")), 3):
        return Display(-3 * thousands, "kmb"[thousands - 1])
    words = re.sub("(?i)(/| per )share|[()]", " ", words)
    if units := [x for x in words.split() if x.lower() in _MULTIPLES or _UNIT.fullmatch(x)]:
        return Display(0, " ".join(_MULTIPLES.get(each.lower(), each) for each in units))
    return Display(digits=len(pattern)) if re.fullmatch("00+", pattern) else None
