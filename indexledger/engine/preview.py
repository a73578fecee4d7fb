"""A unit of work for looking ahead."""

from collections.abc import Sequence

from indexledger.engine.unit_of_work import LOOKING_AHEAD, UnitOfWork, silent
from indexledger.storage.streams import Streams
from indexledger.storage.unwritten import UnwrittenCommit
from projections.calculation.portfolio import Position


class Preview(UnitOfWork):
    """A unit of work that writes only to memory, and uses the latest rates for days to come."""

    def __init__(self, streams: Streams) -> None:
        super().__init__(UnwrittenCommit(streams), silent)
        self.carry_days = LOOKING_AHEAD

    def save_checkpoints(self, index_id: str, positions: Sequence[Position]) -> None:
        """None is kept."""
