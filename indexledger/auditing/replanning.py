"""Takes each decision again from the Market as it was known at the commit that recorded it."""

from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.deciding.differences import revisions
from domain.deciding.planner import Planner, planned_with
from domain.errors import Blocked
from domain.events.bodies import INDEX_PREFIX, Event, Facts, FactsRecorded, LevelsPublished
from domain.events.index_facts import Decided
from domain.events.review_facts import close_of
from domain.weighting.versions import LATEST_METHOD
from indexledger.auditing.chains import VerifiedStreams, failure, named


class Replanning:
    """A walk through the commits, which shows the planner the ledger as each one left it."""

    def __init__(self, verified: VerifiedStreams, market_events: Sequence[Event]) -> None:
        self._verified, self._market = verified, Market()
        self._market_events = deque(market_events)
        self._commit = 0
        self._unapplied: dict[str, deque[Event]] = {}
        self._indices: dict[str, Index] = {}
        self._published: dict[str, date] = {}
        self._due: dict[int, dict[str, date]] = defaultdict(dict)
        """By commit and index, the first effective date whose decisions it recorded."""

    def add(self, index_id: str, events: Sequence[Event]) -> None:
        """An index to be checked."""
        self._keep(index_id, events)
        method = 1
        for event in self._unapplied[index_id]:
            for entry in event.body.entries if isinstance(event.body, Facts) else ():
                if not isinstance(fact := entry.fact, Decided):
                    continue
                if not entry.withdrawn and fact.method < method:
                    raise failure(
                        f"{named(INDEX_PREFIX + index_id, event)} goes back to an earlier method."
                    )
                # Method 1 depended on when each close was run, so only its evidence can be checked.
                if (method := max(method, fact.method)) == LATEST_METHOD:
                    due = self._due[event.commit]
                    due[index_id] = min(planned_with(fact), due.get(index_id, date.max))

    def check(self) -> None:
        for commit, due in sorted(self._due.items()):
            self._commit = commit
            while self._market_events and self._market_events[0].commit <= self._commit:
                self._market.apply(self._market_events.popleft())
            planner = Planner(self)
            for index_id, first in due.items():
                if self.own_facts(index_id, first).launched:
                    self._check(planner, index_id, first)

    def market(self, since: date) -> Market:
        return self._market

    def own_facts(self, index_id: str, since: date) -> Index:
        if index_id not in self._indices:
            self._keep(index_id, self._verified.events(INDEX_PREFIX + index_id))
        index, events = self._indices[index_id], self._unapplied[index_id]
        while events and events[0].commit <= self._commit:
            index.apply(event := events.popleft())
            if isinstance(event.body, LevelsPublished):
                self._published[index_id] = max(
                    event.body.span.last, self._published.get(index_id, date.min)
                )
        return index

    def last_published(self, index_id: str) -> date | None:
        self.own_facts(index_id, date.max)
        return self._published.get(index_id)

    def _keep(self, index_id: str, events: Sequence[Event]) -> None:
        self._indices[index_id] = Index(index_id)
        self._unapplied[index_id] = deque(
            event for event in events if isinstance(event.body, FactsRecorded | LevelsPublished)
        )

    def _check(self, planner: Planner, index_id: str, first: date) -> None:
        subject = f"{index_id}'s decisions in commit {self._commit}"
        if (published := self.last_published(index_id)) is None:
            raise failure(f"{subject} come before its first close.")
        try:
            plan = planner.plan(index_id, first, close_of(published))
        except Blocked as blocked:
            raise failure(f"{subject} cannot be taken again. {blocked.problem.cause}") from None
        if wrong := revisions(self.own_facts(index_id, first), plan):
            fact = min((entry.fact for entry in wrong), key=lambda fact: fact.day)
            raise failure(
                f"{subject} do not follow from the Market as it was known then: "
                f"the {fact.kind} effective {fact.day} differs."
            )
