"""What a provider's files say of one index."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from statistics import median_low

from domain.errors import LedgerError, Problem, refusal
from domain.events.index_facts import SERIES
from domain.price_checks.shifted_dates import unlikely_dates
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.engine.repository import undated_market
from indexledger.engine.views import View
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.sheets import Row, Sheet
from indexledger.files.timestamps import LocalDays
from indexledger.inputs.layouts import PROVIDER_HOLDINGS

Series = dict[date, Decimal]


@dataclass
class ProviderFigures:
    """Its levels and divisors by their columns, and its holdings."""

    series: dict[str, Series] = field(default_factory=dict)
    holdings: list[Row] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def read_figures(view: View, given: ParsedInput) -> ProviderFigures:
    if given.problems:
        raise LedgerError(*given.problems)
    found, local_days = ProviderFigures(warnings=list(given.warnings)), LocalDays()
    for sheet in (sheet for sheet in given.sheets if isinstance(sheet, Sheet)):
        for timestamp in sheet.timestamps:
            local_days.move(timestamp, view.index.launch.time_zone)
        if sheet.kind == PROVIDER_HOLDINGS.kind:
            found.holdings += _of_index(sheet.rows, "index", view.index.id)
            continue
        rows = _of_index(sheet.rows, "index", view.index.id)
        for place, values in _of_index(
            rows, "security", given.read_options.security or view.index.id
        ):
            for name in values.keys() & {*SERIES, "level", "divisor"}:
                figures = found.series.setdefault(name, {})
                if figures.setdefault(values["date"], values[name]) != values[name]:
                    cause = (
                        f"{values['date']} has two {'divisors' if name == 'divisor' else 'levels'}."
                    )
                    raise LedgerError(place.problem(Code.GIVEN_TWICE, cause, "Remove one."))
    calendar = undated_market(view.streams).calendar_of(view.index.launch.exchange)
    days = {day for figures in found.series.values() for day in figures}
    found.warnings += local_days.warnings
    found.warnings += [each for _, each in unlikely_dates(days, calendar, "Their level")]
    return found


def _of_index(rows: list[Row], column: str, wanted: str) -> list[Row]:
    """A file of one index may call it anything."""
    names = {row.values.get(column, "").upper() for row in rows}
    if len(names) > 1 and wanted.upper() not in names:
        cause = f"The file holds {len(names):,} indices, and none is called {wanted.upper()}."
        option = Option("security") if column == "security" else Option("where", "index=NAME")
        raise refusal(
            Code.BAD_ARGUMENT, cause, phrase("Name the one to compare with ", option, ".")
        )
    return [
        row
        for row in rows
        if len(names) == 1 or row.values.get(column, "").upper() == wanted.upper()
    ]


def last_digit(figures: Iterable[Decimal]) -> Decimal:
    """The unit of the last decimal to which they are published."""
    return Decimal(1).scaleb(max(min(int(each.as_tuple().exponent) for each in figures), -10))


def power_between(ratios: Iterable[Decimal]) -> Decimal:
    """The power of ten by which our shares and divisor are larger, where they have been scaled."""
    return Decimal(1).scaleb(round(median_low(list(ratios) or [Decimal(1)]).log10()))
