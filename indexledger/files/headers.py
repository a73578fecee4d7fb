"""What kind of table a line of titles heads, and which column is which."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from domain.errors import BadValue, suggestion
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.files import column_names
from indexledger.files.blocks import Line
from indexledger.files.column_names import ALIASES, PERHAPS_LAST_TRADE, Meaning, Unit
from indexledger.files.read_options import ReadOptions, map_title
from indexledger.files.vendors import OFFICIAL_CLOSES
from indexledger.files.wide import Wide
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.columns import Layout
from indexledger.inputs.layouts import ACTIONS, CLOSES, CONSTITUENTS, SECURITIES

_EXTRAS = {
    CLOSES.kind: ("dividend", "dividend_currency", "split", "adj_close"),
    ACTIONS.kind: ("ratio",),
}
"""Columns that a file can have, and that are turned into others."""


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
    wide: Wide | None = None
    """If it is wide, `titles` and `columns` are those of the long lines that it is turned into."""
    lines: Sequence[Line] = ()
    """As the file has them. `row` is the number of the last.  A table with no header has none."""
    has_prices: bool = True
    """False for a price history's dividends and splits alone."""
    ignored: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def written(self) -> Sequence[str]:
        """A title for each of the file's own columns."""
        return max((cells for _, cells in self.lines), key=len, default=self.titles)

    @property
    def required(self) -> list[Heading]:
        return [self.columns[x.name] for x in self.layout.required if x.name in self.columns]

    @property
    def missing(self) -> list[str]:
        given = self.columns.keys() | self.fixed.keys()
        given |= set() if self.has_prices else {"close"}
        # A ticker and a listing date are enough where the weighting counts no shares.
        given |= {"shares_on_issue"} if "listed" in self.columns else set()
        needed = [column.name for column in self.layout.required]
        if given.isdisjoint(self.layout.needs_one_of):
            needed += self.layout.needs_one_of[:1]
        return [name for name in needed if name not in given]


def meanings(line: Sequence[str], read_options: ReadOptions) -> list[Meaning]:
    """The name of a column that the user mapped starts with an equals sign."""
    return [_meaning(at, line, read_options) for at in range(len(line))]


def _meaning(at: int, line: Sequence[str], read_options: ReadOptions) -> Meaning:
    title, word = _without_ticker(line[at], read_options.security), column_names.word(line[at])
    own = column_names.meaning(title) if title else (word, None)
    for given, wanted in read_options.columns.items():
        is_its_place = given == str(at + 1) and given not in line
        # A pair is taken either way round, as long as only one way names a title here.
        if column_names.word(given) != word and not is_its_place:
            is_turned = column_names.word(wanted) == word != ""
            is_named = given.isdigit() or column_names.word(given) in map(column_names.word, line)
            if is_named or not is_turned:
                continue
            wanted = given
        name, unit = column_names.meaning(wanted)
        implied = Unit(-2) if column_names.CENTS.search(title.replace("_", " ")) else None
        return f"={name}", unit or own[1] or implied
    return own


def _without_ticker(title: str, ticker: str | None) -> str:
    """So that a ticker such as C or CPS is never taken for a unit."""
    if ticker and column_names.unit(ticker):
        return re.sub(rf"[\W_]*(?<![^\W_]){re.escape(ticker)}\W*$", "", title)
    return title


