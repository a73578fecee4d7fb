"""Refusals and warnings, on standard error."""

import sys
from collections.abc import Iterable

from domain.errors import Problem, grouped
from indexledger.text.remedies import COMMAND_LINE


def say(text: str) -> None:
    print(text, file=sys.stderr)


def warn(problems: Iterable[Problem]) -> None:
    report(problems, "Warning: ")


def report(problems: Iterable[Problem], prefix: str = "") -> None:
    """Rows that share a fault share a line."""
    for group in grouped(each.worded(COMMAND_LINE) for each in problems):
        problem = group.problem
        file, column, cause, remedy = problem.file, problem.column, problem.cause, problem.remedy
        place = list(filter(None, (file, group.rows_in_words)))
        if column and file:
            place.append(f"{'key' if file.lower().endswith('.toml') else 'column'} {column}")
        elif column:
            place.append(f"--{column.replace('_', '-')}")
        say(f"{prefix}{', '.join(place)}{': ' if place else ''}{cause} {remedy}".rstrip())
