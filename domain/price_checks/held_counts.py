"""Share counts and holdings that are plainly slips, and that no decision may use (house rule)."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.events.index_facts import Decided, Holdings
from domain.events.market_facts import HolderNotice
from domain.events.review_facts import Rebalance, Selection
from domain.measures.adjusted_history import History, own_history
from domain.price_checks.held_values import HELD_AT, Hold, is_confirmed

COUNT_KINDS = ("allotment", "listing-change", "holder-notice")
"""The kinds of fact that are held for a number of shares."""


@cached_until_next_event
def held_counts(market: Market) -> list[Hold]:
    """Those not confirmed, oldest first. It needs the whole Market."""
    return sorted(
        hold for each in market.tickers().listings for hold in held_counts_of(market, each)
    )


def held_counts_of(market: Market, security: int) -> list[Hold]:
    history = own_history(market, security)
    totals = list(_held_totals(market, history, security))
    # A wrong total is the one slip, however many holders it leaves with too much.
    return totals + [
        hold
        for hold in _held_holders(market, history, security)
        if not any(each.day <= hold.day <= each.until for each in totals)
    ]


def counts_on(decision: Decided, hold: Hold) -> bool:
    """Whether a decision rests on the shares of a member, as they stood while they were held."""
    if isinstance(decision, Holdings):
        day = decision.day
        counted = (x.security for x in decision.weights if x.shares_issued is not None)
        return hold.day <= day and day - ONE_DAY <= hold.until and hold.security in counted
    if isinstance(decision, Rebalance):
        counted = (x.security for x in decision.evidence if x.target is not None)
    elif isinstance(decision, Selection):
        counted = (
            was.security
            for was, now in zip(decision.candidates, decision.outcomes, strict=True)
            if (was.member or now.member) and was.measures.shares_issued is not None
        )
    else:
        return False
    return hold.day <= decision.cutoff <= hold.until and hold.security in counted


def _held_totals(market: Market, history: History, security: int) -> Iterator[Hold]:
    totals = {each.day: each for each in market.share_totals(security) if each.shares_on_issue}
    days = sorted(totals)
    trusted = date.max  # While a total is held, the next is compared with those up to this day.
    for day, following in zip(days, [*days[1:], date.max], strict=False):
        total, eve = totals[day], day - ONE_DAY
        stated = total.shares_on_issue or 0
        expected = history.shares_on_issue(security, day, stated_by=min(eve, trusted))
        times = Fraction(max(stated, expected), max(min(stated, expected), 1))
        if times < HELD_AT or is_confirmed(market, security, day, total.key, stated, expected):
            trusted = date.max
            continue
        trusted = min(eve, trusted)
        cause = (
            f"{market.tickers().name(security, day)}'s {stated:,} shares on issue from {day} are "
            f"held, being {float(times):,.1f} times {'more' if stated > expected else 'fewer'} "
            f"than the {expected:,} before, with no action to explain it."
        )
        yield Hold(
            day, security, total.key, total.kind, stated, expected, following - ONE_DAY, cause
        )


def _held_holders(market: Market, history: History, security: int) -> Iterator[Hold]:
    """A hold starts with the fact that takes the holders past all the shares."""
    notices = market.of_security(HolderNotice, security)
    facts = {each.day: each for each in (*market.share_totals(security), *notices) if notices}
    hold, accepted = None, 0.0
    for day in sorted(facts):
        issued, holders = history.register(security, day)
        held, fact = sum(each.shares for each in holders), facts[day]
        if held <= issued:
            if hold:
                yield hold._replace(until=day - ONE_DAY)
            hold, accepted = None, 0
        elif hold or held / issued <= accepted:
            continue
        elif is_confirmed(market, security, day, fact.key, held, issued):
            accepted = held / issued
        else:
            largest = sorted(holders, key=lambda each: -each.shares)[:4]
            cause = (
                f"{market.tickers().name(security, day)}'s holders on {day} are held, as they have "
                f"{held:,} of its {issued:,} shares. One may be given under two names: "
                f"{', '.join(f'{each.holder} {each.shares:,}' for each in largest)}."
            )
            hold = Hold(day, security, fact.key, fact.kind, held, issued, date.max, cause)
    if hold:
        yield hold
