"""Loads the Market and the indices from their streams."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter

from domain.aggregates.index import Index
from domain.aggregates.market import REGISTER_KINDS, Market
from domain.errors import NotFound, refusal, suggestion
from domain.events.bodies import COMMITS, INDEX_PREFIX, MARKET
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.storage.store import stale_read_tables
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue

NO_DAYS = date.max
_OUTLINE_KINDS = ("definition", "amendment", "termination", "would-differ")
_OUTLINE_TOPICS = tuple(f"{kind}.recorded" for kind in _OUTLINE_KINDS)


_REGISTER_TOPICS = [f"{kind.__struct_config__.tag}.recorded" for kind in REGISTER_KINDS]


def load_index(
    streams: Streams, index_id: str, since: date = NO_DAYS, commit: int | None = None
) -> Index:
    index = Index(index_id, since)
    return index.fold(streams.since(index.stream, since, commit))


def load_market(
    streams: Streams, since: date = date.min, commit: int | None = None, every: Collection[str] = ()
) -> Market:
    return Market(since).fold(streams.since(MARKET, since, commit, every))


def load_registers(streams: Streams, securities: Collection[int]) -> Market:
    """The undated Market, with the registers of these securities and of those merged with them."""
    events = {event.originator_version: event for event in streams.since(MARKET, NO_DAYS)}
    wanted = Market(NO_DAYS).fold(events.values()).with_merged(securities)
    # Each such fact's id has its security's between slashes.
    found = streams.mentioning(MARKET, _REGISTER_TOPICS, [f"/{each}/" for each in wanted])
    events |= {event.originator_version: event for event in found}
    return Market(NO_DAYS, frozenset(wanted)).fold(events[each] for each in sorted(events))


def undated_market(streams: Streams) -> Market:
    return load_market(streams, NO_DAYS)


def launched_indices(streams: Streams) -> Iterator[Index]:
    streams.head(COMMITS)  # An emptied catalogue must not pass for an empty ledger.
    indices = (load_index(streams, name) for name in catalogue.index_ids(streams.connection))
    return (index for index in indices if index.launched)


def outlines(streams: Streams, only: Collection[str] | None = None) -> Iterator[Index]:
    """The launched indices with only their rules and unsettled decisions, which load quickly."""
    streams.head(COMMITS)
    listed = catalogue.of_topics(streams.connection, _OUTLINE_TOPICS)
    for stream, places in groupby(listed, itemgetter(0)):
        index = Index(stream.removeprefix(INDEX_PREFIX), NO_DAYS)
        if only is None or index.id in only:
            events = [streams.event(stream, version) for _, version in places]
            if not all(events):
                raise stale_read_tables()
            if index.fold(filter(None, events)).launched:
                yield index


def find_index(streams: Streams, index_id: str, commit: int | None = None) -> Index:
    index = load_index(streams, index_id, commit=commit)
    if not index.launched:
        known = set(catalogue.index_ids(streams.connection)) - {index_id}
        raise refusal(
            Code.UNKNOWN_INDEX,
            f"There is no index {index_id}{'' if commit is None else f' at commit {commit}'}.",
            phrase(suggestion(index_id, known), Do.LIST_INDICES, " lists them."),
            NotFound,
        )
    return index
