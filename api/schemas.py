"""JSON and its schema, from the types that the ledger returns. The fields are those of the CLI."""

from dataclasses import is_dataclass
from decimal import Decimal
from functools import cache, reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from msgspec import Struct
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema, create_model

from api.examples import EXAMPLES, MEANINGS, SUMMARIES
from domain.problem_codes import Code
from indexledger.files.writing import plain

Exact = Annotated[
    Decimal,
    PlainSerializer(plain, return_type=str),  # Pydantic's own would write zero as 0E-10.
    WithJsonSchema({"type": "string", "format": "decimal", "pattern": r"^-?\d+(\.\d+)?$"}),
]


_CONFIG = ConfigDict(from_attributes=True)


@cache
def model(kind: Any) -> type[BaseModel]:
    fields: dict[str, Any] = {
        name: (_on_the_wire(hint), _field(kind, name))
        for name, hint in get_type_hints(kind).items()
    }
    summary = SUMMARIES.get(kind.__name__, "")
    return create_model(kind.__name__, __config__=_CONFIG, __doc__=summary, **fields)


@cache
def page(kind: Any) -> type[BaseModel]:
    return create_model(
        f"{kind.__name__}Page",
        __config__=_CONFIG,
        items=(_on_the_wire(list[kind]), ...),
        next_cursor=(str | None, Field(description=MEANINGS["next_cursor"], examples=[None])),
    )


def encode(value: object, schema: type[BaseModel] | None = None) -> bytes:
    kind: Any = type(value)
    return (schema or model(kind)).model_validate(value).model_dump_json().encode()


def _field(kind: type, name: str) -> Any:
    own = f"{kind.__name__}.{name}"
    examples = [EXAMPLES[key] for key in (own, name) if key in EXAMPLES][:1]
    return Field(description=MEANINGS.get(own) or MEANINGS.get(name), examples=examples or None)


def _on_the_wire(hint: Any) -> Any:
    if hint is Decimal:
        return Exact
    if hint is Code:
        return str  # A client must take the codes that a later release adds.
    if origin := get_origin(hint):
        parts = tuple(map(_on_the_wire, get_args(hint)))
        return reduce(or_, parts) if origin is UnionType else origin[parts]
    is_record = is_dataclass(hint) or (isinstance(hint, type) and issubclass(hint, Struct))
    return model(hint) if is_record else hint
