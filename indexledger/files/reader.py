"""Finds files, and takes each from its bytes to checked values."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from domain.errors import BadValue, Problem, refusal, suggestion
from domain.events.bodies import Source
from indexledger.files import column_names, limits
from indexledger.files.closes import CloseSheet, read_closes
from indexledger.files.decoding import as_utf8
from indexledger.files.definitions import read_definition
from indexledger.files.grids import HEAD_LINES, Grid, Line, text_grids
from indexledger.files.headers import Header, Unrecognised, find_header
from indexledger.files.read_options import Hints
from indexledger.files.sheets import Sheet
from indexledger.files.tables import Table
from indexledger.files.titles_and_footers import tidy
from indexledger.files.vendor_actions import read_actions
from indexledger.files.workbooks import is_workbook, workbook_grids
from indexledger.inputs.cells import shown
from indexledger.inputs.columns import Layout
from indexledger.inputs.forms import FORMS
from indexledger.inputs.layouts import ACTION_ALIASES, ACTIONS, CLOSES

_ALWAYS_OURS = (".csv", ".tsv", ".toml")
_PERHAPS_OURS = (".xlsx", ".json", ".jsonl", ".ndjson", ".txt")
"""In a folder, one of these that holds no table is left out. It may be anyone's notes."""

_TOML = re.compile(rb"""(\s*+#.*+)*+\s*+(\[\[indices\]\]|(?!sep=)[a-z_]+ *= *["'\[\d])""")
"""How a definition starts, for one that is sent with no name."""


class Upload(NamedTuple):
    name: str
    content: bytes


@dataclass
class Reading:
    """What was read, and all that was wrong with it."""

    withdrawing: bool = False
    """Whether the rows name facts to withdraw."""
    hints: Hints = field(default_factory=Hints)
    only: Layout | None = None
    """The kind that every table must be."""
    progress: Callable[[str, int, int], None] = lambda label, done, total: None
    sheets: list[Sheet | CloseSheet] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    unreadable: bool = False
    """Whether a whole file was lost, so that checking the others against it would mislead."""

    def lose(self, name: str | None, cause: str, remedy: str) -> None:
        self.problems.append(Problem(cause, remedy, name))
        self.unreadable = True


def read_paths(paths: Iterable[Path], reading: Reading) -> Reading:
    found = {
        file.resolve(): (file, file != path) for path in paths for file in _files(path, reading)
    }
    names = [file.name for file, _ in found.values()]
    for file, in_folder in found.values():
        name = file.name if names.count(file.name) == 1 else str(file)
        name = name.encode(errors="replace").decode()
        try:
            limits.check(file.stat().st_size, limits.FILE_BYTES, "bytes")
            with file.open("rb") as stream:  # A pipe has no size until it is read.
                content = stream.read() if file.is_file() else stream.read(limits.FILE_BYTES + 1)
        except OSError as error:
            reading.lose(str(file), f"It cannot be read: {error.strerror}.", "Check the path.")
        except BadValue as bad:
            reading.lose(name, bad.cause, bad.remedy)
        else:
            optional = in_folder and file.suffix.lower() in _PERHAPS_OURS
            _read_file(Upload(name, content), reading, optional, alone=len(found) == 1)
    return reading


def read_uploads(uploads: Iterable[Upload], reading: Reading) -> Reading:
    for upload in (distinct := dict.fromkeys(uploads)):
        _read_file(upload, reading, optional=False, alone=len(distinct) == 1)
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
    if not any(cell.strip() for cell in given.values()):
        raise refusal(f"The {kind} has no values.", f"It takes: {', '.join(known)}.")
    # The values are fixed ones, so that the row can never pass for a header or a footer.
    header = Header(-1, ["row"], form.layout, {}, dict.fromkeys(known, "") | given | form.fixed)
    if ACTION_ALIASES.get(kind) == "split":
        header.fixed["action"] = kind  # It says which way a ratio runs.
    reading, grid = Reading(withdrawing), Grid(lambda: iter([(0, ["1"])]), 1)
    try:
        _read_table(Table(Source("record"), grid, header, reading.hints, reading.problems), reading)
    except BadValue as bad:
        cause = re.sub(r" in row -1|, and no date in the file shows which", "", bad.cause)
        reading.lose(None, cause, "Write a date like 2012-07-02, and a number like 1234.56.")
    return reading


def _files(path: Path, reading: Reading) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        # Excel keeps a lock file beside an open workbook.
        inside = sorted(child for child in path.iterdir() if not child.name.startswith((".", "~$")))
    except OSError as error:
        reading.lose(str(path), f"It cannot be read: {error.strerror}.", "Check the path.")
        return []
    suffixes = *_ALWAYS_OURS, *_PERHAPS_OURS
    files = [child for child in inside if child.suffix.lower() in suffixes]
    if not files:
        reading.lose(
            str(path), f"The folder has no file of {', '.join(suffixes)}.", "Name another."
        )
    for child in inside:
        if files and child not in files and child.is_file() and child.suffix not in (".md", ".db"):
            cause = f"Left out: from a folder, only {', '.join(suffixes)} are taken."
            reading.warnings.append(Problem(cause, "To load it, name it.", child.name))
    return files


