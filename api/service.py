"""What one server shares between its requests."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Annotated, Any, TypeVar

import anyio
from anyio.to_thread import run_sync
from fastapi import Depends, Request

from api.problems import refuse
from api.settings import Settings
from domain.errors import Unavailable, refusal
from domain.problem_codes import Code
from indexledger.dissemination.manifests import signing_key
from indexledger.serving.request_ledger import RequestLedger
from indexledger.serving.shared_ledger import SharedLedger

T = TypeVar("T")

READY_SECONDS = 4
"""How long a check of readiness waits for the database."""


class Service:
    """What one server shares between its requests."""

    def __init__(self, settings: Settings) -> None:
        self.signing_key = signing_key(settings.signing_key)
        self.settings, self.shared_ledger = settings, SharedLedger(settings.db, settings.clock)
        self.shared_ledger.add_side_tables()
        self.version, self.keyring = self.shared_ledger.version_and_keyring()
        self.streams: Counter[str] = Counter()
        """How many are open, by token."""
        self.stopping = False
        self._watch = self.shared_ledger.watch()
        self._stamp = object()
        self._refreshing, self._writing, self._waiting = anyio.Lock(), anyio.Semaphore(1), 0
        # Threads of their own, so that neither waits behind slow reads.
        self._refresh_threads, self._write_thread = (
            anyio.CapacityLimiter(2),
            anyio.CapacityLimiter(1),
        )
        self._memos: dict[Callable[..., Any], tuple[object, Any]] = {}
        self._memo_lock = Lock()

    def close(self) -> None:
        self._watch.close()
        self.shared_ledger.close()

    async def refresh(self, hurried: bool = False) -> None:
        """Catches up with every write that has committed, by whatever process."""
        if not (self._watch.is_instant and self._watch.stamp() == self._stamp):
            with answered_within(READY_SECONDS if hurried else SharedLedger.LOCK_TIMEOUT_SECONDS):
                await self._catch_up()

    async def _catch_up(self) -> None:
        if await self._take_stamp() == self._stamp:
            return
        async with self._refreshing:
            if (stamp := await self._take_stamp()) != self._stamp:
                state = await self._in_refresh_thread(self.shared_ledger.version_and_keyring)
                (self.version, self.keyring), self._stamp = state, stamp

    async def read(self, use_case: Callable[[RequestLedger], T]) -> T:
        def in_transaction() -> T:
            with self.shared_ledger.for_request() as ledger:
                return use_case(ledger)

        return await run_sync(in_transaction, abandon_on_cancel=True)

    async def write(
        self, actor: str, use_case: Callable[[RequestLedger], T], read_tables: bool = True
    ) -> T:
        """Writers queue here, where waiting holds no thread and no connection."""

        def in_transaction() -> T:
            with self.shared_ledger.for_request(
                actor, writing=True, read_tables=read_tables
            ) as ledger:
                return use_case(ledger)

        if self._waiting >= self.settings.waiting_writes:
            cause = f"{self._waiting} writes are waiting already."
            raise refuse("too-many", cause, "Send it again shortly.")
        self._waiting += 1
        try:
            with anyio.fail_after(SharedLedger.LOCK_TIMEOUT_SECONDS):
                await self._writing.acquire()
        except TimeoutError:
            seconds = SharedLedger.LOCK_TIMEOUT_SECONDS
            cause = f"Other writers have held the ledger for {seconds} seconds."
            raise refuse("busy", cause, "Send it again when they have finished.") from None
        finally:
            self._waiting -= 1
        try:
            return await run_sync(in_transaction, limiter=self._write_thread)
        finally:
            self._writing.release()

    def remembered(self, ledger: RequestLedger, work_out: Callable[[RequestLedger], T]) -> T:
        """A use case's answer, worked out once for each commit."""
        version = ledger.version
        with self._memo_lock:
            if self._memos.get(work_out, (None,))[0] != version:
                self._memos[work_out] = version, work_out(ledger)
            answer: T = self._memos[work_out][1]
        return answer

    async def _take_stamp(self) -> object:
        if self._watch.is_instant:
            return self._watch.stamp()
        return await self._in_refresh_thread(self._watch.stamp)

    async def _in_refresh_thread(self, ask: Callable[[], T]) -> T:
        return await run_sync(ask, limiter=self._refresh_threads, abandon_on_cancel=True)


@contextmanager
def answered_within(seconds: float) -> Iterator[None]:
    """Refuses a read that takes longer. Its thread ends when its connection gives up."""
    try:
        with anyio.fail_after(seconds):
            yield
    except TimeoutError:
        cause = f"The database has not answered for {seconds} seconds."
        raise refusal(Code.DATABASE_FAILED, cause, "Check its server.", Unavailable) from None


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service)]
