"""The three rulebooks as data. An index's stream holds a copy, so editing these moves no level."""

from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace


class Rulebook(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The parameters in which the methodologies differ."""

    name: str

    rounding: int
    """Adjusted prices and distributions round to this many millionths."""

    special_dividend_adjusts_price: bool
    split_moves_divisor: bool
    bonus_credits_in_gwi: bool
    credits_in_gross_before: date | None
    repayment_as_dividend_between: tuple[date, date] | None

    merger_adds_shares: bool
    """Otherwise the acquirer's new shares wait for a decision."""

    takeover_delay_days: int
    takeover_at_offer_price: bool
    delisting_lead_days: int

    block_threshold: Decimal
    """A holder's block of this fraction is large enough to be judged strategic."""

    block_threshold_counts: bool
    always_strategic_above: Decimal | None
    modified_float_bands: tuple[int, int, int]
    """The lower, middle and upper thresholds of free-float capitalisation, in dollars."""

    selects_at_month_end: bool
    """Otherwise on the first Friday."""

    monthly_updates: bool
    ignores_small_updates: bool
    share_rounding: int
    share_notice_days: int | None
    """If set, a large issue of shares does not wait for a review."""

    absolute_liquidity_on_float: bool
    spares_steady_liquidity: bool
    bars_takeover_targets: bool
    vacancy_months: int
    """How long a new listing must have traded before it can fill a vacancy."""

    caps_by_kink: bool = False
    """By Morningstar's two-part line. Otherwise all that are over the cap are cut to it."""


NZX = Rulebook(
    name="nzx",
    rounding=1000,
    special_dividend_adjusts_price=False,
    split_moves_divisor=True,
    bonus_credits_in_gwi=True,
    credits_in_gross_before=date(2005, 10, 1),
    repayment_as_dividend_between=(date(1999, 7, 1), date(2004, 3, 31)),
    merger_adds_shares=False,
    takeover_delay_days=5,
    takeover_at_offer_price=False,
    delisting_lead_days=5,
    block_threshold=Decimal("0.05"),
    block_threshold_counts=True,
    always_strategic_above=Decimal("0.20"),
    modified_float_bands=(200_000_000, 600_000_000, 1_200_000_000),
    selects_at_month_end=False,
    monthly_updates=True,
    ignores_small_updates=False,
    share_rounding=1,
    share_notice_days=None,
    absolute_liquidity_on_float=False,
    spares_steady_liquidity=True,
    bars_takeover_targets=False,
    vacancy_months=0,
)

SP = Rulebook(
    name="sp",
    rounding=1,
    special_dividend_adjusts_price=True,
    split_moves_divisor=False,
    bonus_credits_in_gwi=False,
    credits_in_gross_before=None,
    repayment_as_dividend_between=None,
    merger_adds_shares=True,
    takeover_delay_days=0,
    takeover_at_offer_price=True,
    delisting_lead_days=0,
    block_threshold=Decimal("0.05"),
    block_threshold_counts=False,
    always_strategic_above=None,
    modified_float_bands=NZX.modified_float_bands,
    selects_at_month_end=True,
    monthly_updates=False,
    ignores_small_updates=True,
    share_rounding=1000,
    share_notice_days=3,
    absolute_liquidity_on_float=True,
    spares_steady_liquidity=False,
    bars_takeover_targets=True,
    vacancy_months=2,
)

MORNINGSTAR = replace(
    SP,
    name="morningstar",
    merger_adds_shares=False,
    ignores_small_updates=False,
    share_rounding=1,
    share_notice_days=None,
    caps_by_kink=True,
)

RULEBOOKS = {rulebook.name: rulebook for rulebook in (NZX, SP, MORNINGSTAR)}
