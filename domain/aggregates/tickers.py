"""A ticker is a dated label on a security's permanent id. It can change, and it can be reused."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.corporate_actions.treatment import removes_security
from domain.errors import BadValue, LedgerError, NotFound, refusal, suggestion
from domain.events.market_facts import Action, Listing
from domain.problem_codes import Code


class Label(NamedTuple):
    """A ticker that one security has from a day on."""

    start: date
    ticker: str
    security: int


class Tickers:
    """The securities' tickers over time, with their listings and their departures."""

    def __init__(self, facts: Iterable[Listing | Action]) -> None:
        self.listings: dict[int, Listing] = {}
        self.departures: dict[int, Action] = {}
        self._by_ticker: dict[str, list[Label]] = defaultdict(list)
        self._by_security: dict[int, list[Label]] = defaultdict(list)
        self._steady: dict[tuple[str, str | None], int] = {}
        """What `resolve` has found for the tickers that mean the same on every day."""
        for fact in facts:
            self.add(fact)

    def add(self, fact: Listing | Action) -> None:
        self._steady.clear()
        if isinstance(fact, Listing):
            self.listings[fact.security] = fact
        elif removes_security(fact):
            earlier = self.departures.get(fact.security, fact)
            self.departures[fact.security] = min(earlier, fact, key=lambda action: action.day)
        ticker = fact.ticker if isinstance(fact, Listing) else fact.new_ticker
        if ticker:
            label = Label(fact.day, ticker, fact.security)
            insort(self._by_ticker[ticker], label)
            insort(self._by_security[fact.security], label)

    def name(self, security: int, day: date) -> str:
        labels = self._by_security.get(security)
        if not labels:
            return f"security {security}"
        if labels[-1].start <= day:
            return labels[-1].ticker
        return ([label for label in labels if label.start <= day] or labels[:1])[-1].ticker

    def unique_name(self, security: int, day: date) -> str:
        """Its ticker, with its exchange if another exchange has that ticker too."""
        ticker = self.name(security, day)
        exchanges = {
            self.listings[label.security].exchange for label in self._by_ticker.get(ticker, [])
        }
        return f"{self.listings[security].exchange}:{ticker}" if len(exchanges) > 1 else ticker

    def last_holder(self, text: str) -> int:
        """The security that a user means by a ticker, when no day is given."""
        try:
            return self.holder_on(text, date.max).security
        except BadValue as bad:
            if bad.code is Code.UNKNOWN_SECURITY:
                remedy = f"{suggestion(text, self._by_ticker)}Check the ticker."
                raise refusal(bad.code, bad.cause, remedy, NotFound) from None
            raise LedgerError(bad.problem()) from None

    def holders(self, ticker: str, exchange: str) -> list[Label]:
        """Every use of a ticker on an exchange, oldest first."""
        labels = self._by_ticker.get(ticker, [])
        return [label for label in labels if self.listings[label.security].exchange == exchange]

    def is_released(self, label: Label, day: date) -> bool:
        """Whether another security may take the ticker from this day."""
        departure = self.departures.get(label.security)
        ends = [fact.day for fact in (departure,) if fact] + [
            later.start for later in self._later(label)
        ]
        return label.start < day and any(end <= day for end in ends)

    def is_known(self, text: str) -> bool:
        exchange, _, ticker = text.rpartition(":")
        labels = self._by_ticker.get(ticker, [])
        return any(exchange in ("", self.listings[label.security].exchange) for label in labels)

    def means_one_security(self, text: str) -> bool:
        """Whether `resolve` gives the same answer on every day."""
        labels = self._by_ticker.get(text.rpartition(":")[2], [])
        return not labels or (len(labels) == 1 and not self._later(labels[0]))

    def every_holder(self, text: str) -> set[int]:
        """The securities that have ever had a ticker."""
        exchange, _, ticker = text.rpartition(":")
        holders = {label.security for label in self._by_ticker.get(ticker, [])}
        holders = {each for each in holders if exchange in ("", self.listings[each].exchange)}
        return holders or {self.resolve(text, date.max)}

    def resolve(self, text: str, day: date, usual_exchange: str | None = None) -> int:
        """The security that a ticker, or `EXCHANGE:TICKER`, meant on a day."""
        if security := self._steady.get((text, usual_exchange)):
            return security
        label = self.holder_on(text, day, usual_exchange)
        if self.means_one_security(text):
            self._steady[text, usual_exchange] = label.security
        if (later := self._later(label)) and later[0].start < day:
            raise BadValue(
                f"{label.ticker} became {later[0].ticker} on {later[0].start}.",
                f"Write {self.name(label.security, day)}, or list the security that has "
                f"{label.ticker} now.",
            )
        return label.security

    def holder_on(self, text: str, day: date, usual_exchange: str | None = None) -> Label:
        """The last to take a ticker by a day, even if it has given it up since."""
        exchange, _, ticker = text.rpartition(":")
        exchanges = {
            self.listings[label.security].exchange for label in self._by_ticker.get(ticker, [])
        }
        if exchange or usual_exchange in exchanges:
            exchanges &= {exchange or usual_exchange}
        if not exchanges:
            raise BadValue(
                f"{text} is not a listed security.",
                f"{suggestion(ticker, self._by_ticker)}"
                "Correct the ticker, or add it to a securities file.",
                code=Code.UNKNOWN_SECURITY,
            )
        if len(exchanges) > 1:
            choices = " or ".join(f"{name}:{ticker}" for name in sorted(exchanges))
            raise BadValue(f"{ticker} is listed on more than one exchange.", f"Write {choices}.")
        labels = self.holders(ticker, exchanges.pop())
        # Before its first use a ticker means its first holder, as in a vendor's history file.
        return ([label for label in labels if label.start <= day] or labels[:1])[-1]

    def _later(self, label: Label) -> list[Label]:
        return [other for other in self._by_security[label.security] if other.start > label.start]
