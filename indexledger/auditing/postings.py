"""Checks an index's posted facts against the Market: none is altered, and none is missing."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.derived.bases import Base, BaseReader
from domain.derived.daily_inputs import InputGatherer
from domain.errors import Blocked
from domain.events.bodies import (
    INDEX_PREFIX,
    ClosesPosted,
    ClosesRecorded,
    Event,
    FactsPosted,
    FactsRecorded,
)
from domain.events.closes import CloseGrid
from domain.events.derived_definitions import External
from domain.posting.membership_spans import MembershipSpans
from domain.posting.postings import postings, regathered
from indexledger.auditing.chains import VerifiedStreams, failure, named
from indexledger.auditing.recalculating import first_difference
from projections.calculation.results import Request, Run
from projections.calculation.versions import calculate
from projections.read_tables import published_levels

_COPIED = "days", "securities", "revision", "states", "prices"


def check_copies(stream: str, events: Sequence[Event], market: Sequence[Event]) -> None:
    for event in events:
        if isinstance(posted := event.body, FactsPosted | ClosesPosted):
            version = posted.market_version
            origin = market[version - 1] if 1 <= version <= len(market) else None
            if not (origin and origin.commit <= event.commit and _is_copy(posted, origin)):
                raise failure(f"{named(stream, event)} differs from event {version} of the Market.")


def _is_copy(posted: FactsPosted | ClosesPosted, origin: Event) -> bool:
    recorded = origin.body
    if not isinstance(recorded, FactsRecorded | ClosesRecorded):
        return False
    if (posted.source, posted.correction) != (recorded.source, recorded.correction):
        return False
    if isinstance(posted, FactsPosted) and isinstance(recorded, FactsRecorded):
        # What an entry replaces is what this index held, which may be an older revision.
        originals = {entry.id: replace(entry, replaces=None) for entry in recorded.entries}
        return all(originals.get(e.id) == replace(e, replaces=None) for e in posted.entries)
    if isinstance(posted, ClosesPosted) and isinstance(recorded, ClosesRecorded):
        block = posted.block
        if all(getattr(block, name) == getattr(recorded.block, name) for name in _COPIED):
            return True
        original = CloseGrid([recorded.block], block.days, block.securities)
        stated = block.column("states") > 0
        return block.revision == recorded.block.revision and all(
            np.array_equal(block.column(name)[stated], original[name][stated])
            for name in ("states", "prices")
        )
    return False


def check_complete(market: Market, index: Index, run: Run, verified: VerifiedStreams) -> None:
    """Posts in memory whatever the index lacks, which must change no published day."""
    if not run.levels:
        return
    through = run.levels[-1].date
    day: date | None
    try:
        if index.is_derived:
            missing = regathered(
                index,
                InputGatherer(market, index, _base_reader(verified)).inputs(date.min, through),
                date.min,
                through,
            )
        else:
            missing = postings(market, index, MembershipSpans(market, index, (), date.min, through))
        if not missing:
            return
        levels = calculate(index.supposing(missing), Request(through)).levels
        day = first_difference({x.date: x for x in run.levels}, {x.date: x for x in levels})
    except Blocked as blocked:
        day = blocked.day
    if day and index.is_derived:
        raise failure(f"{index.id}'s inputs for {day} differ from what their sources now give.")
    if day:
        raise failure(
            f"The Market holds a fact that bears on {index.id} on {day}, and was not posted."
        )


def _base_reader(verified: VerifiedStreams) -> BaseReader:
    """From the events alone."""

    def read(index_id: str, first: date, last: date) -> Base:
        events = verified.events(INDEX_PREFIX + index_id)
        index = Index(index_id).fold(events)
        last = min(last, published_levels.last_day(events) or date.min)
        run = calculate(index, Request(last, as_base=True))
        return Base(
            index.launch.currency,
            run.base_days,
            date.min,
            isinstance(index.launch.derivation, External),
        )

    return read
