"""Refusals as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from api import schemas
from api.remedies import API
from domain.errors import Busy, Conflict, LedgerError, NotFound, Problem, Unavailable
from domain.problem_codes import Code

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 1_000

_KINDS = {
    "bad-request": (400, "The request cannot be read"),
    "unauthenticated": (401, "A valid token is needed"),
    "forbidden": (403, "This role may not do that"),
    "not-found": (404, "Not found"),
    "method-not-allowed": (405, "Method not allowed"),
    "conflict": (409, "It conflicts with what is on record"),
    "busy": (409, "Another writer has the ledger"),
    "verification-failed": (409, "The ledger does not verify"),
    "precondition-failed": (412, "It is not as If-Match says"),
    "too-large": (413, "The request is too large"),
    "refused": (422, "Refused"),
    "too-many": (429, "Too many at once"),
    "fault": (500, "The server has a fault"),
    "unavailable": (503, "The ledger cannot be used"),
}
_KIND_OF = {Busy: "busy", Conflict: "conflict", NotFound: "not-found", LedgerError: "refused"}
_CODES = {"refused": Code.BAD_ARGUMENT, "fault": Code.UNEXPECTED_ERROR}
"""For a refusal by the server itself. Any other kind is its own code."""
_HEADERS = {
    "unauthenticated": {"WWW-Authenticate": "Bearer"},
    **{kind: {"Retry-After": "5"} for kind in ("busy", "too-many", "unavailable")},
}

_log = logging.getLogger("indexledger")


@dataclass(frozen=True)
class ProblemDocument:
    """A refusal, as RFC 9457 has it. Nothing was recorded."""

    type: str
    title: str
    status: int
    detail: str
    code: str
    errors: list[Problem]
    errors_omitted: int


class Refusal(HTTPException):
    """An HTTPException, as FastAPI lets no other kind out of reading a body."""

    def __init__(
        self, kind: str, *problems: Problem, headers: Mapping[str, str] | None = None
    ) -> None:
        self.kind, self.problems = kind, problems
        status, self.title = _KINDS[kind]
        super().__init__(status, headers={**_HEADERS.get(kind, {}), **(headers or {})})

    def response(self) -> Response:
        errors = [problem.worded(API) for problem in self.problems[:MOST_ERRORS]]
        others = len(self.problems) - 1
        document = ProblemDocument(
            type=f"urn:indexledger:{self.kind}",
            title=self.title,
            status=self.status_code,
            detail=f"{errors[0]} There are {others:,} more errors." if others else str(errors[0]),
            code=errors[0].code,
            errors=errors,
            errors_omitted=len(self.problems) - len(errors),
        )
        return Response(schemas.encode(document), self.status_code, self.headers, MEDIA_TYPE)


def refuse(kind: str, cause: str, remedy: str, column: str | None = None) -> Refusal:
    code = _CODES.get(kind) or Code(kind)
    return Refusal(kind, Problem(cause, remedy, column=column, code=code))


def as_refusal(error: Exception, is_staff: bool) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, Unavailable):
        _log.error("The ledger cannot be used", extra={"fields": {"cause": str(error)}})
        vague = Problem(
            "The ledger cannot be read just now.",
            "Try again, or tell its operator.",
            code=Code.DATABASE_FAILED,
        )
        return Refusal("unavailable", *(error.problems if is_staff else [vague]))
    if isinstance(error, LedgerError):
        kind = next(name for each, name in _KIND_OF.items() if isinstance(error, each))
        return Refusal(kind, *error.problems)
    if isinstance(error, RequestValidationError):
        return Refusal("refused", *map(_invalid, error.errors()))
    if isinstance(error, HTTPException):
        kind = {404: "not-found", 405: "method-not-allowed"}.get(error.status_code, "bad-request")
        cause = f"{error.detail or HTTPStatus(error.status_code).phrase}".rstrip(".") + "."
        return Refusal(
            kind,
            Problem(cause, "/docs lists the routes.", code=Code(kind)),
            headers=error.headers,
        )
    return refuse(
        "fault", "The server failed.", "Give its operator this response's X-Request-Id header."
    )


def _invalid(error: Mapping[str, object]) -> Problem:
    place, cause = error["loc"], str(error["msg"]).removeprefix("Value error, ")
    assert isinstance(place, Sequence)
    names = [_printable(part) for part in place[1:] if isinstance(part, str)]
    rows = [part + 1 for part in place if isinstance(part, int) and error["type"] != "json_invalid"]
    remedy = {
        "string_type": 'Write it in quotes. A number goes as text, like "2.92", to stay exact.',
        "extra_forbidden": "Check its spelling.",
        "model_attributes_type": "Send a JSON object, with Content-Type: application/json.",
        "value_error": "",
    }.get(str(error["type"]), "/docs shows what the route takes.")
    cause = _printable(cause).rstrip(".") + "."
    return Problem(
        cause,
        remedy,
        row=rows[0] if rows else None,
        column=names[-1] if names else None,
        code=Code.BAD_ARGUMENT,
    )


def _printable(text: str) -> str:
    return text[:500].encode(errors="replace").decode()
