"""Free float: the shares issued, less strategic holdings.

NZX 2012, III.A.4.a; S&P/NZX 2015, Investable Weight Factor.
"""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.facts import HolderNotice
from domain.rulebooks import Rulebook

TREASURY = "treasury"
STRATEGIC_TYPES = (
    *("company", "control", "corporate", "director", "employee", "escrow", "founder"),
    *("government", "individual", "private", "private-equity", "strategic", "trust"),
    "venture-capital",
)
INVESTOR_TYPES = ("custodian", "fund", "institution", "institutional", "nominee", "pension")
HOLDER_TYPES = (*STRATEGIC_TYPES, *INVESTOR_TYPES, TREASURY)

# House rule: with nothing to go on, a block above NZX's automatic limit is taken as strategic.
_PRESUMED_STRATEGIC_ABOVE = Fraction(1, 5)


class FreeFloat(NamedTuple):
    shares_issued: int
    shares: int
    presumed: dict[str, bool]
    """The blocks with neither a type nor a judgement, and whether each was taken as strategic."""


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
    floating, presumed = issued, {}
    for block in blocks.values():
        shares = sum(notice.shares for notice in block)
        size = Fraction(shares, max(issued, 1))
        strategic = _is_strategic(block, size, rulebook, day)
        if strategic is None:
            strategic = size > _PRESUMED_STRATEGIC_ABOVE
            presumed[block[0].group or block[0].holder] = strategic
        if strategic:
            floating -= shares
    return FreeFloat(issued, floating, presumed)


def _is_strategic(
    block: list[HolderNotice], size: Fraction, rulebook: Rulebook, day: date
) -> bool | None:
    automatic, threshold = rulebook.always_strategic_above, Fraction(rulebook.block_threshold)
    if automatic is not None and size > Fraction(automatic):
        return True
    if size < threshold or (size == threshold and not rulebook.block_threshold_counts):
        return False
    if judgements := [notice.strategic for notice in block if notice.strategic is not None]:
        return any(judgements)
    if any(notice.escrow_until and day <= notice.escrow_until for notice in block):
        return True
    types = [
        notice.holder_type in STRATEGIC_TYPES
        and not (notice.holder_type == "escrow" and notice.escrow_until)
        for notice in block
        if notice.holder_type
    ]
    return any(types) if types else None
