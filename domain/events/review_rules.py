"""An index's review settings. Stored format: see facts.py."""

from decimal import Decimal

from domain.events.facts import Record


class ReviewRules(Record, frozen=True, kw_only=True):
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
