"""What `load` and `record` hand back."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from domain.errors import Problem
from indexledger.engine.held.values import HeldValue
from indexledger.restatements.cases import Case


@dataclass
class Tally:
    """What became of one file's rows."""

    source: str
    kind: str
    new: int = 0
    revised: int = 0
    withdrawn: int = 0
    unchanged: int = 0


@dataclass(frozen=True)
class Effect:
    """What one action or decision does to one holding, at the latest closes on record."""

    index: str
    date: date
    security: str
    cause: str
    price_before: Decimal
    price_after: Decimal
    shares_before: int
    shares_after: int
    divisor_before: Decimal
    divisor_after: Decimal
    cash: Decimal
    """Paid on the indexed shares, and reinvested in the gross series."""
    credits: Decimal
    note: str


@dataclass
class Receipt:
    """What a load or a record did, or would do."""

    commit: int | None = None
    """The commit's number, or None if nothing was recorded."""
    tallies: list[Tally] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    case: Case | None = None
    """The restatement case that it opens or joins, if it moves a published level."""
    held: list[HeldValue] = field(default_factory=list)
    """Recorded, but no index is published from them until they are corrected or confirmed."""
    withdrawn: list[str] = field(default_factory=list)
    """The first few facts that it withdraws, with their terms."""
