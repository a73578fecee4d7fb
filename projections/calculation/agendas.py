"""An index's facts, sorted onto the trading days on which they take effect."""

from collections import defaultdict
from collections.abc import Container, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from itertools import groupby
from operator import attrgetter, itemgetter

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import (
    adds_child,
    departure,
    formula_for,
    other_class,
    pays_cash,
    removes_security,
)
from domain.errors import Blocked
from domain.events.index_facts import Decision, DivisorAdjustment, Holdings
from domain.events.market_facts import Action, ActionType, Listing
from domain.events.review_facts import Rebalance
from domain.numbers import round_half_up
from domain.problem_codes import Code
from domain.rulebooks import Rulebook

_DAY, _ORDER = attrgetter("day"), attrgetter("order")
_DIVIDEND = ActionType.DIVIDEND


@dataclass
class Agenda:
    """What happens at one day's open."""

    divisor_adjustments: list[DivisorAdjustment] = field(default_factory=list)
    holdings: Holdings | None = None
    rebalances: dict[int, tuple[int, Rebalance]] = field(default_factory=dict)
    """By security: its new shares, and the last of the day's rebalances to set them."""
    decisions: dict[int, Decision] = field(default_factory=dict)
    only_counts: bool = True
    """Whether no decision has a price or an `as_of`."""
    departures: list[Action] = field(default_factory=list)
    payments: list[Action] = field(default_factory=list)
    adjustments: list[Action] = field(default_factory=list)
    """Every action that is not only a payment, even one that turns out to adjust nothing."""
    gone: set[int] = field(default_factory=set)
    """Securities already taken over or delisted, which no decision can bring back."""
    earlier: dict[date, "Agenda"] = field(default_factory=dict)
    """What happened on other exchanges while the index's own was closed."""
    closes: dict[int, int] = field(default_factory=dict)
    """On such a day, the closes of the securities that have an action still to apply."""

    def in_turn(self) -> list["Agenda"]:
        return [*(self.earlier[day] for day in sorted(self.earlier)), self]

    def earlier_actions(self, security: int, through: date) -> list[Action]:
        agendas = (each for day, each in sorted(self.earlier.items()) if day <= through)
        actions = (x for each in agendas for x in dict.fromkeys(each.payments + each.adjustments))
        return [action for action in actions if action.security == security]

    @cached_property
    def counted_after_actions(self) -> dict[int, tuple[int, Holdings | Decision]]:
        """By security: new shares that already allow for today's actions, and their fact."""
        found: dict[int, tuple[int, Holdings | Decision]] = {}
        if (holdings := self.holdings) and holdings.is_supplied:
            found = dict.fromkeys(self.receivers, (0, holdings))
            found |= {x.security: (x.indexed_shares, holdings) for x in holdings.weights}
        for security, decision in self.decisions.items() if found or not self.only_counts else ():
            found.pop(security, None)
            if decision.is_after_actions and decision.indexed_shares:
                found[security] = decision.indexed_shares, decision
        return found

    @cached_property
    def receivers(self) -> set[int]:
        """The securities whose shares today's spin-offs and class dividends hand out."""
        actions = (action for each in self.in_turn() for action in each.adjustments)
        return {
            x.other_security
            for x in actions
            if x.other_security and (adds_child(x) or other_class(x))
        }

    def sets_shares_of(self, security: int) -> bool:
        """Whether a decision does, with any shares that a merger issues today already in them."""
        is_reweighted = self.holdings is not None and self.holdings.counts_mergers
        return is_reweighted or security in self.decisions or security in self.rebalances

    def add(self, action: Action, rulebook: Rulebook, day: date) -> None:
        is_cash = pays_cash(action, rulebook, day)
        if is_cash:
            self.payments.append(action)
        if not is_cash or formula_for(action, rulebook, day):
            self.adjustments.append(action)

    @property
    def only_pays_cash(self) -> bool:
        sets_shares = self.holdings or self.rebalances or self.decisions or self.departures
        return not (sets_shares or self.adjustments or self.earlier or self.divisor_adjustments)


