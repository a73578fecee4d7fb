"""A definition's weighting and caps, checked against each other and against the listings."""

from collections.abc import Sequence

from domain.aggregates.market import Market
from domain.errors import BadValue, suggestion
from domain.events.index_facts import Definition, GroupLimit, Weighting
from domain.measures.fields import every_value
from domain.periods import MONTHS_IN
from domain.weighting.basis import basis_of, follows_morningstar
from domain.weighting.schemes import scheme_of


def check_weighting(definition: Definition) -> None:
    limits = definition.group_cap or definition.group_limits
    if scheme_of(definition).one_share_each and (limits or definition.cap not in (None, 1)):
        cause = "A price-weighted index holds one share of each member, so it cannot be capped."
        raise BadValue(cause, "Leave the cap out or, in an amendment, set it to 1.", "cap")
    if definition.weighting is Weighting.SUPPLIED:
        is_capped = limits or definition.cap not in (None, 1)
        given = {
            "cap": is_capped,
            "review": definition.review,
            "rebalance": definition.rebalance in MONTHS_IN,
            "schedule": definition.own_schedule,
        }
        for name in (name for name, value in given.items() if value):
            cause = f"A supplied index takes its holdings from its lists, so it has no {name}."
            raise BadValue(cause, "Leave it out or, in an amendment, switch it off.", name)
    if definition.review and definition.rebalance in MONTHS_IN:
        cause = "Its reviews rebalance it already."
        raise BadValue(cause, "Leave it out or, in an amendment, set it to never.", "rebalance")
    if definition.own_schedule and definition.rebalance in MONTHS_IN:
        cause = "Its schedule says when it is rebalanced."
        raise BadValue(cause, "Leave it out or, in an amendment, set it to never.", "rebalance")
    scheme = scheme_of(definition)
    if scheme.needs_field and not definition.weight_by:
        cause = f"The {definition.weighting} weighting needs a field to weigh by."
        raise BadValue(cause, 'Name it, as in weight_by = "score".', "weight_by")
    # The other rulebooks' share updates would undo the scaling of counted shares.
    is_scaled = scheme.by_capitalisation and follows_morningstar(basis_of(definition))
    if definition.review and is_scaled and not definition.rulebook.caps_by_kink:
        cause = "Reviews cap groups of counted shares only under Morningstar's rules."
        raise BadValue(cause, 'Set rulebook = "morningstar".', "rulebook")


def check_weight_by(definition: Definition) -> None:
    if not scheme_of(definition).needs_field:
        cause = f"The {definition.weighting} weighting uses no field."
        raise BadValue(cause, 'Set weighting = "field" or "tilted".', "weight_by")


def check_groups(market: Market, limits: Sequence[GroupLimit]) -> None:
    """A misspelt group would go uncapped."""
    for limit in (each for each in limits if each.named):
        known = set(map(str, every_value(market, limit.by)))
        for name, _ in limit.named:
            if name.casefold() not in map(str.casefold, known):
                remedy = f"{suggestion(name, known)}Correct it, or list its securities first."
                raise BadValue(f"No listing has the {limit.by} {name}.", remedy, "cap_by")
