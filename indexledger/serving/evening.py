"""One evening's work, and how much of it is done."""

from dataclasses import dataclass
from datetime import date

from indexledger.auditing.sources import SourceFile, list_sources
from indexledger.engine.repository import load_market, outlines
from indexledger.queries.actions import CorporateAction, actions
from indexledger.serving.overview import Overview
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue


@dataclass(frozen=True)
class Evening:
    """The evening on which one trading day is closed."""

    day: date
    before: date
    after: date
    """The trading days on either side."""
    closes: dict[str, int]
    """How many have arrived, for the exchange of each index that trades on the day."""
    files: list[SourceFile]
    """Those loaded since the last close."""
    actions: list[CorporateAction]
    """Those of the day and of the next."""
    published: list[str]
    unpublished: list[str]


def evening(streams: Streams, state: Overview, day: date | None) -> Evening | None:
    """By default, that of the first day that is not published. None if there is no index."""
    if not (day := day or min([*state.ready_to_close, *state.awaiting_closes], default=None)):
        return None
    market, connection = load_market(streams, day), streams.connection
    indices = [
        x for x in outlines(streams) if not x.is_derived and x.launch.day <= day <= x.last_day
    ]
    if not (
        calendars := {x.launch.exchange: market.calendar_of(x.launch.exchange) for x in indices}
    ):
        return None
    trading = [index for index in indices if calendars[index.launch.exchange].is_open(day)]
    closed = {x.id: catalogue.last_published(connection, x.id) or date.min for x in trading}
    after = min(calendar.shift(day, 1) for calendar in calendars.values())
    opened, ended = catalogue.commits_around(connection, day)
    exchanges = {
        code for x in trading for code in x.launch.reviewed_exchanges or [x.launch.exchange]
    }
    return Evening(
        day=day,
        before=max(calendar.shift(day, -1) for calendar in calendars.values()),
        after=after,
        closes={
            code: market.close_counts(code).get(day, 0)
            for code in sorted(exchanges & {*market.exchanges_of(market.tickers().listings)})
            if market.calendar_of(code).is_open(day)
        },
        files=[file for file in list_sources(streams) if opened < file.commit < ended],
        actions=actions(streams, None, day, after),
        published=[name for name, last in closed.items() if last >= day],
        unpublished=[name for name, last in closed.items() if last < day],
    )
