"""Each kind of derived index, declared once. formulas.py has its formula in each version."""

from collections.abc import Mapping
from dataclasses import dataclass

from domain.events import derived_definitions as rules


@dataclass(frozen=True, kw_only=True)
class DerivedKind:
    """One kind of derived index. No field has a default, so a new kind must answer each."""

    needs: tuple[str, ...]
    """The settings that its definition must have."""
    allows: tuple[str, ...]
    is_chained: bool
    """Its level is yesterday's times something, so a factor can keep it continuous."""
    gross_only: bool
    needs_securities: bool
    """It reads its base index's dividends or currencies, and not only its levels."""
    may_convert: bool
    """Its currency may differ from its base index's."""
    words: str
    """What it is, with its settings in braces."""


DERIVED_KINDS: Mapping[type[rules.Rule], DerivedKind] = {
    rules.Converted: DerivedKind(
        needs=("base_index", "currency"),
        allows=("base_level", "series", "carry_days"),
        is_chained=True,
        gross_only=False,
        needs_securities=False,
        may_convert=True,
        words="It is {base_index} converted into {currency}.",
    ),
    rules.LocalCurrency: DerivedKind(
        needs=("base_index",),
        allows=("base_level", "series"),
        is_chained=True,
        gross_only=False,
        needs_securities=True,
        may_convert=False,
        words="It follows {base_index} without the moves of exchange rates.",
    ),
    rules.Net: DerivedKind(
        needs=("base_index",),
        allows=("base_level",),
        is_chained=True,
        gross_only=True,
        needs_securities=True,
        may_convert=False,
        words="It follows {base_index}, with dividends reinvested after withholding tax.",
    ),
    rules.DividendPoints: DerivedKind(
        needs=("base_index", "reset"),
        allows=("period_end",),
        is_chained=False,
        gross_only=True,
        needs_securities=True,
        may_convert=False,
        words="It adds up {base_index}'s dividends in index points, and is reset {reset}.",
    ),
    rules.Decrement: DerivedKind(
        needs=("base_index", "cost"),
        allows=("base_level", "series"),
        is_chained=True,
        gross_only=False,
        needs_securities=False,
        may_convert=False,
        words="It follows {base_index}, less {cost} a year.",
    ),
    rules.TargetVolatility: DerivedKind(
        needs=("base_index", "base_date", "target", "cash_rate", "borrowing_rate"),
        allows=("base_level", "series", "max_exposure", "tolerance", "cost", "carry_days"),
        is_chained=True,
        gross_only=False,
        needs_securities=False,
        may_convert=False,
        words="It holds up to {max_exposure} in {base_index}, aiming at a volatility of {target}.",
    ),
    rules.Hedged: DerivedKind(
        needs=("base_index", "frequency"),
        allows=("base_level", "series", "currency", "period_end", "carry_days"),
        is_chained=True,
        gross_only=False,
        needs_securities=True,
        may_convert=True,
        words="It follows {base_index}, hedged into {currency} with one-month forwards.",
    ),
    rules.Linked: DerivedKind(
        needs=("base_index", "predecessor", "changeover"),
        allows=("series",),
        is_chained=False,
        gross_only=False,
        needs_securities=False,
        may_convert=False,
        words="It follows {predecessor} until {changeover}, and {base_index} from then on.",
    ),
    rules.External: DerivedKind(
        needs=("base_date", "series", "currency"),
        allows=("exchange",),
        is_chained=False,
        gross_only=False,
        needs_securities=False,
        may_convert=False,
        words="Its levels are loaded as its provider publishes them.",
    ),
    rules.PeerGroup: DerivedKind(
        needs=("universe", "offering", "product_type", "legal_type", "category"),
        allows=("base_level", "currency", "name_prefix"),
        is_chained=True,
        gross_only=True,
        needs_securities=False,
        may_convert=False,
        words="It follows the mean return of its {criteria.category} funds.",
    ),
}