class Agendas:
    """An index's agendas. Whatever falls on a day off moves to the next trading day."""

    def __init__(
        self, index: Index, after: date, through: date, deferred: Sequence[Action] = ()
    ) -> None:
        self.by_day: dict[date, Agenda] = defaultdict(Agenda)
        self.dividends: dict[date, list[Action]] = defaultdict(list)
        """The ordinary dividends, which are most actions. Only `on` puts them in an agenda."""
        self.exit_prices: dict[date, dict[int, tuple[int, Decision | Action]]] = defaultdict(dict)
        """By last day of membership and security: the price, and the fact that gave it."""
        self.securities: set[int] = set()
        self._departed: dict[int, date] = {}
        """The first day on which each is out for good, however long ago."""
        self._index, self._calendar = index, index.calendar
        self.after, self._through = after, through
        self.days = self._calendar.days(after + ONE_DAY, through)
        self._roll = cache(self._calendar.roll)
        self._rulebook = cache(lambda day: index.definition_on(day).rulebook)
        self._deferred: list[tuple[Action, date]] = []
        self._add_actions({each.key: each for each in deferred})
        self._add_decisions()
        for day, agenda in self.by_day.items():
            if agenda.holdings or agenda.rebalances or agenda.decisions:
                # The base date has no open for a security to leave at.
                last = day if day == index.launch.day else day - ONE_DAY
                agenda.gone = {s for s, out in self._departed.items() if out <= last}

    def exit_price(self, day: date, security: int) -> int:
        """In the security's own currency, at the rate of its last day (house rule)."""
        price, cause = self.exit_prices[day][security]
        if isinstance(cause, Action) and cause.currency:
            own = self._index.tickers().listings[security].currency
            return round_half_up(price * self._index.rate(cause.currency, own, day))
        return price

    def on(self, day: date) -> Agenda:
        agenda = self.by_day.get(day) or Agenda()
        if dividends := self.dividends.get(day):
            agenda = copy(agenda)
            agenda.payments = sorted([*dividends, *agenda.payments], key=_ORDER)
        return agenda

    def deferred_after(self, day: date) -> list[Action]:
        """The actions dated by a day that wait for their own exchange to open."""
        return [action for action, due in self._deferred if action.day <= day < due]

    def _add_actions(self, deferred: dict[str, Action]) -> None:
        foreign, actions = self._index.with_own_days(self._index), self._index.facts(Action)
        if deferred:
            actions = list((deferred | {each.key: each for each in actions}).values())
        for action in sorted(self._without_dividends(actions, foreign), key=_ORDER):
            self.securities.update({action.security, action.other_security or action.security})
            if removes_security(action):
                day, price = departure(action, self._rulebook(action.day), self._calendar)
                self._departed[action.security] = min(day, self._departed.get(action.security, day))
                self._agenda(day).departures.append(action)
                self._add_exit_price(day, price, action)
            elif action.security in foreign:
                self._add_foreign(action, foreign[action.security])
            else:
                day = self._roll(action.day)
                self._agenda(day).add(action, self._rulebook(day), day)

    def _without_dividends(
        self, actions: Sequence[Action], foreign: Container[int]
    ) -> list[Action]:
        """Sets aside the dividends that need no exchange rate and no other exchange's days."""
        others, by_ex_date = [], defaultdict(list)
        for action in actions:
            if action.type is _DIVIDEND and not action.currency and action.security not in foreign:
                by_ex_date[action.day].append(action)
            else:
                others.append(action)
        for day, dividends in by_ex_date.items():
            self.dividends[self._calendar.roll(day)] += dividends
        self.securities.update(map(attrgetter("security"), actions))
        return others

    def _add_foreign(self, action: Action, listing: Listing) -> None:
        day = self._roll(action.day)
        own = self._index.calendar_of(listing.exchange).roll(action.day)
        if self._index.choices.keeps_own_days:
            day = self._roll(own)
            self._deferred.append((action, day))
            self._add_closes_before(action.security, listing, own)
        elif own > day and self.after < day <= self._through and (action.amount or action.new):
            cause = f"{listing.ticker} goes ex on {action.day}, when {listing.exchange} is closed."
            raise Blocked(
                day, Code.IMPOSSIBLE_ACTION, cause, f"Give it the ex-date {own}.", action.key
            )
        agenda = self._agenda(day)
        if own < day:
            agenda = agenda.earlier.setdefault(own, Agenda())
        agenda.add(action, self._rulebook(day), day)

    def _add_closes_before(self, security: int, listing: Listing, ex_day: date) -> None:
        """Those on the index's days off that come before an action."""
        first, due = self._calendar.first_to_roll_to(ex_day), self._roll(ex_day)
        days = self._index.calendar_of(listing.exchange).days(first, ex_day - ONE_DAY)
        if days and self.after < due <= self._through:
            prices = self._index.closes(days, [security])["prices"][:, 0].tolist()
            for day, price in zip(days, prices, strict=True):
                if price:
                    self.by_day[due].earlier.setdefault(day, Agenda()).closes[security] = price

    def _add_decisions(self) -> None:
        for adjustment in sorted(self._index.facts(DivisorAdjustment), key=attrgetter("case")):
            self._agenda(self._roll(adjustment.day)).divisor_adjustments.append(adjustment)
        for holdings in sorted(self._index.facts(Holdings), key=attrgetter("day")):
            self._agenda(self._roll(holdings.day)).holdings = holdings
            self.securities.update(weight.security for weight in holdings.weights)
        for rebalance in sorted(self._index.facts(Rebalance), key=attrgetter("day", "step")):
            changes = {security: (n, rebalance) for security, n in rebalance.sets.items()}
            self._agenda(self._roll(rebalance.day)).rebalances.update(changes)
            self.securities.update(changes)
        runs = [(day, list(run)) for day, run in groupby(self._index.facts(Decision), _DAY)]
        for effective, decisions in sorted(runs, key=itemgetter(0)):
            day, named = self._roll(effective), {each.security: each for each in decisions}
            agenda = self._agenda(day)
            agenda.decisions = agenda.decisions | named if agenda.decisions else named
            self.securities.update(named)
            for each in [x for x in decisions if x.price is not None or x.as_of]:
                agenda.only_counts = False
                self._add_exit_price(day, each.price, each)

    def _add_exit_price(self, leaves: date, price: int | None, fact: Decision | Action) -> None:
        last_day = self._calendar.shift(leaves, -1)
        if price is not None and self.after < last_day <= self._through:
            self.exit_prices[last_day][fact.security] = price, fact

    def _agenda(self, day: date) -> Agenda:
        return self.by_day[day] if self.after < day <= self._through else Agenda()


def ex_day(index: Index, action: Action) -> date:
    """The trading day of its own exchange on which an action takes effect."""
    exchange = index.tickers().listings[action.security].exchange
    return index.calendar_of(exchange).roll(action.day)
