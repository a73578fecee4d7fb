"""Finds a table's header, what kind of table it heads, and which column is which."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from domain.errors import BadValue, suggestion
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.files import column_names, dates, limits
from indexledger.files.column_names import ALIASES, Unit
from indexledger.files.grids import Line
from indexledger.files.read_options import ACTION_NAMES, KINDS, WIDE, ReadOptions, map_title
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.columns import Layout
from indexledger.inputs.kinds import LAYOUTS
from indexledger.inputs.layouts import ACTIONS, CLOSES

_EXTRAS = {CLOSES.kind: ("dividend", "split"), ACTIONS.kind: ("ratio",)}
"""Columns that a file can have, and that are turned into others."""

_NEVER_TICKERS = {"security", "close", "adj_close", "ex_date", "action", "amount", "holder", "rate"}
_NEVER_TICKERS |= {"shares_on_issue", "price", "volume", "dividend", "dividends", "stock_splits"}
_NEVER_TICKERS |= {"exchange", "status", "capital", "gross", "ticker", "symbol", "code", "value"}
_NEVER_TICKERS |= {"fund", "net_return", "return", "series", "country", "forward"}


class Unrecognised(BadValue):
    """A sign that nothing in a file looks like a table that is read here."""


class Heading(NamedTuple):
    """One column's place, title and unit."""

    at: int
    title: str
    unit: Unit | None = None


@dataclass
class Header:
    """A table's header, with the kind of table that it heads and the meaning of each column."""

    row: int
    titles: Sequence[str]
    layout: Layout
    columns: dict[str, Heading]
    fixed: dict[str, str] = field(default_factory=dict)
    """Cells that every row takes."""
    tickers: dict[int, str] = field(default_factory=dict)
    """By place, if there is a column for each security."""
    unit: Unit | None = None
    """That of those columns."""
    ignored: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        given = self.columns.keys() | self.fixed.keys()
        given |= {"security", "close"} if self.tickers else set()
        needed = [column.name for column in self.layout.required]
        if given.isdisjoint(self.layout.needs_one_of):
            needed += self.layout.needs_one_of[:1]
        return [name for name in needed if name not in given]


def find_header(
    lines: Iterable[Line], read_options: ReadOptions, only: Layout | None = None
) -> Header:
    """The first line that heads a whole table. Failing that, what the nearest one lacks."""
    action = read_options.kind if read_options.kind in ACTION_NAMES else None
    named = only or (ACTIONS if action else KINDS.get(read_options.kind or ""))
    layouts = [named] if named else [] if read_options.kind == WIDE else LAYOUTS
    nearest: Header | None = None
    first: Sequence[str] = ()
    for number, line in lines:
        first = first or line
        limits.check(len(line), limits.COLUMNS, " columns")
        words = [_meaning(title, line, read_options) for title in line]
        tried = [_fit(number, line, words, layout, read_options, action) for layout in layouts]
        if fitting := [header for header in tried if header.columns and not header.missing]:
            return _checked(_best(fitting), words, read_options)
        if (
            not only
            and read_options.kind in (None, "closes", WIDE)
            and (wide := _wide(number, line, words, read_options))
        ):
            return wide
        nearest = max(filter(None, [nearest, *tried]), key=_nearness, default=None)
    raise _no_header(first, nearest, read_options)


Meaning = tuple[str, Unit | None]


def _meaning(title: str, line: Sequence[str], read_options: ReadOptions) -> Meaning:
    own = column_names.meaning(title)
    for given, wanted in read_options.columns.items():
        # A pair is taken either way round, as long as only one way names a title here.
        if column_names.word(given) != column_names.word(title):
            is_turned = column_names.word(wanted) == column_names.word(title) != ""
            if not is_turned or column_names.word(given) in map(column_names.word, line):
                continue
            wanted = given
        name, unit = column_names.meaning(wanted)
        implied = Unit(-2) if column_names.CENTS.search(title.replace("_", " ")) else None
        return f"={name}", unit or own[1] or implied
    return own


