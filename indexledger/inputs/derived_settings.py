"""The settings that each kind of derived index needs, and those that it may have besides."""

from typing import NamedTuple

from domain.derived.peer_groups import ACRONYMS


class Kind(NamedTuple):
    needs: tuple[str, ...]
    allows: tuple[str, ...]


ANY_KIND = ("id", "name", "kind", "base_date", "vendor_tickers", "effective")

_BASE = ("base_index",)
_CHAINED = ("base_level", "series")

KINDS = {
    "converted": Kind((*_BASE, "currency"), (*_CHAINED, "carry_days")),
    "local-currency": Kind(_BASE, _CHAINED),
    "net": Kind(_BASE, ("base_level",)),
    "dividend-points": Kind((*_BASE, "reset"), ("period_end",)),
    "decrement": Kind((*_BASE, "cost"), _CHAINED),
    "target-volatility": Kind(
        (*_BASE, "base_date", "target", "cash_rate", "borrowing_rate"),
        (*_CHAINED, "max_exposure", "tolerance", "cost", "carry_days"),
    ),
    "hedged": Kind((*_BASE, "frequency"), (*_CHAINED, "currency", "period_end", "carry_days")),
    "linked": Kind((*_BASE, "predecessor", "changeover"), ("series",)),
    "external": Kind(("base_date", "series", "currency"), ("exchange",)),
    "peer-group": Kind((*ACRONYMS, "category"), ("base_level", "currency", "name_prefix")),
}
