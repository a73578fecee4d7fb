"""Finds files, decodes them, and recognises each one's kind from its header."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from domain.errors import BadValue, Problem, refusal, suggestion
from domain.events import Source
from indexledger.files.cells import shown
from indexledger.files.closes import CloseSheet, read_closes
from indexledger.files.definitions import read_definition
from indexledger.files.forms import FORMS
from indexledger.files.layouts import ACTION_ALIASES, CLOSES, LAYOUTS, Layout
from indexledger.files.sheets import Line, Place, Sheet, read_sheet

_SUFFIXES = (".csv", ".tsv", ".toml")
_ROWS_BETWEEN_REPORTS = 100_000
_TOML = re.compile(r"(\s*+#.*+)*+\s*+(\[\[indices\]\]|[a-z_]+ *= *[\"'\[\d])")
"""How a definition starts, for one that is sent with no name."""


class Upload(NamedTuple):
    name: str
    content: bytes


@dataclass
class Reading:
    """What was read, and all that was wrong with it."""

    withdrawing: bool = False
    """Whether the rows name facts to withdraw."""
    sheets: list[Sheet | CloseSheet] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    unreadable: bool = False
    """Whether a whole file was lost, so that checking the others against it would mislead."""


def read_paths(
    paths: Iterable[Path], progress: Callable[[str, int, int], None], withdrawing: bool = False
) -> Reading:
    reading = Reading(withdrawing)
    files = list(
        {file.resolve(): file for path in paths for file in _files(path, reading)}.values()
    )
    names = [file.name for file in files]
    for file in files:
        name = file.name if names.count(file.name) == 1 else str(file)
        name = name.encode(errors="replace").decode()
        try:
            _read_upload(Upload(name, file.read_bytes()), reading, progress)
        except OSError as error:
            _lose(reading, str(file), f"It cannot be read: {error.strerror}.", "Check the path.")
    return reading


def read_uploads(uploads: Iterable[Upload], withdrawing: bool = False) -> Reading:
    reading = Reading(withdrawing)
    for upload in dict.fromkeys(uploads):
        _read_upload(upload, reading, lambda *_: None)
    return reading


def read_fields(kind: str, fields: Mapping[str, object], withdrawing: bool = False) -> Reading:
    """One fact, read as the only row of a table."""
    form = FORMS.get(ACTION_ALIASES.get(kind, kind))
    if form is None:
        raise refusal(
            f"{shown(kind)} is not a kind of fact.",
            f"{suggestion(kind, FORMS)}Use one of: {', '.join(FORMS)}.",
        )
    known = [column.name for column in form.fields]
    given = {name.rstrip("_"): str(value) for name, value in fields.items() if value is not None}
    for name in given.keys() - known:
        raise refusal(
            f"A {kind} has no {name}.", f"{suggestion(name, known)}It takes: {', '.join(known)}."
        )
    cells = dict.fromkeys(known, "") | given | form.fixed
    if not any(cell.strip() for cell in cells.values()):
        raise refusal(f"The {kind} has no values.", f"It takes: {', '.join(known)}.")
    reading = Reading(withdrawing)
    _read_table(Source("record"), form.layout, list(cells), [(0, list(cells.values()))], reading)
    return reading


def _files(path: Path, reading: Reading) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        inside = sorted(child for child in path.iterdir() if not child.name.startswith("."))
    except OSError as error:
        _lose(reading, str(path), f"It cannot be read: {error.strerror}.", "Check the path.")
        return []
    files = [child for child in inside if child.suffix.lower() in _SUFFIXES]
    if not files:
        _lose(reading, str(path), "The folder has no .csv, .tsv or .toml file.", "Name another.")
    for child in inside:
        if files and child not in files and child.is_file() and child.suffix not in (".md", ".db"):
            cause = "Left out: only .csv, .tsv and .toml files are taken from a folder."
            reading.warnings.append(Problem(cause, "To load it, name it.", child.name))
    return files


def _lose(reading: Reading, name: str, cause: str, remedy: str) -> None:
    reading.problems.append(Problem(cause, remedy, name))
    reading.unreadable = True


def _read_upload(
    upload: Upload, reading: Reading, progress: Callable[[str, int, int], None]
) -> None:
    name, content = upload
    try:
        _read_file(Source(name, sha256(content).hexdigest()), content, reading, progress)
    except BadValue as bad:
        _lose(reading, name, bad.cause, bad.remedy)


def _read_file(
    source: Source, content: bytes, reading: Reading, progress: Callable[[str, int, int], None]
) -> None:
    text = _decode(content)
    if source.name.lower().endswith(".toml") or _TOML.match(text):
        reading.sheets.append(read_definition(source, text, reading.problems))
        return
    lines = _lines(text, lambda done, total: progress(f"Reading {source.name}", done, total))
    header_row, titles = next((line for line in lines if "".join(line[1]).strip()), (0, []))
    if not titles:
        raise BadValue("The file is empty.", "Give it a header and rows, or leave it out.")
    header = [re.sub(r"[\s-]+", "_", title.strip().lower()) for title in titles]
    layout = _recognise(header)
    _check_header(Place(source, header_row), layout, header, reading)
    _read_table(source, layout, header, lines, reading)


def _read_table(
    source: Source, layout: Layout, header: list[str], lines: Iterable[Line], reading: Reading
) -> None:
    if layout is CLOSES:
        reading.sheets.append(read_closes(source, header, lines, reading.problems))
    else:
        layout = layout.for_withdrawal() if reading.withdrawing else layout
        reading.sheets.append(read_sheet(source, layout, header, lines, reading.problems))


def _decode(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    remedy = 'Save it as UTF-8 text, which a spreadsheet calls "CSV UTF-8".'
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise BadValue(f"Row {row} is not UTF-8 text.", remedy) from None
    if "\0" in text:
        raise BadValue("It is not UTF-8 text.", remedy)
    return text


def _lines(text: str, progress: Callable[[int, int], None]) -> Iterator[Line]:
    first = re.search(r"[^\r\n]*\w[^\r\n]*", text[:10_000])
    delimiter = max(",;\t", key=(first[0] if first else "").count)
    stream = io.StringIO(text, newline="")
    reader = csv.reader(
        stream, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True
    )
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if not number % _ROWS_BETWEEN_REPORTS:
                progress(stream.tell(), len(text))
            yield number, cells
    except csv.Error as error:
        raise BadValue(
            f"Row {number + 1} is not valid CSV: {error}.", "Check its quotation marks."
        ) from None


def _recognise(header: list[str]) -> Layout:
    def missing(layout: Layout) -> list[str]:
        return [column.name for column in layout.required if column.name not in header]

    fitting = [layout for layout in LAYOUTS if not missing(layout)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        kinds = " and ".join(layout.kind for layout in fitting)
        raise BadValue(f"Its header fits both {kinds}.", "Put each kind in a file of its own.")
    nearest = max(LAYOUTS, key=lambda layout: sum(c.name in header for c in layout.columns))
    if len(missing(nearest)) == len(nearest.required):
        raise BadValue(
            f"Its first row, {shown(','.join(header))}, is not the header of any kind of file.",
            "Start the file with its column names, such as date,security,close.",
        )
    lacking = " or ".join(missing(nearest))
    raise BadValue(
        f"It looks like a file of {nearest.kind}, but has no column {lacking}.",
        f"Its header needs {','.join(column.name for column in nearest.required)}.",
    )


def _check_header(place: Place, layout: Layout, header: list[str], reading: Reading) -> None:
    known = [column.name for column in layout.columns]
    absent = [name for name in known if name not in header]
    for name in filter(None, dict.fromkeys(header)):
        if name in known:
            if header.count(name) > 1:
                raise BadValue(f"It has two columns named {name}.", "Remove one.")
        elif near := get_close_matches(name, absent, n=1, cutoff=0.8) or [
            column for column in absent if name.startswith(f"{column}_")
        ]:
            # Ignoring a misspelt `imputation` would give a wrong level.
            cause = f"{shown(name)} is not a column of {layout.kind}."
            reading.problems.append(place.problem(cause, f"Rename it {near[0]}, or remove it."))
        else:
            cause = f"The column {shown(name)} is ignored."
            remedy = f"The columns of {layout.kind} are: {', '.join(known)}."
            reading.warnings.append(place.problem(cause, remedy))
