"""What a holder notice and a judgement must satisfy."""

from datetime import date

from domain.aggregates.market import Market
from domain.errors import BadValue
from domain.events.market_facts import HolderNotice, JudgementType, Listing
from domain.measures.adjusted_history import own_history

_JUDGED = {
    JudgementType.STRATEGIC: "the holder or the group",
    JudgementType.NOT_STRATEGIC: "the holder or the group",
    JudgementType.THEME: "the theme",
    JudgementType.SCALE: "the fraction of its shares to count",
    JudgementType.TRANCHE: "the fraction of the change to make first",
}
"""The judgements that need a value, and what it is."""


def check_listed(listing: Listing, ticker: str, day: date) -> None:
    if day < listing.day:
        cause = f"{ticker} was not listed until {listing.day}."
        raise BadValue(cause, "Date it on the listing date or later.", "date")


def check_notice(market: Market, notice: HolderNotice) -> None:
    register = own_history(market).register(notice.security, notice.day)
    if notice.shares > register.shares_on_issue:
        ticker = market.tickers().name(notice.security, notice.day)
        raise BadValue(
            f"{notice.holder} cannot hold {notice.shares:,} shares: {ticker} had "
            f"{register.shares_on_issue:,} on issue on {notice.day}.",
            "Correct the holding, or record the allotment that came before it.",
            "shares",
        )


def check_judgement(kind: JudgementType, day: date, value: str | None, until: date | None) -> None:
    if kind in _JUDGED and value is None:
        raise BadValue(f"A {kind} judgement needs a value.", f"Give {_JUDGED[kind]}.", "value")
    if kind not in _JUDGED and value is not None:
        raise BadValue(f"A {kind} judgement takes no value.", "Leave it blank.", "value")
    if (until or date.max) < day or (kind is JudgementType.TRANCHE and not until):
        raise BadValue("It needs an end on or after its date.", "Give one.", "until")
