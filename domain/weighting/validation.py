"""A definition's weighting and caps, checked against each other and against the listings."""

from collections.abc import Sequence

from domain.aggregates.market import Market
from domain.errors import BadValue, suggestion
from domain.events.index_facts import Definition, GroupLimit, Weighting
from domain.events.market_facts import Listing, ListingChange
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
        }
        for name in (name for name, value in given.items() if value):
            cause = f"A supplied index takes its holdings from its lists, so it has no {name}."
            raise BadValue(cause, "Leave it out or, in an amendment, switch it off.", name)
    if definition.review and definition.rebalance in MONTHS_IN:
        cause = "Its reviews rebalance it already."
        raise BadValue(cause, "Leave it out or, in an amendment, set it to never.", "rebalance")
    if (
        definition.review
        and follows_morningstar(basis_of(definition))
        and not definition.rulebook.caps_by_kink
    ):
        cause = "Reviews weigh by dividends, or cap groups, only under Morningstar's rules."
        raise BadValue(cause, 'Set rulebook = "morningstar".', "rulebook")


def check_groups(market: Market, limits: Sequence[GroupLimit]) -> None:
    """A misspelt group would go uncapped."""
    described: list[Listing | ListingChange] = [
        *market.facts(Listing),
        *market.facts(ListingChange),
    ]
    for limit in limits:
        known = set(filter(None, (limit.group_of(each.profile) for each in described)))
        for name, _ in limit.named:
            if name.casefold() not in map(str.casefold, known):
                remedy = f"{suggestion(name, known)}Correct it, or list its securities first."
                raise BadValue(f"No listing has the {limit.by} {name}.", remedy, "cap_by")
