"""`verify`: trusts nothing but the events, and names the first thing that differs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import NamedTuple

from domain.aggregates.market import Market
from domain.errors import NotFound, Problem, refusal, suggestion
from domain.events.bodies import (
    COMMITS,
    INDEX_PREFIX,
    MARKET,
    RESTATEMENTS,
    SOURCES,
    CaseDecided,
    Event,
    LevelsPublished,
)
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.auditing.archive import Archive
from indexledger.auditing.chains import StoredEvents, VerifiedStreams, failure, named
from indexledger.auditing.decisions import check_decisions
from indexledger.auditing.postings import check_complete, check_copies
from indexledger.auditing.read_tables import ReadTables, check_checkpoints
from indexledger.auditing.recalculating import Recalculation
from indexledger.auditing.replanning import Replanning
from indexledger.auditing.sources import content_of, kept_files
from indexledger.dissemination.manifests import Manifest
from indexledger.engine.newer_calculation import first_moved_by_latest, newer_calculation_problem
from indexledger.engine.unit_of_work import Progress
from indexledger.engine.workers import Workers
from indexledger.storage.streams import Streams

_MOST_IN_A_BATCH = 2500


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
    warnings: list[Problem] = field(default_factory=list)
    """One for each index whose levels would move if it adopted the latest calculation."""
    sources: int = 0
    """How many source files were checked against their digests."""
    signed: bool = False
    """Whether a manifest's signature was checked."""


class _Checked(NamedTuple):
    """What was checked in one index."""

    events: int
    levels: int
    would_move: date | None


def verify(
    source: StoredEvents,
    progress: Progress,
    *,
    index_id: str | None = None,
    head: str | None = None,
    read_tables: ReadTables | None = None,
    with_market: bool = True,
    manifest: Manifest | None = None,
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
    if manifest:
        earlier = max(earlier or 0, _witnessed(verified, manifest))
    files = kept_files(shared.get(SOURCES, ())) if index_id is None else []
    for file in files:
        content_of(source, file)

    results: Iterable[_Checked]
    if workers and not workers.is_here:
        assert isinstance(source, Streams)
        results = workers.map(source, partial(_batch, verified.head), names, _MOST_IN_A_BATCH)
    else:
        results = _Auditor(verified, shared, read_tables).check_all(names)
    count, levels, would_move = sum(map(len, shared.values())), 0, {}
    for done, (name, result) in enumerate(zip(names, results, strict=True), start=1):
        progress(f"Verifying {name}", done, len(names))
        count, levels = count + result.events, levels + result.levels
        if result.would_move:
            would_move[name] = result.would_move
    if index_id is None:
        verified.check_nothing_else()
    if read_tables:
        for stream, events in shared.items():
            read_tables.check_catalogue(stream, events)
        if index_id is None:
            read_tables.check_nothing_else({*shared, *verified.streams})
    return Verification(
        verified.head,
        len(verified.commits),
        names,
        count,
        levels,
        with_market,
        earlier,
        [newer_calculation_problem(*each) for each in would_move.items()],
        sources=len(files),
    )


def _witnessed(verified: VerifiedStreams, manifest: Manifest) -> int:
    if (commit := verified.commit_of(manifest.head)) != manifest.commit:
        cause = f"The manifest's digest is that of commit {commit}, not {manifest.commit}."
        raise failure(cause, "Ask for another copy.")
    return commit


def verify_archive(
    archive: Archive, progress: Progress, head: str | None = None, manifest: Manifest | None = None
) -> Verification:
    archive.check_whole()
    name = archive.index_id
    found = verify(
        archive, progress, index_id=name, head=head, with_market=name is None, manifest=manifest
    )
    if name is None:
        return found
    verified = VerifiedStreams(archive)
    cases = verified.some_events(RESTATEMENTS)
    if archive.has_cases:
        _check_approvals(INDEX_PREFIX + name, verified.events(INDEX_PREFIX + name), cases)
    return replace(found, sources=len(archive.files))


def _shared(verified: VerifiedStreams) -> dict[str, list[Event]]:
    return {stream: verified.events(stream) for stream in (MARKET, RESTATEMENTS, SOURCES)}


def _batch(head: str, streams: Streams, names: Sequence[str]) -> list[_Checked]:
    """A worker verifies the ledger as it finds it, which may be some commits on."""
    verified = VerifiedStreams(streams)
    verified.check_reaches(head)
    return list(
        _Auditor(verified, _shared(verified), ReadTables(streams.connection)).check_all(names)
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
        self._recorded, self._cases = shared.get(MARKET), shared.get(RESTATEMENTS, [])
        self._market = Market().fold(self._recorded or ())
        self._replanning = Replanning(verified, self._recorded or ())

    def check_all(self, names: Sequence[str]) -> Iterator[_Checked]:
        yield from map(self._check, names)
        if self._recorded is not None:
            self._replanning.check()

    def _check(self, name: str) -> _Checked:
        stream, read_tables = INDEX_PREFIX + name, self._read_tables
        events = self._verified.events(stream)
        if self._recorded is not None:
            check_copies(stream, events, self._recorded)
            _check_approvals(stream, events, self._cases)
        check_decisions(name, events)
        walk = Recalculation(name, events)
        saved = read_tables.checkpoints(name) if read_tables else []
        run = walk.from_scratch({position.day for _, position in saved})
        would_move = None
        if self._recorded is not None:
            self._replanning.add(name, events)
            check_complete(self._market, walk.index, run, self._verified)
            would_move = first_moved_by_latest(self._market, walk.index, run.levels)
        if read_tables:
            read_tables.check_catalogue(stream, events)
            read_tables.check_levels(name, events)
            check_checkpoints(name, saved, run, walk.affected_days)
        return _Checked(len(events), walk.levels_checked, would_move)


def _check_approvals(stream: str, events: list[Event], cases: list[Event]) -> None:
    rulings = ((event.body, event.commit) for event in cases)
    approved = {
        (x.case, commit) for x, commit in rulings if isinstance(x, CaseDecided) and x.approved
    }
    for event in events:
        case = event.body.case if isinstance(event.body, LevelsPublished) else None
        if case is not None and (case, event.commit) not in approved:
            raise failure(
                f"{named(stream, event)} restates levels, but case {case} did not approve it."
            )
