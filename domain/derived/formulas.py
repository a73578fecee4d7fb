"""The formula of each kind of derived index, in each version of the calculation."""

from collections.abc import Callable, Mapping
from decimal import Decimal

from domain.derived import hedging, peer_groups, returns, volatility
from domain.derived.workings import Day
from domain.events import derived_definitions as kinds
from domain.levels import Chain


def given(day: Day) -> None:
    day.chain = Chain(*(level or Decimal(0) for level in day.inputs.levels))
    day.say("given", "as its provider published it", "house rule")


def linked(day: Day) -> None:
    """NZX 2012, V: the predecessor is rebased to meet its successor at the changeover."""
    rule, inputs = day.definition.derivation, day.inputs
    assert isinstance(rule, kinds.Linked)
    pairs = zip(inputs.levels, inputs.factors, strict=True)
    day.chain = Chain(*((level or Decimal(0)) * (factor or 0) for level, factor in pairs))
    source = rule.predecessor if inputs.day < rule.changeover else rule.base_index
    factors = [factor or Decimal(0) for factor in inputs.factors]
    day.say_growth(f"{source}, rebased", factors, "NZX 2012, V")


Formulas = Mapping[type[kinds.Rule], Callable[[Day], None]]

_VERSION_1: Formulas = {
    kinds.Converted: returns.converted,
    kinds.LocalCurrency: returns.local_currency,
    kinds.Net: returns.net,
    kinds.DividendPoints: returns.dividend_points,
    kinds.Decrement: volatility.decrement,
    kinds.TargetVolatility: volatility.target_volatility,
    kinds.Hedged: hedging.hedged,
    kinds.PeerGroup: peer_groups.peer_group,
    kinds.Linked: linked,
    kinds.External: given,
}


FORMULA_VERSIONS: dict[int, Formulas] = {1: _VERSION_1, 2: _VERSION_1}
"""A fix that changes any digit is a new version. Old ones stay, so old publications verify."""
