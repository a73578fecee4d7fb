"""All that one load's files gave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple

from domain.errors import Problem
from domain.events.bodies import Source
from domain.problem_codes import Code
from indexledger.files.closes import CloseSheet
from indexledger.files.read_options import ReadOptions
from indexledger.files.sheets import Sheet
from indexledger.inputs.columns import Layout


class GivenFile(NamedTuple):
    """A file that facts were read from, with its content as it was given."""

    name: str
    sha256: str
    content: bytes


@dataclass
class ParsedInput:
    """What was read, and all that was wrong with it."""

    withdrawing: bool = False
    """Whether the rows name facts to withdraw."""
    read_options: ReadOptions = field(default_factory=ReadOptions)
    only: Sequence[Layout] = ()
    """The kinds that every table must be one of."""
    progress: Callable[[str, int, int], None] = lambda label, done, total: None
    names_by_file: bool = False
    """Whether a price history that names no security is taken to be named by its file."""
    sheets: list[Sheet | CloseSheet] = field(default_factory=list)
    files: list[GivenFile] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    unreadable: bool = False
    """Whether a whole file was lost, so that checking the others against it would mislead."""

    def source(self, name: str, content: bytes) -> Source:
        """Notes a file, so that the ledger can keep it."""
        self.files.append(file := GivenFile(name, sha256(content).hexdigest(), content))
        return Source(name, file.sha256)

    def lose(self, name: str | None, cause: str, remedy: str) -> None:
        self.lose_to(Problem(cause, remedy, name, code=Code.UNREADABLE_FILE))

    def lose_to(self, problem: Problem) -> None:
        self.problems.append(problem)
        self.unreadable = True
