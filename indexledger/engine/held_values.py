"""Keeps a held value out of every index that it bears on, and lists and confirms them."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import priced_by
from domain.errors import BadValue, Blocked, LedgerError, NotFound, refusal
from domain.events.bodies import Source
from domain.events.index_facts import Decided
from domain.events.market_facts import Action, DayConfirmation
from domain.events.review_facts import ReviewStep, Selection
from domain.numbers import money
from domain.price_checks.held_counts import COUNT_KINDS, counts_on, held_counts, held_counts_of
from domain.price_checks.held_values import CLOSE, Hold, check_loaded, holds
from domain.price_checks.short_days import DAY, ShortDay, short_days
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.engine.published_from import is_day_published, is_published_from
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.storage.streams import Streams
from projections.calculation.results import Run

_REVIEWED_PERIOD = timedelta(days=184)


@dataclass(frozen=True)
class HeldValue:
    """A value that waits to be corrected or confirmed.

    For a day with too few closes, `security` is the exchange and `kind` is `day`.
    """

    date: date
    security: str
    kind: str
    value: Decimal
    against: Decimal
    cause: str


def still_held(streams: Streams, market: Market, found: Iterable[Hold]) -> list[Hold]:
    return [hold for hold in found if not is_published_from(streams, market, hold)]


def _all_held(streams: Streams, market: Market) -> list[Hold]:
    return still_held(streams, market, [*holds(market), *held_counts(market)])


def held_days(streams: Streams, market: Market) -> list[ShortDay]:
    exchanges = market.exchanges_of(market.tickers().listings)
    short = (each for exchange in exchanges for each in short_days(market, exchange).values())
    return [each for each in short if each.is_held and not is_day_published(streams, market, each)]


def holds_since(work: UnitOfWork, first: date) -> tuple[Market, list[Hold]]:
    def ask(market: Market) -> tuple[Market, list[Hold]]:
        check_loaded(market, first)
        return market, still_held(work.commit, market, holds(market))

    return work.ask(first, ask)


def held_counts_among(work: UnitOfWork, securities: Collection[int]) -> tuple[Market, list[Hold]]:
    def ask(market: Market) -> tuple[Market, list[Hold]]:
        listed = sorted(market.tickers().listings.keys() & securities)
        return market, [hold for each in listed for hold in held_counts_of(market, each)]

    return work.ask_registers(securities, ask)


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


def check_evidence(work: UnitOfWork, decisions: Sequence[Decided]) -> None:
    """A held count could set a member's shares, and a held close could win or lose its seat."""
    if not decisions:
        return
    market = work.market(date.min)
    closes = holds(market) if any(isinstance(each, Selection) for each in decisions) else []
    for decision in decisions:
        used = [hold for hold in held_counts(market) if counts_on(market, decision, hold)]
        if isinstance(decision, Selection):
            used += (hold for hold in closes if _ranks_a_member(decision, hold))
        for hold in still_held(work.commit, market, used):
            day = decision.taken if isinstance(decision, ReviewStep) else decision.day
            needs = "A review" if isinstance(decision, ReviewStep) else "A rebalance"
            raise Blocked.by(hold.problem(market).after(f"{needs} needs this. "), day)


def _ranks_a_member(selection: Selection, hold: Hold) -> bool:
    members = (each.security for each in selection.members_before_or_after)
    is_recent = selection.cutoff - _REVIEWED_PERIOD <= hold.day <= selection.cutoff
    return is_recent and hold.subject == CLOSE and hold.security in members


def described(market: Market, found: Iterable[Hold]) -> list[HeldValue]:
    rows = []
    for hold in found:
        value, against = map(
            Decimal if hold.kind in COUNT_KINDS else money, (hold.value, hold.against)
        )
        ticker = market.tickers().name(hold.security, hold.day)
        rows.append(HeldValue(hold.day, ticker, hold.kind, value, against, hold.cause))
    return rows


def described_day(short: ShortDay) -> HeldValue:
    closes, usual = Decimal(short.closes), Decimal(round(short.usual))
    return HeldValue(short.day, short.exchange, DAY, closes, usual, short.cause)


def confirm(work: UnitOfWork, ticker: str, day: date, kind: str | None, reason: str) -> HeldValue:
    market = work.market(date.min)
    for short in held_days(work.commit, market):
        if (short.exchange, short.day) == (ticker, day):
            confirm_day(work, short, reason)
            return described_day(short)
    try:
        security = market.tickers().resolve(ticker, day)
    except BadValue as bad:
        raise LedgerError(bad.problem()) from None
    roll = market.calendar_of(market.tickers().listings[security].exchange).roll
    found = [
        hold
        for hold in _all_held(work.commit, market)
        if (hold.security, roll(hold.day)) == (security, roll(day)) and kind in (None, hold.kind)
    ]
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


def confirm_day(work: UnitOfWork, short: ShortDay, reason: str) -> None:
    market, fact = (
        work.market(short.day),
        DayConfirmation(short.day, exchange=short.exchange, reason=reason),
    )
    work.extend(market, market.record([market.revise(fact)], Source("confirm")))


def record_confirmations(work: UnitOfWork, found: Iterable[Hold], reason: str) -> None:
    if found := list(found):
        market = work.market(min(hold.day for hold in found))
        entries = [market.revise(hold.confirmation(reason)) for hold in found]
        work.extend(market, market.record(entries, Source("confirm")))
