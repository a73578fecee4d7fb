"""The settings of a derived index, by the `kind` in its definition."""

from decimal import Decimal

from domain.derived.kinds import DERIVED_KINDS

ANY_KIND = ("id", "name", "kind", "base_date", "vendor_tickers", "effective")
RULE_TYPES = {str(rule.__struct_config__.tag): rule for rule in DERIVED_KINDS}
DERIVED_BY_NAME = {name: DERIVED_KINDS[rule] for name, rule in RULE_TYPES.items()}
DEFAULTS = {
    "period_end": "month-end",
    "cost": Decimal(0),
    "tolerance": Decimal("0.1"),
    "max_exposure": Decimal("1.5"),
}
