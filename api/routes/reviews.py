"""Reviews. A reader is shown only those that have been announced."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import Path, Query, Request, Response
from pydantic import Field

from api import access
from api.paging import Page, Paged
from api.parameters import Body, Day, From, IndexId, Minute, To, Why
from api.responses import Reads, Writes
from api.schemas import model, page
from domain.reviews.timetable import ReviewDates
from indexledger.dissemination.announcements import ReviewSummary
from indexledger.reviews.queries import Drift
from indexledger.reviews.reports import Review
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Reviews")


class OverrideRequest(Body):
    """A request to override a review."""

    security: str = Field(examples=["KEA"])
    member: bool | None = Field(description="In, out or, if null, as the rules say.")
    reason: str = Field(examples=["Its allotment is disputed"])
    effective: Day | None = Field(None, description="By default, the next quarterly review's.")


class ReviewApproval(Body):
    """A request to approve the reviews that wait."""

    committee: Minute
    note: Why = None
    indices: list[str] = Field([], description="By default, all that wait.", examples=[[]])


@dataclass(frozen=True)
class Steered:
    """The effective date of the review concerned, by index."""

    reviews: dict[str, date]


@router.get("/v1/timetable", response_model=page(ReviewDates), openapi_extra=access.READERS)
async def list_review_dates(
    reads: Reads,
    paged: Paged,
    year: Annotated[int, Query(examples=[2024])],
    index: Annotated[str | None, Query(description="By default, the NZX 50's.")] = None,
    rulebook: Annotated[str | None, Query(description="In place of an index: nzx or sp.")] = None,
) -> Response:
    """A year's review dates."""

    def read(ledger: RequestLedger) -> Page:
        found = ledger.timetable(year, index=index, rulebook=rulebook)
        return paged.by_key(found, lambda dates: str(dates.effective))

    return await reads.page(ReviewDates, read)


@router.get(
    "/v1/indices/{id}/reviews", response_model=page(ReviewSummary), openapi_extra=access.READERS
)
async def list_reviews(
    request: Request, reads: Reads, index: IndexId, paged: Paged, start: From = None, end: To = None
) -> Response:
    """Those taken, by effective date. A reader gets only those that have been announced."""
    announced_only = not access.may(request.scope, access.STAFF)

    def read(ledger: RequestLedger) -> Page:
        found = ledger.review_summaries(index, start, end, announced_only)
        return paged.by_key(found, lambda review: str(review.effective))

    return await reads.page(ReviewSummary, read)


@router.get(
    "/v1/indices/{id}/reviews/{effective}", response_model=model(Review), openapi_extra=access.STAFF
)
async def get_review(
    reads: Reads, index: IndexId, effective: Annotated[Day, Path(examples=["2024-06-24"])]
) -> Response:
    """Each security's figures, its outcome and the deciding clause."""
    return await reads.json(lambda ledger: ledger.review(index, effective))


@router.get(
    "/v1/indices/{id}/review-preview", response_model=model(Review), openapi_extra=access.STAFF
)
async def preview_review(reads: Reads, index: IndexId, effective: Day | None = None) -> Response:
    """A coming review, by default the next quarterly, as the latest facts would decide it."""
    return await reads.json(lambda ledger: ledger.preview_review(index, effective))


@router.get("/v1/indices/{id}/share-drift", response_model=page(Drift), openapi_extra=access.STAFF)
async def list_share_drift(reads: Reads, index: IndexId, paged: Paged) -> Response:
    """How near each constituent is to a 5% share update, by ticker."""

    def read(ledger: RequestLedger) -> Page:
        rows = sorted(ledger.share_drift(index), key=lambda row: row.security)
        return paged.by_key(rows, lambda row: row.security)

    return await reads.page(Drift, read)


@router.post(
    "/v1/indices/{id}/overrides", response_model=model(Steered), openapi_extra=access.COMMITTEE
)
async def override_review(writes: Writes, index: IndexId, body: OverrideRequest) -> Response:
    """Puts a security in or out at a coming review."""
    return await writes.json(lambda ledger: Steered({index: ledger.override(index, **dict(body))}))


@router.post("/v1/review-approvals", response_model=model(Steered), openapi_extra=access.COMMITTEE)
async def approve_reviews(writes: Writes, body: ReviewApproval) -> Response:
    """Lets reviews that wait for the Index Committee take effect."""
    return await writes.json(
        lambda ledger: Steered(
            ledger.approve_reviews(*body.indices, committee=body.committee, note=body.note)
        )
    )
