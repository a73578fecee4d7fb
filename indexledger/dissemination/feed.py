"""Every publication and restatement, in the order of their commits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from domain.errors import Conflict, refusal
from domain.events.bodies import COMMITS, INDEX_PREFIX, LevelsPublished
from domain.levels import Level
from domain.problem_codes import Code
from indexledger.engine.repository import find_index
from indexledger.storage.events import VERSION
from indexledger.storage.mapper import seal_of
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue

_SHORT = 16


class FeedPlace(NamedTuple):
    """How far a consumer has read. With no index, it has read the whole of the commit."""

    commit: int = 0
    digest: str = ""
    """The start of the commit's digest, which shows whether this is still the same history."""
    index_id: str = ""
    version: int = 0


@dataclass(frozen=True)
class FeedEntry:
    """One publication or restatement of an index's levels."""

    kind: str
    commit: int
    published_at: datetime
    index: str
    case: int | None
    levels: list[Level]
    withdrawn: list[date]
    head: str
    """The head digest at its commit."""


class Batch(NamedTuple):
    """One page of the feed, and the place from which to go on."""

    entries: list[tuple[FeedPlace, FeedEntry]]
    resume: FeedPlace
    more: bool


def end_of(streams: Streams, commit: int) -> FeedPlace:
    if commit > (head := streams.head(COMMITS).version):
        raise refusal(
            Code.NOT_FOUND, f"There is no commit {commit}.", f"Give one from 0 to {head}."
        )
    return FeedPlace(commit, _digest(streams, commit))


def read(streams: Streams, after: FeedPlace, names: Sequence[str], limit: int) -> Batch:
    head = streams.head(COMMITS).version
    if after.commit > head or after.digest != _digest(streams, after.commit):
        raise refusal(
            Code.STALE_COMMIT,
            "The cursor is from another history: the ledger may have been restored from a backup.",
            "Read the levels again, and follow the feed from their commit.",
            Conflict,
        )
    ids = [find_index(streams, name).id for name in names] or catalogue.index_ids(
        streams.connection
    )
    place = after.commit, INDEX_PREFIX + after.index_id, after.version
    found = catalogue.publications_after(
        streams.connection,
        [INDEX_PREFIX + name for name in ids],
        place if after.index_id else (after.commit + 1, "", 0),
        limit + 1,
    )
    heads = {commit: _head(streams, commit) for commit in {each[0] for each in found}}
    entries = []
    for commit, stream, version in found[:limit]:
        event, index = streams.event(stream, version), stream.removeprefix(INDEX_PREFIX)
        assert event and isinstance(event.body, LevelsPublished)
        body = event.body
        kind = "restatement" if body.case else "publication"
        entry = FeedEntry(
            kind=kind,
            commit=commit,
            published_at=event.recorded_at,
            index=index,
            case=body.case,
            levels=list(body.levels),
            withdrawn=list(body.withdrawn),
            head=heads[commit],
        )
        entries.append((FeedPlace(commit, heads[commit][:_SHORT], index, version), entry))
    more = len(found) > limit
    return Batch(entries, entries[-1][0] if more else end_of(streams, head), more)


def _digest(streams: Streams, commit: int) -> str:
    return _head(streams, commit)[:_SHORT]


def _head(streams: Streams, commit: int) -> str:
    stored = streams.stored(COMMITS, VERSION.in_([commit]))
    return seal_of(stored[0]).hex() if stored else ""
