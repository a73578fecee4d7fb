"""Loads what an index's reviews work from."""

from datetime import date, timedelta

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.events.bodies import INDEX_PREFIX
from domain.measures.universe import Universe, universe_of
from domain.reviews.pro_forma import ProForma
from indexledger.engine.repository import load_index
from indexledger.storage.streams import Streams
from projections.read_tables import checkpoints

_MEMORY = timedelta(days=130)
"""Long enough to hold the last quarterly review, whose strikes and baselines carry forward."""


class ProFormaLoader:
    """What loads each index's pro-forma from its latest checkpoint.

    `market` is the whole Market.
    """

    def __init__(self, streams: Streams, market: Market) -> None:
        self._streams, self.market = streams, market
        self._indices: dict[tuple[str, date, int], Index] = {}

    def pro_forma(self, index_id: str, first: date) -> ProForma:
        """One that can be asked about any moment from the open of `first`."""
        start = checkpoints.latest_before(self._streams.connection, index_id, first)
        since = start.day - _MEMORY if start else date.min
        key = index_id, since, self._streams.head(INDEX_PREFIX + index_id).version
        if key not in self._indices:
            self._indices[key] = load_index(self._streams, index_id, since)
        index = self._indices[key]

        def universe(day: date) -> Universe:
            return universe_of(
                self.market, index.launch.exchange, index.definition_on(day).rulebook
            )

        shares = {s: holding.shares for s, holding in start.holdings().items()} if start else {}
        return ProForma(index, universe, start.day if start else date.min, shares)
