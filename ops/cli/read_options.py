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
    added = [_parameter(name, option) for name, option in READ_OPTIONS.items()]
    command.__signature__ = own.replace(parameters=[*own.parameters.values()][:-1] + added)  # type: ignore[attr-defined]
    command.__annotations__ |= {each.name: each.annotation for each in added}
    return command


def _parameter(name: str, option: ReadOption) -> Parameter:
    listed = "|".join(option.choices) if len(option.choices) <= _MOST_LISTED else ""
    flag = typer.Option(
        f"--{option.flag.replace('_', '-')}",
        metavar=listed or option.example or None,
        help=option.help,
    )
    kind: Any = list[str] | None if name in REPEATED else str | None if option.example else bool
    default = None if option.example else False
    return Parameter(
        name, Parameter.KEYWORD_ONLY, annotation=Annotated[kind, flag], default=default
    )
