"""Warns of new index levels and rates whose dates look wrong."""

from collections import defaultdict
from datetime import date

from domain.calendar import Calendar
from domain.events.bodies import Source
from domain.events.derived_inputs import ForwardRate, GivenLevel, InterestRate
from domain.events.market_facts import ExchangeRate
from domain.periods import month_end
from domain.price_checks.shifted_dates import unlikely_dates
from indexledger.files.sheets import Place
from indexledger.recording.intake import Intake

_WEEKDAYS = Calendar((), ())


def check_series_dates(intake: Intake) -> None:
    """A rate belongs to no exchange, so only weekends count as its days off."""
    series: dict[tuple[Source, str, str | None], dict[date, Place]] = defaultdict(dict)
    for _, entry, place in intake.given(GivenLevel, ExchangeRate, ForwardRate, InterestRate):
        if isinstance(fact := entry.fact, GivenLevel):
            series[place.source, f"{fact.index}'s level", fact.index][fact.day] = place
        elif isinstance(fact, ExchangeRate | ForwardRate | InterestRate):
            series[place.source, "The rate", None].setdefault(fact.day, place)
    for (_, what, index_id), places in series.items():
        calendar = _WEEKDAYS
        if index_id and (index := intake.work.index(index_id)).launched:
            calendar = intake.work.market().calendar_of(index.launch.exchange)
        # A monthly series is dated at the ends of months, whatever their weekdays.
        if all(day == month_end(day) for day in places):
            continue
        intake.warnings += [
            places[day].locate(x) for day, x in unlikely_dates(places, calendar, what)
        ]
