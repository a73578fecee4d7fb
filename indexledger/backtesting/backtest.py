"""A backtest: an ordinary load and close, run on a copy of the ledger that is then thrown away."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from domain.errors import LedgerError, Problem, refusal
from domain.events.bodies import Correction
from domain.levels import Level
from domain.numbers import CHAIN, EXACT, ten_places
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.backtesting.turnover import Changes, changes
from indexledger.closing import Closing, close
from indexledger.engine.repository import find_index, load_index
from indexledger.engine.unit_of_work import Progress, UnitOfWork
from indexledger.engine.views import View, Viewpoint
from indexledger.factsheets.factsheet import Factsheet, factsheet, series_of
from indexledger.factsheets.returns import annualised_deviation, growth, years_between
from indexledger.files.definitions import DEFINITION
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.sheets import Sheet
from indexledger.queries.levels import Constituent, constituents
from indexledger.recording import load
from indexledger.reviews.overrides_and_approvals import approve
from indexledger.storage.scratch import scratch_copy
from indexledger.storage.streams import Commit, Streams

_WHAT_IF = Correction("other", "A backtest")


@dataclass(frozen=True)
class Tracking:
    """How an index compares with another, over the days that both have."""

    against: str
    series: str
    """The other index's."""
    error: Decimal | None
    """The annualised standard deviation of the differences in return."""
    excess_return: Decimal
    levels: list[Level]


@dataclass(frozen=True, kw_only=True)
class Backtest(Factsheet):
    """What an index would have done. If it `stopped`, its levels are those before the problem."""

    constituents: list[Constituent]
    """On its last day."""
    rebalances: list[Changes]
    turnover: Decimal | None
    """The rebalances' total, for each year."""
    tracking: Tracking | None
    stopped: dict[str, Problem]
    warnings: list[Problem]


class BacktestRequest(NamedTuple):
    """What the user asks of a backtest. What is None is worked out."""

    index_id: str | None
    through: date | None
    series: str | None
    against: str | None


def backtest(
    ledger: Streams, given: ParsedInput, wanted: BacktestRequest, now: datetime, progress: Progress
) -> Backtest:
    if given.problems:
        raise LedgerError(*given.problems)
    sheets = (x for x in given.sheets if isinstance(x, Sheet) and x.kind == DEFINITION)
    definitions = [row.values for sheet in sheets for row in sheet.rows]
    name = _chosen(ledger, definitions, wanted.index_id)
    names = _with_sources(ledger, [*definitions, {"id": name}])
    on_record = {each for each in names if load_index(ledger, each).launched}
    is_change = not on_record.isdisjoint(values["id"] for values in definitions)
    # What a change did is measured against the index as it is, on the same facts.
    against = wanted.against or (name if name in on_record else None)
    other = (
        View(ledger, against, Viewpoint("corrected" if against == name else "published"))
        if against
        else None
    )

    with scratch_copy(ledger, names) as scratch:
        work = UnitOfWork(Commit(scratch.store, scratch.connection, "backtest", now), progress)
        work.market(date.min)  # Loads it once, for all the steps that follow.
        receipt = load.record(work, replace(given, files=[]), _WHAT_IF if is_change else None)
        work.begin_next("load")
        closing = _close_with_consent(work, wanted.through)
        work.commit.finish("close")

        view = View(work.commit, name, Viewpoint("corrected" if is_change else "published"))
        if (latest := view.latest(wanted.through or date.max)) is None:
            reasons = [*closing.stopped.values()] or [*receipt.warnings, *closing.warnings]
            nothing = Problem(f"{name} would have no level.", code=Code.NOT_PUBLISHED)
            raise LedgerError(nothing, *reasons)
        sheet = factsheet(view, latest.date, wanted.series, work.market(date.min))
        rebalances = changes(work.index(name, date.min), latest.date)
        members = [] if view.index.is_derived else constituents(view, latest.date)

    warnings = list(dict.fromkeys([*receipt.warnings, *closing.warnings]))
    if is_change:  # These would be about the correction, which nobody is making.
        warnings = [x for x in warnings if x.code not in (Code.NO_EFFECT, Code.WOULD_DIFFER)]
    return Backtest(
        **vars(replace(sheet, backtested_to=latest.date)),
        constituents=members,
        rebalances=rebalances,
        turnover=_yearly_turnover(rebalances, sheet.levels),
        tracking=_tracking(sheet, other, warnings) if other else None,
        stopped=closing.stopped,
        warnings=warnings,
    )


def _chosen(ledger: Streams, definitions: list[dict[str, Any]], wanted: str | None) -> str:
    names: list[str] = list(dict.fromkeys(values["id"] for values in definitions))
    if not names:
        cause = "There is no index to backtest."
        raise refusal(Code.BAD_ARGUMENT, cause, "Give a definition or an amendment, in TOML.")
    if wanted:
        return wanted if wanted in names else find_index(ledger, wanted).id
    if len(names) == 1:
        return names[0]
    remedy = phrase("Choose one of them with ", Option("index"), ".")
    raise refusal(Code.BAD_ARGUMENT, f"The files define {', '.join(names)}.", remedy)


def _with_sources(ledger: Streams, definitions: Iterable[dict[str, Any]]) -> set[str]:
    """The indices that are defined, and all that they are drawn from or made from."""
    keys = "id", "base_index", "predecessor", "within", "outside"
    settings = (values | values.get("review", {}) for values in definitions)
    found, waiting = set[str](), [each[key] for each in settings for key in keys if each.get(key)]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            index = load_index(ledger, name)
            waiting += index.parents if index.launched else []
    return found


def _close_with_consent(work: UnitOfWork, through: date | None) -> Closing:
    """The committee is taken to approve each review that waits for it."""
    warnings: list[Problem] = []
    while True:
        closing = close(work, through)
        warnings += closing.warnings
        if all(each.code is not Code.NEEDS_COMMITTEE for each in closing.stopped.values()):
            return replace(closing, warnings=warnings)
        approve(work, (), "A backtest", None)
        work.begin_next("close")


def _yearly_turnover(rebalances: list[Changes], levels: list[Level]) -> Decimal | None:
    years = years_between(levels[0].date, levels[-1].date)
    total = reduce(EXACT.add, (each.turnover or 0 for each in rebalances), Decimal(0))
    return ten_places(CHAIN.divide(total, years)) if years and rebalances else None


def _tracking(sheet: Factsheet, other: View, warnings: list[Problem]) -> Tracking | None:
    definition, ours = other.index.definitions()[-1], series_of(sheet.levels, sheet.series)
    series = sheet.series if sheet.series in definition.series else definition.series[0]
    common = [x for x in other.levels(date.min, date.max) if x.date in ours and getattr(x, series)]
    name = other.index.id
    if len(common) < 2:
        cause = f"{name} has no levels for these days, so there is nothing to track."
        warnings.append(Problem(cause, "Close it, or name another.", code=Code.MISSING_INPUT))
        return None
    if (series, definition.currency) != (sheet.series, sheet.currency):
        cause = f"It is compared with {name}'s {series} series, which is in {definition.currency}."
        warnings.append(Problem(cause, code=Code.ASSUMED))
    theirs = series_of(common, series)
    days = list(theirs)

    def excess(start: date, end: date) -> Decimal:
        return EXACT.subtract(growth(ours[start], ours[end]), growth(theirs[start], theirs[end]))

    return Tracking(
        against=f"{name} as it is" if name == sheet.index else name,
        series=series,
        error=annualised_deviation([excess(*pair) for pair in pairwise(days)], days),
        excess_return=ten_places(excess(days[0], days[-1])),
        levels=common,
    )
