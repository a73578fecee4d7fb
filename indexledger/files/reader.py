"""Finds files, and takes each from its bytes to checked values."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from domain.errors import BadValue, Problem, refusal, suggestion
from domain.events.bodies import Source
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import limits
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.decoding import as_utf8, first_part
from indexledger.files.definitions import read_definition
from indexledger.files.frames import PARQUET, is_frame, parquet_grid, read_frame
from indexledger.files.grid_reader import read_grid, read_table
from indexledger.files.grids import Grid, check_lines, delimited_grid
from indexledger.files.header_search import Unrecognised
from indexledger.files.headers import Header
from indexledger.files.json_grids import check_json, is_json, json_grids
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.tables import Table
from indexledger.files.unpacking import is_packed, packed_names, unpacked
from indexledger.files.workbooks.grids import is_workbook, workbook_grids
from indexledger.inputs.cells import shown
from indexledger.inputs.forms import FORMS
from indexledger.inputs.layouts import ACTION_ALIASES

_ALWAYS_OURS = (".csv", ".tsv", ".toml")
_PERHAPS_OURS = (".xlsx", ".json", ".jsonl", ".ndjson", ".txt", ".parquet", ".gz")
"""In a folder, one of these that holds no table is left out. It may be anyone's notes."""

_SELDOM_OURS = (".zip", ".xls", ".xlsm", ".xlsb", ".ods")
"""Taken from a folder that has nothing else. Beside other files, one may be an old copy."""

_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|meta|head|div)", re.IGNORECASE)
_TOML = re.compile(rb"""(\s*+#.*+)*+\s*+(\[\[indices\]\]|(?!sep=)[a-z_]+ *= *["'\[\d])""")
"""How a definition starts, for one that is sent with no name."""


_NO_MEMORY = "There is not enough memory to read it.", "Split it into several files."


class Upload(NamedTuple):
    """A file's name and content."""

    name: str
    content: bytes
    charset: str | None = None
    """The encoding that its sender declared."""


def read_inputs(given: Sequence[Any], parsed: ParsedInput) -> ParsedInput:
    """Each is a path or a data frame."""
    frames = [each for each in given if is_frame(each)]
    _read_paths([Path(each) for each in given if not is_frame(each)], parsed, bool(frames))
    for number, frame in enumerate(frames, start=1):
        name = f"data frame {number}" if frames[1:] else "data frame"
        with _losing(name, parsed):
            content, grid = read_frame(frame)
            source = parsed.source(name, content)
            _read_grids(source, [grid], parsed, optional=False, alone=not given[1:])
    return parsed


def _read_paths(paths: Iterable[Path], parsed: ParsedInput, has_company: bool) -> None:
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
        except MemoryError:
            parsed.lose(name, *_NO_MEMORY)
        else:
            optional = in_folder and file.suffix.lower() in _PERHAPS_OURS
            _read_file(
                Upload(name, content), parsed, optional, alone=len(found) == 1 and not has_company
            )


def read_uploads(uploads: Iterable[Upload], parsed: ParsedInput) -> ParsedInput:
    for upload in (distinct := dict.fromkeys(uploads)):
        _read_file(upload, parsed, optional=False, alone=len(distinct) == 1)
    return parsed


