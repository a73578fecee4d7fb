"""What can be known about a market, apart from its closes. Stored format: see facts.py."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec.structs import asdict, replace

from domain.events.facts import Fact, Handling, Millionths, Record


class Profile(Record, frozen=True, kw_only=True, cache_hash=True):
    """How a security is described and classified. In a change, None leaves a field as it was."""

    name: str | None = None
    board: str | None = None
    listing: str | None = None
    share_class: str | None = None
    sector: str | None = None
    gics: str | None = None
    themes: tuple[str, ...] | None = None
    country: str | None = None

    def changed_by(self, change: "Profile") -> "Profile":
        return replace(self, **{k: new for k, new in asdict(change).items() if new is not None})


class Listing(Fact, frozen=True, kw_only=True, tag="listing"):
    """A security, as it was when it was first listed."""

    HANDLING = Handling(always_loaded=True, evidence_only=True, posted=True)

    security: int
    ticker: str
    exchange: str
    currency: str
    shares_on_issue: int
    profile: Profile
    issue_price: Millionths | None = None

    @property
    def key(self) -> str:
        return f"listing/{self.security}"


class ListingChange(Fact, frozen=True, kw_only=True, tag="listing-change"):
    """A later change to a security's name, its classification or its shares on issue."""

    HANDLING = Handling(always_loaded=True, evidence_only=True, posted=True)

    security: int
    profile: Profile
    shares_on_issue: int | None = None

    @property
    def key(self) -> str:
        return f"listing-change/{self.security}/{self.day}"


class Allotment(Fact, frozen=True, kw_only=True, tag="allotment"):
    """A security's total shares on issue from this day, after any action that goes ex on it."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=True)

    security: int
    shares_on_issue: int
    reason: str | None = None

    @property
    def key(self) -> str:
        return f"allotment/{self.security}/{self.day}"


class HolderNotice(Fact, frozen=True, kw_only=True, tag="holder-notice"):
    """One holder's total from this day."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=True)

    security: int
    holder: str
    shares: int
    holder_type: str | None = None
    group: str | None = None
    strategic: bool | None = None
    escrow_until: date | None = None
    on_nz_register: bool | None = None

    @property
    def key(self) -> str:
        return f"holder-notice/{self.security}/{self.day}/{self.holder.casefold()}"


class ActionType(StrEnum):
    """The name of a kind of corporate action.

    One day's actions apply in this order (house rule).
    """

    TAKEOVER = "takeover"
    DELISTING = "delisting"
    MERGER = "merger"
    DIVIDEND = "dividend"
    DIVIDEND_CUT = "dividend-cut"
    SPECIAL_DIVIDEND = "special-dividend"
    RETURN_OF_CAPITAL = "return-of-capital"
    INSTALMENT = "instalment"
    SPIN_OFF = "spin-off"
    CLASS_DIVIDEND = "class-dividend"
    NEW_LINE_RIGHTS = "new-line-rights"
    CAPITAL_REPAYMENT = "capital-repayment"
    SPLIT = "split"
    BONUS = "bonus"
    RIGHTS = "rights"
    LATE_RIGHTS = "late-rights"
    DEFERRED_RIGHTS = "deferred-rights"
    SHARE_PURCHASE_PLAN = "share-purchase-plan"
    HALT = "halt"
    TICKER_CHANGE = "ticker-change"


_ALWAYS_LOADED = frozenset(
    {ActionType.TAKEOVER, ActionType.DELISTING, ActionType.MERGER, ActionType.TICKER_CHANGE}
)
"""Those that end a security or rename it."""
_RANK = {action_type: rank for rank, action_type in enumerate(ActionType)}


class Action(Fact, frozen=True, kw_only=True, tag="action"):
    """A corporate action, with its terms as declared. `day` is the ex-date."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=True)

    security: int
    type: ActionType
    new: Decimal | None = None
    existing: Decimal | None = None
    amount: Decimal | None = None
    imputation: Decimal | None = None
    currency: str | None = None
    """Given only when it is not the currency in which the security trades."""
    other_security: int | None = None
    new_ticker: str | None = None
    announced: date | None = None
    reference: str | None = None
    reason: str | None = None

    @property
    def key(self) -> str:
        if self.reference:
            return f"action/{self.security}/ref/{self.reference}"
        return f"action/{self.security}/{self.day}/{self.type}"

    @property
    def always_loaded(self) -> bool:
        return self.type in _ALWAYS_LOADED

    @property
    def order(self) -> tuple[int, date, str, int]:
        """The sort key for actions that take effect on one day."""
        return _RANK[self.type], self.day, self.reference or "", self.security


class NzFraction(Fact, frozen=True, kw_only=True, tag="nz-fraction"):
    """The New Zealand share of a dual listing's `revenue`, or of an overseas one's `register`."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    of: str
    fraction: Decimal

    @property
    def key(self) -> str:
        return f"nz-fraction/{self.security}/{self.day}/{self.of}"


