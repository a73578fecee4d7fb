"""The workbook, and its first sheet: from the market caps to the divisor and the levels."""

from datetime import date, datetime, time
from decimal import Decimal

from domain.calendar import ONE_DAY
from domain.events.index_facts import SERIES
from domain.levels import Level
from domain.numbers import CHAIN, EXACT, money
from indexledger.auditing.explaining import WorkedDay, work_out
from indexledger.auditing.workbook.cells import Live, Number, Sheet, Shown, Value, as_xlsx
from indexledger.auditing.workbook.holdings import HoldingsSheets
from indexledger.auditing.workings import close_sources
from indexledger.engine.views import View
from indexledger.queries.levels import check_has_constituents
from projections.calculation.provider_rounding import divisor_places

_NAMES = dict(zip(SERIES, ("Capital", "Gross", "GWI"), strict=True))


def day_workbook(view: View, day: date | None) -> bytes:
    check_has_constituents(view.index, "divisor")
    level, commit = view.on(day)
    worked = work_out(view, level, view.latest(level.date - ONE_DAY), commit)
    holdings = HoldingsSheets(worked, close_sources(view.streams, worked.index, level.date))
    levels = _Levels(worked, holdings, level, view.name)
    sheets = holdings.last_close, holdings.steps, holdings.close, holdings.currencies
    return as_xlsx([levels.sheet, *sheets], datetime.combine(level.date, time()))


class _Levels:
    """The sheet that has a line for each figure, beside the one that the ledger gives."""

    def __init__(
        self, worked: WorkedDay, holdings: HoldingsSheets, level: Level, view: str
    ) -> None:
        self._workings, self._level = worked.workings, level
        self._definition = worked.index.definition_on(level.date)
        self._places = divisor_places(self._definition.rounding, worked.workings.at_close.scale)
        self.sheet = Sheet(
            "Levels",
            f"{worked.index.id} on {level.date}, in {self._definition.currency}, from the facts "
            f"at commit {worked.commit}. Inputs are blue, and the rest are formulas.",
            figure=("Figure", Shown.TEXT),
            value=("In this workbook", Shown.LEVEL),
            published=(view.capitalize(), Shown.LEVEL),
            difference=("Difference", Shown.LEVEL),
        )
        closing = Live(f"SUM({holdings.currencies.column('value')})", money(self._workings.closing))
        if self._workings.at_last_close.started:
            self._from_yesterday(holdings, closing)
        else:
            self._first_day(self._line("Market cap at the close", closing))

    def _from_yesterday(self, holdings: HoldingsSheets, closing_sum: Live) -> None:
        workings, steps = self._workings, holdings.steps
        yesterday = {name: self._yesterday(name) for name in self._series()}
        last_sum = f"SUM({holdings.currencies.column('last_value')})"
        last = self._line(
            "Market cap at the last close", Live(last_sum, money(workings.last_closing))
        )
        opened = Live(f"{last} + SUM({steps.column('change')})", money(workings.opening))
        opening = self._line("Market cap at the open", opened)
        closing = self._line("Market cap at the close", closing_sum)
        cash, credits = (
            self._line(
                name.capitalize(),
                Live(
                    f"SUM({steps.column(name)})",
                    money(sum(getattr(x, name) for x in workings.steps)),
                ),
            )
            for name in ("cash", "credits")
        )
        paid = {"capital": "", "gross": f" + {cash}", "gwi": f" + {cash} + {credits}"}
        if not self._definition.rounding.carries_divisor:
            self._figure("divisor", f"{opening} / {yesterday['capital']}")
            for name in yesterday:
                self._figure(name, f"{yesterday[name]} * ({closing}{paid[name]}) / {opening}")
            return
        divisor = self._figure(
            "divisor", self._carried_divisor(yesterday["capital"], last, opening)
        )
        places = self._definition.rounding.level
        capital = self._figure("capital", _rounded(f"{closing} / {divisor}", places))
        for name in list(yesterday)[1:]:
            points = f"{capital} + ({paid[name].removeprefix(' + ')}) / {divisor}"
            self._figure(
                name, _rounded(f"{yesterday[name]} * ({points}) / {yesterday['capital']}", places)
            )

    def _yesterday(self, name: str) -> str:
        """After any adjustment by which the committee kept it continuous."""
        was, now = getattr(self._workings.last_chain, name), getattr(self._workings.yesterday, name)
        cell = self._line(f"{_NAMES[name]} at the last close", was)
        if was == now:
            return cell
        factor = self._line(f"{_NAMES[name]}: the committee's adjustment", CHAIN.divide(now, was))
        return self._line(f"{_NAMES[name]} as adjusted", Live(f"{cell} * {factor}", now))

    def _carried_divisor(self, capital: str, last: str, opening: str) -> str:
        workings = self._workings
        if not workings.last_closing:
            return _rounded(f"{opening} / {capital}", self._places)
        before: Live | Decimal = Live(
            f"{last} / {capital}", workings.yesterday.divisor(workings.last_closing)
        )
        if workings.at_last_close.divisor:
            before = workings.divisor(workings.yesterday, workings.last_closing)
        divisor = self._line("Divisor at the last close", before)
        changed = _rounded(f"{divisor} * {opening} / {last}", self._places)
        return f"IF({opening} = {last}, {divisor}, {changed})"

    def _first_day(self, closing: str) -> None:
        definition, chain = self._definition, self._workings.at_close.chain
        if definition.base_divisor:
            given = EXACT.scaleb(definition.base_divisor, self._workings.at_close.scale)
            divisor = self._line("Base divisor", given)
            capital = _rounded(f"{closing} / {divisor}", definition.rounding.level)
        else:
            capital = self._line("Base level", chain.capital)
            divisor = _rounded(f"{closing} / {capital}", self._places)
        bases = {
            x: self._line(f"{_NAMES[x]} base level", getattr(chain, x)) for x in self._series()[1:]
        }
        for name, formula in ({"divisor": divisor, "capital": capital} | bases).items():
            self._figure(name, formula)

    def _series(self) -> list[str]:
        """The divisor needs the capital series, whether or not it is published."""
        return [name for name in SERIES if name == "capital" or name in self._definition.series]

    def _figure(self, name: str, formula: str) -> str:
        published = getattr(self._level, name)
        exact = self._workings.at_close.chain._asdict().get(name, published)
        cells: dict[str, Value] = {
            "figure": _NAMES.get(name, "Divisor"),
            "value": Live(formula, exact),
        }
        if published is not None:
            difference = Live("{value} - {published}", EXACT.subtract(exact, published))
            cells |= {"published": published, "difference": difference}
        return self.sheet.add(**cells)["value"]

    def _line(self, label: str, value: Live | Number) -> str:
        return self.sheet.add(figure=label, value=value)["value"]


def _rounded(formula: str, places: int | None) -> str:
    return formula if places is None else f"ROUND({formula}, {places})"
