"""Indices drawn from one another, on an exchange whose prices stand still."""

M = 10**6


def assert_level_unmoved(exchange):
    for index in exchange.ledger.indices():
        assert {level.capital for level in exchange.ledger.levels(index.id)} == {1000}


def tiers(exchange, rulebook="nzx"):
    """X holds the top three, TOP the top one, MID the rest of X, and SMALL the rest of ALL."""
    common = {"rulebook": rulebook, "monthly_update": True}
    exchange.index("X", count=3, add_rank=2, delete_rank=5, min_days=20, **common)
    exchange.index("TOP", within="X", count=1, fast_add_rank=1, same_shares=True, **common)
    exchange.index("MID", within="X", outside="TOP", same_shares=True, **common)
    exchange.index("ALL", **common)
    exchange.index(
        "SMALL", within="ALL", outside="X", same_shares=True, new_listings_wait=True, **common
    )


def everyone(exchange, day):
    return [exchange.members(day, index) for index in ("X", "TOP", "MID", "SMALL")]
