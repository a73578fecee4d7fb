"""Values as text for other programs, and files that are never half written."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from uuid import uuid4

from domain.errors import refusal
from domain.problem_codes import Code

_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)

# A spreadsheet runs text that starts like a formula, and some start a new cell at each semicolon.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])""")


def plain(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def csv_text(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def write_whole(path: Path, parts: Iterable[bytes], for_others: bool = False) -> None:
    """Whoever looks at the path finds all of the file or none. Only its owner can read it, unless
    it is `for_others`, when the umask decides."""
    draft = path.parent / f".indexledger-{uuid4().hex}"
    try:
        descriptor = os.open(draft, _NEW_FILE, 0o666 if for_others else 0o600)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.writelines(parts)
                file.flush()
                os.fsync(descriptor)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise refusal(
            Code.CANNOT_WRITE, f"{path} cannot be written: {error.strerror}.", "Check its folder."
        ) from None


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _FORMULA.sub("'", value)
    return "" if value is None else plain(value)
