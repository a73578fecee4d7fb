"""Health, readiness and metrics."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, time

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from api import access, schemas
from api.responses import JSON, Reads, gives
from api.service import READY_SECONDS, Service, answered_within
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Monitoring")


@dataclass(frozen=True)
class Health:
    """The answer to a check of health or of readiness."""

    status: str


@router.get("/healthz", response_model=schemas.model(Health), openapi_extra=access.OPEN)
async def check_health() -> Response:
    """The process answers. It does not touch the ledger."""
    return Response(schemas.encode(Health("ok")), media_type=JSON)


@router.get("/readyz", response_model=schemas.model(Health), openapi_extra=access.OPEN)
async def check_readiness(reads: Reads) -> Response:
    """The ledger can be read, and its read tables are level with its commits. Otherwise 503."""
    with answered_within(READY_SECONDS):
        await reads.service.read(lambda ledger: ledger.commit)
    return Response(schemas.encode(Health("ready")), media_type=JSON)


@router.get(
    "/metrics", response_class=Response, responses=gives("text/plain"), openapi_extra=access.READERS
)
async def get_metrics(request: Request, reads: Reads) -> Response:
    """In Prometheus's text format."""
    gauges = await reads.service.read(lambda ledger: _Gauges(reads.service, ledger))
    text = generate_latest(request.app.state.registry) + generate_latest(gauges)
    return Response(text, media_type=CONTENT_TYPE_LATEST)


class _Gauges:
    """The ledger's own metrics, as Prometheus collects them."""

    def __init__(self, service: Service, ledger: RequestLedger) -> None:
        def gauge(name: str, meaning: str, value: float) -> Metric:
            return GaugeMetricFamily(f"indexledger_{name}", meaning, value)

        closed = GaugeMetricFamily(
            "indexledger_last_close_timestamp_seconds",
            "The last day published, as midnight UTC.",
            labels=["index"],
        )
        for name, day in ledger.last_closes().items():
            closed.add_metric([name], datetime.combine(day, time.min, UTC).timestamp())
        indicative = [level.published_at.timestamp() for level in ledger.latest_indicative_levels()]
        self._metrics = [
            gauge("commit", "The latest commit.", ledger.commit),
            gauge("open_cases", "Undecided cases.", bool(ledger.open_case())),
            gauge("open_streams", "Streams of the feed.", sum([*service.streams.values()])),
            gauge(
                "last_indicative_timestamp_seconds",
                "When indicative levels were last published.",
                max(indicative, default=0),
            ),
            closed,
        ]

    def collect(self) -> Iterable[Metric]:
        return self._metrics
