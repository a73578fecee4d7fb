"""Fund peer-group indices (Morningstar NZ 2007)."""

from decimal import Decimal

from domain.derived.workings import Day, Line
from domain.events.derived_inputs import Criteria
from domain.numbers import figure

ACRONYMS = {
    "universe": {"open-end": "O", "closed-end": "C", "debentures": "D"},
    "offering": {"listed": "L", "unlisted": "U"},
    "product_type": {"retail": "R", "wholesale": "W"},
    "legal_type": {
        "group-investment-fund": "GIF",
        "investment-bond": "IBd",
        "investment-trust": "ITr",
        "superannuation-fund": "Sup",
    },
}
_RULE = "Morningstar NZ 2007, Calculation Methodology"


def scheme_name(criteria: Criteria, prefix: str) -> str:
    """Naming Conventions: an open-end, unlisted group leaves those two acronyms out."""
    acronyms = [words[getattr(criteria, name)] for name, words in ACRONYMS.items()]
    shown = acronyms[2:] if acronyms[:2] == ["O", "U"] else acronyms
    return " ".join([prefix, *shown, criteria.category, "Idx"])


def is_peer(fund: Criteria, group: Criteria) -> bool:
    same = all(getattr(fund, name) == getattr(group, name) for name in ACRONYMS)
    return same and fund.category.casefold() == group.category.casefold()


def peer_group(day: Day) -> None:
    """Its total value index is in the gross series."""
    if day.last:
        returns = day.inputs.parts
        for part in returns:
            working = f"{figure(100 * part.value)}%"
            day.lines.append(Line(part.name, "net return", working, _RULE, part.detail or ""))
        total = sum((part.value for part in returns), Decimal(0))
        mean = total / len(returns)
        day.say(
            "average", f"{figure(100 * total)}% / {len(returns)} = {figure(100 * mean)}%", _RULE
        )
        day.grow("total value", [1 + mean] * 3, _RULE)
