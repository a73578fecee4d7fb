"""Puts vendors' price histories back as they traded, and records what else they show."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial

import numpy as np

from domain.aggregates.market import Market
from domain.events.bodies import AnyFact, Entry, Source
from domain.events.closes import Array
from domain.events.market_facts import Action
from domain.events.price_histories import PriceBasis, PriceHistory, VendorAdjustment
from indexledger.files import single_precision
from indexledger.files.closes import CloseSheet
from indexledger.recording.closes import Rows
from indexledger.recording.intake import Intake
from indexledger.recording.split_adjusted import Splits

_SMALLEST_STEP = 1e-4
_LONGEST_GAP = 7
_CENT = 10_000


@dataclass
class VendorHistory:
    """One security's closes in one file."""

    source: Source
    fact: PriceHistory
    is_stated: bool
    """False for a file in the standard layout, which shows nothing of its basis."""
    adjustments: list[VendorAdjustment] = field(default_factory=list)


def read_histories(intake: Intake, market: Market, sheets: list[CloseSheet]) -> list[VendorHistory]:
    """Also undoes the splits by which closes and dividends are known to be divided."""
    splits, found = Splits(intake, market), list[VendorHistory]()
    may_replace = intake.correction and market.facts(PriceHistory)
    for sheet in (sheet for sheet in sheets if sheet.bases or may_replace):
        rows = sheet.columns
        sheet.noise = max(sheet.noise, {*sheet.bases.values()} - {PriceBasis.TRADED} != set())
        for places in _by_security(rows):
            basis = sheet.bases.get(int(rows["codes"][places[-1]]))
            first, last = map(date.fromordinal, rows["days"][places[[0, -1]]].tolist())
            security = int(rows["securities"][places[0]])
            adjustments = _adjustments(security, rows, places) if "adjusted" in rows else None
            fact = PriceHistory(
                last,
                security=security,
                first=first,
                prices=basis or PriceBasis.TRADED,
                has_adjusted_closes=adjustments is not None,
                undone=splits.undo_in_closes(sheet, places, basis),
            )
            if first < last:
                found.append(VendorHistory(sheet.source, fact, bool(basis), adjustments or []))
    today = intake.work.commit.time.date()
    for (source, security), first in splits.undo_in_dividends().items():
        unstated = PriceHistory(
            today, security=security, first=first, prices=PriceBasis.UNSTATED, of_dividends=True
        )
        found.append(VendorHistory(source, unstated, True))
    return found


def _by_security(rows: Rows) -> list[Array]:
    """The places of each security's prices, in date order."""
    priced = np.flatnonzero(rows["prices"])
    priced = priced[np.lexsort((rows["days"][priced], rows["securities"][priced]))]
    return (
        np.split(priced, np.flatnonzero(np.diff(rows["securities"][priced])) + 1)
        if len(priced)
        else []
    )


def _adjustments(security: int, rows: Rows, places: Array) -> list[VendorAdjustment] | None:
    """Where the adjusted close changes its ratio to the close. None if it does so all the time."""
    places = places[rows["adjusted"][places] > 0]
    if len(places) < 2:
        return None
    adjusted, closes, days = (rows[name][places] for name in ("adjusted", "prices", "days"))
    last_digit = np.gcd(np.gcd.reduce(adjusted), _CENT)
    errors = last_digit / 2 * (1 / adjusted + 1 / closes) + 2 / single_precision.PRECISION
    ratios = adjusted / closes
    factors, margins = ratios[:-1] / ratios[1:], errors[:-1] + errors[1:]
    steps = np.flatnonzero(np.abs(np.log(factors)) > np.maximum(margins, _SMALLEST_STEP))
    if len(steps) > max(2, len(places) // 2):
        return None
    return [
        VendorAdjustment(
            date.fromordinal(days[at + 1]),
            security=security,
            factor=Decimal(f"{factors[at]:.8g}"),
            margin=Decimal(f"{margins[at]:.2g}"),
        )
        for at in steps.tolist()
        if days[at + 1] - days[at] <= _LONGEST_GAP
    ]


def record_histories(intake: Intake, market: Market, histories: list[VendorHistory]) -> None:
    """A file that is only sent again records nothing, unless it comes with word of its basis."""
    entries: dict[Source, list[Entry[AnyFact]]] = defaultdict(list)
    acting = (change.entry.fact for change in intake.changes)
    touched = intake.close_securities | {x.security for x in acting if isinstance(x, Action)}
    seen: set[str] = set()
    for history in histories:
        fact = history.fact
        if fact.security in touched or intake.prices:
            for entry in _entries(market, history, fact.security in intake.close_securities):
                if entry.id not in seen:
                    entries[history.source].append(entry)
                    seen.add(entry.id)
    for source, each in entries.items():
        intake.work.extend(market, market.record(each, source))


def _entries(market: Market, history: VendorHistory, has_changed: bool) -> Iterator[Entry[AnyFact]]:
    fact = history.fact
    on_record = market.of_security(PriceHistory, fact.security)
    on_record = [each for each in on_record if each.of_dividends == fact.of_dividends]
    others = [x for x in on_record if x.first < fact.day and fact.first < x.day]
    says_anything = fact.prices is not PriceBasis.TRADED or fact.has_adjusted_closes
    is_latest = others and max(others, key=partial(recorded_as, market)) == fact
    if (says_anything or others) and (history.is_stated or has_changed) and not is_latest:
        yield market.revise(fact)
    if not fact.has_adjusted_closes:
        return
    given = {each.day: each for each in history.adjustments}
    for old in market.of_security(VendorAdjustment, fact.security):
        if (new := given.get(old.day)) is None:
            if fact.first < old.day <= fact.day:
                yield market.revise(old, withdrawn=True)
        elif abs(new.factor - old.factor) <= old.factor * (
            new.margin + old.margin + Decimal("1e-5")
        ):
            del given[old.day]
    yield from map(market.revise, given.values())


def recorded_as(market: Market, history: PriceHistory) -> int:
    """The number of its event in the Market's stream."""
    return market.origin(history.key)[0].originator_version
