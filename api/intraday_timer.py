"""Publishes indicative levels on the half minute."""

from datetime import UTC, datetime
from functools import partial

import anyio

from api.middleware.logs_and_metrics import log
from api.service import Service
from indexledger.serving.request_ledger import RequestLedger


async def publish_for_ever(service: Service) -> None:
    period = service.settings.intraday_seconds
    while True:
        await anyio.sleep(period - datetime.now(UTC).timestamp() % period)
        # Every server on a ledger lands on the same time, and only the first publishes it.
        at = datetime.fromtimestamp(
            round(service.shared_ledger.now().timestamp() / period) * period, UTC
        )
        try:
            if await service.read(partial(_is_due, service, at)):
                await service.write("intraday", partial(_publish, service, at))
        except Exception:
            log.exception("Indicative levels were not published")


def _is_due(service: Service, at: datetime, ledger: RequestLedger) -> bool:
    # The opens are worked out here, so that the write that follows is short.
    return ledger.trades_are_arriving(at) and bool(
        service.remembered(ledger, RequestLedger.next_opens).sessions
    )


def _publish(service: Service, at: datetime, ledger: RequestLedger) -> None:
    ledger.publish_indicative_levels(service.remembered(ledger, RequestLedger.next_opens), at)