class FloatFactor(Fact, frozen=True, kw_only=True, tag="float-factor"):
    """The part of a security's shares that is free float, from `day` until the next."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    factor: Decimal

    @property
    def key(self) -> str:
        return f"float-factor/{self.security}/{self.day}"


class FieldValue(Fact, frozen=True, kw_only=True, tag="field"):
    """A number or a label about a security, such as a score, from `day` until the next.

    With neither, the field has no value from that day.
    """

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    field: str
    number: Decimal | None = None
    label: str | None = None

    @property
    def key(self) -> str:
        return f"field/{self.security}/{self.day}/{self.field}"


class JudgementType(StrEnum):
    """What a judgement is about."""

    STRATEGIC = "strategic"
    NOT_STRATEGIC = "not-strategic"
    THEME = "theme"
    SCALE = "scale"
    TRANCHE = "tranche"
    LIQUIDITY_EVENT = "liquidity-event"
    PRICE_EVENT = "price-event"
    SIGNIFICANT_EVENT = "significant-event"
    RECLASSIFICATION = "reclassification"
    TAKEOVER_OFFER = "takeover-offer"
    SUSPENSION = "suspension"


class Judgement(Fact, frozen=True, kw_only=True, tag="judgement"):
    """Something that the methodologies leave to discretion. Its event names who judged it."""

    HANDLING = Handling(always_loaded=True, evidence_only=True, posted=False)

    security: int
    type: JudgementType
    reason: str
    value: str | None = None
    """A holder, a group or a theme."""
    fraction: Decimal | None = None
    until: date | None = None

    @property
    def key(self) -> str:
        return f"judgement/{self.security}/{self.day}/{self.type}/{(self.value or '').casefold()}"

    def is_in_force(self, day: date) -> bool:
        return self.day <= day <= (self.until or date.max)


class Confirmation(Fact, frozen=True, kw_only=True, tag="confirmation"):
    """Someone's word that a held value is right."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    subject: str
    """`close`, or the id of the fact that was held."""
    value: Millionths
    against: Millionths
    reason: str

    @property
    def key(self) -> str:
        return confirmation_key(self.security, self.day, self.subject)


def confirmation_key(security: int, day: date, subject: str) -> str:
    return f"confirmation/{security}/{day}/{subject}"


class DayConfirmation(Fact, frozen=True, kw_only=True, tag="day-confirmation"):
    """Someone's word that a day on which an exchange has few closes is whole."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    exchange: str
    reason: str

    @property
    def key(self) -> str:
        return day_confirmation_key(self.exchange, self.day)


def day_confirmation_key(exchange: str, day: date) -> str:
    return f"day-confirmation/{exchange}/{day}"


class ExchangeRate(Fact, frozen=True, kw_only=True, tag="rate"):
    """An exchange rate: one unit of `base` buys `rate` units of `quote`."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=True)

    base: str
    quote: str
    rate: Decimal

    @property
    def key(self) -> str:
        return rate_key(self.base, self.quote, self.day)


def rate_key(base: str, quote: str, day: date) -> str:
    return f"rate/{base}/{quote}/{day}"


class AnnualDividend(Fact, frozen=True, kw_only=True, tag="annual-dividend"):
    """A year's dividends, for each share held after any action that goes ex on this day."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    amount: Decimal

    @property
    def key(self) -> str:
        return f"annual-dividend/{self.security}/{self.day}"


class Holidays(Fact, frozen=True, kw_only=True, tag="holidays"):
    """An exchange's scheduled days off in the year that starts on `day`. Monday is weekday 0."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=True)

    exchange: str
    weekend: tuple[int, ...]
    holidays: tuple[date, ...]

    @property
    def key(self) -> str:
        return f"holidays/{self.exchange}/{self.day.year}"


class TradingStatus(Fact, frozen=True, kw_only=True, tag="trading-status"):
    """An unscheduled closure, or a session on a scheduled day off."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=True)

    exchange: str
    open: bool
    reason: str | None = None

    @property
    def key(self) -> str:
        return f"trading-status/{self.exchange}/{self.day}"


SecurityFact = (
    Listing
    | ListingChange
    | Allotment
    | HolderNotice
    | Action
    | NzFraction
    | FloatFactor
    | FieldValue
    | Judgement
    | AnnualDividend
)


class DeclaredExchange(Fact, frozen=True, kw_only=True, tag="exchange"):
    """An exchange or a calendar that a user describes. It holds for every day."""

    HANDLING = Handling(always_loaded=True, evidence_only=True, posted=False)

    exchange: str
    currency: str
    time_zone: str
    weekend: tuple[int, ...] = ()
    """Monday is 0. If it is empty, the weekend goes with the holidays."""
    holidays_of: str | None = None
    """The known exchange whose holidays it keeps."""

    @property
    def key(self) -> str:
        return declared_exchange_key(self.exchange)


def declared_exchange_key(exchange: str) -> str:
    return f"exchange/{exchange}"
