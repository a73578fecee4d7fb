"""The Ledger's methods for designing an index, and for presenting one."""

from typing import Unpack

from domain.events.index_facts import SERIES
from indexledger.arguments import Day, KnownAt, optional
from indexledger.backtesting.backtest import Backtest, BacktestRequest, backtest
from indexledger.facade.levels import FilePath, Frame, LevelMethods
from indexledger.facade.wording import words_its_problems
from indexledger.factsheets.factsheet import Factsheet, factsheet
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import ReadKeywords, parse_read_options
from indexledger.files.reader import read_inputs
from indexledger.inputs import cells


@words_its_problems
class DesignMethods(LevelMethods):
    """The Ledger's methods for backtests and factsheets."""

    def backtest(
        self,
        definition: FilePath,
        *more: FilePath | Frame,
        index: str | None = None,
        through: Day | None = None,
        series: str | None = None,
        against: str | None = None,
        **read_options: Unpack[ReadKeywords],
    ) -> Backtest:
        """What loading a definition or an amendment, and closing, would give. It records nothing.

        `more` are any other files that it needs. `index` says which to show, if they define
        several. `against` names an index to track.
        """
        given = ParsedInput(
            read_options=parse_read_options(**read_options), progress=self._progress
        )
        return self._backtest(
            read_inputs([definition, *more], given), index, through, series, against
        )

    def factsheet(
        self,
        index: str,
        date: Day | None = None,
        *,
        series: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Factsheet:
        """By default, of the gross series at the latest close."""
        day, name = optional("date", cells.day, date), _series(series)
        with self._viewing(index, "published", known_at) as seen:
            return factsheet(seen, day, name)

    def _backtest(
        self,
        given: ParsedInput,
        index: str | None,
        through: Day | None,
        series: str | None,
        against: str | None,
    ) -> Backtest:
        wanted = BacktestRequest(
            optional("index", cells.index_id, index),
            optional("through", cells.day, through),
            _series(series),
            optional("against", cells.index_id, against),
        )
        with self._read_transaction() as streams:
            return backtest(streams, given, wanted, self._clock(), self._progress)


def _series(name: str | None) -> str | None:
    return optional("series", cells.one_of(SERIES), name)
