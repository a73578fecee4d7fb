"""Refusals and warnings, on standard error."""

import sys
from collections.abc import Iterable

from domain.errors import Problem
from indexledger.text.remedies import COMMAND_LINE


def say(text: str) -> None:
    print(text, file=sys.stderr)


def warn(problems: Iterable[Problem]) -> None:
    report(problems, "Warning: ")


def report(problems: Iterable[Problem], prefix: str = "") -> None:
    """Rows that share a fault share a line, which names them all."""
    rows: dict[tuple[str | None, str | None, str, str], list[int]] = {}
    for problem in (each.worded(COMMAND_LINE) for each in problems):
        same = rows.setdefault((problem.file, problem.column, problem.cause, problem.remedy), [])
        same += [problem.row] if problem.row else []
    for (file, column, cause, remedy), numbers in rows.items():
        place = [file] if file else []
        if numbers:
            place.append(f"{'rows' if len(numbers) > 1 else 'row'} {_ranges(numbers)}")
        if column and file:
            place.append(f"{'key' if file.lower().endswith('.toml') else 'column'} {column}")
        elif column:
            place.append(f"--{column.replace('_', '-')}")
        say(f"{prefix}{', '.join(place)}{': ' if place else ''}{cause} {remedy}".rstrip())


def _ranges(numbers: list[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(
        f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )
