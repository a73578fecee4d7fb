"""Rates, funds and other providers' levels from rows. A withdrawal builds them too, for the key."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from domain.derived.daily_inputs import peers
from domain.errors import BadValue, suggestion
from domain.events.bodies import MarketFact
from domain.events.derived_definitions import External, PeerGroup
from domain.events.derived_inputs import (
    Criteria,
    ForwardRate,
    Fund,
    FundReturn,
    FundStatus,
    GivenLevel,
    InterestRate,
    Withholding,
)
from domain.events.index_facts import SERIES
from domain.events.market_facts import ExchangeRate
from domain.periods import month_end
from domain.problem_codes import Code
from indexledger.engine.repository import load_index, outlines
from indexledger.inputs import derived_layouts as layouts
from indexledger.inputs.layouts import RATES
from indexledger.recording.intake import Intake

Values = dict[str, Any]

_LONG_WEEKEND = 4
_UNLIKELY = Decimal("0.5")


def _pair(values: Values) -> Values:
    if values["base"] == values["quote"]:
        raise BadValue("A rate needs two different currencies.", "Check both.", "quote")
    return {"day": values["date"], "base": values["base"], "quote": values["quote"]}


def _fund(values: Values) -> Fund:
    criteria = Criteria(**{name: values.get(name, "") for name in Criteria.__struct_fields__})
    return Fund(values["date"], fund=values["fund"], criteria=criteria, name=values.get("name"))


def _fund_return(values: Values) -> FundReturn:
    """It may be dated on the month's last business day."""
    end = month_end(values["date"])
    if (end - values["date"]).days > _LONG_WEEKEND:
        cause = f"{values['date']} is not at the end of a month."
        raise BadValue(cause, "Date a return at the end of the month that it is for.", "date")
    return FundReturn(end, fund=values["fund"], net_return=values.get("net_return", Decimal()))


BUILDERS: dict[str, Callable[[Values], MarketFact]] = {
    RATES.kind: lambda v: ExchangeRate(**_pair(v), rate=v.get("rate", Decimal())),
    layouts.FORWARDS.kind: lambda v: ForwardRate(**_pair(v), rate=v.get("forward", Decimal())),
    layouts.INTEREST_RATES.kind: lambda v: InterestRate(
        v["date"], series=v["series"], rate=v.get("rate", Decimal())
    ),
    layouts.WITHHOLDING.kind: lambda v: Withholding(
        v["date"], country=v["country"], rate=v.get("withholding", Decimal())
    ),
    layouts.FUNDS.kind: _fund,
    layouts.FUND_STATUSES.kind: lambda v: FundStatus(
        v["date"], fund=v["fund"], status=v["fund_status"], reason=v.get("reason")
    ),
    layouts.FUND_RETURNS.kind: _fund_return,
    layouts.INDEX_LEVELS.kind: lambda v: GivenLevel(
        v["date"], index=v["index"], **{name: v.get(name) for name in SERIES}
    ),
}


def check_inputs(intake: Intake) -> None:
    """Once the whole load is in, as a fund or an index may come in the same one."""
    launches: dict[str, date] = {}
    for fund in sorted(intake.work.market().facts(Fund), key=lambda fund: fund.day):
        launches.setdefault(fund.fund, fund.day)
    _warn_of_early_returns(intake)
    series: dict[str, tuple[str, ...]] = {}
    for _, entry, place in (change for change in intake.changes if not change.entry.withdrawn):
        with intake.checking(place):
            fact = entry.fact
            if isinstance(fact, FundStatus | FundReturn) and fact.fund not in launches:
                remedy = f"{suggestion(fact.fund, launches)}Correct it, or load the fund."
                raise BadValue(f"There is no fund {fact.fund}.", remedy, "fund")
            if isinstance(fact, FundReturn):
                if (launched := launches[fact.fund]) > fact.day.replace(day=1):
                    cause = (
                        f"{fact.fund} was launched on {launched}, so this return does not count."
                    )
                    intake.warn(place, Code.NO_EFFECT, cause, "Only a whole month does.")
                if abs(fact.net_return) >= _UNLIKELY:
                    intake.warn(
                        place,
                        Code.UNLIKELY_VALUE,
                        f"{fact.fund} returned {fact.net_return:.0%}.",
                        "Check it.",
                    )
            elif isinstance(fact, GivenLevel) and fact.index not in intake.refused_names:
                series[fact.index] = series.get(fact.index) or _external_series(intake, fact.index)
                for name in SERIES:
                    if (getattr(fact, name) is None) == (name in series[fact.index]):
                        cause = f"The series of {fact.index} are: {', '.join(series[fact.index])}."
                        raise BadValue(cause, "Give a level for each, and no other.", name)


def _warn_of_early_returns(intake: Intake) -> None:
    returns = [
        (x.entry.fact, x.place) for x in intake.changes if isinstance(x.entry.fact, FundReturn)
    ]
    for index in outlines(intake.work.commit) if returns else ():
        if isinstance(rule := index.launch.derivation, PeerGroup):
            for fact, place in (each for each in returns if each[0].day <= index.launch.day):
                if fact.fund in peers(intake.work.market(), rule, fact.day):
                    cause = f"{index.id} starts on {index.launch.day}, so this return is not in it."
                    intake.warn(
                        place, Code.NO_EFFECT, cause, "To count it, correct the index's base_date."
                    )
                    break


def _external_series(intake: Intake, index_id: str) -> tuple[str, ...]:
    index = load_index(intake.work.commit, index_id)
    if not (index.launched and isinstance(index.launch.derivation, External)):
        cause = f"There is no external index {index_id}."
        raise BadValue(cause, 'Define it with kind = "external". Others are calculated.', "index")
    return index.launch.series
