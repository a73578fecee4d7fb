"""Keeps a held value out of every index that it bears on, and lists and confirms them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import priced_by
from domain.errors import BadValue, Blocked, LedgerError, NotFound, refusal
from domain.events.bodies import Source
from domain.events.market_facts import Action
from domain.events.review_facts import Selection
from domain.numbers import money
from domain.price_checks.held_values import CLOSE, Hold, check_loaded, holds
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.engine.unit_of_work import UnitOfWork
from projections.calculation.results import Run

_REVIEWED_PERIOD = timedelta(days=184)


@dataclass(frozen=True)
class HeldValue:
    """A close or a payment that waits to be corrected or confirmed."""

    date: date
    security: str
    kind: str
    value: Decimal
    against: Decimal
    cause: str


def holds_since(work: UnitOfWork, first: date) -> tuple[Market, list[Hold]]:
    def ask(market: Market) -> tuple[Market, list[Hold]]:
        check_loaded(market, first)
        return market, holds(market)

    return work.ask(first, ask)


def bearing_on(
    market: Market, run: Run, found: Iterable[Hold], first: date, last: date
) -> Iterator[tuple[date, Hold]]:
    """Each hold that a level from one day to another rests on, after the first such day."""
    stretches = [(date.min, run.start.members() if run.start else []), *run.members]
    starts = [day for day, _ in stretches]

    def uses(hold: Hold) -> Iterator[tuple[date, int]]:
        """The days on which it matters whether some security is a member."""
        yield hold.day, hold.security
        if hold.subject == CLOSE:
            back = min(hold.until, last) + ONE_DAY
            # A security that joins is valued at its last close, and so is one that is paid out.
            for (_, before), (day, _) in pairwise(stretches):
                if hold.day < day <= back and hold.security not in before:
                    yield day, hold.security
            for action in market.facts(Action):
                if priced_by(action) == hold.security and hold.day < action.day <= back:
                    yield action.day, action.security
            yield back, hold.security

    for hold in found:
        for day, security in sorted(uses(hold)):
            if first <= day <= last and security in stretches[bisect_right(starts, day) - 1][1]:
                yield day, hold
                break


def check_holds(work: UnitOfWork, run: Run, first: date, last: date, at_open: bool = False) -> None:
    market, found = holds_since(work, first)
    known = [each for each in found if not (at_open and each.subject == CLOSE and each.day >= last)]
    if stop := min(bearing_on(market, run, known, first, last), default=None):
        day, hold = stop
        raise Blocked.by(hold.problem(market), day)


def check_candidates(market: Market, selection: Selection) -> None:
    """A held close could win its security a seat, through its average price or its value traded."""
    weighed = {each.security for each in selection.candidates if not each.ineligible}
    for hold in holds(market):
        is_recent = selection.cutoff - _REVIEWED_PERIOD <= hold.day <= selection.cutoff
        if is_recent and hold.subject == CLOSE and hold.security in weighed:
            raise Blocked.by(hold.problem(market).after("A review needs this. "), selection.taken)


def described(market: Market, found: Iterable[Hold]) -> list[HeldValue]:
    name = market.tickers().name
    return [
        HeldValue(x.day, name(x.security, x.day), x.kind, money(x.value), money(x.against), x.cause)
        for x in found
    ]


def confirm(work: UnitOfWork, ticker: str, day: date, kind: str | None, reason: str) -> HeldValue:
    market = work.market(date.min)
    try:
        security = market.tickers().resolve(ticker, day)
    except BadValue as bad:
        raise LedgerError(bad.problem()) from None
    roll = market.calendar_of(market.tickers().listings[security].exchange).roll
    found = [x for x in holds(market) if (x.security, x.day) == (security, roll(day))]
    found = [hold for hold in found if kind in (None, hold.kind)]
    if not found:
        remedy = phrase(Do.LIST_HELD_VALUES, " lists what is.")
        raise refusal(
            Code.NOT_FOUND, f"Nothing of that kind is held for {ticker} on {day}.", remedy, NotFound
        )
    if len(kinds := {hold.kind for hold in found}) > 1:
        cause = f"{ticker}'s {' and '.join(sorted(kinds))} are each held on {day}."
        raise refusal(Code.BAD_ARGUMENT, cause, phrase("Say which with ", Option("kind"), "."))
    record_confirmations(work, found[:1], reason)
    return described(market, found)[0]


def record_confirmations(work: UnitOfWork, found: Iterable[Hold], reason: str) -> None:
    if found := list(found):
        market = work.market(min(hold.day for hold in found))
        entries = [market.revise(hold.confirmation(reason)) for hold in found]
        work.extend(market, market.record(entries, Source("confirm")))
