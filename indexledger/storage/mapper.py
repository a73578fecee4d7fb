"""Events to stored bytes and back. The stored state is a SHA-256 digest, then MessagePack."""

from datetime import datetime
from hashlib import sha256
from uuid import UUID

import msgspec
from eventsourcing.persistence import StoredEvent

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
    FourEyesSet,
    LevelsMoved,
    LevelsPublished,
)
from domain.problem_codes import Code
from domain.remedies import Do, phrase

DIGEST_SIZE = 32

_BODIES: tuple[type[Body], ...] = (
    *(ClosesRecorded, ClosesPosted, FactsRecorded, FactsPosted),
    *(LevelsPublished, LevelsMoved, CorrectionFiled, CaseDecided, FourEyesSet, Committed),
)
_DECODERS = {body.TOPIC: (body, msgspec.msgpack.Decoder(body)) for body in _BODIES}


class Payload(msgspec.Struct, forbid_unknown_fields=True):
    version: int
    previous: bytes
    commit: int
    recorded_at: datetime
    actor: str
    body: msgspec.Raw


_PAYLOAD = msgspec.msgpack.Decoder(Payload)


class Damaged(Unavailable):
    """An event's bytes are not those that were recorded."""


def digest(stream: UUID, version: int, topic: str, payload: bytes | memoryview) -> bytes:
    """The payload holds the digest of the event before, which is what makes a chain."""
    hasher = sha256(stream.bytes + version.to_bytes(8, "big") + topic.encode() + b"\0")
    hasher.update(payload)
    return hasher.digest()


def seal(event: Event) -> StoredEvent:
    body = event.body
    packed = msgspec.Raw(msgspec.msgpack.encode(body))
    payload = msgspec.msgpack.encode(
        Payload(body.VERSION, event.previous, event.commit, event.recorded_at, event.actor, packed)
    )
    place = event.originator_id, event.originator_version, body.topic
    return StoredEvent(*place, state=digest(*place, payload) + payload)


def unseal(stored: StoredEvent) -> Event:
    """Checks the event's own digest on every read, so damaged bytes never reach a level."""
    stream, version, topic = stored.originator_id, stored.originator_version, stored.topic
    assert isinstance(stream, UUID)
    packed = memoryview(stored.state)[DIGEST_SIZE:]
    if digest(stream, version, topic, packed) != stored.state[:DIGEST_SIZE]:
        raise Damaged(
            Problem(
                f"Event {version} ({topic}) of stream {stream} does not match its digest.",
                phrase(Do.VERIFY, ", and restore the ledger from a backup."),
                code=Code.VERIFICATION_FAILED,
            )
        )
    try:
        payload = _PAYLOAD.decode(packed)
        kind, decoder = _DECODERS.get(topic) or _DECODERS["{kind}." + topic.partition(".")[2]]
        if payload.version != kind.VERSION:
            raise KeyError(f"version {payload.version}")
        body = decoder.decode(payload.body)
    except (KeyError, msgspec.DecodeError) as unknown:
        raise refusal(
            Code.NEEDS_UPGRADE,
            f"Event {version} ({topic}) was written by a newer release: {unknown}.",
            "Upgrade indexledger.",
            Unavailable,
        ) from None
    return Event(
        originator_id=stream,
        originator_version=version,
        previous=payload.previous,
        commit=payload.commit,
        recorded_at=payload.recorded_at,
        actor=payload.actor,
        body=body,
    )
