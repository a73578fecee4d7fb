"""Finds a table's header among a file's first lines. It may take up several, or be missing."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest

from domain.errors import BadValue
from domain.remedies import Option, phrase
from indexledger.files import column_names, dates, limits, wide
from indexledger.files.blocks import Line
from indexledger.files.cell_text import FIGURE, NUMBERS, is_blank, is_ticker, tidy
from indexledger.files.headers import Header, Heading, best, checked, fit, meanings, only_adjusted
from indexledger.files.read_options import ACTION_NAMES, KINDS, WIDE, ReadOptions, map_title
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.columns import Layout
from indexledger.inputs.kinds import LAYOUTS
from indexledger.inputs.layouts import ACTIONS, CLOSES, FIELD_VALUES

_MOST_LINES = 3
_NO_TITLE = ("", "unnamed_0")


class Unrecognised(BadValue):
    """A sign that nothing in a file looks like a table that is read here."""


def find_header(
    lines: Sequence[Line], read_options: ReadOptions, only: Sequence[Layout] = ()
) -> Header:
    """The first lines that head a whole table. Failing that, what the nearest one lacks."""
    search = _Search(read_options, only)
    for at, (_, line) in enumerate(lines):
        limits.check(len(line), limits.COLUMNS, " columns")
        if header := search.starting_at(lines[at : at + _MOST_LINES + 1]):
            return header
    raise _no_header(lines[0][1] if lines else (), search.nearest, read_options)


class _Search:
    """The search for a header, which remembers the nearest miss."""

    def __init__(self, read_options: ReadOptions, only: Sequence[Layout]) -> None:
        self.nearest: Header | None = None
        self._options, self._only, kind = read_options, only, read_options.kind
        self._action = kind if kind in ACTION_NAMES else None
        named = ACTIONS if self._action else KINDS.get(kind or "")
        self._layouts = only or ([named] if named else [] if kind == WIDE else LAYOUTS)

    def starting_at(self, lines: Sequence[Line]) -> Header | None:
        rows = [cells for _, cells in lines]
        if header := self._by_place(lines[0]):
            return header
        if header := self._with_fields(lines, wide.of_stacked_titles(rows[:_MOST_LINES])):
            return header
        titles = _with_first_title(rows[0], rows[1] if rows[1:] else ())
        if header := self._wrapped(lines) or self._long(titles, lines[:1]):
            return header
        if header := self._with_fields(lines, wide.of_joined_titles(rows[0])):
            return header
        if self._only:
            return None
        words = meanings(titles, self._options)
        found = wide.of_fields(titles, words, self._options)
        found = found or wide.of_values(titles, words, self._options)
        return self._with_values(lines[0], found) if found else None

    def _fitting(self, titles: Sequence[str], layouts: Sequence[Layout] = ()) -> list[Header]:
        words = meanings(titles, self._options)
        layouts = layouts or self._layouts
        tried = [fit(0, titles, words, each, self._options, self._action) for each in layouts]
        self.nearest = max(filter(None, [self.nearest, *tried]), key=_nearness, default=None)
        return [header for header in tried if header.columns and not header.missing]

    def _long(
        self, titles: Sequence[str], lines: Sequence[Line], layouts: Sequence[Layout] = ()
    ) -> Header | None:
        fitting = self._fitting(titles, layouts)
        if not (fitting or layouts) and self._action in ("dividend", "split"):
            fitting = [x for x in self._fitting(titles, [CLOSES]) if not x.has_prices]
        if not fitting:
            return None
        header = checked(best(fitting), meanings(titles, self._options), self._options)
        header.row, header.lines = lines[-1][0] if lines else 0, lines
        return header

    def _by_place(self, first: Line) -> Header | None:
        """The first line is data if it has a date or a figure in a place that the user mapped."""
        number, line = first
        places = [int(x) - 1 for x in self._options.columns if x.isascii() and x.isdigit()]
        if not places or max(places) >= len(line) or min(places) < 0:
            return None
        given = [tidy(line[at]) for at in places]
        is_data = any(FIGURE.fullmatch(cell) or dates.looks_like_date(cell) for cell in given)
        is_numbered = list(line[-2:]) in (
            [f"{len(line) - n}" for n in ends] for ends in ((2, 1), (1, 0))
        )
        if not is_data or is_numbered:
            return None
        if header := self._long([str(at + 1) for at in range(len(line))], ()):
            header.row, header.ignored = number - 1, []
        return header

    def _wrapped(self, lines: Sequence[Line]) -> Header | None:
        """Titles that run on to the next lines, or have their units there."""
        top = lines[0][1]
        more = list(takewhile(lambda x: _is_wordy(x[1]) and x[1] != top, lines[1:_MOST_LINES]))
        if sum(map(bool, top)) < 2 or not more:
            return None
        alone = self._fitting(top)
        if not alone and self._fitting(more[0][1]):
            return None
        for count in range(len(more), 0, -1):
            under = [cells for _, cells in more[:count]]
            if alone and not all(_continues(alone[0], each) for each in under):
                continue
            titles = [self._joined(x) for x in zip_longest(top, *under, fillvalue="")]
            if header := self._long(titles, lines[: count + 1]):
                header.remarks.append("This row is read as part of the header.")
                return header
        return None

    def _joined(self, parts: Sequence[str]) -> str:
        first, *rest = dict.fromkeys(filter(None, map(tidy, parts))) or [""]
        if rest and column_names.unit(unit := rest[-1].strip("()[]")):
            rest[-1] = f"({unit})"
        joined, mapped = (
            " ".join([first, *rest]),
            set(map(column_names.word, self._options.columns)),
        )
        is_mapped = column_names.word(first) in mapped and column_names.word(joined) not in mapped
        return first if is_mapped else joined

    def _with_fields(self, lines: Sequence[Line], found: wide.Wide | None) -> Header | None:
        layouts = [CLOSES] if self._options.kind == WIDE else ()
        if not found:
            return None
        # Its dates have been found, whichever title the user took for theirs.
        columns = {title: x for title, x in self._options.columns.items() if x != "date"}
        search = _Search(replace(self._options, columns=columns), self._only)
        if header := search._long(found.titles, lines[: found.depth], layouts):
            header.wide = found
        self.nearest = header or search.nearest
        return header

    def _with_values(self, line: Line, found: wide.Wide) -> Header:
        columns = {title: Heading(at, title) for at, title in enumerate(found.titles)}
        value = found.titles[-1]
        columns[value] = columns[value]._replace(unit=found.unit)
        fixed = {column_names.word(title): value for title, value in self._options.values.items()}
        header = Header(line[0], found.titles, found.layout, columns, fixed, found, [line])
        return checked(header, [(title, None) for title in found.titles], self._options)


def _with_first_title(line: Sequence[str], below: Sequence[str]) -> Sequence[str]:
    """pandas gives its index no title. One of dates or tickers shows what it is."""
    words, first = list(map(column_names.word, line)), tidy(below[0]) if below else ""
    if not (line[1:] and first) or (first.isdigit() and len(first) < len("YYYYMMDD")):
        return line
    if dates.looks_like_date(first):
        is_wanted = not any("date" in word or column_names.is_date(word) for word in words)
        return ["date", *line[1:]] if is_wanted and words[0] in (*_NO_TITLE, "index") else line
    is_wanted = not {"security", *column_names.ALIASES["security"]} & {*words}
    is_named = first.isupper() and is_ticker(first) and words[0] in _NO_TITLE
    return ["security", *line[1:]] if is_wanted and is_named else line


def _is_wordy(line: Sequence[str]) -> bool:
    return not any(character in "123456789" for cell in line for character in cell)


def _continues(header: Header, line: Sequence[str]) -> bool:
    """Whether a line with no figures is more of a header, and not a row or a heading."""
    under = {name: line[h.at] for name, h in header.columns.items() if h.at < len(line)}
    if tidy(under.get("security", "")).isupper():
        return False
    parsers = {column.name: column.parse for column in header.layout.columns}
    return any(
        not is_blank(cell) and parsers.get(name, cells.number) in NUMBERS
        for name, cell in under.items()
    )


def _nearness(header: Header) -> tuple[int, int]:
    return len(header.columns) - len(header.missing), len(header.columns)


def _no_header(first: Sequence[str], nearest: Header | None, read_options: ReadOptions) -> BadValue:
    if not first:
        return Unrecognised("The file is empty.", "Give it a header and rows, or leave it out.")
    for title in nearest.titles if nearest else ():
        if column_names.is_column(title.partition("(")[0]) and (
            bad := column_names.unknown_unit(title)
        ):
            return bad
    if nearest is None or len(nearest.columns) < (1 if read_options.kind else 2):
        return Unrecognised(
            f"Its first row, {shown(','.join(first))}, is not the header of any kind of file.",
            phrase(
                "Give it a header such as date,security,close, or name its columns with ",
                Option("map"),
                ", by title or by place, as in 1=security.",
            ),
        )
    adjusted = [title for title in nearest.titles if column_names.is_adjusted(title)]
    adjusted = [title for title in adjusted if title != "adjusted"]  # That says yes or no.
    if "close" in nearest.missing and adjusted:
        return only_adjusted(adjusted[0])

    return BadValue(
        f"It looks like a file of {nearest.layout.kind}, but has no column "
        f"{' or '.join(nearest.missing)}.",
        phrase(*_ways_to_give(nearest)),
    )


def _ways_to_give(header: Header) -> Iterable[str]:
    days = (column.name for column in header.layout.required if column.parse is cells.day)
    options = dict.fromkeys(days, Option("date", "DATE"))
    options |= {"security": Option("security", "TICKER"), "action": Option("kind", "ACTION")}
    for number, name in enumerate(header.missing):
        if number:
            yield " "
        yield phrase("Give ", options[name]) if name in options else "Add it"
        yield phrase(", or name its column with ", map_title("TITLE", name), ".")
    if header.columns.keys() == {"date", "security"} and header.layout is not FIELD_VALUES:
        yield phrase(
            " If its columns are fields, such as scores, give ",
            Option("kind", FIELD_VALUES.kind),
            ".",
        )
