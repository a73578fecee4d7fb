"""What can be known about a market, apart from its closes.

These classes are stored format. A tag or a field is never renamed or removed, and a new field
defaults to nothing. `security` is always a permanent id, never a ticker.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct


class Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Anything stored. A field written by a newer release is refused, never skipped."""


class Fact(Record, frozen=True, tag_field="fact"):
    day: date
    """The effective date."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def key(self) -> str:
        """The natural key, which becomes the fact's id."""
        raise NotImplementedError

    @property
    def always_loaded(self) -> bool:
        """Whether it matters on every later day, and so is loaded however old it is."""
        return False


class AlwaysLoadedFact(Fact, frozen=True):
    @property
    def always_loaded(self) -> bool:
        return True


class Profile(Record, frozen=True, kw_only=True):
    """How a security is described and classified. In a change, None leaves a field as it was."""

    name: str | None = None
    board: str | None = None
    listing: str | None = None
    share_class: str | None = None
    sector: str | None = None
    gics: str | None = None
    themes: tuple[str, ...] | None = None
    country: str | None = None


class Listing(AlwaysLoadedFact, frozen=True, kw_only=True, tag="listing"):
    security: int
    ticker: str
    exchange: str
    currency: str
    shares_on_issue: int
    profile: Profile
    issue_price: int | None = None
    """In millionths."""

    @property
    def key(self) -> str:
        return f"listing/{self.security}"


class ListingChange(AlwaysLoadedFact, frozen=True, kw_only=True, tag="listing-change"):
    security: int
    profile: Profile
    shares_on_issue: int | None = None

    @property
    def key(self) -> str:
        return f"listing-change/{self.security}/{self.day}"


class Allotment(Fact, frozen=True, kw_only=True, tag="allotment"):
    """The total on issue from this day, after any action that goes ex on it."""

    security: int
    shares_on_issue: int
    reason: str | None = None

    @property
    def key(self) -> str:
        return f"allotment/{self.security}/{self.day}"


class HolderNotice(Fact, frozen=True, kw_only=True, tag="holder-notice"):
    """One holder's total from this day."""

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
    """In the order in which one day's actions apply (house rule)."""

    TAKEOVER = "takeover"
    DELISTING = "delisting"
    MERGER = "merger"
    DIVIDEND = "dividend"
    SPECIAL_DIVIDEND = "special-dividend"
    SPIN_OFF = "spin-off"
    CLASS_DIVIDEND = "class-dividend"
    NEW_LINE_RIGHTS = "new-line-rights"
    CAPITAL_REPAYMENT = "capital-repayment"
    SPLIT = "split"
    BONUS = "bonus"
    RIGHTS = "rights"
    SHARE_PURCHASE_PLAN = "share-purchase-plan"
    HALT = "halt"
    TICKER_CHANGE = "ticker-change"


DEPARTURES = frozenset({ActionType.TAKEOVER, ActionType.DELISTING, ActionType.MERGER})
_RANK = {action_type: rank for rank, action_type in enumerate(ActionType)}


class Action(Fact, frozen=True, kw_only=True, tag="action"):
    """A corporate action, with its terms as declared. `day` is the ex-date."""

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
        return self.type in DEPARTURES or self.type is ActionType.TICKER_CHANGE

    @property
    def order(self) -> tuple[int, date, str, int]:
        """The sort key for actions that take effect on one day."""
        return _RANK[self.type], self.day, self.reference or "", self.security

    @property
    def adds_child(self) -> bool:
        return self.type is ActionType.SPIN_OFF and self.amount is None

    @property
    def priced_by(self) -> int | None:
        """The security whose last close values this action, if one does."""
        valued = self.type is ActionType.CLASS_DIVIDEND and self.amount is None
        return self.other_security if valued or self.type is ActionType.NEW_LINE_RIGHTS else None


class NzFraction(Fact, frozen=True, kw_only=True, tag="nz-fraction"):
    """The New Zealand share of a dual listing's `revenue`, or of an overseas one's `register`."""

    security: int
    of: str
    fraction: Decimal

    @property
    def key(self) -> str:
        return f"nz-fraction/{self.security}/{self.day}/{self.of}"


class JudgementType(StrEnum):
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


class Judgement(AlwaysLoadedFact, frozen=True, kw_only=True, tag="judgement"):
    """Something that the methodologies leave to discretion. Its event names who judged it."""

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
    """Says that a held close or payment is right. Amounts are in millionths."""

    security: int
    subject: str
    """`close`, or the action's id."""
    value: int
    against: int
    reason: str

    @property
    def key(self) -> str:
        return confirmation_key(self.security, self.day, self.subject)


def confirmation_key(security: int, day: date, subject: str) -> str:
    return f"confirmation/{security}/{day}/{subject}"


class ExchangeRate(Fact, frozen=True, kw_only=True, tag="rate"):
    """One unit of `base` buys `rate` units of `quote`."""

    base: str
    quote: str
    rate: Decimal

    @property
    def key(self) -> str:
        return rate_key(self.base, self.quote, self.day)


def rate_key(base: str, quote: str, day: date) -> str:
    return f"rate/{base}/{quote}/{day}"


class AnnualDividend(Fact, frozen=True, kw_only=True, tag="annual-dividend"):
    """For each share held after any action that goes ex on this day."""

    security: int
    amount: Decimal

    @property
    def key(self) -> str:
        return f"annual-dividend/{self.security}/{self.day}"


class Holidays(AlwaysLoadedFact, frozen=True, kw_only=True, tag="holidays"):
    """An exchange's scheduled days off in the year that starts on `day`. Monday is weekday 0."""

    exchange: str
    weekend: tuple[int, ...]
    holidays: tuple[date, ...]

    @property
    def key(self) -> str:
        return f"holidays/{self.exchange}/{self.day.year}"


class TradingStatus(AlwaysLoadedFact, frozen=True, kw_only=True, tag="trading-status"):
    """An unscheduled closure, or a session on a scheduled day off."""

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
    | Judgement
    | AnnualDividend
)
