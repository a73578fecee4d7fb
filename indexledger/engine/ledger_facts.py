"""The ledger as the planner reads it, now or at an earlier commit."""

from datetime import date
from functools import cached_property

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.events.bodies import INDEX_PREFIX, Head
from indexledger.engine.repository import load_market
from indexledger.storage.streams import Streams


class FactsAt:
    """The Market, and each index's own facts. With no commit, it follows what is appended."""

    def __init__(self, streams: Streams, commit: int | None = None) -> None:
        self._streams, self._commit = streams, commit
        self._indices: dict[str, tuple[Head, Index]] = {}

    @cached_property
    def _market(self) -> Market:
        return load_market(self._streams, commit=self._commit)

    def market(self, since: date) -> Market:
        return self._market

    def own_facts(self, index_id: str, since: date) -> Index:
        head = self._streams.head(INDEX_PREFIX + index_id)
        loaded_at, index = self._indices.get(index_id, (None, None))
        if index is None or index.since > since or (loaded_at != head and self._commit is None):
            index = Index(index_id, since)
            index.fold(self._streams.own_since(index.stream, since, self._commit))
            self._indices[index_id] = head, index
        return index

    def last_published(self, index_id: str) -> date | None:
        return self._streams.last_published(index_id, self._commit)
