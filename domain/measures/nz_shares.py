"""NZ Shares Issued and NZ Free Float Shares.

NZX 2012, III.A.4; S&P/NZX 2015, Quoted Shares Issued.
"""

from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.events.market_facts import (
    FloatFactor,
    HolderNotice,
    Judgement,
    JudgementType,
    NzFraction,
)
from domain.measures.adjusted_history import History, Register
from domain.measures.free_float import UnjudgedBlock, free_float
from domain.numbers import round_half_up
from domain.rulebooks import Rulebook

_LARGE_HOLDER = Fraction(1, 5)
_REGISTER_MONTHS = 3
_STALE_REGISTER = timedelta(days=62)


class NzShares(NamedTuple):
    """A security's shares that count as New Zealand's."""

    issued: int
    floating: int
    tradeable: int
    """Less only single strategic holders of 20% or more: what absolute liquidity is measured on."""
    attention: tuple[str, ...]
    """What a review should show its reader about them."""
    untyped_blocks: tuple[UnjudgedBlock, ...]
    missing: str | None = None
    """With a fraction missing, the counts are those of the whole company."""


def nz_shares(
    market: Market,
    security: int,
    listing: str | None,
    register: Register,
    rulebook: Rulebook,
    day: date,
) -> NzShares:
    judgements = [each for each in market.of_security(Judgement, security) if each.is_in_force(day)]
    holders = [_judged(notice, judgements) for notice in register.holders]
    whole = free_float(register.shares_on_issue, holders, rulebook, day)
    issued: Fraction | int = whole.shares_issued
    part: Fraction | int = 1
    strategic, missing = whole.strategic, None
    attention = tuple(map(str, whole.unjudged))
    if listing in ("dual", "overseas"):
        fraction = (
            _revenue(market, security, day)
            if listing == "dual"
            else _register(market, security, day)
        )
        if fraction is None:
            missing = "its NZ revenue share" if listing == "dual" else "its NZ register share"
        elif listing == "dual":
            part = fraction
        else:
            issued *= fraction
            latest = max(f.day for f in market.of_security(NzFraction, security) if f.day <= day)
            if day - latest > _STALE_REGISTER:
                attention += (f"its NZ register share dates from {latest}",)
            unplaced = [notice.holder for notice in strategic if notice.on_nz_register is None]
            attention += tuple(f"{name} is taken as off the NZ register" for name in unplaced)
            strategic = [notice for notice in strategic if notice.on_nz_register]
    for judgement in [each for each in judgements if each.type is JudgementType.SCALE][-1:]:
        part *= Fraction(judgement.fraction or 1)
    large = [n for n in strategic if n.shares >= _LARGE_HOLDER * whole.shares_issued]
    counts = (issued - sum(notice.shares for notice in held) for held in ([], strategic, large))
    nz_issued, floating, tradeable = (round_half_up(count * part) for count in counts)
    untyped = tuple(block for block in whole.unjudged if not block.has_type)
    # A float factor is someone's judgement of all the holders, so it prevails (house rule).
    if factors := [each for each in market.of_security(FloatFactor, security) if each.day <= day]:
        floating = tradeable = round_half_up(issued * part * Fraction(factors[-1].factor))
        attention, untyped = tuple(x for x in attention if x not in map(str, whole.unjudged)), ()
        if any(notice.day > factors[-1].day for notice in holders):
            attention += (f"its float factor of {factors[-1].day} is older than a holder notice",)
    if not register.shares_on_issue:
        missing = "its shares on issue"
    return NzShares(nz_issued, floating, tradeable, attention, untyped, missing)


def days_of_change(market: Market, history: History, security: int) -> list[date]:
    """The days, in order, on which a security's shares may differ from the day before's.

    There are none to go by if they depend on the month, or on another security.
    """
    if market.of_security(NzFraction, security) or security in market.mergers_by_acquirer():
        return []
    notices, judgements = (
        market.of_security(HolderNotice, security),
        market.of_security(Judgement, security),
    )
    facts = (*market.share_totals(security), *market.of_security(FloatFactor, security))
    days = {each.day for each in (*facts, *notices, *judgements)}
    ends = (*(x.escrow_until for x in notices), *(x.until for x in judgements))
    days.update(end + ONE_DAY for end in ends if end)
    days.update(each.day for each in history.pro_rata(security))
    return sorted({market.tickers().listings[security].day, *days})


def _judged(notice: HolderNotice, judgements: list[Judgement]) -> HolderNotice:
    names = notice.holder.casefold(), (notice.group or notice.holder).casefold()
    for judgement in judgements:
        on_blocks = judgement.type in (JudgementType.STRATEGIC, JudgementType.NOT_STRATEGIC)
        if on_blocks and (judgement.value or "").casefold() in names:
            notice = replace(notice, strategic=judgement.type is JudgementType.STRATEGIC)
    return notice


def _revenue(market: Market, security: int, day: date) -> Fraction | None:
    known = [
        f for f in market.of_security(NzFraction, security) if f.of == "revenue" and f.day <= day
    ]
    return Fraction(known[-1].fraction) if known else None


def _register(market: Market, security: int, day: date) -> Fraction | None:
    """The mean of the last three months' final figures. A new listing may have fewer."""
    known = [
        f for f in market.of_security(NzFraction, security) if f.of == "register" and f.day <= day
    ]
    this_month = (day + timedelta(days=4)).replace(
        day=1
    )  # A month's last trading day may be early.
    ended = [fact for fact in known if fact.day < this_month] or known
    by_month = {(fact.day.year, fact.day.month): Fraction(fact.fraction) for fact in ended}
    latest = list(by_month.values())[-_REGISTER_MONTHS:]
    return sum(latest, Fraction(0)) / len(latest) if latest else None
