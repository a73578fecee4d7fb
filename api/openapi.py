"""The OpenAPI document: FastAPI's own, with the roles, the refusals and the headers added."""

from typing import Any

from api import schemas
from api.problems import MEDIA_TYPE, ProblemDocument
from api.settings import Settings

DESCRIPTION = """\
Levels, holdings and history of equity indices, and the recording of the facts behind them.

- Send `Authorization: Bearer TOKEN`. Make a token with `indexledger token create NAME --role ROLE`.
- Figures that must be exact are strings. Counts of shares are integers.
- A refusal is an RFC 9457 problem document, and nothing was recorded.
- A list has `items` and a `next_cursor`.
- A write with an `Idempotency-Key` can be sent again safely for seven days.

The examples are simulated. indexledger is not affiliated with NZX, S&P or Morningstar.
"""

_COMMIT = {"description": "The latest commit.", "schema": {"type": "integer"}}

_WITHOUT_ETAG = ("/stream", "/intraday", "/verification", "/pack", "/export", "/{sha256}")
_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "required": False,
    "schema": {"type": "string"},
}


def complete(document: dict[str, Any], settings: Settings) -> None:
    components = document["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    problem = schemas.model(ProblemDocument).model_json_schema(
        ref_template="#/components/schemas/{model}", mode="serialization"
    )
    components["schemas"] |= problem.pop("$defs") | {"ProblemDocument": problem}
    for name in ("HTTPValidationError", "ValidationError"):
        del components["schemas"][name]
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            responses = operation["responses"]
            responses.pop("422", None)
            responses["4XX"] = {"description": "Refused", "content": content}
            responses["503"] = {"description": "The ledger cannot be used", "content": content}
            if path.startswith("/v1/") and not path.endswith("/stream"):
                responses["200"]["headers"] = {"Ledger-Commit": _COMMIT}
            if method == "get" and path.startswith("/v1/") and not path.endswith(_WITHOUT_ETAG):
                responses["304"] = {"description": "It still has the ETag in If-None-Match"}
                responses["200"]["headers"]["ETag"] = {"schema": {"type": "string"}}
                operation["parameters"] = [*operation.get("parameters", ()), _IF_NONE_MATCH]
            who = ", ".join(operation["x-roles"]) or "anyone"
            if settings.public and operation.get("x-public"):
                who, operation["security"] = "anyone", [*operation["security"], {}]
            operation["description"] = f"{operation.get('description', '')}\n\nFor: {who}.".strip()
