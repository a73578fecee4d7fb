"""Closes from sheets: drops repeats, compares the rest with the record, and packs the changes."""

from datetime import date
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from domain.aggregates.market import Market
from domain.events.bodies import Body, ClosesRecorded
from domain.events.closes import (
    COLUMNS,
    MAX_BLOCK_DAYS,
    Array,
    CloseGrid,
    CloseState,
    ValueState,
    pack,
)
from domain.numbers import money
from domain.problem_codes import Code
from indexledger.files import single_precision
from indexledger.files.closes import FIELDS, CloseSheet
from indexledger.files.sheets import Place
from indexledger.inputs.layouts import CLOSES
from indexledger.recording.intake import NOT_ON_RECORD, TO_CORRECT, TO_FIND, Intake
from indexledger.restatements.filing import MAX_DESCRIBED
from indexledger.text.facts import describe_close

Rows = dict[str, Array]
"""The fields of files/closes.py, with permanent ids as `securities`, and each row's `sheets`."""

_CLOSE = ("states", "prices")
_PARTS = {
    "close": _CLOSE,
    "value_traded": ("value_states", "values"),
    "on_market_value": ("on_market_states", "on_market"),
}
_SILENT = (CloseState.ABSENT, CloseState.UNKNOWN, CloseState.WITHDRAWN)


def take_closes(intake: Intake, market: Market, sheets: list[CloseSheet]) -> Rows:
    """Returns the rows that changed anything. The sheets give up their columns."""
    parts = [
        {name: sheet.columns[name] for name in FIELDS}
        | {"sheets": np.full(len(sheet.columns["rows"]), number, np.int32)}
        for number, sheet in enumerate(sheets)
    ]
    for sheet in sheets:
        sheet.columns = {}
    return _Taker(intake, market, sheets).take(parts)


def _select(rows: Rows, chosen: Array | slice) -> Rows:
    return {name: column[chosen] for name, column in rows.items()}


def _distinct(numbers: Array) -> tuple[Array, Array]:
    """As `np.unique` with its inverse. Days and ids lie close together, so no sort is needed."""
    least = numbers.min() if len(numbers) else 0
    is_there = np.bincount(numbers - least) > 0
    return np.flatnonzero(is_there) + least, (np.cumsum(is_there) - 1)[numbers - least]


def _matrix(shape: tuple[int, int], places: Array, cells: Array, dtype: DTypeLike) -> Array:
    """Zeros, but for some cells. Their places count along each line in turn."""
    matrix = np.zeros(shape, dtype)
    if cells.any():
        matrix.ravel()[places] = cells
    return matrix


def _speaks(states: Array, part: str) -> Array:
    return ~np.isin(states, _SILENT) if part == "close" else np.asarray(states != 0)


