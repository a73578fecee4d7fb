"""What a kind of table is made of, and the columns that several share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from indexledger.inputs import cells


class Column(NamedTuple):
    """One column of a file, which is also a flag, a field of a form and a field in the API."""

    name: str
    parse: Callable[[str], Any]
    help: str
    example: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """The columns of one kind of table."""

    kind: str
    key: tuple[Column, ...]
    """The required columns that say which fact a row is. A withdrawal needs no others."""
    values: tuple[Column, ...]
    """The other required columns."""
    optional: tuple[Column, ...] = ()
    may_be_blank: tuple[str, ...] = ()
    needs_one_of: tuple[str, ...] = ()
    is_last_resort: bool = False
    """Its columns often come as extras in other files, so any other kind that fits prevails."""
    has_gaps: bool = False
    """Its publishers give a day off a row with no figure, which is left out."""

    @cached_property
    def required(self) -> tuple[Column, ...]:
        return self.key + self.values

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return self.required + self.optional

    def for_withdrawal(self) -> "Layout":
        return replace(self, may_be_blank=tuple(column.name for column in self.values))


def day_column(name: str, meaning: str, example: str = "2024-07-08") -> Column:
    return Column(name, cells.day, meaning, example)


SECURITY = Column("security", cells.ticker, "The ticker, or EXCHANGE:TICKER", "KEA")
DATE = day_column("date", "YYYY-MM-DD")
INDEX = Column("index", cells.index_id, "The index's id", "KIWI3")
REASON = Column("reason", cells.text, "Why, in your words", "Announced to the market")
EXCHANGE = Column("exchange", cells.exchange, "The exchange's code, such as XNZE", "XNZE")
SHARES_ON_ISSUE = Column(
    "shares_on_issue", cells.positive_count, "The total, not the change", "1250000"
)
PAIR = (
    Column("base", cells.currency, "The currency being priced, such as AUD", "AUD"),
    Column("quote", cells.currency, "The currency of the price, such as NZD", "NZD"),
)
