"""Keeps the read tables level with the events, in the transaction that records them."""

from collections.abc import Sequence
from typing import cast
from uuid import UUID

from eventsourcing.persistence import Recording
from sqlalchemy import Connection

from domain.events.bodies import INDEX_PREFIX, Event
from projections.read_tables import catalogue, published_levels


def follow(connection: Connection, stream: str, recordings: Sequence[Recording[UUID]]) -> None:
    """`recordings` are what the event store gave back for some events of one stream."""
    events = [cast(Event, recording.domain_event) for recording in recordings]
    catalogue.project(connection, stream, events)
    if stream.startswith(INDEX_PREFIX):
        published_levels.project(connection, stream.removeprefix(INDEX_PREFIX), events)
