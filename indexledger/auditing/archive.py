"""Audit packs and exports: a ledger's original bytes, as JSON Lines."""

import gzip
import json
import os
import zlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterator, Sequence
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import IO, Annotated, Any

import msgspec
from eventsourcing.persistence import StoredEvent

from domain.aggregates.restatements import RestatementCases
from domain.errors import Conflict, LedgerError, Problem, refusal
from domain.events.bodies import (
    COMMITS,
    INDEX_PREFIX,
    RESTATEMENTS,
    SOURCES,
    Closes,
    Event,
    stream_id,
)
from domain.events.closes import COLUMNS
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.auditing.chains import VerifiedStreams, failure
from indexledger.auditing.sources import cited, content_of, kept_files
from indexledger.engine.unit_of_work import Progress
from indexledger.files.limits import FILE_BYTES
from indexledger.files.writing import write_whole
from indexledger.storage import source_files
from indexledger.storage.formats import FORMAT
from indexledger.storage.mapper import DIGEST_SIZE, MAPPER
from indexledger.storage.streams import Streams

_LONGEST_LINE = 64 * 2**20
_NAME = "indexledger"


class _Header(msgspec.Struct):
    """The first line of a pack or an export."""

    format: str
    version: int
    index: str | None
    head: str


class _Line(msgspec.Struct, omit_defaults=True, forbid_unknown_fields=True):
    """One event in a pack or an export."""

    stream: str
    version: Annotated[int, msgspec.Meta(ge=1, le=2**62)]
    topic: str
    digest: str
    payload: str
    event: Any = None


class _FilePart(msgspec.Struct, forbid_unknown_fields=True):
    """One part of a source file, in a pack or an export."""

    source: str
    gzip: str


def write(
    streams: Streams, path: Path, index_id: str | None, progress: Progress, with_sources: bool
) -> str:
    """One index's pack or, with no index, the whole ledger. Returns the head digest."""
    verified = VerifiedStreams(streams)
    names = [INDEX_PREFIX + index_id, RESTATEMENTS] if index_id else verified.streams

    def lines() -> Iterator[_Header | _Line | _FilePart]:
        yield _Header(_NAME, FORMAT, index_id, verified.head)
        files = kept_files(verified.events(SOURCES)) if with_sources else []
        for done, stream in enumerate([*names, COMMITS]):
            progress(f"Writing {stream}", done, len(names) + 1)
            # A backup of damage would be worse than none.
            events = verified.commits if stream == COMMITS else verified.events(stream)
            if index_id and stream == RESTATEMENTS:
                events = _of_its_cases(events, index_id)
            elif index_id and stream != COMMITS:
                own = {source.sha256 for _, source in cited(events)}
                files = [file for file in files if file.sha256 in own]
            wanted = {event.originator_version for event in events}
            for stored in (x for x in streams.stored(stream) if x.originator_version in wanted):
                digest, payload = stored.state[:DIGEST_SIZE], stored.state[DIGEST_SIZE:]
                place = stream, stored.originator_version, stored.topic
                readable = _readable(stored) if index_id else None
                yield _Line(*place, digest.hex(), b64encode(payload).decode(), readable)
        for file in files:
            for part in source_files.parts_of(content_of(streams, file)):
                yield _FilePart(file.sha256, b64encode(gzip.compress(part, 3, mtime=0)).decode())
        if not index_id:
            verified.check_nothing_else()

    if os.path.lexists(path):
        raise refusal(Code.CANNOT_WRITE, f"{path} exists already.", "Name a new file.")
    write_whole(path, (msgspec.json.encode(line) + b"\n" for line in lines()))
    return verified.head


def _of_its_cases(events: list[Event], index_id: str) -> list[Event]:
    """Whole commits, so that each commit's record vouches for them."""
    cases = {case.number for case in RestatementCases(events).cases if index_id in case.indices}
    commits = {event.commit for event in events if getattr(event.body, "case", None) in cases}
    return [event for event in events if event.commit in commits]


def _readable(stored: StoredEvent) -> Any:
    event = MAPPER.to_domain_event(stored)
    plain = json.loads(msgspec.json.encode(msgspec.msgpack.decode(stored.state[DIGEST_SIZE:])))
    plain["previous"] = event.previous.hex()
    if isinstance(event.body, Closes):
        block = plain["body"]["block"]
        block |= {name: event.body.block.column(name).tolist() for name in COLUMNS if name in block}
    for head in plain["body"].get("heads", ()):
        head["digest"] = b64decode(head["digest"]).hex()
    return plain


def _next_line(file: IO[bytes]) -> bytes:
    if len(line := file.readline(_LONGEST_LINE + 1)) > _LONGEST_LINE:
        raise ValueError(f"it is over the limit of {_LONGEST_LINE // 2**20} MiB for one line")
    return line


