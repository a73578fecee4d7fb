"""A family is a folder of TOML definitions, launched together on one base date."""

from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from typing import Any

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import LedgerError, Problem, refusal, suggestion
from domain.events.bodies import Correction, Source
from domain.events.index_facts import SERIES
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.reviews.timetable import ReviewDates, effective_date, review_dates
from domain.rulebooks import RULEBOOKS
from indexledger.closing import close
from indexledger.engine.exchanges import calendar_with
from indexledger.engine.repository import load_index
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.files.definitions import DEFINITION, read_definition
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.inputs.exchanges import DEFAULT_EXCHANGE, SIMULATED_EXCHANGE
from indexledger.inputs.layouts import CONSTITUENTS
from indexledger.recording import load

_HEADLINE = "NZ50"
_LEVELS = "index levels"


@dataclass(frozen=True)
class Member:
    """One index of a family."""

    id: str
    name: str
    base_date: date
    members: int | None
    """How many it selects, or None if it starts after the family's base date."""


@dataclass
class Launch:
    """What launching a family did."""

    indices: list[Member]
    warnings: list[Problem]
    commit: int | None = None


def read_family(name: str, given: dict[str, Any]) -> ParsedInput:
    families = {
        folder.name: folder for folder in files("indexledger").joinpath("families").iterdir()
    }
    if name not in families:
        raise refusal(
            Code.NOT_FOUND,
            f"There is no family {name!r}.",
            f"{suggestion(name, families)}Use: {', '.join(families)}.",
        )
    parsed = ParsedInput()
    for file in sorted(families[name].iterdir(), key=lambda file: file.name):
        source = parsed.source(f"{name}/{file.name}", content := file.read_bytes())
        parsed.sheets.append(read_definition(source, content.decode(), parsed.problems, given))
    if given.get("exchange") == SIMULATED_EXCHANGE:
        for values in _rows(parsed):
            if "name" in values:
                values["name"] += " (simulated)"
            values.pop("vendor_tickers", None)
    return parsed


def start_from_published(family: ParsedInput, published: ParsedInput, base_date: date) -> None:
    """Gives the family its base levels and first lists, and links on any earlier levels."""
    family.files += published.files
    family.problems += published.problems
    family.warnings += published.warnings
    launches = {x["id"]: x for x in _rows(family) if x.get("base_date") == base_date}
    for sheet in published.sheets:
        if not isinstance(sheet, Sheet) or sheet.kind not in (CONSTITUENTS.kind, _LEVELS):
            cause = f"It holds {sheet.kind}, and not index levels or constituents."
            raise LedgerError(
                Problem(cause, "Load it first.", sheet.source.name, code=Code.BAD_VALUE)
            )
        column = "date" if sheet.kind == _LEVELS else "effective"
        wanted = [
            x for x in sheet.rows if x.values["index"] in launches and x.values[column] <= base_date
        ]
        if sheet.kind == CONSTITUENTS.kind:
            wanted = [row for row in wanted if row.values[column] == base_date]
        if left := len(sheet.rows) - len(wanted):
            cause = f"Left out, being for other days or other indices: {left:,} of its rows."
            family.warnings.append(Problem(cause, "", sheet.source.name, code=Code.LEFT_OUT))
        sheet.rows = wanted
        family.sheets.append(sheet)
    levels = [
        sheet for sheet in family.sheets if isinstance(sheet, Sheet) and sheet.kind == _LEVELS
    ]
    for name, values in launches.items():
        own = [row for sheet in levels for row in sheet.rows if row.values["index"] == name]
        if own:
            _link_history(family, values, own)
    for sheet in levels:
        sheet.rows = [row for row in sheet.rows if row.values["index"] not in launches]


def _link_history(family: ParsedInput, definition: dict[str, Any], rows: list[Row]) -> None:
    name, day = definition["id"], definition["base_date"]
    if not (base := next((row.values for row in rows if row.values["date"] == day), None)):
        cause = f"{name} has no level on the base date, {day}."
        raise LedgerError(rows[0].place.problem(Code.MISSING_INPUT, cause, "Add it."))
    series = [each for each in SERIES if each in base]
    definition |= {"base_level": {each: base[each] for each in series}, "series": series}
    if (first := min(row.values["date"] for row in rows)) == day:
        return
    for row in rows:
        row.values["index"] = f"{name}-PAST"
    past = {"id": f"{name}-PAST", "kind": "external", "base_date": first, "series": series}
    past |= {"exchange": definition.get("exchange", DEFAULT_EXCHANGE)}
    linked = {"id": f"{name}-LINKED", "kind": "linked", "base_index": name, "changeover": day}
    linked |= {
        "predecessor": past["id"],
        "name": f"{definition.get('name', name)}, with its earlier history",
    }
    place = Place(Source(f"{name}'s earlier levels"))
    family.sheets.append(Sheet(place.source, DEFINITION, [Row(place, past), Row(place, linked)]))


def launch(
    work: UnitOfWork, parsed: ParsedInput, base_date: date, correction: Correction | None
) -> Launch:
    """The first selection is rehearsed here, and recorded by the first close."""
    first = _rows(parsed)[0]
    exchange, held = first.get("exchange", DEFAULT_EXCHANGE), load_index(work.commit, first["id"])
    market = work.market(base_date)
    if base_date not in market.close_counts(exchange) or not market.calendar_of(exchange).is_open(
        base_date
    ):
        cause = f"{exchange} has no closes for {base_date}."
        raise refusal(
            Code.BAD_BASE_DATE,
            cause,
            phrase("Give ", Do.BASE_DATE, " a trading day whose closes are loaded."),
        )
    if held.launched and held.launch.day != base_date and not correction:
        cause = f"The family is defined already, from {held.launch.day}."
        raise refusal(
            Code.ALREADY_RECORDED,
            cause,
            phrase("Until its first close, ", Do.CORRECTION, " can change that."),
        )
    receipt = load.record(work, parsed, correction)
    names = dict.fromkeys(row["id"] for row in _rows(parsed) if "kind" not in row)
    with work.trial():
        closing, indices = close(work, base_date, only=names), []
        for name in names:
            index = load_index(work.commit, name)
            start = work.commit.checkpoint_before(name, base_date + ONE_DAY)
            members = len(start.holdings()) if start and start.day == base_date else None
            indices.append(Member(name, index.launch.name, index.launch.day, members))
    if closing.stopped:
        raise LedgerError(next(iter(closing.stopped.values())))
    return Launch(indices, [*receipt.warnings, *closing.warnings])


def family_timetable(year: int, rulebook: str | None) -> list[ReviewDates]:
    """The NZX family's, under the rulebook that its headline index then follows."""
    calendar = calendar_with(Market(), DEFAULT_EXCHANGE, range(year - 1, year + 1))
    found = []
    for month in range(1, 13):
        then = read_family("nzx", {"base_date": effective_date(calendar, year, month)})
        name = rulebook or next(row["rulebook"] for row in _rows(then) if row["id"] == _HEADLINE)
        found.append(review_dates(calendar, RULEBOOKS[name], year, month))
    return [dates for dates in found if dates]


def _rows(parsed: ParsedInput) -> list[dict[str, Any]]:
    sheets = (x for x in parsed.sheets if isinstance(x, Sheet) and x.kind == DEFINITION)
    return [row.values for sheet in sheets for row in sheet.rows]
