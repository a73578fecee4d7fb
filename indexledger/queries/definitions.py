"""One index with its rules and its amendments."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from indexledger.engine.repository import find_index, undated_market
from indexledger.queries.levels import IndexSummary, summary_of
from indexledger.storage.streams import Streams
from indexledger.text.rules_in_words import rules_in_words
from indexledger.text.settings import changed_settings, settings_of


@dataclass(frozen=True)
class Amended:
    """The settings that one amendment changed."""

    effective: date
    changes: dict[str, Any]


@dataclass(frozen=True)
class IndexDetail(IndexSummary):
    """An index, with the definition in force at its latest close."""

    definition: dict[str, Any]
    rules: list[str]
    amendments: list[Amended]
    last_day: date | None
    """If it has been terminated."""


def index_detail(streams: Streams, index_id: str, with_coming: bool) -> IndexDetail:
    """`with_coming` adds what has not yet taken effect, and so may not have been announced."""
    index, tickers = find_index(streams, index_id), undated_market(streams).tickers()
    summary = summary_of(streams, index)
    day = summary.latest.date if summary.latest else index.launch.day
    horizon, now = date.max if with_coming else day, index.definition_on(day)
    amendments = [
        Amended(
            after.day,
            changed_settings(
                *(settings_of(replace(x, day=after.day), tickers) for x in (before, after))
            ),
        )
        for before, after in pairwise(index.definitions())
        if after.day <= horizon
    ]
    heading = {"id": index.id, "base_date": str(index.launch.day)}
    return IndexDetail(
        **vars(summary),
        definition=heading | settings_of(now, tickers),
        rules=rules_in_words(index.launch, now),
        amendments=amendments,
        last_day=index.last_day
        if index.last_day <= horizon and index.last_day < date.max
        else None,
    )
