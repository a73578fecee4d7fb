"""What one server shares between its requests."""

from collections import Counter
from collections.abc import Callable
from threading import Lock
from typing import Annotated, Any, TypeVar

import anyio
from anyio.to_thread import run_sync
from fastapi import Depends, Request

from api.problems import refuse
from api.settings import Settings
from indexledger.dissemination.manifests import signing_key
from indexledger.serving.request_ledger import RequestLedger
from indexledger.serving.shared_ledger import SharedLedger

T = TypeVar("T")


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

    async def refresh(self) -> None:
        """Catches up with every write that has committed, by whatever process."""
        if await self._take_stamp() == self._stamp:
            return
        async with self._refreshing:
            if (stamp := await self._take_stamp()) != self._stamp:
                state = await run_sync(
                    self.shared_ledger.version_and_keyring, limiter=self._refresh_threads
                )
                (self.version, self.keyring), self._stamp = state, stamp

    async def read(self, use_case: Callable[[RequestLedger], T]) -> T:
        def in_transaction() -> T:
            with self.shared_ledger.for_request() as ledger:
                return use_case(ledger)

        return await run_sync(in_transaction)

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
        return await run_sync(self._watch.stamp, limiter=self._refresh_threads)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service)]
