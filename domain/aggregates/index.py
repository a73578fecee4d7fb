"""The Index aggregate: one index's definition, posted facts, decisions and publications."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import date
from graphlib import TopologicalSorter
from typing import TypeVar

from domain.aggregates.base import Aggregate, cached_until_next_event
from domain.calculation_versions import CALCULATION_VERSIONS, LATEST_CALCULATION, CalculationVersion
from domain.calendar import Calendar
from domain.corporate_actions.treatment import may_set_exit_price
from domain.events.bodies import (
    INDEX_PREFIX,
    Body,
    Closes,
    Facts,
    LevelsMoved,
    LevelsPublished,
    Move,
)
from domain.events.derived_definitions import Inputs, inputs_key
from domain.events.facts import Fact
from domain.events.index_facts import (
    WOULD_DIFFER,
    Adoption,
    Amendment,
    Decided,
    Decision,
    Definition,
    Holdings,
    MergerBasis,
    Termination,
    Weighting,
    WouldDiffer,
)
from domain.events.market_facts import Action, ActionType, Holidays, Listing, TradingStatus
from domain.events.review_facts import Rebalance, Selection
from domain.levels import Level

MAX_PUBLICATION_DAYS = 256


T = TypeVar("T")


class Index(Aggregate):
    """One index's definition, facts, decisions and publications, folded from its stream."""

    def __init__(self, index_id: str, since: date = date.min) -> None:
        super().__init__(INDEX_PREFIX + index_id, since)
        self.id = index_id

    @property
    def launched(self) -> bool:
        return bool(self.facts(Definition))

    @property
    def launch(self) -> Definition:
        return self.facts(Definition)[0]

    @property
    def calendar(self) -> Calendar:
        return self.calendar_of(self.launch.exchange)

    @property
    def calculation(self) -> int:
        return self.facts(Adoption)[0].calculation

    @property
    def choices(self) -> CalculationVersion:
        """Those of its version of the calculation. The calculation refuses one that it lacks."""
        return CALCULATION_VERSIONS[min(self.calculation, LATEST_CALCULATION)]

    @property
    def last_day(self) -> date:
        return min((termination.day for termination in self.facts(Termination)), default=date.max)

    @cached_until_next_event
    def definitions(self) -> Sequence[Definition]:
        """The definition at launch and as each amendment left it, each dated from its start."""
        definitions = [self.launch]
        for amendment in sorted(self.facts(Amendment), key=lambda fact: fact.day):
            definitions.append(definitions[-1].amended_by(amendment))
        return definitions

    def definition_on(self, day: date) -> Definition:
        definitions = self.definitions()
        return definitions[max(bisect_right(definitions, day, key=lambda d: d.day) - 1, 0)]

    def inputs_on(self, day: date) -> Inputs:
        return self.find(Inputs, inputs_key(day)) or Inputs(day)

    def foreign(self) -> dict[int, Listing]:
        """The listings in other currencies."""
        return self.foreign_to(self.launch.currency)

    def with_own_days(self, listings: Aggregate) -> dict[int, Listing]:
        """Of an aggregate's listings, those that keep their own exchanges' trading days here."""
        if self.choices.keeps_own_days:
            return listings.listed_away_from(self.launch.exchange)
        return listings.foreign_to(self.launch.currency)

    def due_day(self, listings: Aggregate, action: Action) -> date:
        """The index's trading day at whose open an action applies."""
        day = action.day
        if self.choices.keeps_own_days and (
            away := self.with_own_days(listings).get(action.security)
        ):
            day = listings.calendar_of(away.exchange).roll(day)
        return listings.calendar_of(self.launch.exchange).roll(day)

    @property
    def parents(self) -> list[str]:
        if rule := self.launch.derivation:
            return rule.sources
        rules = (definition.review for definition in self.definitions())
        return sorted({name for each in rules if each for name in each.parents})

    @property
    def is_derived(self) -> bool:
        return self.launch.derivation is not None

    @property
    def is_reviewed(self) -> bool:
        return any(definition.review for definition in self.definitions())

    @property
    def is_supplied(self) -> bool:
        return any(each.weighting is Weighting.SUPPLIED for each in self.definitions())

    @property
    def review_steps(self) -> list[Selection | Rebalance]:
        return [*self.facts(Selection), *self.facts(Rebalance)]

    @property
    def decided(self) -> list[Decided]:
        return [*self.facts(Holdings), *self.facts(MergerBasis), *self.review_steps]

    @property
    def unsettled(self) -> WouldDiffer | None:
        """The decisions that would now differ, until someone retakes them or lets them stand."""
        return self.find(WouldDiffer, WOULD_DIFFER)

    def publish(self, levels: Sequence[Level], through: date) -> list[LevelsPublished]:
        """An index with no member has no level, and says only how far it has been closed."""
        version = self.calculation
        bodies = [LevelsPublished(calculation=version, levels=part) for part in _bounded(levels)]
        if not levels or levels[-1].date < through:
            bodies.append(LevelsPublished(calculation=version, levels=(), withdrawn=(through,)))
        return bodies

    def note_moves(self, case: int, moves: Sequence[Move]) -> list[LevelsMoved]:
        return [LevelsMoved(case=case, moves=part) for part in _bounded(moves)]

    def restate(self, case: int, moves: Sequence[Move]) -> list[LevelsPublished]:
        return [
            LevelsPublished(
                calculation=self.calculation,
                levels=tuple(move.after for move in part if move.after),
                withdrawn=tuple(move.day for move in part if not move.after),
                case=case,
            )
            for part in _bounded(moves)
        ]

    def first_day_affected(self, bodies: Iterable[Body]) -> date:
        """The earliest day whose calculation these events could change."""
        earliest = date.max
        for body in bodies:
            if isinstance(body, Closes):
                earliest = min(earliest, body.span.first)
            elif isinstance(body, Facts):
                facts = (fact for entry in body.entries for fact in entry.versions)
                earliest = min(earliest, *map(self.first_day_affected_by, facts))
        return earliest

    def first_day_affected_by(self, fact: Fact) -> date:
        if isinstance(fact, Decision):
            return fact.day if fact.price is None else self.calendar.shift(fact.day, -1)
        if fact.HANDLING.evidence_only:
            return date.max
        if isinstance(fact, Action) and fact.type is ActionType.TICKER_CHANGE:
            return date.max
        if isinstance(fact, Definition | Adoption):
            return date.min
        if isinstance(fact, Amendment | Holidays | TradingStatus) or (
            isinstance(fact, Action) and may_set_exit_price(fact)
        ):
            # Each can move a security's last day, on which an exit price may replace its close.
            lead = max(each.rulebook.delisting_lead_days for each in self.definitions())
            return self.calendar.shift(fact.day, -lead - 2)
        return fact.day


def parents_first(indices: Iterable[Index]) -> list[Index]:
    by_id = {index.id: index for index in indices}
    order = TopologicalSorter({name: index.parents for name, index in by_id.items()}).static_order()
    return [by_id[name] for name in order if name in by_id]


def _bounded(days: Sequence[T]) -> list[tuple[T, ...]]:
    starts = range(0, len(days), MAX_PUBLICATION_DAYS)
    return [tuple(days[start : start + MAX_PUBLICATION_DAYS]) for start in starts]
