"""A commit that stays in memory, so that work on it never waits for a writer or holds one up."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from itertools import chain, count
from typing import NamedTuple

from domain.events.bodies import INDEX_PREFIX, Body, Event, LevelsMoved, LevelsPublished
from indexledger.storage.mapper import PackedBody
from indexledger.storage.streams import Commit, Streams
from projections.calculation.portfolio import Position
from projections.read_tables import catalogue, checkpoints, published_levels

_serials = count()


class _Checkpoints(NamedTuple):
    """Positions that replace whatever is saved from a day on."""

    first: date = date.max
    positions: tuple[Position, ...] = ()


class UnwrittenCommit(Commit):
    """A commit whose events and checkpoints stay in memory.

    Aggregates, last published days and checkpoints are read as if they had been written.
    """

    def __init__(self, streams: Streams) -> None:
        super().__init__(streams.store, streams.connection, "unwritten", datetime.now(UTC))
        self._events: dict[str, tuple[Event, ...]] = {}
        self._checkpoints: dict[str, _Checkpoints] = {}

    def since(
        self, stream: str, day: date, commit: int | None = None, every: Collection[str] = ()
    ) -> Iterator[Event]:
        return chain(super().since(stream, day, commit, every), self._facts(stream, day, commit))

    def own_since(self, stream: str, day: date, commit: int | None = None) -> Iterator[Event]:
        own = (x for x in self._facts(stream, day, commit) if catalogue.is_own(x.body.topic))
        return chain(super().own_since(stream, day, commit), own)

    def last_published(self, index_id: str, commit: int | None = None) -> date | None:
        here = published_levels.last_day(self._unwritten(INDEX_PREFIX + index_id, commit))
        return here or super().last_published(index_id, commit)

    def checkpoint_before(
        self, index_id: str, day: date, commit: int | None = None
    ) -> Position | None:
        if self._is_seen_at(commit):
            first, positions = self._checkpoints.get(index_id, _Checkpoints())
            if earlier := [each for each in positions if each.day < day]:
                return earlier[-1]
            day = min(day, first)
        return super().checkpoint_before(index_id, day, commit)

    def replace_checkpoints(
        self, index_id: str, first: date, positions: Sequence[Position] = ()
    ) -> None:
        before = self._checkpoints.get(index_id, _Checkpoints())
        kept = (each for each in before.positions if each.day < first)
        self._checkpoints[index_id] = _Checkpoints(min(first, before.first), (*kept, *positions))

    def bodies(self, stream: str) -> list[Body]:
        return [event.body for event in self._events.get(stream, ())]

    def hand_over(self) -> tuple[dict[str, list[PackedBody]], list[checkpoints.Replacement]]:
        """What would write the indices' events and checkpoints, which it then forgets."""
        indices = (name for name in self._events if name.startswith(INDEX_PREFIX))
        bodies = {name: list(map(PackedBody.of, self.bodies(name))) for name in indices}
        changes = [
            checkpoints.replacement_of(self.connection, index_id, *each)
            for index_id, each in self._checkpoints.items()
        ]
        for stream in bodies:
            del self._events[stream], self._heads[stream]
        self._checkpoints = {}
        return bodies, changes

    def _is_seen_at(self, commit: int | None) -> bool:
        return commit is None or commit >= self.number

    def _unwritten(self, stream: str, commit: int | None) -> tuple[Event, ...]:
        return self._events.get(stream, ()) if self._is_seen_at(commit) else ()

    def _facts(self, stream: str, day: date, commit: int | None) -> list[Event]:
        return [
            event
            for event in self._unwritten(stream, commit)
            if not isinstance(event.body, LevelsPublished | LevelsMoved)
            and event.body.span.last >= day
        ]

    def _digest_of(self, event: Event) -> bytes:
        """It is sealed only when it is written. Until then, no two heads may be equal."""
        return b"%d" % next(_serials)

    def _write(self, events: Mapping[str, list[Event]]) -> None:
        for stream, more in events.items():
            self._events[stream] = (*self._events.get(stream, ()), *more)

    @contextmanager
    def _undoing(self) -> Iterator[None]:
        before = dict(self._events), dict(self._checkpoints)
        try:
            yield
        except BaseException:
            self._events, self._checkpoints = before
            raise
