"""Free float: the shares issued, less strategic holdings.

NZX 2012, III.A.4.a; S&P/NZX 2015, Investable Weight Factor.
"""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.events.market_facts import HolderNotice
from domain.numbers import MILLION, round_half_up
from domain.rulebooks import Rulebook

TREASURY, CONDITIONAL = "treasury", "conditional"
STRATEGIC_TYPES = (
    "company",
    "control",
    "corporate",
    "director",
    "employee",
    "escrow",
    "founder",
    "government",
    "individual",
    "private",
    "private-equity",
    "strategic",
    "trust",
    "venture-capital",
)
INVESTOR_TYPES = ("custodian", "fund", "institution", "institutional", "nominee", "pension")
HOLDER_TYPES = (*STRATEGIC_TYPES, *INVESTOR_TYPES, TREASURY, CONDITIONAL)

# House rule: with nothing to go on, a block above NZX's automatic limit is taken as strategic.
_PRESUMED_STRATEGIC_ABOVE = Fraction(1, 5)


class UnjudgedBlock(NamedTuple):
    """A block of shares that nobody has judged, and how it was taken."""

    holder: str
    has_type: bool
    is_strategic: bool

    def __str__(self) -> str:
        lacks = "is unjudged" if self.has_type else "has no holder_type and no judgement"
        taken = "strategic" if self.is_strategic else "free float"
        return f"{self.holder}'s block {lacks}, and is taken as {taken}"


class FreeFloat(NamedTuple):
    """A security's shares issued, and the strategic holdings that do not float."""

    shares_issued: int
    strategic: list[HolderNotice]
    unjudged: tuple[UnjudgedBlock, ...]


def free_float(
    shares_on_issue: int, holders: list[HolderNotice], rulebook: Rulebook, day: date
) -> FreeFloat:
    issued = shares_on_issue  # Shares Issued leaves out treasury stock (NZX 2012, II.A).
    blocks = defaultdict(list)
    for notice in holders:
        if notice.holder_type == TREASURY:
            issued -= notice.shares
        else:
            blocks[(notice.group or notice.holder).casefold()].append(notice)
    strategic, unjudged = [], []
    for block in blocks.values():
        size = Fraction(sum(notice.shares for notice in block), max(issued, 1))
        settled = _settled(block, size, rulebook)
        usual = _usually_strategic(block, day) if settled is None else settled
        taken = size > _PRESUMED_STRATEGIC_ABOVE if usual is None else usual
        if settled is None and (usual is None or rulebook.always_strategic_above):
            name = block[0].group or block[0].holder
            unjudged.append(UnjudgedBlock(name, has_type=usual is not None, is_strategic=taken))
        strategic += block if taken else []
    return FreeFloat(issued, strategic, tuple(unjudged))


def modified_float(issued: int, floating: int, average_price: Fraction, rulebook: Rulebook) -> int:
    """NZX 2012, V: the largest count in full, and the smallest at less than their float."""
    lower, middle, upper = (dollars * MILLION for dollars in rulebook.modified_float_bands)
    size = floating * average_price
    if size < lower:
        return round_half_up(floating * size / lower)
    uplift = min(max(size - middle, Fraction(0)) / (upper - middle), Fraction(1))
    return round_half_up(floating + (issued - floating) * uplift)


def _settled(block: list[HolderNotice], size: Fraction, rulebook: Rulebook) -> bool | None:
    """Whether its size or a judgement makes the block strategic, if either does."""
    automatic, threshold = rulebook.always_strategic_above, Fraction(rulebook.block_threshold)
    if automatic is not None and size > Fraction(automatic):
        return True
    if size < threshold or (size == threshold and not rulebook.block_threshold_counts):
        return False
    judgements = [notice.strategic for notice in block if notice.strategic is not None]
    return any(judgements) if judgements else None


def _usually_strategic(block: list[HolderNotice], day: date) -> bool | None:
    if any(notice.escrow_until and day <= notice.escrow_until for notice in block):
        return True
    types = [
        notice.holder_type in STRATEGIC_TYPES
        and not (notice.holder_type == "escrow" and notice.escrow_until)
        for notice in block
        if notice.holder_type
    ]
    return any(types) if types else None
