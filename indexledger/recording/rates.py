"""Refuses, or warns of, the new exchange and forward rates that look like slips."""

from domain.errors import BadValue
from domain.events.derived_inputs import ForwardRate
from domain.events.market_facts import ExchangeRate
from domain.price_checks.unlikely_rates import oddities
from domain.problem_codes import Code
from indexledger.engine.repository import outlines
from indexledger.recording.holds import TO_CONFIRM
from indexledger.recording.intake import Intake


def check_rates(intake: Intake) -> None:
    for _, entry, place in intake.given(ExchangeRate, ForwardRate):
        if isinstance(fact := entry.fact, ExchangeRate | ForwardRate):
            with intake.checking(place):
                for cause, is_far in oddities(intake.work.market(fact.day), fact):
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
        index.is_derived
        or (each.review and each.review.exchanges)
        or foreign_to(each.currency).keys() & each.members
        for index in outlines(intake.work.commit)
        for each in index.definitions()
    )
