"""Refusals and warnings. Each says what is wrong, where, and what to do next."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from difflib import get_close_matches
from itertools import groupby
from typing import NamedTuple

from domain.problem_codes import Code
from domain.remedies import Wording, phrase, worded

_MOST_NAMED = 5


@dataclass(frozen=True)
class Problem:
    """One reason for a refusal or a warning. The first line of a file is row 1."""

    cause: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None
    code: Code = Code.REFUSED

    def after(self, introduction: str) -> "Problem":
        """The same problem, with some words before its cause."""
        return replace(self, cause=phrase(introduction, self.cause))

    def worded(self, wording: Wording) -> "Problem":
        """The same problem, as one interface says it."""
        return replace(self, cause=worded(self.cause, wording), remedy=worded(self.remedy, wording))

    def __str__(self) -> str:
        parts = (self.file, self.row and f"row {self.row}", self.column and f"column {self.column}")
        place = ", ".join(part for part in parts if part)
        text = f"{self.cause} {self.remedy}".strip()
        return f"{place}: {text}" if place else text


class ProblemGroup(NamedTuple):
    """One problem, and all the rows that have it."""

    problem: Problem
    rows: list[int]

    @property
    def row_numbers(self) -> str:
        """The first few, and a count of the rest."""
        runs = [
            [n for _, n in run] for _, run in groupby(enumerate(self.rows), lambda x: x[1] - x[0])
        ]
        named = [f"{x[0]}-{x[-1]}" if x[2:] else ", ".join(map(str, x)) for x in runs[:_MOST_NAMED]]
        rest = sum(map(len, runs[_MOST_NAMED:]))
        return ", ".join(named) + (f" and {rest:,} more" if rest else "")

    @property
    def rows_in_words(self) -> str:
        return f"{'rows' if self.rows[1:] else 'row'} {self.row_numbers}" if self.rows else ""

    def __str__(self) -> str:
        file = ", ".join(filter(None, (self.problem.file, self.rows_in_words)))
        return str(replace(self.problem, file=file, row=None))


def grouped(problems: Iterable[Problem]) -> list[ProblemGroup]:
    """Rows with one fault share a group. So do the rest, once a few values have shown a fault."""
    groups: dict[object, ProblemGroup] = {}
    causes: dict[object, set[str]] = defaultdict(set)
    for problem in problems:
        # The remedy for an unknown ticker may suggest another, and so differs for each.
        remedy = "" if problem.code is Code.UNKNOWN_SECURITY else problem.remedy
        fault = problem.file, problem.column, problem.code, remedy
        if len(causes[fault]) < _MOST_NAMED or not problem.row:
            causes[fault].add(problem.cause)
        if problem.cause not in causes[fault]:
            problem = replace(problem, cause="The same goes for other values.", remedy="")
        group = groups.setdefault((fault, problem.cause), ProblemGroup(problem, []))
        if problem.row and problem.row not in group.rows[-1:]:
            group.rows.append(problem.row)
    return list(groups.values())


class LedgerError(Exception):
    """A refusal. The ledger recorded nothing."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, grouped(self.problems)))


class NotFound(LedgerError):
    """A refusal because what was asked for is not in the ledger."""


class Conflict(LedgerError):
    """A refusal of a sound request, because something recorded before it stands in its way."""


class Unavailable(LedgerError):
    """A refusal whose fault is the database's, and not the request's."""


class Busy(Conflict):
    """A refusal because another writer has the ledger. The same request may succeed later."""


def refusal(
    code: Code, cause: str, remedy: str, kind: type[LedgerError] = LedgerError
) -> LedgerError:
    return kind(Problem(cause, remedy, code=code))


class BadValue(Exception):
    """A value that cannot be accepted. Whoever catches this knows the file and the row."""

    def __init__(
        self, cause: str, remedy: str, column: str | None = None, code: Code = Code.BAD_VALUE
    ) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.column, self.code = cause, remedy, column, code

    def in_column(self, column: str | None) -> "BadValue":
        return BadValue(self.cause, self.remedy, column, self.code)

    def problem(self, file: str | None = None, row: int | None = None) -> Problem:
        return Problem(self.cause, self.remedy, file, row, self.column, code=self.code)


class Blocked(LedgerError):
    """An index cannot be calculated on a day.

    `fact` is the id of a fact that cannot be applied. Without one, a fact is still to come.
    """

    def __init__(
        self, day: date, code: Code, cause: str, remedy: str, fact: str | None = None
    ) -> None:
        super().__init__(Problem(cause, remedy, code=code))
        self.day, self.fact = day, fact

    @classmethod
    def by(cls, problem: Problem, day: date) -> "Blocked":
        return cls(day, problem.code, problem.cause, problem.remedy)

    @property
    def problem(self) -> Problem:
        return self.problems[0]


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question to put before a remedy when `word` looks like a slip for a known word."""
    spellings = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), spellings, n=1, cutoff=0.7)
    return f"Did you mean {spellings[near[0]]}? " if near else ""
