"""An index's levels in each view, as they were known at a commit."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.errors import NotFound, refusal
from domain.events.bodies import COMMITS
from domain.levels import Level
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.replay import replay
from indexledger.engine.repository import find_index
from indexledger.storage.store import stale_read_tables
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue, published_levels
from projections.read_tables.published_levels import Publication

VIEWS = ("published", "original", "corrected")


class Viewpoint(NamedTuple):
    """Which view of the levels is wanted, and as they were known when."""

    view: str = "published"
    known_at: int | datetime | None = None


class View:
    """One index's levels from one viewpoint."""

    def __init__(
        self, streams: Streams, index_id: str, viewpoint: Viewpoint, loaded: Index | None = None
    ) -> None:
        self.streams, self.name = streams, viewpoint.view
        self.commit = known_commit(streams, viewpoint.known_at)
        known = None if viewpoint.known_at is None else self.commit
        self.index = loaded or find_index(streams, index_id, known)
        self.last_day = streams.last_published(index_id, self.commit)

    def between(self, first: date, last: date) -> dict[date, Publication]:
        """The days that have a level, each with the commit whose facts give it."""
        if self.last_day is None or first > (last := min(last, self.last_day)):
            return {}
        if self.name == "corrected":
            _, run = replay(self.streams, self.index.id, first, last, self.commit)
            return {x.date: Publication(self.commit, x) for x in run.levels if x.date >= first}
        connection, original = self.streams.connection, self.name == "original"
        found = published_levels.by_day(
            connection, self.index.id, first, last, self.commit, original
        )
        if last == self.last_day and last not in found:
            raise stale_read_tables()
        return {day: publication for day, publication in found.items() if publication.level}

    def levels(self, first: date, last: date) -> list[Level]:
        return [each.level for each in self.between(first, last).values() if each.level]

    def last_commit(self, first: date = date.min, last: date = date.max) -> int:
        """One at which the levels of those days were already as they are in this view."""
        if self.name != "corrected" and self.last_day:
            found = published_levels.by_day(
                self.streams.connection, self.index.id, first, last, self.commit
            )
            return max((each.commit for each in found.values()), default=self.commit)
        return catalogue.last_commit(self.streams.connection, self.index.stream, self.commit)

    def latest(self, last: date = date.max) -> Level | None:
        last = min(last, self.last_day or last)
        found = self.levels(last - timedelta(days=14), last) or self.levels(date.min, last)
        return found[-1] if found else None

    def on(self, day: date | None) -> tuple[Level, int]:
        """A day's level, by default the latest, and the commit whose facts give it."""
        name = self.index.id
        if day is None and (latest := self.latest()):
            day = latest.date
        if day is None and self.last_day:
            raise refusal(
                Code.NO_MEMBERS,
                f"{name} has had no member yet.",
                phrase("See ", Do.SHOW_REVIEW.of(index=name), "."),
                NotFound,
            )
        if day is None or self.last_day is None:
            raise refusal(
                Code.NOT_PUBLISHED,
                f"{name} has published nothing yet.",
                phrase(Do.CLOSE, "."),
                NotFound,
            )
        commit, level = self.between(day, day).get(day, (0, None))
        if level is None:
            raise refusal(
                Code.NOT_PUBLISHED,
                f"{name} has no {self.name} level for {day}.",
                f"Choose a trading day from {self.index.launch.day} to {self.last_day}.",
                NotFound,
            )
        return level, commit


def known_commit(streams: Streams, known_at: int | datetime | None) -> int:
    head = streams.head(COMMITS).version
    if isinstance(known_at, datetime):
        if commit := catalogue.commit_at(streams.connection, known_at):
            return commit
        raise refusal(
            Code.NOT_FOUND,
            f"Nothing had been recorded by {known_at:%Y-%m-%d %H:%M:%S} UTC.",
            "Give a later time. It is when a fact was recorded, not the day that it is about.",
        )
    if known_at is not None and not 1 <= known_at <= head:
        raise refusal(
            Code.NOT_FOUND,
            f"There is no commit {known_at}.",
            f"Give one from 1 to {head}, or a time.",
        )
    return known_at or head
