"""What a calculation is asked, and what it gives back."""

from collections.abc import Container
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from domain.derived.bases import BaseDay
from domain.derived.workings import Line
from domain.errors import Problem
from domain.levels import Chain, Level
from projections.calculation.portfolio import Position
from projections.calculation.steps import Step


class Workings(NamedTuple):
    """One day, step by step. Capitalisations are in millionths of the index's currency."""

    day: date
    last_chain: Chain
    yesterday: Chain
    """`last_chain`, after any divisor adjustment by the committee."""
    last_closing: int
    steps: list[Step]
    opening: int
    closing: int
    exits: list[Step]
    """The exit prices that replaced a close."""
    at_last_close: Position
    at_open: Position
    at_close: Position

    def divisor(self, chain: Chain, capitalisation: int) -> Decimal:
        """Part of the way through the open. `chain` is yesterday's, as adjusted so far."""
        last, now = self.at_last_close.divisor, self.at_close.divisor
        if not now or not capitalisation:
            return chain.divisor(capitalisation)
        if not (last and self.last_closing):
            return now.times(capitalisation, self.opening).value
        last = last.times(self.last_chain.capital, chain.capital)
        return replace(last, places=now.places).times(capitalisation, self.last_closing).value


class Request(NamedTuple):
    """What a calculation is asked for."""

    through: date
    start: Position | None = None
    """Where to start. Without one, the whole history is calculated."""
    keep: Container[date] = ()
    """The days whose positions are wanted, besides the last."""
    journal: Container[date] = ()
    """The days whose workings are wanted."""
    as_base: bool = False
    """Whether an index is to be derived from the result."""


@dataclass
class Run:
    """What a calculation gives back."""

    start: Position | None = None
    levels: list[Level] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    workings: list[Workings] = field(default_factory=list)
    lines: dict[date, tuple[Chain, list[Line]]] = field(default_factory=dict)
    """In place of workings, for a derived index: what the day started from, and its steps."""
    members: list[tuple[date, list[int]]] = field(default_factory=list)
    """The members from each day on which they may have changed."""
    increases: dict[date, dict[int, int]] = field(default_factory=dict)
    """The holdings that grew at each open with a rebalance or a departure, and their new shares."""
    warnings: list[tuple[date, Problem]] = field(default_factory=list)
    base_days: list[BaseDay] = field(default_factory=list)
