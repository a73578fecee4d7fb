"""What each kind's formula is given, and gives back. All of them run in the CHAIN context."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.errors import Blocked
from domain.events.derived_definitions import Figures, Inputs
from domain.events.index_facts import SERIES, Definition
from domain.levels import Chain
from domain.numbers import figure
from domain.problem_codes import Code

ONE = Decimal(1)
Memory = dict[str, list[Decimal]]


class Line(NamedTuple):
    """One step of a day's working."""

    subject: str | None
    cause: str
    working: str
    rule: str
    source: str = ""


@dataclass
class Day:
    """A formula moves `chain` and `memory` from the last day's values to this one's."""

    definition: Definition
    inputs: Inputs
    last: date | None
    """None on the base date."""
    chain: Chain
    memory: Memory
    lines: list[Line] = field(default_factory=list)

    def growth(self) -> list[Decimal]:
        """The base's, in each series. One that this index does not have stands still."""
        pairs = zip(self.needed(self.inputs.levels), self.needed(self.inputs.before), strict=True)
        return [now / before for now, before in pairs]

    def needed(self, figures: Figures) -> list[Decimal]:
        found = []
        for name, level in zip(SERIES, figures, strict=True):
            if name in self.definition.series and not level:
                cause = f"Its base index has no {name} level for {self.inputs.day}."
                raise Blocked(
                    self.inputs.day,
                    Code.MISSING_INPUT,
                    cause,
                    "Choose other series, or end the index.",
                )
            found.append(level if level and name in self.definition.series else ONE)
        return found

    def say(self, cause: str, working: str, rule: str, subject: str | None = None) -> None:
        self.lines.append(Line(subject, cause, working, rule))

    def say_growth(self, cause: str, factors: list[Decimal], rule: str) -> None:
        shown = zip(SERIES, factors, strict=True)
        own = (
            f"{name} * {figure(factor)}" for name, factor in shown if name in self.definition.series
        )
        self.say(cause, "; ".join(own), rule)

    def grow(self, cause: str, factors: list[Decimal], rule: str) -> None:
        if min(factors) <= 0:
            cause = f"Its level would fall to zero or less on {self.inputs.day}."
            raise Blocked(
                self.inputs.day, Code.NO_VALUE, cause, "Check that day's rates, or end the index."
            )
        self.chain = self.chain.scaled(factors)
        self.say_growth(cause, factors, rule)


def equation(number: object) -> str:
    return f"Morningstar 2018, equation {number}"
