"""Which indices a load could bear on. The rest need no second look."""

from datetime import date
from functools import cached_property

from domain.aggregates.index import Index
from domain.events.bodies import MARKET, securities_named
from domain.events.index_facts import ConstituentList, Decision
from domain.events.market_facts import Listing
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.recording.intake import Intake


class Reach:
    """The days, the streams and the securities that one load has changed."""

    def __init__(self, intake: Intake) -> None:
        self._work, self._first_close = intake.work, min(intake.close_days, default=date.max)
        self._streams = {change.stream for change in intake.changes}
        self._entries = [change.entry for change in intake.changes if change.stream == MARKET]

    def bears_on(self, outline: Index) -> bool:
        """A wrong yes only costs time."""
        published = self._work.last_published(outline.id) or date.min
        if outline.is_derived or self._first_close <= published:
            return True
        if not self._streams:
            return False  # The usual evening's load has only later closes.
        is_listed = not (outline.is_reviewed or outline.is_supplied or outline.unsettled)
        if not is_listed or published == date.min or outline.stream in self._streams:
            return True
        if self._securities is None:
            return True
        return not self._securities.isdisjoint(watched_by(self._work, outline, published))

    @cached_property
    def _securities(self) -> set[int] | None:
        named = securities_named(self._entries)
        return None if named is None else self._work.market().with_merged(named)


def watched_by(work: UnitOfWork, index: Index, published: date) -> set[int]:
    """The securities that it has held or priced, or that it is due to hold."""
    recent = work.index(index.id, published)
    watched = {security for definition in index.definitions() for security in definition.members}
    watched.update(listing.security for listing in recent.facts(Listing))
    watched.update(line.security for each in recent.facts(ConstituentList) for line in each.lines)
    watched.update(decision.security for decision in recent.facts(Decision))
    market = work.market(published)
    # A child may have a child of its own, or be valued by another security.
    linked = sorted(
        [*market.share_distributions(), *market.priced_by_others()], key=lambda x: x.day
    )
    for action in linked:
        if action.security in watched and action.other_security:
            watched.add(action.other_security)
    return watched
