"""Prices that went through 32-bit floats, as Yahoo's do: 312.47 arrives as 312.4700012207031."""

from collections.abc import Sequence

import numpy as np

from domain.events.closes import Array

PRECISION = 8_000_000
"""Such a copy of a price is right to one part in this many."""

_LONG = 14
"""No price that was traded is written with this many characters."""


def cleaned(texts: Sequence[str]) -> dict[int, str]:
    """By place, the shortest decimal of each text that is a 32-bit float written out in full."""
    if max(map(len, texts), default=0) < _LONG:
        return {}
    places = [at for at, text in enumerate(texts) if _is_long_decimal(text)]
    double = np.array([float(texts[at]) for at in places])
    single = double.astype(np.float32)
    # A spreadsheet keeps only 15 digits.
    is_single = np.abs(single - double) <= double * 1e-14
    shortest = zip(places, single.astype(str).tolist(), is_single.tolist(), strict=True)
    return {at: text for at, text, wanted in shortest if wanted and "e" not in text}


def is_off_tick(text: str) -> bool:
    """Whether a cleaned price has more digits than any exchange quotes."""
    whole, _, decimals = text.partition(".")
    return len((whole + decimals).lstrip("0")) > 6 and len(decimals) > 2


def shortest_within(values: Array, margins: Array) -> Array:
    """For each price in millionths, the one with the fewest decimals that is within its margin."""
    found = values
    for unit in (10**places for places in range(1, 7)):
        nearest = (values + unit // 2) // unit * unit
        found = np.where((np.abs(nearest - values) <= margins) & (nearest > 0), nearest, found)
    return found


def _is_long_decimal(text: str) -> bool:
    is_decimal = text.isascii() and text.replace(".", "", 1).isdigit() and 0 < text.find(".") < 10
    return is_decimal and _LONG <= len(text.rstrip("0")) < 32
