"""Gives each row that has a timestamp the day that it means at its exchange."""

from contextlib import suppress
from datetime import date, datetime

import numpy as np

from domain.aggregates.tickers import Tickers
from domain.errors import BadValue
from indexledger.engine.exchanges import time_zone_of
from indexledger.files.closes import CloseSheet
from indexledger.files.definitions import DEFINITION
from indexledger.files.sheets import Place, Timestamp
from indexledger.files.timestamps import LocalDays
from indexledger.inputs.exchanges import DEFAULT_EXCHANGE
from indexledger.inputs.layouts import SECURITIES
from indexledger.recording.intake import Intake


def localise_rows(intake: Intake, tickers: Tickers, is_last_chance: bool) -> None:
    """Listings need their days first, and then show where the other rows' securities trade."""
    days = LocalDays()
    for sheet in intake.sheets:
        waiting = []
        for timestamp in sheet.timestamps:
            exchange = _exchange_of(intake, tickers, sheet.kind, timestamp)
            zone = time_zone_of(intake.work.market(), exchange)
            if zone or is_last_chance:
                days.move(timestamp, zone)
            else:
                waiting.append(timestamp)
        sheet.timestamps = waiting
    intake.warnings += days.warnings


def localise_closes(intake: Intake, tickers: Tickers, sheet: CloseSheet) -> None:
    """Its securities must be permanent ids by now."""
    rows, days, known = sheet.columns, LocalDays(), dict[tuple[int, int, str], int]()
    if (clocks := rows.pop("clocks", None)) is None:
        return
    for at in np.flatnonzero(clocks).tolist():
        ordinal, clock = int(rows["days"][at]), int(clocks[at])
        exchange = tickers.listings[int(rows["securities"][at])].exchange
        if (key := (ordinal, clock, exchange)) not in known:
            moment = datetime.combine(date.fromordinal(ordinal), sheet.clocks[clock - 1])
            place = Place(sheet.source, int(rows["rows"][at]))
            known[key] = days.day(
                place, moment, time_zone_of(intake.work.market(), exchange)
            ).toordinal()
        rows["days"][at] = known[key]
    intake.warnings += days.warnings


def _exchange_of(intake: Intake, tickers: Tickers, kind: str, timestamp: Timestamp) -> str | None:
    values = timestamp.row.values
    exchange: str | None = values.get("exchange")
    if kind == SECURITIES.kind:
        return exchange or values["security"].rpartition(":")[0] or DEFAULT_EXCHANGE
    if name := values.get("index"):
        if (index := intake.work.index(name)).launched:
            return index.launch.exchange
        defined = (row.values for row in intake.rows(DEFINITION) if row.values["id"] == name)
        return next((each["exchange"] for each in defined if "exchange" in each), None)
    with suppress(BadValue, KeyError):
        security = min(tickers.every_holder(values["security"]))
        return tickers.listings[security].exchange
    return exchange
