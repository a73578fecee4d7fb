"""The flags that say how to read a file."""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from indexledger.files.read_options import READ_OPTIONS, REPEATED, ReadOption

_MOST_LISTED = 3


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Puts them in place of the command's `**read_options`, in the signature that Typer reads."""
    own = signature(command)
    added = [_parameter(name, hint) for name, hint in READ_OPTIONS.items()]
    command.__signature__ = own.replace(parameters=[*own.parameters.values()][:-1] + added)  # type: ignore[attr-defined]
    command.__annotations__ |= {each.name: each.annotation for each in added}
    return command


def _parameter(name: str, hint: ReadOption) -> Parameter:
    listed = "|".join(hint.choices) if len(hint.choices) <= _MOST_LISTED else ""
    option = typer.Option(
        f"--{hint.flag.replace('_', '-')}", metavar=listed or hint.example or None, help=hint.help
    )
    kind: Any = list[str] | None if name in REPEATED else str | None if hint.example else bool
    default = None if hint.example else False
    return Parameter(
        name, Parameter.KEYWORD_ONLY, annotation=Annotated[kind, option], default=default
    )