def fit(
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
        for spellings in _spellings(column):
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
    if layout is CONSTITUENTS and "effective" not in header.columns and "date" in names:
        header.columns["effective"] = Heading(names.index("date"), line[names.index("date")])
        header.remarks.append("Its dates are taken as the opens from which the lists hold.")
    if layout is CLOSES and "close" not in header.columns and _lists_payments(line):
        header.has_prices = False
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


@cache
def _spellings(column: str) -> tuple[Container[str], ...]:
    """The titles that can mean a column, the strongest first."""
    usual = ALIASES.get(column, frozenset())
    if column != "close":
        return {f"={column}"}, {column}, usual
    return {"=close"}, OFFICIAL_CLOSES, {column}, usual - PERHAPS_LAST_TRADE, PERHAPS_LAST_TRADE


def _lists_payments(line: Sequence[str]) -> bool:
    """Whether it is a price history's dates, dividends and splits, without its prices."""
    words = set(map(column_names.word, line))
    others = words - {"", "date", "ticker", "symbol", "capital_gains"}
    return "date" in words and bool(others) and others <= {"dividends", "stock_splits"}


def _infer_action(header: Header, names: list[str], action: str | None) -> None:
    columns = header.columns
    if action and "ex_date" not in columns and sum("date" in name for name in names) == 1:
        at = next(at for at, name in enumerate(names) if "date" in name)
        if names[at] == "date":
            columns["ex_date"] = Heading(at, header.titles[at])
            header.remarks.append("Its dates are taken as ex-dates.")
    paid_in = {"dividend_currency", *ALIASES["dividend_currency"]}
    for at in (at for at, name in enumerate(names) if name in paid_in):
        columns["currency"] = Heading(at, header.titles[at])
    if "action" not in columns:
        is_dividend = "amount" in columns and names[columns["amount"].at].startswith(("div", "dps"))
        if kind := action or (is_dividend and "ratio" not in columns and "dividend"):
            header.fixed["action"] = kind


def _column_names(layout: Layout) -> list[str]:
    return [*(column.name for column in layout.columns), *_EXTRAS.get(layout.kind, ())]


def best(fitting: list[Header]) -> Header:
    def exact(header: Header) -> bool:
        found = (header.columns.get(column.name) for column in header.layout.required)
        return all(
            heading and column_names.word(heading.title) == column.name
            for heading, column in zip(found, header.layout.required, strict=True)
        )

    fitting = [x for x in fitting if x.fixed.keys() <= {*_column_names(x.layout)}] or fitting
    # A file of closes may well carry an annual dividend, and one of rates a forward.
    fitting = [header for header in fitting if not header.layout.is_last_resort] or fitting
    fitting = [x for x in fitting if x.has_prices] or fitting
    fitting = [
        x for x in fitting if x.layout is not SECURITIES or "shares_on_issue" in x.columns
    ] or fitting
    fitting = [header for header in fitting if exact(header)] or fitting
    if len(fitting) > 1:
        kinds = " and ".join(header.layout.kind for header in fitting)
        raise BadValue(
            f"Its header fits both {kinds}.",
            phrase("Say which with ", Option("kind"), ", or split the file."),
            code=Code.AMBIGUOUS_VALUE,
        )
    return fitting[0]


def checked(header: Header, words: Sequence[Meaning], read_options: ReadOptions) -> Header:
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
        raise only_adjusted(close.title)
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
        # A title that lacks one of a column's words, as Market Value does, is something else.
        alike = [
            x
            for x in absent
            if x not in ("adj_close", "dividend_currency")
            and not {*name.split("_")} < {*x.split("_")}
        ]
        near = get_close_matches(name, alike, n=1, cutoff=0.8)
        if header.layout is CLOSES and name.startswith(("dividend_", "split_", "adj")):
            header.ignored.append(title)  # What such a column holds is looked at later.
            continue
        if near := near or [column for column in absent if name.startswith(f"{column}_")]:
            if bad := column_names.unknown_unit(title):
                raise bad
            # Ignoring a misspelt `imputation` would give a wrong level.
            raise BadValue(
                f"{shown(title)} is not a column of {kind}.",
                phrase(
                    f"Rename it {near[0]} if that is what it means, or give ",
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
        chosen = words[heading.at][0]
        if name == chosen:
            raise BadValue(f"It has two columns named {name}.", "Remove one.")
        if column == "close" and chosen in OFFICIAL_CLOSES and name == "close":
            header.remarks.append(f"{shown(heading.title)} is taken as the official close.")
        if column != "adj_close" and any(name in x and chosen in x for x in _spellings(column)):
            raise BadValue(
                f"Both {shown(heading.title)} and {shown(title)} could be its {column}.",
                phrase("Say which: ", map_title("TITLE", column), "."),
                code=Code.AMBIGUOUS_VALUE,
            )


def only_adjusted(title: str) -> BadValue:
    return BadValue(
        f"{shown(title)} is an adjusted price, which is never taken as the close: its dividends "
        "and splits would count twice.",
        "Get the closes as they traded.",
    )
