"""An index's review settings and its schedule. Stored format: see facts.py."""

from decimal import Decimal

from domain.events.facts import Record


class Schedule(Record, frozen=True, kw_only=True):
    """When an index is reviewed or rebalanced. With no months, it has no schedule of its own."""

    months: tuple[int, ...]
    nth: int = 3
    """Which such day of the month is the last with the old holdings. -1 is the month's last."""
    weekday: int | None = None
    """Monday is 0. None counts trading days."""
    selection_lag: int = 0
    weights_lag: int = 0


class FieldFilter(Record, frozen=True, kw_only=True):
    """What one field's value must be, for a security to be eligible."""

    field: str
    least: Decimal | None = None
    most: Decimal | None = None
    among: tuple[str, ...] = ()
    not_among: tuple[str, ...] = ()

    @property
    def needs_number(self) -> bool:
        return self.least is not None or self.most is not None


class ReviewRules(Record, frozen=True, kw_only=True, cache_hash=True):
    """The `[review]` table of a definition. A setting that is absent does not apply.

    domain/reviews/rules.py says what each does.
    """

    # The eligible pool.
    boards: tuple[str, ...]
    listings: tuple[str, ...]
    classes: tuple[str, ...]
    within: str | None = None
    outside: str | None = None
    sectors: tuple[str, ...] = ()
    gics: tuple[str, ...] = ()
    themes: tuple[str, ...] = ()
    exchanges: tuple[str, ...] = ()
    countries: tuple[str, ...] = ()
    where: tuple[FieldFilter, ...] = ()

    # Screens. A pair is the threshold to enter, then the threshold to stay.
    min_days: int | None = None
    relative_liquidity: bool = False
    absolute_liquidity: Decimal | None = None
    value_traded_ranks: tuple[int, int] | None = None
    price_floor: Decimal | None = None
    min_market_cap: tuple[Decimal, Decimal] | None = None
    too_large_rank: int | None = None

    # Seats.
    count: int | None = None
    add_rank: int | None = None
    delete_rank: int | None = None
    fast_add_rank: int | None = None
    fast_delete_rank: int | None = None
    rank_by: str | None = None
    rank_order: str | None = None
    count_by: tuple[tuple[str, int], ...] = ()
    """Each is a field, and the most seats that the securities with any one value of it may have."""

    # Between quarterly reviews.
    monthly_update: bool = False
    new_listings_wait: bool = False

    # Indexed shares.
    same_shares: bool = False
    foreign_cap: Decimal | None = None
    cap_band: tuple[Decimal, Decimal] | None = None

    approval: bool = False

    @property
    def parents(self) -> list[str]:
        return [name for name in (self.within, self.outside) if name]
