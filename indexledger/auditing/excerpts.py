"""Some rows of a source file, numbered as the facts that came from it number them."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import dropwhile, islice

from domain.errors import BadValue
from indexledger.auditing.sources import SourceFile
from indexledger.files.blocks import Line
from indexledger.files.reader import Upload, tables_in

ROWS_SHOWN = 40
_ROWS_BEFORE = 5


@dataclass
class Excerpt:
    """The first row of one of a file's tables, and the rows around one that is wanted."""

    file: SourceFile
    tables: list[str] = field(default_factory=list)
    table: str = ""
    lines: list[Line] = field(default_factory=list)
    has_more: bool = False


def excerpt(file: SourceFile, content: bytes, table: str | None, row: int) -> Excerpt:
    """A definition is shown line by line. A file that needs options to be read shows nothing."""
    tables = dict(tables_in(Upload(file.name, content)))
    found = Excerpt(
        file, list(tables), table if table and table in tables else next(iter(tables), "")
    )
    with suppress(BadValue, UnicodeDecodeError):
        if tables:
            lines = tables[found.table].lines()
        else:
            lines = ((n, [text]) for n, text in enumerate(content.decode().splitlines(), start=1))
        found.lines += islice(lines, 1)
        found.lines += islice(dropwhile(lambda x: x[0] < row - _ROWS_BEFORE, lines), ROWS_SHOWN)
        found.has_more = next(lines, None) is not None
    return found
