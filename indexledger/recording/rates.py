"""Checks a new exchange or forward rate against those beside it. All are house rules."""

from collections.abc import Iterator
from decimal import Decimal

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.derived.workings import figure
from domain.errors import BadValue
from domain.events.derived_definitions import Quote
from domain.events.derived_inputs import ForwardRate
from domain.events.market_facts import ExchangeRate, rate_key
from domain.measures.rates import LONGEST_CARRY, Rates
from domain.numbers import CHAIN
from domain.price_checks.held_values import HELD_AT
from domain.problem_codes import Code
from indexledger.engine.repository import outlines
from indexledger.recording.holds import TO_CONFIRM
from indexledger.recording.intake import Intake

_FAR = Decimal("1.05")
_SPREAD = Decimal("1.01")


def check_rates(intake: Intake) -> None:
    for _, entry, place in intake.changes:
        if isinstance(fact := entry.fact, ExchangeRate | ForwardRate) and not entry.withdrawn:
            with intake.checking(place):
                for cause, is_far in _oddities(intake.work.market(fact.day), fact):
                    is_grave = is_far and (isinstance(fact, ForwardRate) or _sets_levels(intake))
                    if is_grave and not intake.confirm:
                        raise BadValue(cause, TO_CONFIRM)
                    confirmed = f"Confirmed: {intake.confirm}" if is_grave else ""
                    intake.warn(
                        place,
                        Code.UNLIKELY_VALUE,
                        cause,
                        confirmed or "Check which way round it is quoted.",
                    )


def _sets_levels(intake: Intake) -> bool:
    """A rate that only converts dividends is checked through them, as a large payment is held."""
    foreign_to = intake.work.market().foreign_to
    return any(
        index.is_derived or foreign_to(each.currency).keys() & each.members
        for index in outlines(intake.work.commit)
        for each in index.definitions()
    )


def _oddities(market: Market, fact: ExchangeRate | ForwardRate) -> Iterator[tuple[str, bool]]:
    """Each with whether it is enough to refuse the rate."""
    pair, rates = (fact.base, fact.quote), Rates(market, LONGEST_CARRY)

    def apart(other: Decimal | None) -> Decimal:
        return CHAIN.divide(max(fact.rate, other), min(fact.rate, other)) if other else Decimal(1)

    def against(spot: Quote) -> str:
        shown = figure(spot.value or Decimal())
        return f"{'/'.join(pair)} at {fact.rate} is far from its spot of {shown} on {spot.dated}."

    if isinstance(fact, ForwardRate):
        if apart((spot := rates.spot(*pair, fact.day)).value) > _FAR:
            yield against(spot), True
        return
    inverse = market.find(ExchangeRate, rate_key(fact.quote, fact.base, fact.day))
    if inverse and apart(CHAIN.divide(1, inverse.rate)) > _SPREAD:
        yield f"It disagrees with that day's {fact.quote}/{fact.base} of {inverse.rate}.", True
    if (move := apart((last := rates.spot(*pair, fact.day - ONE_DAY)).value)) > _FAR:
        yield against(last), move >= HELD_AT
