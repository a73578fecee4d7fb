"""Events to stored bytes and back. The stored state is a SHA-256 digest, then MessagePack."""

from datetime import datetime
from hashlib import sha256
from typing import NamedTuple, cast
from uuid import UUID

import msgspec
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import Mapper, StoredEvent, Transcoder

from domain.errors import Problem, Unavailable, refusal
from domain.events.bodies import (
    Body,
    CaseDecided,
    ClosesPosted,
    ClosesRecorded,
    Committed,
    CorrectionFiled,
    Event,
    FactsPosted,
    FactsRecorded,
    FilesLoaded,
    FourEyesSet,
    KeepingSet,
    LevelsMoved,
    LevelsPublished,
)
from domain.problem_codes import Code
from domain.remedies import Do, phrase

DIGEST_SIZE = 32

BODIES: tuple[type[Body], ...] = (
    ClosesRecorded,
    ClosesPosted,
    FactsRecorded,
    FactsPosted,
    LevelsPublished,
    LevelsMoved,
    CorrectionFiled,
    CaseDecided,
    FourEyesSet,
    FilesLoaded,
    KeepingSet,
    Committed,
)
_DECODERS = {body.TOPIC: (body, msgspec.msgpack.Decoder(body)) for body in BODIES}


class Payload(msgspec.Struct, forbid_unknown_fields=True):
    """The part of an event that its digest covers, besides its stream, version and topic."""

    version: int
    previous: bytes
    commit: int
    recorded_at: datetime
    actor: str
    body: msgspec.Raw


class Damaged(Unavailable):
    """A refusal because an event's bytes are not those that were recorded."""


def digest(stream: UUID, version: int, topic: str, payload: bytes | memoryview) -> bytes:
    """The payload holds the digest of the event before, which is what makes a chain."""
    hasher = sha256(stream.bytes + version.to_bytes(8, "big") + topic.encode() + b"\0")
    hasher.update(payload)
    return hasher.digest()


class PayloadTranscoder(Transcoder):
    """An event's payload as MessagePack."""

    _decoder = msgspec.msgpack.Decoder(Payload)

    def encode(self, obj: Payload) -> bytes:
        return msgspec.msgpack.encode(obj)

    def decode(self, data: bytes | memoryview) -> Payload:
        return self._decoder.decode(data)


class SealingMapper(Mapper[UUID]):
    """A mapper that seals each event with its digest, and checks that seal on every read."""

    transcoder: PayloadTranscoder

    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        event = cast(Event, domain_event)
        stream, version, body = event.originator_id, event.originator_version, event.body
        payload = Payload(
            version=body.VERSION,
            previous=event.previous,
            commit=event.commit,
            recorded_at=event.recorded_at,
            actor=event.actor,
            body=msgspec.Raw(msgspec.msgpack.encode(body)),
        )
        packed, topic = self.transcoder.encode(payload), body.topic
        return StoredEvent(stream, version, topic, digest(stream, version, topic, packed) + packed)

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        stream, version = stored_event.originator_id, stored_event.originator_version
        topic, packed = stored_event.topic, _unsealed(stored_event)
        assert isinstance(stream, UUID)
        try:
            payload = self.transcoder.decode(packed)
            kind, decoder = _decoder_of(topic)
            if payload.version != kind.VERSION:
                raise KeyError(f"version {payload.version}")
            body = decoder.decode(payload.body)
        except (KeyError, msgspec.DecodeError) as unknown:
            cause = f"Event {version} ({topic}) was written by a newer release: {unknown}."
            raise refusal(Code.NEEDS_UPGRADE, cause, "Upgrade indexledger.", Unavailable) from None
        return Event(
            originator_id=stream,
            originator_version=version,
            previous=payload.previous,
            commit=payload.commit,
            recorded_at=payload.recorded_at,
            actor=payload.actor,
            body=body,
        )


class PresealingMapper(SealingMapper):
    """A mapper that can seal an event before it is saved, and then does not seal it again."""

    def __init__(self) -> None:
        super().__init__(PayloadTranscoder())
        self._sealed: dict[int, tuple[Event, StoredEvent]] = {}

    def seal(self, event: Event) -> bytes:
        self._sealed[id(event)] = event, (stored := super().to_stored_event(event))
        return seal_of(stored)

    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        sealed = self._sealed.pop(id(domain_event), None)
        return sealed[1] if sealed else super().to_stored_event(domain_event)


MAPPER = SealingMapper(PayloadTranscoder())


class PackedBody(NamedTuple):
    """A body on its way between processes.

    Pickling would change its stored bytes: a field is left out only if it is its very default.
    """

    topic: str
    content: bytes

    @classmethod
    def of(cls, body: Body) -> "PackedBody":
        return cls(body.topic, msgspec.msgpack.encode(body))

    def unpacked(self) -> Body:
        return _decoder_of(self.topic)[1].decode(self.content)


def _decoder_of(topic: str) -> tuple[type[Body], msgspec.msgpack.Decoder[Body]]:
    return _DECODERS.get(topic) or _DECODERS["{kind}." + topic.partition(".")[2]]


def seal_of(stored: StoredEvent) -> bytes:
    return stored.state[:DIGEST_SIZE]


def _unsealed(stored: StoredEvent) -> memoryview:
    stream, version, topic = stored.originator_id, stored.originator_version, stored.topic
    assert isinstance(stream, UUID)
    if isinstance(stored.state, bytes):  # An edit in SQLite can turn a blob into text.
        packed = memoryview(stored.state)[DIGEST_SIZE:]
        if digest(stream, version, topic, packed) == seal_of(stored):
            return packed
    cause = f"Event {version} ({topic}) of stream {stream} does not match its digest."
    remedy = phrase(Do.VERIFY, ", and restore the ledger from a backup.")
    raise Damaged(Problem(cause, remedy, code=Code.VERIFICATION_FAILED))
