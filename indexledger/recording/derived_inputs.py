"""Checks funds, their returns and other providers' levels against what else is on record."""

from datetime import date
from decimal import Decimal

from domain.derived.daily_inputs import peers
from domain.errors import BadValue, suggestion
from domain.events.derived_definitions import External, PeerGroup
from domain.events.derived_inputs import Fund, FundReturn, FundStatus, GivenLevel
from domain.events.index_facts import SERIES
from domain.problem_codes import Code
from indexledger.engine.repository import load_index, outlines
from indexledger.recording.intake import Intake

_UNLIKELY = Decimal("0.5")


def check_inputs(intake: Intake) -> None:
    """Once the whole load is in, as a fund or an index may come in the same one."""
    launches: dict[str, date] = {}
    for fund in sorted(intake.work.market().facts(Fund), key=lambda fund: fund.day):
        launches.setdefault(fund.fund, fund.day)
    _warn_of_early_returns(intake)
    series: dict[str, tuple[str, ...]] = {}
    for _, entry, place in intake.given(FundStatus, FundReturn, GivenLevel):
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
        (x.entry.fact, x.place)
        for x in intake.given(FundReturn)
        if isinstance(x.entry.fact, FundReturn)
    ]
    if not returns:
        return
    for index in outlines(intake.work.commit):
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
