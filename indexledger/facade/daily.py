"""The Ledger's methods for the files that subscribers are sent."""

from collections.abc import Sequence

from indexledger import arguments
from indexledger.arguments import Day, optional
from indexledger.dissemination import daily, manifests
from indexledger.dissemination.bundle import DailyFiles, daily_files
from indexledger.dissemination.kinds import DAILY_FILES
from indexledger.facade.levels import FilePath, LevelMethods
from indexledger.facade.wording import words_its_problems
from indexledger.inputs import cells


@words_its_problems
class DailyMethods(LevelMethods):
    """The Ledger's methods for the files that subscribers are sent."""

    def daily_file(self, kind: str, *indices: str, date: Day | None = None) -> daily.DailyFile:
        """One of the files for subscribers, by default of every index at its latest close."""
        names, day = list(map(arguments.index_id, indices)), optional("date", cells.day, date)
        kind = arguments.parsed("kind", cells.one_of(DAILY_FILES), kind)
        with self._read_transaction() as streams:
            return daily.DailyWriter(streams).file(kind, names, day)

    def daily_files(
        self,
        *indices: str,
        date: Day | None = None,
        only: Sequence[str] = (),
        signing_key: FilePath | None = None,
    ) -> DailyFiles:
        """Every kind of file, or `only` some, from one commit and with their manifest."""
        names, day = list(map(arguments.index_id, indices)), optional("date", cells.day, date)
        given = [only] if isinstance(only, str) else only
        kinds = [arguments.parsed("kind", cells.one_of(DAILY_FILES), kind) for kind in given]
        key = manifests.signing_key(signing_key)
        with self._read_transaction() as streams:
            return daily_files(streams, kinds, names, day, key)
