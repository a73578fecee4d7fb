"""Restatement cases, and the settings that bear on them."""

from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from pydantic import Field

from api import access
from api.paging import Paged
from api.parameters import Body, CaseNumber, DryRun, Minute, Reason, Why
from api.responses import Reads, Writes, gives
from api.schemas import model, page
from indexledger.restatements.cases import Case
from indexledger.restatements.retaking import Retake
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Restatements")


class Approval(Body):
    """A request to approve a case."""

    note: Why = None
    committee: Minute | None = None


class Declining(Approval):
    """A request to decline a case."""

    keep_continuous: bool = Field(False, description="Adjust the divisor. It needs the committee.")


class Adopting(Body):
    """A request to adopt a version of the calculation."""

    version: int = Field(examples=[1])
    note: str = Field(examples=["The release corrects a rounding"])


class Retaking(Body):
    """A request to settle the decisions that would now differ."""

    correct: Reason | None = Field(None, description="Retakes them as a correction, with `note`.")
    note: Why = None
    let_stand: bool = Field(False, description="Settles them as they are, with `note`.")


class FourEyesSetting(Body):
    """A request to turn the four-eyes rule on or off."""

    required: bool = Field(examples=[True])


@dataclass(frozen=True)
class FourEyes:
    """Whether whoever recorded a correction is barred from approving it."""

    required: bool


@dataclass(frozen=True)
class Adopted:
    """What adopting a version of the calculation did.

    The case is null if no published level moves.
    """

    case: Case | None


@router.get("/v1/restatements", response_model=page(Case), openapi_extra=access.STAFF)
async def list_cases(reads: Reads, paged: Paged) -> Response:
    """Oldest first."""
    return await reads.page(
        Case, lambda ledger: paged.by_key(ledger.restatements(), lambda case: f"{case.number:09}")
    )


@router.get("/v1/restatements/{number}", response_model=model(Case), openapi_extra=access.STAFF)
async def get_case(reads: Reads, number: CaseNumber) -> Response:
    """Its cause, its age, who may approve it, and its impact."""
    return await reads.json(lambda ledger: ledger.restatement(number))


@router.get(
    "/v1/restatements/{number}/notice",
    response_class=Response,
    responses=gives("text/plain"),
    openapi_extra=access.READERS,
)
async def get_notice(reads: Reads, number: CaseNumber) -> Response:
    """A decided case, as text for subscribers."""
    return await reads.content(lambda ledger: f"{ledger.notice(number)}\n".encode(), "text/plain")


@router.post(
    "/v1/restatements/{number}/approve", response_model=model(Case), openapi_extra=access.DECIDERS
)
async def approve_case(
    request: Request,
    writes: Writes,
    number: CaseNumber,
    body: Approval | None = None,
    dry_run: DryRun = False,
) -> Response:
    """Republishes the affected days. Only the committee can give a minute."""
    given = _ruling(request, body, dry_run)
    return await writes.json(lambda ledger: ledger.approve(number, **given), dry_run)


@router.post(
    "/v1/restatements/{number}/decline", response_model=model(Case), openapi_extra=access.DECIDERS
)
async def decline_case(
    request: Request,
    writes: Writes,
    number: CaseNumber,
    body: Declining | None = None,
    dry_run: DryRun = False,
) -> Response:
    """Leaves the published days as they stand."""
    given = _ruling(request, body, dry_run)
    return await writes.json(lambda ledger: ledger.decline(number, **given), dry_run)


@router.get("/v1/retake", response_model=model(Retake), openapi_extra=access.STAFF)
async def list_differing_decisions(reads: Reads) -> Response:
    """The decisions that stand, although the facts now in force call for others."""
    return await reads.json(lambda ledger: ledger.unsettled())


@router.post("/v1/retake", response_model=model(Retake), openapi_extra=access.DECIDERS)
async def retake_decisions(
    writes: Writes, body: Retaking | None = None, dry_run: DryRun = False
) -> Response:
    """Decides again, as one correction, what would now differ, or lets it stand."""
    return await writes.json(
        lambda ledger: ledger.retake(**dict(body or ()), dry_run=dry_run), dry_run
    )


@router.post("/v1/calculation", response_model=model(Adopted), openapi_extra=access.COMMITTEE)
async def adopt_calculation(writes: Writes, body: Adopting, dry_run: DryRun = False) -> Response:
    """Moves every index to a version of the calculation."""
    return await writes.json(
        lambda ledger: Adopted(
            ledger.adopt_calculation(body.version, note=body.note, dry_run=dry_run)
        ),
        dry_run,
    )


@router.get("/v1/four-eyes", response_model=model(FourEyes), openapi_extra=access.STAFF)
async def get_four_eyes(reads: Reads) -> Response:
    return await reads.json(lambda ledger: FourEyes(ledger.four_eyes()))


@router.put("/v1/four-eyes", response_model=model(FourEyes), openapi_extra=access.COMMITTEE)
async def set_four_eyes(writes: Writes, body: FourEyesSetting) -> Response:
    def write(ledger: RequestLedger) -> FourEyes:
        ledger.set_four_eyes(body.required)
        return FourEyes(ledger.four_eyes())

    return await writes.json(write, current=lambda ledger: FourEyes(ledger.four_eyes()))


def _ruling(request: Request, body: Approval | None, dry_run: bool) -> dict[str, Any]:
    access.check_minute(request, body.committee if body else None)
    return dict(body or ()) | {"dry_run": dry_run}
