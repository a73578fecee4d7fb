"""Each clause that can decide a security's place or shares, with its words and its citations."""

from enum import StrEnum
from typing import Self

_ELIGIBILITY, _LIQUIDITY, _REBALANCING = "Eligibility Factors", "Liquidity", "Rebalancing"
_HOUSE, _EQUATION_9 = "house rule", "Morningstar equation 9"


class Clause(StrEnum):
    """A reason for a review's outcome. Its value is stored format.

    Each gives its value, its words, NZX 2012's section and S&P/NZX 2015's heading.
    """

    words: str
    nzx: str
    sp: str

    def __new__(cls, value: str, words: str, nzx: str, sp: str) -> Self:
        clause = str.__new__(cls, value)
        clause._value_, clause.words, clause.nzx, clause.sp = value, words, nzx, sp
        return clause

    # The eligible pool.
    ELIGIBLE = "eligible", "eligible", "III.A.1", _ELIGIBILITY
    EXCHANGE = "exchange", "not on an eligible exchange, or in its currency", _HOUSE, _HOUSE
    COUNTRY = "country", "not of an eligible country", _HOUSE, _HOUSE
    BOARD = "board", "not on an eligible board", "III.A.1.a", _ELIGIBILITY
    LISTING = "listing", "not an eligible kind of listing", "III.C.1.a", _ELIGIBILITY
    CLASS = "class", "not an eligible class", "III.A.1.b", _ELIGIBILITY
    SECTOR = "sector", "not in the sector", "III.I.3.b", "Sector Indices"
    THEME = "theme", "not in the theme", "III.J.1.a", "Thematic Indices Eligibility Criteria"
    NOT_WITHIN = (
        "not-within",
        "not in the index that this is drawn from",
        "III.C.1.b",
        "Index Family",
    )
    NOT_OUTSIDE = "not-outside", "in the index that this leaves out", "III.D.1.b", "Index Family"
    DEPARTED = "departed", "taken over or delisted", "III.A.8", "Intra-Quarter Deletions"
    SUSPENDED = "suspended", "suspended", _HOUSE, "Intra-Quarter Deletions"
    # Only method 1 gives this one.
    SPUN_OFF = "spun-off", "spun off, and never selected", "IV.F", "Intra-Quarter Deletions"
    NO_FLOAT = "no-float", "has no free float", "III.A.4", "Investable Weight Factor"

    # It may stay, but not join.
    PENDING_TAKEOVER = "pending-takeover", "under offer, or about to leave", "III.A.8", _ELIGIBILITY
    TOO_NEW = "too-new", "too few days of trading", "III.A.8.a", _REBALANCING
    UNPROVEN = "unproven", "under two months of trading", _HOUSE, "Intra-Quarter Additions"
    AWAITS_REVIEW = (
        "awaits-review",
        "waits for the quarterly review",
        "III.H.5.a",
        "Intra-Quarter Additions",
    )
    MISSING_DATA = "missing-data", "left as it is, for want of data", _HOUSE, _HOUSE

    # Screens.
    FILTER = "filter", "fails a filter on a field", _HOUSE, _HOUSE
    MISSING_FIELD = "missing-field", "has no value for a field", _HOUSE, _HOUSE
    RELATIVE_LIQUIDITY = (
        "relative-liquidity",
        "relative liquidity not above half the market's",
        "III.A.2.b",
        _LIQUIDITY,
    )
    ABSOLUTE_LIQUIDITY = "absolute-liquidity", "absolute liquidity too low", "III.A.2.b", _LIQUIDITY
    LIQUIDITY_ONCE = "liquidity-once", "first failure of liquidity", "III.A.2.c", _LIQUIDITY
    LIQUIDITY_TWICE = (
        "liquidity-twice",
        "second failure of liquidity in a row",
        "III.A.2.c",
        _LIQUIDITY,
    )
    LIQUIDITY_WAIT = (
        "liquidity-wait",
        "must pass three reviews in a row to return",
        "III.A.2.b",
        _LIQUIDITY,
    )
    SPARED = "spared", "spared, as only market liquidity rose", "III.A.2.c", _HOUSE
    VALUE_TRADED = "value-traded", "ranks too low by value traded", "III.F.2", _HOUSE
    PRICE_FLOOR = "price-floor", "average price not above the floor", "III.A.3.a", _HOUSE
    PRICE_ONCE = "price-once", "first failure of the price floor", "III.A.3.b", _HOUSE
    PRICE_TWICE = "price-twice", "second failure of the price floor in a row", "III.A.3.b", _HOUSE
    PRICE_WAIT = "price-wait", "must pass two reviews in a row to return", "III.A.3.a", _HOUSE
    TOO_SMALL = (
        "too-small",
        "below the least capitalisation",
        _HOUSE,
        "Thematic Indices Eligibility Criteria",
    )
    TOO_LARGE = "too-large", "too large for this index", "III.H.3.b", _HOUSE

    # Seats.
    KEEPS_SEAT = "keeps-seat", "keeps its seat", "III.A.6.b", _REBALANCING
    NO_SEAT = "no-seat", "ranks too low for a seat", "III.A.6.b", _REBALANCING
    RANK_ENTRY = "rank-entry", "ranks within the addition buffer", "III.A.6.b.ii", _REBALANCING
    RANK_EXIT = "rank-exit", "ranks beyond the deletion buffer", "III.A.6.b.iii", _REBALANCING
    FAST_ENTRY = "fast-entry", "fast entry after a significant event", "III.A.7.c.ii", _HOUSE
    FAST_EXIT = "fast-exit", "fast exit after a significant event", "III.A.7.c.iii", _HOUSE
    FILLS_SEAT = (
        "fills-seat",
        "best ranked for an empty seat",
        "III.A.6.b.iii",
        "Intra-Quarter Additions",
    )
    DISPLACED = "displaced", "worst ranked when a seat was needed", "III.A.6.b.ii", _REBALANCING
    GROUP_FULL = "group-full", "its group has no seat left", _HOUSE, _HOUSE
    OVERRIDE = "override", "overridden", "II.E", "Index Committee"

    # Indexed shares.
    ADDED = "added", "set on joining", "III.A.6.c", "Share Updates"
    UPDATED = "updated", "updated", "III.A.6.c", "Share Updates"
    UNCHANGED = "unchanged", "unchanged", "III.A.7.b.ii", "Share Updates"
    DELETED = "deleted", "deleted", "III.A.6.c", "Share Updates"
    UNDER_5_PERCENT = "under-5-percent", "changed by under 5%", _HOUSE, "Share Updates"
    OVER_5_PERCENT = "over-5-percent", "float moved by over 5%", "III.A.7.b.i", _HOUSE
    SHARE_ISSUE = "share-issue", "a large issue, buy-back or merger", _HOUSE, "Share Updates"
    SAME_SHARES = (
        "same-shares",
        "as in the index that this is drawn from",
        "III.C.2",
        "Index Family",
    )
    CAPPED = "capped", "set to the cap", "III.B.2.c", "Constituent Capping"
    STAYS_CAPPED = "stays-capped", "stays capped", "III.B.3.b.i", "Constituent Capping"
    UNCAPPED = "uncapped", "no longer capped", "III.B.3.b.i", "Constituent Capping"
    EQUAL = "equal", "equal weight", "III.K.4.d", "Thematic Indices"
    INHERITED = "inherited", "inherits the leaver's weight", "III.K.6.b", "Intra-Quarter Additions"
    ONE_SHARE = "one-share", "one share", _HOUSE, _HOUSE
    TRANCHE = "tranche", "a tranche", "III.A.8.d", _HOUSE
    WEIGHTED = "weighted", "set from its target weight", _EQUATION_9, _EQUATION_9
    BY_FIELD = "by-field", "set from its field's value", _HOUSE, _HOUSE


_BY_VALUE = {clause.value: clause for clause in Clause}


def cited(stored: str, rulebook: str) -> str:
    clause = _BY_VALUE[stored]
    where, document = (clause.nzx, "NZX") if rulebook == "nzx" else (clause.sp, "S&P")
    source = where if where in (_HOUSE, _EQUATION_9) else f"{document} {where}"
    return f"{clause.words} ({source})"