def tables_in(upload: Upload) -> Iterator[tuple[str, Grid]]:
    """Each table of a file, under the name that its facts give as their source."""
    for member, content in (
        unpacked(upload.content) if is_packed(upload.content) else [("", upload.content)]
    ):
        name = f"{upload.name}/{member}" if member else upload.name
        with suppress(BadValue):
            if is_workbook(content):
                grids = workbook_grids(content)[0]
            else:
                grids = _grids(Source(name), content, ParsedInput())
            yield from ((f"{name} [{x.name}]" if grids[1:] else name, x) for x in grids)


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
        read_table(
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
    files = files or [child for child in inside if child.suffix.lower() in _SELDOM_OURS]
    if not files:
        parsed.lose(str(path), f"The folder has no file of {', '.join(suffixes)}.", "Name another.")
    for child in inside:
        if files and child not in files and child.is_file() and child.suffix not in (".md", ".db"):
            cause = f"Left out: from a folder, only {', '.join(suffixes)} are taken."
            parsed.warnings.append(
                Problem(cause, "To load it, name it.", child.name, code=Code.LEFT_OUT)
            )
    return files


@contextmanager
def _losing(name: str, parsed: ParsedInput, optional: bool = False) -> Iterator[None]:
    try:
        yield
    except BadValue as bad:
        if optional and isinstance(bad, Unrecognised):
            parsed.warnings.append(Problem(f"Left out. {bad.cause}", "", name, code=Code.LEFT_OUT))
        else:
            parsed.lose(name, bad.cause, bad.remedy)
    except MemoryError:
        parsed.lose(name, *_NO_MEMORY)


def _read_file(upload: Upload, parsed: ParsedInput, optional: bool, alone: bool) -> None:
    name, content, charset = upload
    with _losing(name, parsed, optional):
        limits.check(len(content), limits.FILE_BYTES, "bytes")
        source = parsed.source(name, content)
        if not is_packed(content):
            _read_grids(source, _grids(source, content, parsed, charset), parsed, optional, alone)
            return
        members, before = packed_names(content), len(parsed.sheets)
        for member, inside in unpacked(content):
            part = Source(f"{name}/{member}", source.sha256) if member else source
            with _losing(part.name, parsed):
                if is_packed(inside):
                    raise BadValue("It is compressed twice over.", "Unpack it once.")
                suffix = PurePath(member).suffix.lower()
                if members[1:] and suffix not in (*_ALWAYS_OURS, *_PERHAPS_OURS, *_SELDOM_OURS):
                    cause = "Left out, as its name is not that of a table."
                    parsed.warnings.append(Problem(cause, "", part.name, code=Code.LEFT_OUT))
                    continue
                is_optional = optional or bool(members[1:] and suffix not in _ALWAYS_OURS)
                grids = _grids(part, inside, parsed)
                _read_grids(part, grids, parsed, is_optional, alone and not members[1:])
        if len(parsed.sheets) == before and not (optional or parsed.unreadable):
            raise BadValue("It holds no table.", "Check that it is the right archive.")


def _read_grids(
    source: Source, grids: list[Grid], parsed: ParsedInput, optional: bool, alone: bool
) -> None:
    strangers = []
    for grid in grids:
        part = Source(f"{source.name} [{grid.name}]", source.sha256) if grids[1:] else source
        try:
            read_grid(part, grid, parsed, alone and not grids[1:])
        except Unrecognised as bad:
            strangers.append(Problem(bad.cause, bad.remedy, part.name, code=Code.UNREADABLE_FILE))
        except BadValue as bad:
            choose = phrase(" To read just one part of the file, give ", Option("sheet"), ".")
            remedy = phrase(bad.remedy, choose if grids[1:] else "")
            parsed.lose_to(Problem(bad.cause, remedy, part.name, code=bad.code))
    for stranger in strangers:
        if optional or len(strangers) < len(grids):
            parsed.warnings.append(
                Problem(f"Left out. {stranger.cause}", "", stranger.file, code=Code.LEFT_OUT)
            )
        else:
            parsed.lose_to(stranger)


def _grids(
    source: Source, content: bytes, parsed: ParsedInput, charset: str | None = None
) -> list[Grid]:
    """The tables in a file. A definition has none, and is read here."""

    def warn(code: Code, cause: str, remedy: str) -> None:
        parsed.warnings.append(Problem(cause, remedy, source.name, code=code))

    options = parsed.read_options
    encoding = options.encoding or charset
    if content.startswith(PARQUET):
        return [parquet_grid(content)]
    if is_workbook(content):
        grids, hidden = workbook_grids(content)
        if options.sheet:
            return _named(grids, options.sheet)
        if hidden:
            cause = f"Left out, being hidden: {', '.join(map(shown, hidden))}."
            warn(Code.LEFT_OUT, cause, phrase("Name one with ", Option("sheet"), "."))
        return [grid for grid in grids if grid.name not in hidden] or [Grid(lambda: iter(()), 0)]
    if content.startswith(b"ARROW1"):
        raise BadValue("It is a Feather file.", "Save it as Parquet, or load it as a data frame.")
    start = first_part(content, encoding)
    is_definition = not parsed.only and (
        source.name.lower().endswith(".toml") or _TOML.match(start)
    )
    if is_definition:
        limits.check(len(content), limits.TOML_BYTES, "bytes for a definition")
    elif is_json(start):
        check_json(content)
    else:
        check_lines(content)
    content, inferred = as_utf8(content, encoding)
    if inferred:
        remedy = phrase("If that is wrong, give ", Option("encoding"), ".")
        warn(Code.ASSUMED, f"It is not UTF-8, and is read as {inferred}.", remedy)
    if is_definition:
        parsed.sheets.append(read_definition(source, content.decode(), parsed.problems))
        return []
    if is_json(start):
        grids = json_grids(content)
        return _named(grids, options.sheet) if options.sheet and grids[1:] else grids
    if _MARKUP.match(start):
        cause = "It is a web page or XML, whatever its name says."
        raise Unrecognised(cause, "Open it in a spreadsheet, and save it as xlsx or CSV.")
    return [delimited_grid(content)]


def _named(grids: list[Grid], name: str) -> list[Grid]:
    if found := [grid for grid in grids if grid.name == name]:
        return found
    cause = f"It has no sheet or list {shown(name)} with anything in it."
    raise BadValue(cause, f"It has: {', '.join(shown(grid.name) for grid in grids)}.")
