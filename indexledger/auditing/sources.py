"""The files that were loaded: listing them, giving them back, and checking them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from domain.errors import NotFound, refusal
from domain.events.bodies import SOURCES, Closes, Event, Facts, FilesLoaded, Source
from domain.problem_codes import Code
from indexledger.auditing.chains import StoredEvents, failure
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue

_SHORTEST_DIGEST = 8


@dataclass(frozen=True)
class SourceFile:
    """A file that was loaded, and by whom."""

    name: str
    sha256: str
    size: int | None
    """In bytes. It is not known for a file from before the ledger kept them."""
    kept: bool
    commit: int
    recorded_at: datetime
    actor: str


def loaded_files(events: Iterable[Event]) -> Iterator[SourceFile]:
    for event in events:
        for file in event.body.files if isinstance(event.body, FilesLoaded) else ():
            who = event.commit, event.recorded_at, event.actor
            yield SourceFile(file.name, file.sha256, file.size, file.is_kept, *who)


def cited(events: Iterable[Event]) -> Iterator[tuple[Event, Source]]:
    """The files that these events' facts came from."""
    for event in events:
        if isinstance(event.body, Facts | Closes) and event.body.source.sha256:
            yield event, event.body.source


def list_sources(streams: Streams) -> list[SourceFile]:
    """Oldest first. Those from before there was a list are found from the facts that name them."""
    listed = list(loaded_files(streams.whole(SOURCES)))
    places = catalogue.recorded_before(streams.connection, listed[0].commit if listed else None)
    earlier: dict[tuple[int, str], SourceFile] = {}
    for event, source in cited(filter(None, (streams.event(*place) for place in places))):
        digest, who = source.sha256 or "", (event.commit, event.recorded_at, event.actor)
        earlier.setdefault(
            (event.commit, digest), SourceFile(source.name, digest, None, False, *who)
        )
    return [*sorted(earlier.values(), key=lambda each: (each.commit, each.name)), *listed]


def source_file(streams: Streams, digest: str) -> tuple[SourceFile, bytes]:
    """`digest` is its SHA-256, or the start of it."""
    digest = digest.strip().lower()
    if not re.fullmatch(f"[0-9a-f]{{{_SHORTEST_DIGEST},64}}", digest):
        remedy = f"Give at least its first {_SHORTEST_DIGEST} characters, from the list of sources."
        raise refusal(Code.BAD_ARGUMENT, "That is not a SHA-256 digest.", remedy)
    found = [x for x in loaded_files(streams.whole(SOURCES)) if x.sha256.startswith(digest)]
    if len({each.sha256 for each in found}) > 1:
        raise refusal(Code.AMBIGUOUS_VALUE, f"Several files' digests start {digest}.", "Give more.")
    if not (kept := [each for each in found if each.kept]):
        cause = f"The ledger keeps no file with the digest {digest}."
        remedy = "The list of sources shows which are kept. Ask whoever loaded it for a copy."
        raise refusal(Code.NOT_FOUND, cause, remedy, NotFound)
    return kept[0], content_of(streams, kept[0])


def content_of(ledger: StoredEvents, file: SourceFile) -> bytes:
    if (content := ledger.source_file(file.sha256)) is None:
        raise failure(
            f"{file.name}, which commit {file.commit} kept, is missing or has been changed."
        )
    return content


def kept_files(events: Iterable[Event]) -> list[SourceFile]:
    """Each content once."""
    return list({file.sha256: file for file in loaded_files(events) if file.kept}.values())