class Archive:
    """A pack or an export, read back."""

    def __init__(self, source: Path | bytes) -> None:
        """`source` is the file's path or, for one that was uploaded, its content."""
        self._streams: dict[str, list[StoredEvent]] = defaultdict(list)
        self.files: dict[str, list[bytes]] = defaultdict(list)
        """The parts of each source file, compressed."""
        self._shown: list[tuple[int, StoredEvent, Any]] = []
        self.name = str(source) if isinstance(source, Path) else "The file"
        file_name, number = str(source) if isinstance(source, Path) else "upload", 1
        try:
            with source.open("rb") if isinstance(source, Path) else BytesIO(source) as file:
                header = msgspec.json.decode(_next_line(file), type=_Header)
                if header.format != _NAME or not 1 <= header.version <= FORMAT:
                    cause = f"It has format {header.format!r} {header.version}."
                    raise LedgerError(
                        Problem(cause, "Upgrade indexledger.", file_name, code=Code.NEEDS_UPGRADE)
                    )
                self.index_id, self._head = header.index, header.head
                self.has_cases = header.version > 2
                number += 1
                while text := _next_line(file):
                    if text.startswith(b'{"source"'):
                        part = msgspec.json.decode(text, type=_FilePart)
                        self.files[part.source].append(b64decode(part.gzip, validate=True))
                    else:
                        self._take(number, msgspec.json.decode(text, type=_Line))
                    number += 1
        except OSError as error:
            cause = f"It cannot be read: {error.strerror}."
            raise LedgerError(
                Problem(cause, "Check the path.", file_name, code=Code.UNREADABLE_FILE)
            ) from None
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            cause = f"This is not a line of an audit pack or an export: {error}."
            remedy = "Check that it is the right file, and whole."
            raise LedgerError(
                Problem(cause, remedy, file_name, number, code=Code.UNREADABLE_FILE)
            ) from None

    def stored(self, stream: str) -> Sequence[StoredEvent]:
        return self._streams.get(stream, ())

    def count(self) -> int:
        return sum(map(len, self._streams.values()))

    def source_file(self, digest: str) -> bytes | None:
        parts = self.files.get(digest, [])[: FILE_BYTES // source_files.PART_BYTES + 1]
        try:
            content = b"".join(
                gzip.GzipFile(fileobj=BytesIO(part)).read(source_files.PART_BYTES) for part in parts
            )
        except (OSError, EOFError, zlib.error):
            return None
        return content if sha256(content).hexdigest() == digest else None

    def check_whole(self) -> None:
        """That it is not cut short, holds nothing else, and shows what its bytes say."""
        remedy = "Ask for another copy."
        verified = VerifiedStreams(self)
        if verified.head != self._head or not verified.commits:
            raise failure(f"{self.name} does not end at the head digest on its first line.", remedy)
        if self.index_id is not None:
            events = verified.events(stream := INDEX_PREFIX + self.index_id)
            if others := self._streams.keys() - {stream, RESTATEMENTS, COMMITS}:
                raise failure(f"{self.name} holds {min(others)!r}, which a pack does not.", remedy)
            own = {source.sha256 for _, source in cited(events)}
            for digest in (x for x in self.files if x not in own or self.source_file(x) is None):
                raise failure(
                    f"{self.name} holds a file, {digest[:64]}, that is not a source.", remedy
                )
        for number, stored, shown in self._shown:
            if shown != _readable(stored):
                cause = f"Line {number} of {self.name} shows an event that its bytes do not hold."
                raise failure(cause, remedy)

    def _take(self, number: int, line: _Line) -> None:
        state = bytes.fromhex(line.digest) + b64decode(line.payload, validate=True)
        stored = StoredEvent(stream_id(line.stream), line.version, line.topic, state)
        self._streams[line.stream].append(stored)
        if line.event is not None or self.index_id is not None:
            self._shown.append((number, stored, line.event))


def restore(streams: Streams, archive: Archive) -> None:
    """Copies a verified export's events, byte for byte, into an empty ledger."""
    if streams.count():
        raise refusal(
            Code.LEDGER_NOT_EMPTY,
            "This ledger has events already.",
            phrase(Do.IMPORT_ELSEWHERE, "."),
            Conflict,
        )
    verified = VerifiedStreams(archive)
    for stream in (*verified.streams, COMMITS):
        if events := archive.stored(stream):
            streams.application.recorder.insert_events(events)
    for file in kept_files(verified.events(SOURCES)):
        parts = source_files.compressed(content_of(archive, file))
        source_files.keep(streams.connection, file.sha256, parts)
