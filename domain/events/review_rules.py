"""An index's review settings. Stored format, under the same rules as market_facts.py."""

from decimal import Decimal

from domain.events.market_facts import Profile, Record


class ReviewRules(Record, frozen=True, kw_only=True):
    """A setting that is absent does not apply. docs/reviews.md describes each."""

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

    @property
    def screens_liquidity(self) -> bool:
        return bool(self.relative_liquidity or self.absolute_liquidity or self.value_traded_ranks)

    @property
    def needs_averages(self) -> bool:
        return bool(self.count or self.screens_liquidity or self.price_floor or self.too_large_rank)

    def misfit(self, profile: Profile) -> str | None:
        """The clause that keeps a security so classified out of the pool, if one does."""
        sectors = [sector.casefold() for sector in self.sectors]
        faults = {
            "board": profile.board not in self.boards,
            "listing": profile.listing not in self.listings,
            "class": profile.share_class not in self.classes,
            "sector": (sectors and (profile.sector or "").casefold() not in sectors)
            or (self.gics and not (profile.gics or "").startswith(self.gics)),
            "theme": self.themes and set(self.themes).isdisjoint(profile.themes or ()),
        }
        return next((clause for clause, found in faults.items() if found), None)
