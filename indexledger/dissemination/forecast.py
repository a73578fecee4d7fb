"""An index at a coming open, by the same reviews, posting and calculation that a close runs."""

from datetime import date
from typing import NamedTuple

from domain.calendar import ONE_DAY
from domain.index import Index
from indexledger.advancing import advance
from indexledger.exchanges import record_holidays
from indexledger.reviewing.running import Reviews
from indexledger.sketching import Sketch
from indexledger.storage.streams import Streams
from projections.calculation import Workings


class Open(NamedTuple):
    book: Index
    workings: Workings


class Forecast:
    """Writes nothing. Days between an index's last close and the open keep its last prices."""

    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self._sketches: dict[date, tuple[Sketch, Reviews, set[str]]] = {}

    def open_of(self, index: Index, day: date) -> Open | None:
        """None if it has ended or holds nothing. Raises `Blocked` where a close would stop."""
        if day > index.last_day:
            return None
        if day not in self._sketches:
            self._sketches[day] = (work := Sketch(self._streams)), Reviews(work), set()
        work = self._sketches[day][0]
        record_holidays(work, [index.launch.exchange], day, day)
        self._review(index, day)
        run = advance(work, index.id, day, day, {day})
        return Open(work.index(index.id), run.workings[-1]) if run.workings else None

    def _review(self, index: Index, day: date) -> None:
        work, reviews, taken = self._sketches[day]
        published = work.last_published(index.id)
        if index.is_reviewed and index.id not in taken and published and published < day:
            for parent in index.parents:
                self._review(work.index(parent), day)
            reviews.run(index.id, published + ONE_DAY, day, to_close=False)
            taken.add(index.id)
