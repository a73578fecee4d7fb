"""A server's close: worked out while reading, and then written."""

from collections.abc import Awaitable, Callable
from contextlib import suppress

from fastapi import Response

from api.service import Service
from indexledger.arguments import Day, optional
from indexledger.inputs import cells
from indexledger.prepared_close.preparation import OutOfDate, PreparedClose


async def closed(
    service: Service,
    through: Day | None,
    with_changes: bool,
    write: Callable[[PreparedClose], Awaitable[Response]],
) -> Response:
    prepared = PreparedClose(optional("through", cells.day, through), with_changes)
    while True:
        await service.read(lambda ledger: ledger.prepare_close(prepared))
        with suppress(OutOfDate):
            return await write(prepared)
