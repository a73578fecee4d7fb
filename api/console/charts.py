"""Levels as drawings. Floats place the lines, and every figure shown is still exact."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from markupsafe import Markup

from domain.events.index_facts import SERIES
from domain.levels import Level
from indexledger.text import numbers

_WIDTH, _HEIGHT = 120, 22
_EPOCH = date(1970, 1, 1)


class Versions(NamedTuple):
    """A day that has been restated."""

    date: date
    original: Level | None
    known: Level | None
    now: Level | None
    case: int


def sparkline(levels: Sequence[Decimal]) -> Markup:
    if len(levels) < 2:
        return Markup()
    low, span = min(levels), max(levels) - min(levels)
    heights = [float((level - low) / span) if span else 0.5 for level in levels]
    points = " ".join(
        f"{_WIDTH * n / (len(levels) - 1):.1f},{1 + (_HEIGHT - 2) * (1 - height):.1f}"
        for n, height in enumerate(heights)
    )
    return Markup(
        '<svg class="spark" viewBox="0 0 {} {}" preserveAspectRatio="none" aria-hidden="true">'
        '<polyline points="{}"/></svg>'
    ).format(_WIDTH, _HEIGHT, points)


def chart(levels: Sequence[Level], overlay: Sequence[Level]) -> dict[str, object]:
    """The overlay is drawn only where it differs, and from the days either side."""
    shown, other = ({level.date: level for level in each} for each in (levels, overlay))
    days, show = sorted(shown), numbers.places(2)
    differs = [day in other and other[day] != shown[day] for day in days]
    near = [any(differs[max(n - 1, 0) : n + 2]) for n in range(len(days))]

    def line(source: dict[date, Level], series: str, drawn: Sequence[bool]) -> list[str | None]:
        found = (getattr(source.get(day), series, None) for day in days)
        return [
            show(x) if x is not None and on else None for x, on in zip(found, drawn, strict=True)
        ]

    everywhere = [True] * len(days)
    return {
        "days": list(map(str, days)),
        "seconds": [(day - _EPOCH).days * 86_400 for day in days],
        "differs": [n for n, is_other in enumerate(differs) if is_other],
        "series": [
            {"name": name, "shown": drawn, "overlay": line(other, name, near)}
            for name in SERIES
            if any(drawn := line(shown, name, everywhere))
        ],
    }
