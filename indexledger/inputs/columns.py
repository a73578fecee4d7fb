"""What a kind of table is made of, and the columns that several share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from indexledger.inputs import cells


class Column(NamedTuple):
    name: str
    parse: Callable[[str], Any]
    help: str


class Layout(NamedTuple):
    kind: str
    required: tuple[Column, ...]
    optional: tuple[Column, ...] = ()
    may_be_blank: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.required + self.optional

    def for_withdrawal(self) -> "Layout":
        """A withdrawal needs only the natural key."""
        figures = "shares_on_issue", "close", "shares", "indexed_shares", "rate", "last_day"
        inputs = "annual_dividend", "forward", "withholding", "net_return"
        criteria = "universe", "offering", "product_type", "legal_type", "category"
        rest = "status", "nz_revenue", "nz_register", "reason"
        return self._replace(may_be_blank=(*figures, *inputs, *criteria, *rest))


SECURITY = Column("security", cells.ticker, "The ticker, or EXCHANGE:TICKER")
DATE = Column("date", cells.day, "YYYY-MM-DD")
INDEX = Column("index", cells.index_id, "The index's id")
REASON = Column("reason", cells.text, "Why, in your words")
PAIR = (
    Column("base", cells.currency, "The currency being priced, such as AUD"),
    Column("quote", cells.currency, "The currency of the price, such as NZD"),
)
