"""`verify`: trusts nothing but the events, and names the first thing that differs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from domain.aggregates.market import Market
from domain.aggregates.restatements import RestatementCases
from domain.errors import NotFound, refusal, suggestion
from domain.events.bodies import COMMITS, INDEX_PREFIX, MARKET, RESTATEMENTS, Event, LevelsPublished
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.auditing.archive import Archive
from indexledger.auditing.chains import StoredEvents, VerifiedStreams, failure, named
from indexledger.auditing.decisions import check_decisions
from indexledger.auditing.postings import check_complete, check_copies
from indexledger.auditing.read_tables import ReadTables, check_checkpoints
from indexledger.auditing.recalculating import Recalculation
from indexledger.auditing.workers import Workers
from indexledger.engine.unit_of_work import Progress
from indexledger.storage.streams import Streams


@dataclass(frozen=True)
class Verification:
    """What passed. A failure raises `LedgerError` instead."""

    head: str
    commit: int
    indices: list[str]
    events: int
    levels: int
    market_checked: bool
    """False for an audit pack, which does not hold the Market."""
    earlier_commit: int | None
    """The commit that had the head digest passed in."""


def verify(
    source: StoredEvents,
    progress: Progress,
    *,
    index_id: str | None = None,
    head: str | None = None,
    read_tables: ReadTables | None = None,
    with_market: bool = True,
    workers: Workers | None = None,
) -> Verification:
    verified = VerifiedStreams(source)
    shared = {COMMITS: verified.commits}
    if with_market:
        shared |= _shared(verified)
    if read_tables:
        read_tables.check_nothing_lost(len(verified.commits))
        read_tables.check_pages()
    names = [s.removeprefix(INDEX_PREFIX) for s in verified.streams if s.startswith(INDEX_PREFIX)]
    if index_id is not None:
        if index_id not in names and not verified.events(INDEX_PREFIX + index_id):
            remedy = phrase(suggestion(index_id, names), Do.LIST_INDICES, " lists them.")
            raise refusal(Code.UNKNOWN_INDEX, f"There is no index {index_id}.", remedy, NotFound)
        names = [index_id]
    earlier = None if head is None else verified.commit_of(head)

    results: Iterable[tuple[int, int]]
    if workers and not workers.is_here:
        assert isinstance(source, Streams)
        results = workers.map(source, partial(_batch, verified.head), names, len(names))
    else:
        results = map(_Auditor(verified, shared, read_tables).check, names)
    count, levels = sum(map(len, shared.values())), 0
    for done, (name, result) in enumerate(zip(names, results, strict=True), start=1):
        progress(f"Verifying {name}", done, len(names))
        count, levels = count + result[0], levels + result[1]
    if index_id is None:
        verified.check_nothing_else()
    if read_tables:
        for stream, events in shared.items():
            read_tables.check_catalogue(stream, events)
        if index_id is None:
            read_tables.check_nothing_else({*shared, *verified.streams})
    return Verification(
        verified.head, len(verified.commits), names, count, levels, with_market, earlier
    )


def verify_archive(archive: Archive, progress: Progress, head: str | None = None) -> Verification:
    archive.check_whole()
    name = archive.index_id
    return verify(archive, progress, index_id=name, head=head, with_market=name is None)


def _shared(verified: VerifiedStreams) -> dict[str, list[Event]]:
    return {stream: verified.events(stream) for stream in (MARKET, RESTATEMENTS)}


def _batch(head: str, streams: Streams, names: Sequence[str]) -> list[tuple[int, int]]:
    """A worker verifies the ledger as it finds it, which may be some commits on."""
    verified = VerifiedStreams(streams)
    verified.check_reaches(head)
    return list(
        map(_Auditor(verified, _shared(verified), ReadTables(streams.connection)).check, names)
    )


class _Auditor:
    """What runs every check on one index after another."""

    def __init__(
        self,
        verified: VerifiedStreams,
        shared: dict[str, list[Event]],
        read_tables: ReadTables | None,
    ) -> None:
        self._verified, self._read_tables = verified, read_tables
        self._recorded, self._cases = (
            shared.get(MARKET),
            RestatementCases(shared.get(RESTATEMENTS, ())),
        )
        self._market = Market().fold(self._recorded or ())

    def check(self, name: str) -> tuple[int, int]:
        """Returns the numbers of events and of levels."""
        stream, read_tables = INDEX_PREFIX + name, self._read_tables
        events = self._verified.events(stream)
        if self._recorded is not None:
            check_copies(stream, events, self._recorded)
            _check_approvals(stream, events, self._cases)
        check_decisions(name, events)
        walk = Recalculation(name, events)
        saved = read_tables.checkpoints(name) if read_tables else []
        run = walk.from_scratch({position.day for _, position in saved})
        if self._recorded is not None:
            check_complete(self._market, walk.index, run, events[-1], self._verified)
        if read_tables:
            read_tables.check_catalogue(stream, events)
            read_tables.check_levels(name, events)
            check_checkpoints(name, saved, run, walk.affected_days)
        return len(events), walk.levels_checked


def _check_approvals(stream: str, events: list[Event], cases: RestatementCases) -> None:
    decisions = (case.decision for case in cases.cases if case.decision)
    approved = {(ruling.case, event.commit) for event, ruling in decisions if ruling.approved}
    for event in events:
        case = event.body.case if isinstance(event.body, LevelsPublished) else None
        if case is not None and (case, event.commit) not in approved:
            raise failure(
                f"{named(stream, event)} restates levels, but case {case} did not approve it."
            )
