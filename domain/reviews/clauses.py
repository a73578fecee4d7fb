"""The words and the citation for each clause that can decide a security's place or shares."""

_ELIGIBILITY, _LIQUIDITY, _REBALANCING = "Eligibility Factors", "Liquidity", "Rebalancing"
_HOUSE = "house rule"

_CLAUSES = {
    # clause: words, NZX 2012's section, S&P/NZX 2015's heading
    "eligible": ("eligible", "III.A.1", _ELIGIBILITY),
    "board": ("not on an eligible board", "III.A.1.a", _ELIGIBILITY),
    "listing": ("not an eligible kind of listing", "III.C.1.a", _ELIGIBILITY),
    "class": ("not an eligible class", "III.A.1.b", _ELIGIBILITY),
    "sector": ("not in the sector", "III.I.3.b", "Sector Indices"),
    "theme": ("not in the theme", "III.J.1.a", "Thematic Indices Eligibility Criteria"),
    "not-within": ("not in the index that this is drawn from", "III.C.1.b", "Index Family"),
    "not-outside": ("in the index that this leaves out", "III.D.1.b", "Index Family"),
    "departed": ("taken over or delisted", "III.A.8", "Intra-Quarter Deletions"),
    "suspended": ("suspended", _HOUSE, "Intra-Quarter Deletions"),
    "spun-off": ("spun off, and never selected", "IV.F", "Intra-Quarter Deletions"),
    "no-float": ("has no free float", "III.A.4", "Investable Weight Factor"),
    "pending-takeover": ("under offer, or about to leave", "III.A.8", _ELIGIBILITY),
    "too-new": ("too few days of trading", "III.A.8.a", _REBALANCING),
    "unproven": ("under two months of trading", _HOUSE, "Intra-Quarter Additions"),
    "awaits-review": ("waits for the quarterly review", "III.H.5.a", "Intra-Quarter Additions"),
    "missing-data": ("left as it is, for want of data", _HOUSE, _HOUSE),
    "relative-liquidity": (
        "relative liquidity not above half the market's",
        "III.A.2.b",
        _LIQUIDITY,
    ),
    "absolute-liquidity": ("absolute liquidity too low", "III.A.2.b", _LIQUIDITY),
    "liquidity-once": ("first failure of liquidity", "III.A.2.c", _LIQUIDITY),
    "liquidity-twice": ("second failure of liquidity in a row", "III.A.2.c", _LIQUIDITY),
    "liquidity-wait": ("must pass three reviews in a row to return", "III.A.2.b", _LIQUIDITY),
    "spared": ("spared, as only market liquidity rose", "III.A.2.c", _HOUSE),
    "value-traded": ("ranks too low by value traded", "III.F.2", _HOUSE),
    "price-floor": ("average price not above the floor", "III.A.3.a", _HOUSE),
    "price-once": ("first failure of the price floor", "III.A.3.b", _HOUSE),
    "price-twice": ("second failure of the price floor in a row", "III.A.3.b", _HOUSE),
    "price-wait": ("must pass two reviews in a row to return", "III.A.3.a", _HOUSE),
    "too-small": (
        "below the least capitalisation",
        _HOUSE,
        "Thematic Indices Eligibility Criteria",
    ),
    "too-large": ("too large for this index", "III.H.3.b", _HOUSE),
    "keeps-seat": ("keeps its seat", "III.A.6.b", _REBALANCING),
    "no-seat": ("ranks too low for a seat", "III.A.6.b", _REBALANCING),
    "rank-entry": ("ranks within the addition buffer", "III.A.6.b.ii", _REBALANCING),
    "rank-exit": ("ranks beyond the deletion buffer", "III.A.6.b.iii", _REBALANCING),
    "fast-entry": ("fast entry after a significant event", "III.A.7.c.ii", _HOUSE),
    "fast-exit": ("fast exit after a significant event", "III.A.7.c.iii", _HOUSE),
    "fills-seat": ("best ranked for an empty seat", "III.A.6.b.iii", "Intra-Quarter Additions"),
    "displaced": ("worst ranked when a seat was needed", "III.A.6.b.ii", _REBALANCING),
    "override": ("overridden", "II.E", "Index Committee"),
    "added": ("set on joining", "III.A.6.c", "Share Updates"),
    "updated": ("updated", "III.A.6.c", "Share Updates"),
    "unchanged": ("unchanged", "III.A.7.b.ii", "Share Updates"),
    "deleted": ("deleted", "III.A.6.c", "Share Updates"),
    "under-5-percent": ("changed by under 5%", _HOUSE, "Share Updates"),
    "over-5-percent": ("float moved by over 5%", "III.A.7.b.i", _HOUSE),
    "share-issue": ("a large issue, buy-back or merger", _HOUSE, "Share Updates"),
    "same-shares": ("as in the index that this is drawn from", "III.C.2", "Index Family"),
    "capped": ("set to the cap", "III.B.2.c", "Constituent Capping"),
    "stays-capped": ("stays capped", "III.B.3.b.i", "Constituent Capping"),
    "uncapped": ("no longer capped", "III.B.3.b.i", "Constituent Capping"),
    "equal": ("equal weight", "III.K.4.d", "Thematic Indices"),
    "inherited": ("inherits the leaver's weight", "III.K.6.b", "Intra-Quarter Additions"),
    "one-share": ("one share", _HOUSE, _HOUSE),
    "tranche": ("a tranche", "III.A.8.d", _HOUSE),
}


def cited(clause: str, rulebook: str) -> str:
    if clause == "weighted":
        return "set from its target weight (Morningstar equation 9)"
    words, nzx, sp = _CLAUSES[clause]
    where, document = (nzx, "NZX") if rulebook == "nzx" else (sp, "S&P")
    return f"{words} ({where if where == _HOUSE else f'{document} {where}'})"
