"""Progress on standard error: a bar on a terminal, and otherwise a line every few seconds."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BETWEEN_LINES = 2


class _Display:
    """A progress bar on standard error."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._last_line = stack, monotonic()
        self._bar: Progress | None = None

    def __call__(self, label: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            bar = self._bar or self._start_bar()
            bar.update(bar.task_ids[0], description=label, completed=done, total=total)
        elif monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = monotonic()
            print(f"{label} ({done / total:.0%})", file=sys.stderr, flush=True)

    def _start_bar(self) -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        label = TextColumn("{task.description}", markup=False)
        columns = SpinnerColumn(), label, BarColumn(), TimeElapsedColumn()
        self._bar = Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._bar.add_task("")
        return self._stack.enter_context(self._bar)


@contextmanager
def progress_display() -> Iterator[Callable[[str, int, int], None]]:
    with ExitStack() as stack:
        yield _Display(stack)
