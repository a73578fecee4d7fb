"""Keeps a draft for every group of indices up to date with the ledger, and writes them all."""

from collections.abc import Iterable
from datetime import date
from functools import cache, partial

from domain.aggregates.index import Index, parents_first
from domain.errors import Problem
from domain.events.bodies import COMMITS, MARKET, Head
from indexledger.closing import Closing, PartOfClose, whole_close
from indexledger.engine.exchanges import record_years
from indexledger.engine.repository import outlines
from indexledger.engine.unit_of_work import Progress, UnitOfWork, silent
from indexledger.engine.workers import Workers
from indexledger.prepared_close.drafts import (
    Draft,
    DraftSettings,
    Group,
    draft_all,
    draft_batch,
    groups_of,
)
from indexledger.prepared_close.later_commits import LaterCommits
from indexledger.reviews.warnings import ReviewWarnings
from indexledger.storage.streams import Commit, Streams
from indexledger.storage.unwritten import UnwrittenCommit
from projections.read_tables import checkpoints

_SHORT_SECONDS = 2.0
_MOST_IN_A_BATCH = 2500
_MOST_TRIES = 5
"""Each time, other writers may outdate the drafts. The last time, they wait until it is done."""


class OutOfDate(Exception):
    """A sign to let go of the write lock, catch up, and try again."""


class PreparedClose:
    """A close that has been worked out and not yet written."""

    def __init__(self, through: date | None, with_changes: bool = False) -> None:
        self._settings = DraftSettings(through, with_changes)
        self._indices: list[Index] = []
        self._groups: dict[Group, list[Index]] = {}
        self._drafts: dict[Group, Draft] = {}
        self._seconds: dict[Group, float] = {}
        """How long each group took when it was last drafted."""
        self._seen: Head | None = None
        self._tries = 1
        self._years: dict[str, set[int]] = {}
        """By exchange, those whose holidays this close records."""
        self._holiday_warnings: list[Problem] = []

    def catch_up(self, streams: Streams, workers: Workers, progress: Progress) -> None:
        """Drafts each group that has no draft, or one that a later commit could have changed."""
        self._drop_outdated(streams)
        while missing := [group for group in self._groups if group not in self._drafts]:
            drafts = self._draft(streams, missing, workers, progress)
            for done, (group, draft) in enumerate(zip(missing, drafts, strict=True), start=1):
                progress(f"Closing {group[-1]}", done, len(missing))
                self._drafts[group], self._seconds[group] = draft, draft.seconds
            if lacking := {each for draft in self._drafts.values() for each in draft.lacks}:
                self._add_holidays(streams, lacking)

    def write(self, commit: Commit, progress: Progress) -> Closing:
        """Drafts again whatever is out of date or, if that would take long, raises `OutOfDate`."""
        self._drop_outdated(commit)
        missing = self._groups.keys() - self._drafts.keys()
        seconds = sum(self._seconds.get(each, _SHORT_SECONDS) for each in missing)
        if seconds >= _SHORT_SECONDS and self._tries < _MOST_TRIES:
            self._tries += 1
            raise OutOfDate
        self.catch_up(commit, Workers(), progress)
        drafts = [self._drafts[group] for group in self._groups]
        bodies = {
            stream: [each.unpacked() for each in packed]
            for draft in drafts
            for stream, packed in draft.bodies.items()
        }
        commit.append_all({MARKET: self._settings.holidays, **bodies})
        changes = [change for draft in drafts for change in draft.checkpoints]
        checkpoints.apply(commit.connection, commit.number, changes)
        return self.outcome(commit)

    def outcome(self, streams: Streams) -> Closing:
        holidays = PartOfClose(Closing(warnings=self._holiday_warnings), ReviewWarnings())
        parts = (self._drafts[group].outcome for group in self._groups)
        return whole_close(streams, self._indices, [holidays, *parts])

    def _draft(
        self, streams: Streams, groups: list[Group], workers: Workers, progress: Progress
    ) -> Iterable[Draft]:
        if not workers.is_here:
            task = partial(draft_batch, self._settings)
            return workers.map(streams, task, groups, _MOST_IN_A_BATCH)
        indices = [self._groups[group] for group in groups]
        return draft_all(streams, self._settings, indices, progress)

    def _drop_outdated(self, streams: Streams) -> None:
        later = cache(partial(LaterCommits, streams))
        if (head := streams.head(COMMITS)) != self._seen:
            if self._seen and self._years and MARKET in later(self._seen).streams:
                # The holidays would get other places in the Market, which the drafts refer to.
                self._years = {}
                self._add_holidays(streams, ())
            self._indices, self._seen = parents_first(outlines(streams)), head
            self._groups = groups_of(self._indices)
        self._drafts = {
            group: draft
            for group, draft in self._drafts.items()
            if group in self._groups and not later(draft.made_at).touch(group, draft)
        }

    def _add_holidays(self, streams: Streams, lacking: Iterable[tuple[str, date]]) -> None:
        """Every index must see the same Market, so all are drafted again."""
        for exchange, day in lacking:
            self._years.setdefault(exchange, set()).add(day.year)
        commit, self._holiday_warnings = UnwrittenCommit(streams), []
        work = UnitOfWork(commit, silent)
        for exchange, years in sorted(self._years.items()):
            self._holiday_warnings += record_years(work, exchange, years)
        self._settings = self._settings._replace(holidays=tuple(commit.bodies(MARKET)))
        self._drafts = {}