class _Taker:
    """What compares one load's closes with those on record, and records the changes."""

    def __init__(self, intake: Intake, market: Market, sheets: list[CloseSheet]) -> None:
        self._intake, self._market = intake, market
        self._sources = [sheet.source for sheet in sheets]
        self._noise = np.array([sheet.noise for sheet in sheets])
        self._tickers = market.tickers()

    def take(self, sheets: list[Rows]) -> Rows:
        rows = sheets[0]
        if sheets[1:]:
            rows = {name: np.concatenate([sheet[name] for sheet in sheets]) for name in rows}
        sheets.clear()
        order = rows["days"] << 32 | rows["securities"]
        if not (order[1:] > order[:-1]).all():  # Most files are in order, with no repeats.
            rows = self._without_repeats(_select(rows, np.argsort(order, kind="stable")))
        starts = np.flatnonzero(np.diff(rows["days"], prepend=0))[::MAX_BLOCK_DAYS].tolist()
        changed = np.zeros(len(rows["days"]), bool)
        bodies: list[Body] = []
        for start, end in zip(starts, [*starts[1:], len(changed)], strict=False):
            self._intake.work.progress("Recording closes", start, len(changed))
            changed[start:end] = self._take_days(_select(rows, slice(start, end)), bodies)
        self._intake.work.extend(self._market, bodies)
        rows = {name: rows[name] for name in ("days", "securities", "rows", "sheets", *_CLOSE)}
        rows = rows if changed.all() else _select(rows, changed)
        self._intake.close_days += map(date.fromordinal, _distinct(rows["days"])[0].tolist())
        self._intake.close_securities.update(_distinct(rows["securities"])[0].tolist())
        return rows

    def _without_repeats(self, rows: Rows) -> Rows:
        repeat = (np.diff(rows["days"], prepend=0) == 0) & (
            np.diff(rows["securities"], prepend=0) == 0
        )
        if not repeat.any():
            return rows
        firsts = np.maximum.accumulate(np.where(repeat, 0, np.arange(len(repeat))))
        for at in np.flatnonzero(repeat).tolist():
            first = int(firsts[at])
            for part, fields in _PARTS.items():
                old, new = ([int(rows[name][n]) for name in fields] for n in (first, at))
                if not _speaks(rows[fields[0]][first], part):
                    rows[fields[0]][first], rows[fields[1]][first] = new
                elif _speaks(rows[fields[0]][at], part) and old != new:
                    self._conflict(rows, at, part, old, twin=self._place(rows, first))
        self._count("unchanged", rows["sheets"][repeat])
        return _select(rows, ~repeat)

    def _take_days(self, rows: Rows, bodies: list[Body]) -> Array:
        ordinals, lines = _distinct(rows["days"])
        ids, places = _distinct(rows["securities"])
        days = [date.fromordinal(ordinal) for ordinal in ordinals.tolist()]
        grid = self._market.closes(days, ids.tolist())
        cells = lines, places
        changed = (self._withdraw if self._intake.withdrawing else self._compare)(rows, grid, cells)
        revisions = grid["revisions"][cells].astype(np.int64) + 1
        self._describe(_select(rows, changed), grid["prices"][cells][changed])

        matrix = partial(_matrix, (len(days), len(ids)), lines * len(ids) + places)
        columns = {name: matrix(rows[name], dtype) for name, dtype in COLUMNS.items()}
        groups = rows["sheets"].astype(np.int64) << 32 | revisions
        for group in np.unique(groups[changed]).tolist():
            chosen = matrix(changed & (groups == group), bool)
            source, correction = self._sources[group >> 32], self._intake.correction
            for block in pack(days, grid.securities, chosen, group & 0xFFFFFFFF, columns):
                bodies.append(ClosesRecorded(source=source, block=block, correction=correction))
        return changed

    def _compare(self, rows: Rows, grid: CloseGrid, cells: tuple[Array, Array]) -> Array:
        """Whether each row is a change. Fills in what the row leaves unsaid."""
        on_record = ~np.isin(grid["states"][cells], (CloseState.ABSENT, CloseState.WITHDRAWN))
        changed = ~on_record
        parts = _PARTS if on_record.any() else {}
        for part, fields in parts.items():
            old = [grid[name][cells] for name in fields]
            was_known, is_given = _speaks(old[0], part), _speaks(rows[fields[0]], part)
            differs = is_given & ((old[0] != rows[fields[0]]) | (old[1] != rows[fields[1]]))
            differs &= ~self._is_noise(rows, part, old)
            changed |= differs
            if not self._intake.correction:
                for at in np.flatnonzero(differs & was_known).tolist():
                    self._conflict(rows, at, part, [int(column[at]) for column in old])
            for name, column in zip(fields, old, strict=True):
                rows[name] = np.where(was_known & ~differs, column, rows[name])
        self._count("new", rows["sheets"][~on_record])
        self._count("revised", rows["sheets"][on_record & changed])
        self._count("unchanged", rows["sheets"][~changed])
        return np.asarray(changed)

    def _is_noise(self, rows: Rows, part: str, old: list[Array]) -> Array:
        """Whether a vendor's history, downloaded again, differs only by its own rounding."""
        states, figures = (rows[name] for name in _PARTS[part])
        noise = self._noise[rows["sheets"]]
        if part == "close":
            noise = np.where(noise, noise + 2 * figures // single_precision.PRECISION, 0)
        else:
            noise = np.where((noise > 1) & (states == ValueState.FROM_VOLUME), noise, 0)
        return np.asarray((old[0] == states) & (np.abs(old[1] - figures) <= noise))

    def _withdraw(self, rows: Rows, grid: CloseGrid, cells: tuple[Array, Array]) -> Array:
        recorded = grid["states"][cells]
        for at in np.flatnonzero(recorded == CloseState.ABSENT).tolist():
            self._intake.problems.append(
                self._place(rows, at).problem(Code.NOT_FOUND, NOT_ON_RECORD, TO_FIND)
            )
        for name in (name for fields in _PARTS.values() for name in fields):
            rows[name] = np.full(len(recorded), CloseState.WITHDRAWN if name == "states" else 0)
        changed = ~np.isin(recorded, (CloseState.ABSENT, CloseState.WITHDRAWN))
        self._count("withdrawn", rows["sheets"][changed])
        self._count("unchanged", rows["sheets"][~changed])
        return changed

    def _describe(self, rows: Rows, prices_before: Array) -> None:
        described = self._intake.close_changes
        self._intake.close_count += len(prices_before)
        for at in range(min(len(prices_before), MAX_DESCRIBED - len(described))):
            day = date.fromordinal(rows["days"][at])
            ticker = self._tickers.name(int(rows["securities"][at]), day)
            now = describe_close(*(int(rows[name][at]) for name in _CLOSE))
            before = f" (was {money(int(prices_before[at]))})" if prices_before[at] else ""
            described.append(f"{ticker} close on {day}: {now}{before}")

    def _conflict(
        self, rows: Rows, at: int, part: str, old: list[int], twin: Place | None = None
    ) -> None:
        """`twin` is the row that gave the old value, if that is not on record."""
        code, where, remedy = Code.ALREADY_RECORDED, "already recorded", TO_CORRECT
        if twin:
            where = f"given in row {twin.row} of {twin.source.name}"
            code, remedy = Code.GIVEN_TWICE, "Remove one of them."
        day = date.fromordinal(rows["days"][at])
        ticker = self._tickers.name(int(rows["securities"][at]), day)
        new = [int(rows[name][at]) for name in _PARTS[part]]
        cause = (
            f"{ticker}'s {part.replace('_', ' ')} for {day} is {where} as "
            f"{_spoken(part, *old)}, not {_spoken(part, *new)}."
        )
        self._intake.problems.append(self._place(rows, at).problem(code, cause, remedy, part))

    def _count(self, outcome: str, sheets: Array) -> None:
        for source, count in zip(self._sources, np.bincount(sheets).tolist(), strict=False):
            tally = self._intake.tallies[source, CLOSES.kind]
            setattr(tally, outcome, getattr(tally, outcome) + count)

    def _place(self, rows: Rows, at: int) -> Place:
        return Place(self._sources[rows["sheets"][at]], int(rows["rows"][at]))


def _spoken(part: str, state: int, figure: int) -> str:
    if part != "close":
        return str(money(figure * 10_000)) if state == 1 else f"a volume of {figure}"
    return describe_close(state, figure)
