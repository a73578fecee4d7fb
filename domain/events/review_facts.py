"""What a review records. Stored format: see facts.py."""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from msgspec import field

from domain.events.facts import Fact, Handling, Record


class Moment(NamedTuple):
    """A day's open, or its close. An open sorts before the close of the same day."""

    day: date
    after_close: bool


def open_of(day: date) -> Moment:
    return Moment(day, False)


def close_of(day: date) -> Moment:
    return Moment(day, True)


class Occasion(StrEnum):
    """The reason for a step of a review."""

    LAUNCH = "launch"
    QUARTERLY = "quarterly"
    SCHEDULED = "scheduled"
    """On the index's own schedule, in place of the quarterly review."""
    MONTHLY = "monthly"
    VACANCY = "vacancy"
    """A member has left, or an index that this one depends on has changed."""
    SHARE_CHANGE = "share-change"
    REWEIGHTING = "reweighting"
    TRANCHE = "tranche"

    @property
    def is_full_review(self) -> bool:
        return self in (Occasion.QUARTERLY, Occasion.SCHEDULED)

    @property
    def is_timetabled(self) -> bool:
        return self.is_full_review or self is Occasion.MONTHLY

    @property
    def selects_afresh(self) -> bool:
        return self.is_full_review or self is Occasion.LAUNCH

    @property
    def weighs_afresh(self) -> bool:
        return self.selects_afresh or self is Occasion.REWEIGHTING


class ScreenHistory(Record, frozen=True, kw_only=True):
    """What one quarterly review leaves for the next to know about a security."""

    liquidity_strike: bool = False
    floor_strike: bool = False
    liquidity_wait: int = 0
    """How many more reviews in a row it must pass, since it was removed."""
    floor_wait: int = 0
    sound_liquidity: Decimal | None = None
    """Its relative liquidity, if that did not count against it."""
    absolute_tested: bool = False
    too_large: bool = False


CLEAN_HISTORY = ScreenHistory()


class FieldUsed(Record, frozen=True, array_like=True):
    """A field's value as a review saw it. One from the security's listing has no date."""

    name: str
    number: Decimal | None
    label: str | None = None
    dated: date | None = None

    def __str__(self) -> str:
        return self.label or f"{self.number:f}"

    @property
    def group(self) -> Decimal | str:
        """What two values must share to be the same."""
        return str(self).casefold() if self.number is None else self.number


class Measures(Record, frozen=True, kw_only=True):
    """A security's figures at a cut-off. One that could not be measured is absent, never zero.

    Amounts are in the index's currency.
    """

    shares_issued: int | None = None
    float_shares: int | None = None
    average_price: Decimal | None = None
    market_cap: Decimal | None = None
    """On the average price. Securities are ranked by it."""
    latest_market_cap: Decimal | None = None
    median_value: Decimal | None = None
    relative_liquidity: Decimal | None = None
    absolute_liquidity: Decimal | None = None
    missing: str | None = None
    attention: tuple[str, ...] = ()
    rate: Decimal | None = None
    """What converted them, if the security trades in another."""
    fields: tuple[FieldUsed, ...] = ()
    lacks: tuple[str, ...] = ()
    """The fields that the index needs, and that have no value for it."""

    def field(self, name: str | None) -> FieldUsed | None:
        for each in self.fields:
            if each.name == name:
                return each
        return None


class Candidate(Record, frozen=True, kw_only=True):
    """The evidence on one security. `ineligible` and `held_back` name a clause."""

    security: int
    ticker: str
    member: bool = False
    ineligible: str | None = None
    held_back: str | None = None
    """It may stay, but not join."""
    significant_event: bool = False
    override: bool | None = None
    measures: Measures = Measures()
    screen_history: ScreenHistory = field(default=ScreenHistory(), name="standing")


class Outcome(Record, frozen=True, kw_only=True):
    """What a selection decided for one candidate, and by which clause."""

    clause: str
    member: bool = False
    rank: int | None = None
    screen_history: ScreenHistory = field(default=ScreenHistory(), name="standing")


class ReviewStep(Fact, frozen=True, kw_only=True):
    """One recorded step of a review.

    `day` is the effective date, and `step` orders those that share one.
    """

    step: int
    occasion: Occasion
    cutoff: date
    taken: date
    at_open: bool = False
    method: int

    @property
    def key(self) -> str:
        return f"{self.kind}/{self.day}/{self.step}"

    @property
    def moment(self) -> Moment:
        return Moment(self.taken, after_close=not self.at_open)


