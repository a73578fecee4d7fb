"""The differences between an index's holdings and a provider's lists."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import prod

from domain.aggregates.index import Index
from domain.aggregates.tickers import Tickers
from domain.errors import BadValue
from indexledger.auditing.reconciling.provider_figures import last_digit, power_between
from indexledger.engine.replay import replay
from indexledger.engine.repository import undated_market
from indexledger.engine.views import View
from indexledger.files.sheets import Row
from indexledger.queries.levels import Constituent, check_has_constituents, holdings_of
from indexledger.recording.vendor_tickers import as_listed


@dataclass(frozen=True)
class ConstituentDifference:
    """A holding that differs, on the first day that it does so.

    `measure` is shares or weight. A figure is None where that side does not hold the security.
    """

    date: date
    security: str
    measure: str
    ours: Decimal | None
    theirs: Decimal | None


def compare_holdings(view: View, rows: list[Row]) -> tuple[list[date], list[ConstituentDifference]]:
    """The days that could be compared, and the differences. No date means the last close."""
    lists: dict[tuple[date, bool], list[Row]] = defaultdict(list)
    published = {level.date for level in view.levels(date.min, date.max)}
    for row in rows:
        day = (
            row.values.get("effective")
            or row.values.get("date")
            or max(published, default=date.min)
        )
        if (day := view.index.calendar.roll(day)) in published:
            lists[day, "effective" in row.values].append(row)
    if not (days := sorted({day for day, _ in lists})):
        return [], []
    check_has_constituents(view.index, "constituents")
    index, run = replay(view.streams, view.index.id, days[0], days[-1], view.commit, set(days))
    workings, tickers = (
        {each.day: each for each in run.workings},
        undated_market(view.streams).tickers(),
    )
    found, standing = [], set[tuple[str, bool, bool]]()
    for (day, at_open), theirs in sorted(lists.items()):
        at_open = at_open and day > index.launch.day
        ours = holdings_of(
            index, workings[day].at_open if at_open else workings[day].at_close, at_open
        )
        named = {_our_name(tickers, row.values["security"], day, index): row for row in theirs}
        today = {
            (x.security, x.ours is None, x.theirs is None): x
            for x in _differences(day, ours, named)
        }
        found += [each for key, each in today.items() if key not in standing]
        standing = set(today)
    return days, found


def _our_name(tickers: Tickers, ticker: str, day: date, index: Index) -> str:
    try:
        return tickers.name(
            tickers.resolve(as_listed(tickers, ticker), day, index.launch.exchange), day
        )
    except BadValue:
        return ticker


def _differences(
    day: date, held: list[Constituent], rows: dict[str, Row]
) -> Iterator[ConstituentDifference]:
    shares = {name: count for name, row in rows.items() if (count := _shares(row))}
    if shares:
        measure, theirs, ours = (
            "shares",
            shares,
            {x.security: Decimal(x.indexed_shares) for x in held},
        )
        power = power_between(ours[name] / theirs[name] for name in ours.keys() & theirs.keys())
        ours, margin = {name: count / power for name, count in ours.items()}, 1 / power
    else:
        measure, ours = "weight", {each.security: each.weight for each in held}
        theirs = {name: x for name, row in rows.items() if (x := row.values.get("weight"))}
        theirs = (
            {name: x.scaleb(-2) for name, x in theirs.items()}
            if sum(theirs.values()) > 2
            else theirs
        )
        margin = max(last_digit([*theirs.values(), Decimal(1)]), Decimal("1e-6"))
    for name in sorted(ours.keys() | theirs.keys()):
        if name not in ours or name not in theirs or abs(ours[name] - theirs[name]) > margin:
            yield ConstituentDifference(day, name, measure, ours.get(name), theirs.get(name))


def _shares(row: Row) -> Decimal | None:
    values = row.values
    factors = (values.get(name, 1) for name in ("float_factor", "capping_factor"))
    count: Decimal | None = values.get("indexed_shares") or (
        values.get("shares") and values["shares"] * prod(factors)
    )
    return count