def _read_file(upload: Upload, reading: Reading, optional: bool, alone: bool) -> None:
    name, content = upload
    try:
        limits.check(len(content), limits.FILE_BYTES, "bytes")
        source = Source(name, sha256(content).hexdigest())
        grids = list(_grids(source, content, reading))
    except BadValue as bad:
        reading.lose(name, bad.cause, bad.remedy)
        return
    strangers = []
    for grid in grids:
        part = Source(f"{name} [{grid.name}]", source.sha256) if grids[1:] else source
        try:
            _read_grid(part, grid, reading, alone and not grids[1:])
        except Unrecognised as bad:
            strangers.append(Problem(bad.cause, bad.remedy, part.name))
        except BadValue as bad:
            reading.lose(part.name, bad.cause, bad.remedy)
    for stranger in strangers:
        if optional or len(strangers) < len(grids):
            reading.warnings.append(Problem(f"Left out. {stranger.cause}", "", stranger.file))
        else:
            reading.lose(stranger.file, stranger.cause, stranger.remedy)


def _grids(source: Source, content: bytes, reading: Reading) -> Iterator[Grid]:
    def warn(cause: str, remedy: str) -> None:
        reading.warnings.append(Problem(cause, remedy, source.name))

    if is_workbook(content):
        grids, hidden = workbook_grids(content)
        if wanted := reading.hints.sheet:
            names = [grid.name for grid in grids]
            if wanted not in names:
                cause = f"It has no sheet {shown(wanted)} with anything in it."
                raise BadValue(cause, f"It has: {', '.join(map(shown, names))}.")
            grids = [grid for grid in grids if grid.name == wanted]
        elif hidden:
            warn(
                f"Left out, being hidden: {', '.join(map(shown, hidden))}.",
                "Name one with --sheet.",
            )
            grids = [grid for grid in grids if grid.name not in hidden]
        yield from grids or [Grid(lambda: iter(()), 0)]
        return
    content, inferred = as_utf8(content, reading.hints.encoding)
    if inferred:
        warn(f"It is not UTF-8, and is read as {inferred}.", "If that is wrong, give --encoding.")
    if not reading.only and (source.name.lower().endswith(".toml") or _TOML.match(content)):
        limits.check(len(content), limits.TOML_BYTES, "bytes for a definition")
        reading.sheets.append(read_definition(source, content.decode(), reading.problems))
    else:
        yield from text_grids(content)


def _read_grid(source: Source, grid: Grid, reading: Reading, alone: bool) -> None:
    hints = reading.hints

    def head() -> Iterator[Line]:
        return (line for line in islice(grid.lines(), HEAD_LINES) if "".join(line[1]).strip())

    def progress(done: int, total: int) -> None:
        reading.progress(f"Reading {source.name}", done, total)

    header = find_header(head(), hints, reading.only)
    table = Table(source, grid, header, hints, reading.problems, progress)
    if hints.security and "security" in header.columns and alone and not reading.only:
        _rename(table, hints.security)
    for remark in header.remarks:
        table.warn(header.row, remark)
    if header.ignored and not reading.only:
        one, names = not header.ignored[1:], ", ".join(map(shown, header.ignored[:20]))
        known = ", ".join(column.name for column in header.layout.columns)
        cause = f"The column {names} is ignored." if one else f"The columns {names} are ignored."
        table.warn(header.row, cause, f"The columns of {header.layout.kind} are: {known}.")
    _read_table(table, reading)


def _rename(table: Table, security: str) -> None:
    """A vendor's history of one security may call it something else."""
    if len(own := table.distinct("security")) > 1:
        raise BadValue(f"It names {len(own):,} securities of its own.", "Leave --security out.")
    if own and (ticker := own.pop()).upper() != security:
        table.fixed["security"] = security
        table.warn(None, f"Its {shown(ticker)} is taken to be {security}.")


def _read_table(table: Table, reading: Reading) -> None:
    if table.layout is CLOSES:
        reading.sheets.append(closes := read_closes(table))
        if actions := read_actions(table, closes):
            reading.sheets.append(actions)
            taken = [h.title[:40] for n, h in table.columns.items() if n in ("dividend", "split")]
            table.warn(
                actions.rows[0].place.row,
                f"{' and '.join(map(shown, taken))} gave {len(actions.rows):,} of the corporate "
                "actions, each going ex on its row's date.",
                f'To ignore a column, map it to nothing: --map "{taken[0]}=".',
            )
    else:
        reading.sheets.append(sheet := Sheet(table.source, table.layout.kind))
        for number, line in table.rows():
            cells = table.cells(line)
            if table.layout is ACTIONS and column_names.word(cells["action"]).startswith(
                "supplementary"
            ):
                table.warn(number, "Left out: a supplementary dividend is never counted.")
            elif row := table.row(number, line, reading.withdrawing):
                sheet.rows.append(row)
            else:
                sheet.spoiled.add(tidy(cells.get("security", "")).upper())
    reading.warnings += table.warnings