class Selection(ReviewStep, frozen=True, kw_only=True, tag="selection"):
    """A step that chooses members. It moves no holding: the rebalance that follows does."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    seats: int | None = None
    vacated: tuple[int, ...] = ()
    """Members whose takeover or delisting takes them out by the effective date."""
    market_liquidity: Decimal | None = None
    too_large_above: Decimal | None = None
    candidates: tuple[Candidate, ...]
    outcomes: tuple[Outcome, ...]

    @property
    def changes(self) -> dict[int, bool]:
        pairs = zip(self.candidates, self.outcomes, strict=True)
        return {was.security: now.member for was, now in pairs if was.member != now.member}

    @property
    def members_before_or_after(self) -> list[Candidate]:
        pairs = zip(self.candidates, self.outcomes, strict=True)
        return [was for was, now in pairs if was.member or now.member]


class ShareEvidence(Record, frozen=True, kw_only=True):
    """The evidence for one member's indexed shares.

    Counts and the price are as at the rebalance's cut-off. The price is in millionths.
    """

    security: int
    price: int
    held: int = 0
    leaving: bool = False
    target: int | None = None
    """Its shares under the weighting, before any cap. Absent if they could not be measured."""
    float_shares: int | None = None
    baseline: int | None = None
    capped: bool = False
    foreign: bool = False
    issue: str | None = None
    """merger or major, if an allotment may update its shares at once."""
    tranche: Decimal | None = None
    dividend: int | None = None
    groups: tuple[str, ...] = ()
    joining: bool = False
    """It takes a seat, although the index already has some of its shares from a spin-off."""
    rate: Decimal | None = None
    """What converts its price and its dividend, if it trades in another currency."""
    field: Decimal | None = None
    """Its value of the field that weighs it."""

    @property
    def home_price(self) -> Fraction | int:
        """In the index's currency."""
        return self.price * Fraction(self.rate) if self.rate else self.price


class ShareOutcome(Record, frozen=True, kw_only=True):
    """The indexed shares that a rebalance gave one member, and by which clause."""

    shares: int
    clause: str
    baseline: int | None = None
    capped: bool = False
    final: int | None = None
    """The shares after the last tranche, if this is the first."""


class Rebalance(ReviewStep, frozen=True, kw_only=True, tag="rebalance"):
    """A step that sets indexed shares. Pro-rata actions after its cut-off scale them."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    reset: bool = False
    """The rulebook or the weighting changes, so no count is kept for being close enough."""
    capping: date | None = None
    """The day whose closes weighed it, if not the cut-off."""
    follows: date | None = None
    """For a last tranche, the day of the first."""
    kept: tuple[tuple[int, int], ...] = ()
    """Each holding that could not be weighed, and its shares. With these, it lists them all."""
    evidence: tuple[ShareEvidence, ...]
    outcomes: tuple[ShareOutcome, ...]

    @property
    def changes(self) -> dict[int, int]:
        pairs = zip(self.evidence, self.outcomes, strict=True)
        return {was.security: now.shares for was, now in pairs if was.held != now.shares}

    @property
    def lists_all(self) -> bool:
        """Whether it stands for the whole index, so that no earlier decision is needed."""
        return self.occasion.selects_afresh and self.method > 1

    @property
    def sets(self) -> dict[int, int]:
        """The indexed shares that it sets, some of which may be those that the index has."""
        pairs = zip(self.evidence, self.outcomes, strict=True)
        return {was.security: now.shares for was, now in pairs} if self.lists_all else self.changes


class Override(Fact, frozen=True, kw_only=True, tag="override"):
    """A choice to put a security in or out at a review, whatever the rules say."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    member: bool
    reason: str

    @property
    def key(self) -> str:
        return f"override/{self.security}/{self.day}"


class Approval(Fact, frozen=True, kw_only=True, tag="approval"):
    """The Index Committee's consent to the review that takes effect on `day`."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    committee: str
    note: str | None = None

    @property
    def key(self) -> str:
        return approval_key(self.day)


def approval_key(effective: date) -> str:
    return f"approval/{effective}"