def _fit(
    row: int,
    line: Sequence[str],
    words: Sequence[Meaning],
    layout: Layout,
    read_options: ReadOptions,
    action: str | None,
) -> Header:
    header = Header(row, line, layout, {})
    names = [name for name, _ in words]
    for column in _column_names(layout):
        # What the user mapped comes first, then the column's own name, then its usual ones.
        for spellings in ({f"={column}"}, {column}, ALIASES.get(column, ())):
            taken = {heading.at for heading in header.columns.values()}
            if places := [
                at for at, name in enumerate(names) if name in spellings and at not in taken
            ]:
                header.columns[column] = Heading(
                    places[0], line[places[0]].strip(), words[places[0]][1]
                )
                break
    if layout is ACTIONS:
        _infer_action(header, names, action)
    own_date = next((c.name for c in layout.required if c.parse is cells.day), "date")
    wanted = {
        own_date: read_options.day and str(read_options.day),
        "security": read_options.security,
    }
    for column, value in wanted.items():
        if value and column not in header.columns and column in _column_names(layout):
            header.fixed[column] = value
    for title, value in read_options.values.items():
        header.fixed[column_names.word(title)] = value
    return header


def _infer_action(header: Header, names: list[str], action: str | None) -> None:
    columns = header.columns
    if action and "ex_date" not in columns and sum("date" in name for name in names) == 1:
        at = next(at for at, name in enumerate(names) if "date" in name)
        if names[at] == "date":
            columns["ex_date"] = Heading(at, header.titles[at])
            header.remarks.append("Its dates are taken as ex-dates.")
    if "action" not in columns:
        is_dividend = "amount" in columns and names[columns["amount"].at].startswith(("div", "dps"))
        if kind := action or (is_dividend and "ratio" not in columns and "dividend"):
            header.fixed["action"] = kind


def _column_names(layout: Layout) -> list[str]:
    return [*(column.name for column in layout.columns), *_EXTRAS.get(layout.kind, ())]


def _best(fitting: list[Header]) -> Header:
    def exact(header: Header) -> bool:
        found = (header.columns.get(column.name) for column in header.layout.required)
        return all(
            heading and column_names.word(heading.title) == column.name
            for heading, column in zip(found, header.layout.required, strict=True)
        )

    # A file of closes may well carry an annual dividend, and one of rates a forward.
    fitting = [header for header in fitting if not header.layout.is_last_resort] or fitting
    fitting = [header for header in fitting if exact(header)] or fitting
    if len(fitting) > 1:
        kinds = " and ".join(header.layout.kind for header in fitting)
        raise BadValue(
            f"Its header fits both {kinds}.",
            phrase("Say which with ", Option("kind"), ", or split the file."),
            code=Code.AMBIGUOUS_VALUE,
        )
    return fitting[0]


def _checked(header: Header, words: Sequence[Meaning], read_options: ReadOptions) -> Header:
    known, kind = _column_names(header.layout), header.layout.kind
    for name in header.fixed.keys() - known:
        remedy = f"{suggestion(name, known)}Its columns are: {', '.join(known)}."
        raise BadValue(
            phrase(
                Do.ARGUMENT.of(name="set"),
                f" names {shown(name)}, which is not a column of {kind}.",
            ),
            remedy,
        )
    if (close := header.columns.get("close")) and column_names.is_adjusted(close.title):
        raise _only_adjusted(close.title)
    absent = [name for name in known if name not in header.columns and name not in header.fixed]
    taken = {heading.at for heading in header.columns.values()}
    for at, (name, _) in enumerate(words):
        title = header.titles[at].strip()
        if at in taken or name in ("", "="):
            continue
        if name.startswith("="):
            if name[1:] not in known:
                remedy = f"{suggestion(name[1:], known)}Its columns are: {', '.join(known)}."
                raise BadValue(f"{shown(name[1:])} is not a column of {kind}.", remedy)
            raise BadValue(f"Two columns are mapped to {name[1:]}.", "Map only one.")
        _check_not_a_twin(header, words, name, title)
        near = get_close_matches(name, absent, n=1, cutoff=0.8)
        if near := near or [column for column in absent if name.startswith(f"{column}_")]:
            # Ignoring a misspelt `imputation` would give a wrong level.
            raise BadValue(
                f"{shown(title)} is not a column of {kind}.",
                phrase(
                    f"Rename it {near[0]}, or give ",
                    map_title(title, near[0]),
                    ". To ignore it, map it to nothing.",
                ),
            )
        header.ignored.append(title)
    if read_options.day and str(read_options.day) not in header.fixed.values():
        header.remarks.append("It has dates of its own, so the date given is not used.")
    return header


