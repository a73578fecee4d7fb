"""A file that can be read in more than one way is refused, never guessed at."""

from domain.errors import BadValue
from domain.problem_codes import Code


class Ambiguous(BadValue):
    """A doubt about the whole file, which happened to come up at one cell.

    `without_row` is the cause for a value that was typed, and so is in no file.
    """

    def __init__(self, cause: str, remedy: str, without_row: str | None = None) -> None:
        super().__init__(cause, remedy, code=Code.AMBIGUOUS_VALUE)
        self.without_row = without_row or cause
