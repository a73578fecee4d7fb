"""Checks the hash chain of each stream, and the commits that tie the streams together."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

from eventsourcing.persistence import StoredEvent

from domain.errors import LedgerError, refusal
from domain.events.bodies import COMMITS, Committed, Event, Head
from domain.problem_codes import Code
from indexledger.engine.workers import different_ledger
from indexledger.storage.mapper import MAPPER, Damaged, seal_of

_TO_RESTORE = "The ledger has been damaged or altered: restore it from a backup."


class StoredEvents(Protocol):
    """A source of stored events: a database or a file."""

    def stored(self, stream: str) -> Sequence[StoredEvent]: ...

    def count(self) -> int: ...

    def source_file(self, digest: str) -> bytes | None:
        """None unless it is there, and is what its digest says."""


def failure(cause: str, remedy: str = _TO_RESTORE) -> LedgerError:
    return refusal(Code.VERIFICATION_FAILED, f"Verification failed. {cause}", remedy)


def named(stream: str, event: Event) -> str:
    return f"Event {event.originator_version} of {stream} ({event.body.topic})"


class VerifiedStreams:
    """The streams, with every event chained from the start and vouched for by a commit."""

    def __init__(self, source: StoredEvents) -> None:
        self._source = source
        self.commits, self._digests = _chained(COMMITS, source.stored(COMMITS))
        self._heads: dict[str, dict[int, Head]] = defaultdict(dict)
        for number, event in enumerate(self.commits, start=1):
            if not isinstance(event.body, Committed) or event.commit != number:
                raise failure(f"{named(COMMITS, event)} is not commit {number}.")
            if number > 1 and event.recorded_at < self.commits[number - 2].recorded_at:
                raise failure(f"Commit {number} is timed before commit {number - 1}.")
            for head in event.body.heads:
                self._heads[head.stream][number] = head

    @property
    def streams(self) -> list[str]:
        return sorted(self._heads)

    @property
    def head(self) -> str:
        """One digest that depends on every byte of every event."""
        return self._digests[-1].hex() if self._digests else ""

    def commit_of(self, head: str) -> int:
        """The commit at which the ledger had an earlier head digest."""
        for number, digest in enumerate(self._digests, start=1):
            if digest.hex() == head:
                return number
        raise failure(
            f"No commit has the head digest {head}.",
            "If it came from this ledger, the history has been rewritten or cut short.",
        )

    def events(self, stream: str) -> list[Event]:
        events, digests = _chained(stream, self._source.stored(stream))
        heads, done = self._heads.get(stream, {}), 0
        for number, head in heads.items():
            commit = self.commits[number - 1]
            if head.version > len(events):
                lost = f"Event {len(events) + 1} of {stream}" if events else f"The stream {stream}"
                raise failure(f"{lost} is missing, although commit {number} recorded it.")
            if head.version <= done or digests[head.version - 1] != head.digest:
                raise failure(
                    f"Events {done + 1} to {head.version} of {stream} are not those that commit "
                    f"{number} recorded."
                )
            for event in events[done : head.version]:
                stamp = event.commit, event.recorded_at, event.actor
                if stamp != (number, commit.recorded_at, commit.actor):
                    raise failure(f"{named(stream, event)} is not stamped as commit {number} is.")
            done = head.version
        if done < len(events):
            extra = events[done]
            raise failure(
                f"{named(stream, extra)} is from commit {extra.commit}, which is missing."
            )
        return events

    def some_events(self, stream: str) -> list[Event]:
        """Of a stream of which only some commits' events are at hand, as in a pack."""
        vouched, events = {head.digest for head in self._heads.get(stream, {}).values()}, []
        for stored in reversed(self._source.stored(stream)):
            if seal_of(stored) not in vouched:
                raise failure(f"No commit recorded event {stored.originator_version} of {stream}.")
            events.append(_unsealed(stream, stored))
            vouched.add(events[-1].previous)
        return events[::-1]

    def check_reaches(self, head: str) -> None:
        """For a worker, whose address for the ledger may lead to another, or to a late replica."""
        if head and bytes.fromhex(head) not in self._digests:
            raise different_ledger()

    def check_nothing_else(self) -> None:
        lengths = (heads[max(heads)].version for heads in self._heads.values())
        if extra := self._source.count() - len(self.commits) - sum(lengths):
            raise failure(f"There are events that no commit accounts for ({extra}).")


def _unsealed(stream: str, stored: StoredEvent) -> Event:
    try:
        return MAPPER.to_domain_event(stored)
    except Damaged:
        event = f"Event {stored.originator_version} of {stream}"
        raise failure(f"{event} has been changed: it does not match its digest.") from None


def _chained(stream: str, stored_events: Sequence[StoredEvent]) -> tuple[list[Event], list[bytes]]:
    events: list[Event] = []
    digests: list[bytes] = []
    for version, stored in enumerate(stored_events, start=1):
        if stored.originator_version != version:
            repeated = stored.originator_version == version - 1
            fault = (
                f"{version - 1} of {stream} is there twice"
                if repeated
                else f"{version} of {stream} is missing"
            )
            raise failure(f"Event {fault}.")
        event = _unsealed(stream, stored)
        if event.previous != (digests[-1] if digests else b""):
            raise failure(f"{named(stream, event)} does not follow from the event before it.")
        events.append(event)
        digests.append(seal_of(stored))
    return events, digests
