"""What one fact did to one holding."""

from msgspec import Struct

from domain.corporate_actions.adjustments import Terms
from domain.events.facts import Fact
from projections.calculation.portfolio import Holding


class Step(Struct, frozen=True, gc=False):
    """What one fact did to one holding. Amounts are in millionths of the index's currency."""

    cause: Fact
    security: int
    before: Holding
    after: Holding
    change: int = 0
    """What it added to the opening capitalisation, and so to the divisor."""
    cash: int = 0
    credits: int = 0
    formula: str = ""
    terms: Terms | None = None
    note: str = ""
