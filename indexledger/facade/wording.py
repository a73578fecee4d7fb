"""Puts the problems that leave the Ledger's methods into words."""

from collections.abc import Callable
from functools import wraps
from inspect import isfunction
from typing import Any, TypeVar

from domain.errors import LedgerError
from indexledger.text.remedies import COMMAND_LINE, reword

Class = TypeVar("Class", bound=type)


def words_its_problems(methods: Class) -> Class:
    """Makes each public method word its refusals and warnings as the command line does."""
    for name, member in list(vars(methods).items()):
        if isinstance(member, staticmethod):
            setattr(methods, name, staticmethod(_worded(member.__func__)))
        elif isfunction(member) and not name.startswith("_"):
            setattr(methods, name, _worded(member))
    return methods


def _worded(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def worded(*arguments: Any, **options: Any) -> Any:
        try:
            result = method(*arguments, **options)
        except LedgerError as error:
            reword(error, COMMAND_LINE)
            raise
        reword(result, COMMAND_LINE)
        return result

    return worded
