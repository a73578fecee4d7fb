"""Share counts and holdings that are plainly slips, and that no decision may use (house rule)."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.adjustments import terms_of
from domain.events.index_facts import Decided, Holdings, MergerBasis
from domain.events.market_facts import Action, ActionType, HolderNotice
from domain.events.review_facts import Rebalance, Selection
from domain.measures.adjusted_history import History, own_history
from domain.numbers import round_half_up
from domain.price_checks.held_values import HELD_AT, Hold, is_confirmed

_NO_FLOAT = "no-float"  # The clause, as reviews record it.
_RIGHTS_ALLOTTED_WITHIN = timedelta(days=183)

COUNT_KINDS = ("allotment", "listing-change", "holder-notice")
"""The kinds of fact that are held for a number of shares."""


@cached_until_next_event
def held_counts(market: Market) -> list[Hold]:
    """Those not confirmed, oldest first. It needs the whole Market."""
    return sorted(
        hold for each in market.tickers().listings for hold in held_counts_of(market, each)
    )


def held_counts_of(market: Market, security: int) -> list[Hold]:
    history = own_history(market)
    totals = list(_held_totals(market, history, security))
    # A wrong total is the one slip, however many holders it leaves with too much.
    return totals + [
        hold
        for hold in _held_holders(market, history, security)
        if not any(each.day <= hold.day <= each.until for each in totals)
    ]


def counts_on(market: Market, decision: Decided, hold: Hold) -> bool:
    """Whether a decision rests on a security's shares, as they stood while they were held."""
    if isinstance(decision, MergerBasis):
        return decision.security == hold.security and _covers(hold, decision.day)
    cutoff = decision.day - ONE_DAY if isinstance(decision, Holdings) else decision.cutoff
    is_in_force = hold.day <= cutoff <= hold.until or (
        isinstance(decision, Holdings) and hold.day == decision.day
    )
    if is_in_force and (hold.security in _counted(decision) or _could_have_a_seat(decision, hold)):
        return True
    # A target's count is in its acquirer's, until the acquirer states a total of its own.
    return any(
        merger.other_security in _counted(decision)
        and not any(
            merger.day <= x.day <= cutoff for x in market.share_totals(merger.other_security)
        )
        for merger in market.mergers()
        if merger.security == hold.security
        and merger.day <= decision.day
        and _covers(hold, merger.day)
    )


def _covers(hold: Hold, ex_date: date) -> bool:
    return hold.day <= ex_date - ONE_DAY <= hold.until


def _counted(decision: Holdings | Selection | Rebalance) -> set[int]:
    """The members whose shares it measured."""
    if isinstance(decision, Holdings):
        return {x.security for x in decision.weights if x.shares_issued is not None}
    if isinstance(decision, Rebalance):
        return {x.security for x in decision.evidence if x.target is not None}
    members = decision.members_before_or_after
    return {each.security for each in members if each.measures.shares_issued is not None}


def _could_have_a_seat(decision: Decided, hold: Hold) -> bool:
    """Whether the security would outrank one that was chosen, if the held value is a slip."""
    if not isinstance(decision, Selection):
        return False
    pairs = list(zip(decision.candidates, decision.outcomes, strict=True))
    seated = (was.measures.market_cap for was, now in pairs if now.member)
    smallest = min(filter(None, seated), default=0)
    return any(
        was.security == hold.security
        and was.ineligible in (None, _NO_FLOAT)
        and not was.held_back
        and (was.measures.average_price or 0) * hold.against > smallest
        for was, _ in pairs
    )


def _held_totals(market: Market, history: History, security: int) -> Iterator[Hold]:
    totals = {each.day: each for each in market.share_totals(security) if each.shares_on_issue}
    days = sorted(totals)
    trusted = date.max  # While a total is held, the next is compared with those up to this day.
    for day, following in zip(days, [*days[1:], date.max], strict=False):
        total, eve = totals[day], day - ONE_DAY
        stated = total.shares_on_issue or 0
        expected = history.shares_on_issue(security, day, stated_by=min(eve, trusted))
        for action in market.of_security(Action, security):
            is_recent = day - _RIGHTS_ALLOTTED_WITHIN <= action.day <= day
            if action.type is ActionType.DEFERRED_RIGHTS and is_recent and stated > expected:
                terms = terms_of(action)
                expected = min(stated, round_half_up(expected * (1 + terms.new / terms.existing)))
        times = Fraction(max(stated, expected), max(min(stated, expected), 1))
        if (
            not expected
            or times < HELD_AT
            or is_confirmed(market, security, day, total.key, stated, expected)
        ):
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
    """A hold starts on the day that the holders pass all the shares, and names the last notice."""
    notices = market.of_security(HolderNotice, security)
    days = {each.day for each in (*market.share_totals(security), *notices)}
    hold, accepted = None, 0.0
    for day in sorted(day for day in days if notices and day >= notices[0].day):
        issued, holders = history.register(security, day)
        held = sum(each.shares for each in holders)
        fact = next(each for each in reversed(notices) if each.day <= day)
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
