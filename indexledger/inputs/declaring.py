"""What must be said to declare a kind of fact."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from domain.events.bodies import MarketFact
from indexledger.inputs.columns import SECURITY, Layout


class GivenRow(NamedTuple):
    """One row's checked cells. In a withdrawal, all but the key's may be blank."""

    cells: Mapping[str, Any]
    security: int
    """The permanent id of its ticker, or 0 if it has none."""
    is_withdrawal: bool

    @property
    def day(self) -> date:
        day: date = self.cells["date"]
        return day

    def cell(self, column: str) -> Any:
        """None if it is blank."""
        return self.cells.get(column)


class FormName(NamedTuple):
    """The name under which one fact is recorded: a command, a route and a form in the console."""

    name: str
    summary: str
    fixed: Mapping[str, str] = {}
    """Cells that the name itself fills in."""


@dataclass(frozen=True, kw_only=True)
class TableKind:
    """A kind of table that can be loaded, and the forms that give one row of it."""

    layout: Layout
    forms: tuple[FormName, ...]

    @property
    def names_security(self) -> bool:
        return SECURITY in self.layout.key


@dataclass(frozen=True, kw_only=True)
class FactKind(TableKind):
    """A kind of table whose every row is one fact for the Market.

    No field has a default, so a new kind must answer each.
    """

    fact: type[MarketFact]
    build: Callable[[GivenRow], MarketFact]
    """A withdrawal uses only the key of what this builds."""
    needs_holidays: bool
    """Its date bears on trading days, so that year's holidays are recorded with it."""
