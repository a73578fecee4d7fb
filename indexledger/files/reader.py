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
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import column_names, limits
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.closes import CloseSheet, read_closes
from indexledger.files.decoding import as_utf8
from indexledger.files.definitions import read_definition
from indexledger.files.grids import HEAD_LINES, Grid, Line, text_grids
from indexledger.files.headers import Header, Unrecognised, find_header
from indexledger.files.read_options import ReadOptions, map_title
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
    """A file's name and content."""

    name: str
    content: bytes


@dataclass
class ParsedInput:
    """What was read, and all that was wrong with it."""

    withdrawing: bool = False
    """Whether the rows name facts to withdraw."""
    read_options: ReadOptions = field(default_factory=ReadOptions)
    only: Layout | None = None
    """The kind that every table must be."""
    progress: Callable[[str, int, int], None] = lambda label, done, total: None
    sheets: list[Sheet | CloseSheet] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    unreadable: bool = False
    """Whether a whole file was lost, so that checking the others against it would mislead."""

    def lose(self, name: str | None, cause: str, remedy: str) -> None:
        self.lose_to(Problem(cause, remedy, name, code=Code.UNREADABLE_FILE))

    def lose_to(self, problem: Problem) -> None:
        self.problems.append(problem)
        self.unreadable = True


def read_paths(paths: Iterable[Path], parsed: ParsedInput) -> ParsedInput:
    found = {
        file.resolve(): (file, file != path) for path in paths for file in _files(path, parsed)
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
            parsed.lose(str(file), f"It cannot be read: {error.strerror}.", "Check the path.")
        except BadValue as bad:
            parsed.lose(name, bad.cause, bad.remedy)
        else:
            optional = in_folder and file.suffix.lower() in _PERHAPS_OURS
            _read_file(Upload(name, content), parsed, optional, alone=len(found) == 1)
    return parsed


def read_uploads(uploads: Iterable[Upload], parsed: ParsedInput) -> ParsedInput:
    for upload in (distinct := dict.fromkeys(uploads)):
        _read_file(upload, parsed, optional=False, alone=len(distinct) == 1)
    return parsed


def read_fields(kind: str, fields: Mapping[str, object], withdrawing: bool = False) -> ParsedInput:
    """One fact, read as the only row of a table."""
    form = FORMS.get(ACTION_ALIASES.get(kind, kind))
    if form is None:
        raise refusal(
            Code.BAD_ARGUMENT,
            f"{shown(kind)} is not a kind of fact.",
            f"{suggestion(kind, FORMS)}Use one of: {', '.join(FORMS)}.",
        )
    known = [column.name for column in form.fields]
    given = {name.rstrip("_"): str(value) for name, value in fields.items() if value is not None}
    for name in given.keys() - known:
        raise refusal(
            Code.BAD_ARGUMENT,
            f"A {kind} has no {name}.",
            f"{suggestion(name, known)}It takes: {', '.join(known)}.",
        )
    if not any(cell.strip() for cell in given.values()):
        raise refusal(
            Code.BAD_ARGUMENT, f"The {kind} has no values.", f"It takes: {', '.join(known)}."
        )
    # The values are fixed ones, so that the row can never pass for a header or a footer.
    header = Header(
        -1, ["row"], form.layout, {}, dict.fromkeys(known, "") | given | dict(form.fixed)
    )
    if ACTION_ALIASES.get(kind) == "split":
        header.fixed["action"] = kind  # It says which way a ratio runs.
    parsed, grid = ParsedInput(withdrawing), Grid(lambda: iter([(0, ["1"])]), 1)
    try:
        _read_table(
            Table(Source("record"), grid, header, parsed.read_options, parsed.problems), parsed
        )
    except BadValue as bad:
        cause = bad.without_row if isinstance(bad, Ambiguous) else bad.cause
        remedy = "Write a date like 2012-07-02, and a number like 1234.56."
        parsed.lose_to(Problem(cause, remedy, code=bad.code))
    return parsed


def _files(path: Path, parsed: ParsedInput) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        # Excel keeps a lock file beside an open workbook.
        inside = sorted(child for child in path.iterdir() if not child.name.startswith((".", "~$")))
    except OSError as error:
        parsed.lose(str(path), f"It cannot be read: {error.strerror}.", "Check the path.")
        return []
    suffixes = *_ALWAYS_OURS, *_PERHAPS_OURS
    files = [child for child in inside if child.suffix.lower() in suffixes]
    if not files:
        parsed.lose(str(path), f"The folder has no file of {', '.join(suffixes)}.", "Name another.")
    for child in inside:
        if files and child not in files and child.is_file() and child.suffix not in (".md", ".db"):
            cause = f"Left out: from a folder, only {', '.join(suffixes)} are taken."
            parsed.warnings.append(
                Problem(cause, "To load it, name it.", child.name, code=Code.LEFT_OUT)
            )
    return files


def _read_file(upload: Upload, parsed: ParsedInput, optional: bool, alone: bool) -> None:
    name, content = upload
    try:
        limits.check(len(content), limits.FILE_BYTES, "bytes")
        source = Source(name, sha256(content).hexdigest())
        grids = list(_grids(source, content, parsed))
    except BadValue as bad:
        parsed.lose(name, bad.cause, bad.remedy)
        return
    strangers = []
    for grid in grids:
        part = Source(f"{name} [{grid.name}]", source.sha256) if grids[1:] else source
        try:
            _read_grid(part, grid, parsed, alone and not grids[1:])
        except Unrecognised as bad:
            strangers.append(Problem(bad.cause, bad.remedy, part.name, code=Code.UNREADABLE_FILE))
        except BadValue as bad:
            parsed.lose_to(Problem(bad.cause, bad.remedy, part.name, code=bad.code))
    for stranger in strangers:
        if optional or len(strangers) < len(grids):
            parsed.warnings.append(
                Problem(f"Left out. {stranger.cause}", "", stranger.file, code=Code.LEFT_OUT)
            )
        else:
            parsed.lose_to(stranger)


def _grids(source: Source, content: bytes, parsed: ParsedInput) -> Iterator[Grid]:
    def warn(code: Code, cause: str, remedy: str) -> None:
        parsed.warnings.append(Problem(cause, remedy, source.name, code=code))

    if is_workbook(content):
        grids, hidden = workbook_grids(content)
        if wanted := parsed.read_options.sheet:
            names = [grid.name for grid in grids]
            if wanted not in names:
                cause = f"It has no sheet {shown(wanted)} with anything in it."
                raise BadValue(cause, f"It has: {', '.join(map(shown, names))}.")
            grids = [grid for grid in grids if grid.name == wanted]
        elif hidden:
            warn(
                Code.LEFT_OUT,
                f"Left out, being hidden: {', '.join(map(shown, hidden))}.",
                phrase("Name one with ", Option("sheet"), "."),
            )
            grids = [grid for grid in grids if grid.name not in hidden]
        yield from grids or [Grid(lambda: iter(()), 0)]
        return
    content, inferred = as_utf8(content, parsed.read_options.encoding)
    if inferred:
        warn(
            Code.ASSUMED,
            f"It is not UTF-8, and is read as {inferred}.",
            phrase("If that is wrong, give ", Option("encoding"), "."),
        )
    if not parsed.only and (source.name.lower().endswith(".toml") or _TOML.match(content)):
        limits.check(len(content), limits.TOML_BYTES, "bytes for a definition")
        parsed.sheets.append(read_definition(source, content.decode(), parsed.problems))
    else:
        yield from text_grids(content)


def _read_grid(source: Source, grid: Grid, parsed: ParsedInput, alone: bool) -> None:
    read_options = parsed.read_options

    def head() -> Iterator[Line]:
        return (line for line in islice(grid.lines(), HEAD_LINES) if "".join(line[1]).strip())

    def progress(done: int, total: int) -> None:
        parsed.progress(f"Reading {source.name}", done, total)

    header = find_header(head(), read_options, parsed.only)
    table = Table(source, grid, header, read_options, parsed.problems, progress)
    if read_options.security and "security" in header.columns and alone and not parsed.only:
        _rename(table, read_options.security)
    for remark in header.remarks:
        table.warn(header.row, Code.ASSUMED, remark)
    if header.ignored and not parsed.only:
        one, names = not header.ignored[1:], ", ".join(map(shown, header.ignored[:20]))
        known = ", ".join(column.name for column in header.layout.columns)
        cause = f"The column {names} is ignored." if one else f"The columns {names} are ignored."
        table.warn(
            header.row, Code.LEFT_OUT, cause, f"The columns of {header.layout.kind} are: {known}."
        )
    _read_table(table, parsed)


def _rename(table: Table, security: str) -> None:
    """A vendor's history of one security may call it something else."""
    if len(own := table.distinct("security")) > 1:
        raise BadValue(
            f"It names {len(own):,} securities of its own.",
            phrase("Leave ", Option("security"), " out."),
        )
    if own and (ticker := own.pop()).upper() != security:
        table.fixed["security"] = security
        table.warn(None, Code.ASSUMED, f"Its {shown(ticker)} is taken to be {security}.")


def _read_table(table: Table, parsed: ParsedInput) -> None:
    if table.layout is CLOSES:
        parsed.sheets.append(closes := read_closes(table))
        if actions := read_actions(table, closes):
            parsed.sheets.append(actions)
            taken = [h.title[:40] for n, h in table.columns.items() if n in ("dividend", "split")]
            table.warn(
                actions.rows[0].place.row,
                Code.ASSUMED,
                f"{' and '.join(map(shown, taken))} gave {len(actions.rows):,} of the corporate "
                "actions, each going ex on its row's date.",
                phrase("To ignore a column, map it to nothing: ", map_title(taken[0], ""), "."),
            )
    else:
        parsed.sheets.append(sheet := Sheet(table.source, table.layout.kind))
        for number, line in table.rows():
            cells = table.cells(line)
            if table.layout is ACTIONS and column_names.word(cells["action"]).startswith(
                "supplementary"
            ):
                table.warn(
                    number, Code.LEFT_OUT, "Left out: a supplementary dividend is never counted."
                )
            elif row := table.row(number, line, parsed.withdrawing):
                sheet.rows.append(row)
            else:
                sheet.refused_names.add(tidy(cells.get("security", "")).upper())
    parsed.warnings += table.warnings
