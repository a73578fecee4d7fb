"""Keeps the read tables level with the events, in the transaction that records them."""

from collections.abc import Mapping, Sequence
from typing import cast
from uuid import UUID

from eventsourcing.persistence import Recording
from sqlalchemy import Connection

from domain.events.bodies import Event
from projections.read_tables import catalogue, published_levels


def follow(
    connection: Connection, names: Mapping[UUID, str], recordings: Sequence[Recording[UUID]]
) -> None:
    """`recordings` are what the event store gave back, and `names` are their streams' names."""
    events = (cast(Event, recording.domain_event) for recording in recordings)
    named = [(names[event.originator_id], event) for event in events]
    catalogue.project(connection, named)
    published_levels.project(connection, named)