def _check_not_a_twin(header: Header, words: Sequence[Meaning], name: str, title: str) -> None:
    for column, heading in header.columns.items():
        chosen, usual = words[heading.at][0], ALIASES.get(column, ())
        if name == chosen:
            raise BadValue(f"It has two columns named {name}.", "Remove one.")
        if name in usual and chosen in usual:
            raise BadValue(
                f"Both {shown(heading.title)} and {shown(title)} could be its {column}.",
                phrase("Say which: ", map_title(heading.title, column), "."),
                code=Code.AMBIGUOUS_VALUE,
            )


def _wide(
    row: int, line: Sequence[str], words: Sequence[Meaning], read_options: ReadOptions
) -> Header | None:
    names = [name for name, _ in words]
    dated = [at for at, name in enumerate(names) if name in ("=date", "date")]
    dated = dated or [at for at, name in enumerate(names[:1]) if name in ALIASES["date"]]
    if len(dated) != 1:
        return None
    if read_options.kind != WIDE and (read_options.security or _NEVER_TICKERS.intersection(names)):
        return None
    header = Header(row, line, CLOSES, {"date": Heading(dated[0], line[dated[0]])})
    mapped = {column_names.word(title): wanted for title, wanted in read_options.columns.items()}
    usual, units = column_names.meaning(mapped.get("close", ""))[1], set()
    for at, title in enumerate(line):
        if at != dated[0] and title.strip() and names[at] != "=":
            name = title if names[at] == "=close" else mapped.get(column_names.word(title), title)
            name = re.sub(r"[(\[].*", "", name) if words[at][1] else name
            try:
                header.tickers[at] = cells.ticker(name.strip())
            except BadValue:
                return None
            units.add(words[at][1] or usual)
    if not header.tickers or all(map(dates.looks_like_date, header.tickers.values())):
        return None
    if len(units) > 1:
        cause = "Its columns of closes are not all in one unit."
        raise BadValue(
            cause,
            phrase("Split the file, or give all one: ", map_title("close", "close (cents)"), "."),
        )
    header.unit = units.pop()
    header.fixed = {column_names.word(title): value for title, value in read_options.values.items()}
    return header


def _nearness(header: Header) -> tuple[int, int]:
    return len(header.columns) - len(header.missing), len(header.columns)


def _no_header(first: Sequence[str], nearest: Header | None, read_options: ReadOptions) -> BadValue:
    if not first:
        return Unrecognised("The file is empty.", "Give it a header and rows, or leave it out.")
    if nearest is None or len(nearest.columns) < (1 if read_options.kind else 2):
        return Unrecognised(
            f"Its first row, {shown(','.join(first))}, is not the header of any kind of file.",
            phrase(
                "Give it a header such as date,security,close, or name its columns with ",
                Option("map"),
                ".",
            ),
        )
    adjusted = [title for title in nearest.titles if column_names.is_adjusted(title)]
    if "close" in nearest.missing and adjusted:
        return _only_adjusted(adjusted[0])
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


def _only_adjusted(title: str) -> BadValue:
    return BadValue(
        f"{shown(title)} is an adjusted price, which is never taken as the close: its dividends "
        "and splits would count twice.",
        "Get the closes as they traded.",
    )
