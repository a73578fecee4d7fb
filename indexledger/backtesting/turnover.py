"""What each review, rebalance or decision changed in an index."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.aggregates.index import Index
from domain.corporate_actions.treatment import removes_security
from domain.events.index_facts import Decision, Holdings
from domain.events.market_facts import Action
from domain.events.review_facts import Rebalance
from domain.numbers import CHAIN, ten_places
from projections.calculation.currencies import Currencies
from projections.calculation.results import Request, Workings
from projections.calculation.versions import calculate


@dataclass(frozen=True)
class Changes:
    """Who joined and who left at one open, and how much was traded."""

    effective: date
    members: int
    added: list[str]
    deleted: list[str]
    turnover: Decimal | None
    """Half the sum of the changes in weight, at the last closes. None for the first members."""


def changes(index: Index, last: date) -> list[Changes]:
    """The index must be loaded whole."""
    if index.is_derived:
        return []
    deciding: list[Holdings | Rebalance | Decision]
    deciding = [*index.facts(Holdings), *index.facts(Rebalance), *index.facts(Decision)]
    days = {index.calendar.roll(each.day) for each in deciding}
    run = calculate(index, Request(last, journal=days))
    return [_changes(index, workings) for workings in run.workings]


def _changes(index: Index, workings: Workings) -> Changes:
    day, at_home = workings.day, Currencies(index).value
    eve, held = index.calendar.shift(day, -1), workings.at_last_close.holdings()
    before = {security: at_home(security, each.value, eve) for security, each in held.items()}
    after, members = dict(before), set(held)
    for step in workings.steps:
        if not isinstance(step.cause, Action) or removes_security(step.cause):
            after[step.security] = after.get(step.security, 0) + step.change
            members = members | {step.security} if step.after.shares else members - {step.security}
    added, deleted = (
        sorted(index.tickers().name(security, day) for security in securities)
        for securities in (members - held.keys(), held.keys() - members)
    )
    return Changes(day, len(members), added, deleted, _turnover(before, after))


def _turnover(before: dict[int, int], after: dict[int, int]) -> Decimal | None:
    old, new = sum(before.values()), sum(after.values())
    if old <= 0 or new <= 0:
        return None
    moved = sum(
        abs(value * old - before.get(security, 0) * new) for security, value in after.items()
    )
    return ten_places(CHAIN.divide(moved, 2 * old * new))
