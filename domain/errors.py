"""Refusals. Each says what is wrong, where, and what to do next."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One reason for a refusal or a warning. The first line of a file is row 1."""

    cause: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = (self.file, self.row and f"row {self.row}", self.column and f"column {self.column}")
        place = ", ".join(part for part in parts if part)
        text = f"{self.cause} {self.remedy}".strip()
        return f"{place}: {text}" if place else text


class LedgerError(Exception):
    """The ledger refused a request, and recorded nothing."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NotFound(LedgerError):
    """What was asked for is not in the ledger."""


class Conflict(LedgerError):
    """The request is sound, but something recorded before it stands in its way."""


class Unavailable(LedgerError):
    """The fault is the database's, and not the request's."""


class Busy(Conflict):
    """Another writer has the ledger, so the same request may succeed later."""


def refusal(cause: str, remedy: str, kind: type[LedgerError] = LedgerError) -> LedgerError:
    return kind(Problem(cause, remedy))


class BadValue(Exception):
    """A value that cannot be accepted. Whoever catches this knows the file and the row."""

    def __init__(self, cause: str, remedy: str, column: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.column = cause, remedy, column


class Blocked(LedgerError):
    """An index cannot be calculated on a day.

    `fact` is the id of a fact that cannot be applied. Without one, a fact is still to come.
    """

    def __init__(self, day: date, cause: str, remedy: str, fact: str | None = None) -> None:
        super().__init__(Problem(cause, remedy))
        self.day, self.fact = day, fact


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question to put before a remedy when `word` looks like a slip for a known word."""
    spellings = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), spellings, n=1, cutoff=0.7)
    return f"Did you mean {spellings[near[0]]}? " if near else ""
