"""The parameters that routes share."""

from datetime import date
from inspect import Parameter, Signature
from typing import Annotated, Any, Literal

from fastapi import Depends, Path, Query
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from api.remedies import API
from domain.errors import BadValue
from indexledger.files.read_options import (
    READ_OPTIONS,
    REPEATED,
    ReadOption,
    ReadOptions,
    parse_read_options,
)
from indexledger.inputs import cells


def _day(text: Any) -> date:
    # Pydantic's own parser would take a number as seconds since 1970.
    try:
        return text if isinstance(text, date) else cells.day(str(text))
    except BadValue as bad:
        raise ValueError(str(bad.problem().worded(API))) from None


Day = Annotated[date, BeforeValidator(_day)]
Reason = Literal["price", "missed-action", "late-announcement", "misapplied", "other"]

IndexId = Annotated[str, Path(alias="id", examples=["KIWI3"], description="The index's id.")]
Indices = Annotated[
    list[str], Query(alias="index", default_factory=list, description="By default, every index.")
]
CaseNumber = Annotated[int, Path(examples=[1], description="The case's number.")]
From = Annotated[Day | None, Query(alias="from", description="The first day.")]
To = Annotated[Day | None, Query(alias="to", description="The last day.")]
OnDay = Annotated[Day | None, Query(alias="date", description="By default, the latest close.")]
View = Annotated[
    Literal["published", "original", "corrected"],
    Query(description="As it stands, as first published, or on the corrected facts."),
]
KnownAt = Annotated[
    str | None,
    Query(
        description="A commit, or a time (UTC if it has no offset): answer as it would have then."
    ),
]
Series = Literal["capital", "gross", "gwi"] | None
Format = Annotated[Literal["json", "csv"], Query(alias="format", description="CSV is not paged.")]
DryRun = Annotated[bool, Query(description="Show the effect, and record nothing.")]
Correct = Annotated[Reason | None, Query(description="Makes it a correction, with `note`.")]
Note = Annotated[str | None, Query(description="Why it is corrected, in your words.")]
Withdraw = Annotated[bool, Query(description="Withdraw the facts. Needs `correct` and `note`.")]

Confirm = Annotated[
    str | None, Query(description="A reason for confirming whatever this would leave held.")
]


def _read_options(**given: Any) -> ReadOptions:
    return parse_read_options(**given)


def _read_option_parameter(name: str, option: ReadOption) -> Parameter:
    kind: Any = list[str] if name in REPEATED else str | None if option.example else bool
    choices = f" One of: {', '.join(option.choices)}." if option.choices else ""
    query = Query(alias=option.flag, description=option.help + choices)
    default: object = [] if name in REPEATED else None if option.example else False
    return Parameter(
        name, Parameter.KEYWORD_ONLY, annotation=Annotated[kind, query], default=default
    )


# FastAPI reads a dependency's parameters from its signature.
_read_options.__signature__ = Signature(  # type: ignore[attr-defined]
    [_read_option_parameter(*each) for each in READ_OPTIONS.items()]
)
FileOptions = Annotated[ReadOptions, Depends(_read_options)]

Why = Annotated[str | None, Field(description="Why, in your words.", examples=["Checked"])]
Minute = Annotated[
    str, Field(description="The Index Committee's minute.", examples=["Minute 2024/12"])
]


def _without_docstring(schema: dict[str, Any]) -> None:
    """The route describes its request."""
    schema.pop("description", None)


class Body(BaseModel):
    """A request's JSON, which may have no unknown field."""

    model_config = ConfigDict(extra="forbid", json_schema_extra=_without_docstring)
