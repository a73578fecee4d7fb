"""Indicative levels from last trades (S&P/NZX 2015, Real-Time Calculation).

They live in tables of their own and are never events, so no close or restatement can involve them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, Connection, func, select

from domain.aggregates.market import Market
from domain.errors import BadValue, Blocked, LedgerError, Problem
from domain.numbers import money
from domain.price_checks.held_values import HELD_AT
from domain.problem_codes import Code
from indexledger.dissemination.announcements import Announcements
from indexledger.dissemination.next_open import ComingOpens
from indexledger.engine.exchanges import time_zone_of
from indexledger.engine.repository import launched_indices, undated_market
from indexledger.files.writing import plain
from indexledger.inputs import cells
from indexledger.storage.side_tables import indicative_levels, last_trades
from indexledger.storage.streams import Streams
from projections.calculation.currencies import Currencies
from projections.calculation.results import Workings
from projections.read_tables.catalogue import time_text

QUIET_AFTER = timedelta(hours=1)
"""Publication pauses once no trade has arrived for this long."""

KEPT_FOR = timedelta(days=3)
_CLOCK_SKEW = timedelta(minutes=1)

_trade, _level = last_trades.c, indicative_levels.c


class Trade(NamedTuple):
    """A security's last trade, as it was sent."""

    security: str
    price: str
    traded_at: datetime | None


@dataclass(frozen=True)
class IndicativeLevel:
    """What an index would close at if the last trades were the closes."""

    index: str
    date: date
    published_at: datetime
    capital: Decimal | None
    gross: Decimal | None


@dataclass
class TradeReceipt:
    """What became of the trades sent."""

    taken: int = 0
    outdated: int = 0
    warnings: list[Problem] = field(default_factory=list)


class OpenIndex(NamedTuple):
    """An index on the day that is now open."""

    series: tuple[str, ...]
    workings: Workings
    currencies: Currencies


@dataclass
class Opens:
    """Every index at its next open. It stays right until the next commit."""

    market: Market
    sessions: dict[str, OpenIndex] = field(default_factory=dict)
    blocked: dict[str, Problem] = field(default_factory=dict)


def next_opens(streams: Streams) -> Opens:
    opens, forecast = Opens(undated_market(streams)), ComingOpens(streams)
    calendar = Announcements(streams).calendar
    for index in launched_indices(streams):
        published = streams.last_published(index.id)
        if published and not index.is_derived:
            day = calendar(index, published).shift(published, 1)
            try:
                if opened := forecast.open_of(index, day):
                    series = index.definition_on(day).series
                    if opened.lacks_cash:
                        series = tuple(name for name in series if name == "capital")
                    opens.sessions[index.id] = OpenIndex(
                        series, opened.workings, Currencies(opened.index)
                    )
            except Blocked as blocked:
                opens.blocked[index.id] = blocked.problem
    return opens


def take(
    connection: Connection, opens: Opens, trades: Sequence[Trade], now: datetime
) -> TradeReceipt:
    """All of the trades, or none. One older than the trade held for its security is passed over."""
    opening: dict[tuple[int, date], int] = {
        (security, session.workings.day): holding.price
        for session in opens.sessions.values()
        for security, holding in session.workings.at_open.holdings().items()
    }
    receipt, problems, checked = TradeReceipt(), [], []
    for row, trade in enumerate(trades, start=1):
        try:
            checked.append((row, trade.security, *_checked(opens, trade, now)))
        except BadValue as bad:
            problems.append(bad.problem(row=row))
    if problems:
        raise LedgerError(*problems)
    query = select(_trade.security, _trade.day, _trade.traded_at)
    held = {(security, day): at for security, day, at in connection.execute(query)}
    latest = {}
    for row, ticker, security, day, price, traded_at in checked:
        opened = opening.get((security, day))
        if not _is_plausible(price, opened or 0):
            cause = f"{ticker} at {money(price)} is left out: it opened at {money(opened or 0)}."
            remedy = "Check for cents in place of dollars, or a split that is not on record."
            receipt.warnings.append(Problem(cause, remedy, row=row, code=Code.UNLIKELY_VALUE))
        elif held.get((security, day), "") > (at := time_text(traded_at)):
            receipt.outdated += 1
        else:
            receipt.taken += 1
            held[security, day] = at
            latest[security, day] = {"price": price, "traded_at": at}
    for (security, day), values in latest.items():
        connection.execute(
            last_trades.delete().where(_trade.security == security, _trade.day == day)
        )
        values |= {"security": security, "day": day, "received_at": time_text(now)}
        connection.execute(last_trades.insert(), values)
    receipt.warnings += _unopened(opens, {day for _, day in latest})
    return receipt


def is_live(connection: Connection, now: datetime) -> bool:
    latest = connection.scalar(select(func.max(_trade.received_at)))
    return bool(latest and latest > time_text(now - QUIET_AFTER))


def publish(connection: Connection, opens: Opens, at: datetime) -> int:
    """One level for each index whose open day has trades. A time is published once."""
    stamp, oldest = time_text(at), time_text(at - KEPT_FOR)
    if connection.scalar(select(_level.index_id).where(_level.published_at >= stamp).limit(1)):
        return 0
    connection.execute(indicative_levels.delete().where(_level.published_at < oldest))
    connection.execute(last_trades.delete().where(_trade.received_at < oldest))
    prices: dict[date, dict[int, int]] = {}
    for security, day, price in connection.execute(
        select(_trade.security, _trade.day, _trade.price)
    ):
        prices.setdefault(day, {})[security] = price
    rows = [
        {"index_id": name, "published_at": stamp, "day": day} | _figures(session, prices[day])
        for name, session in opens.sessions.items()
        if (day := session.workings.day) in prices
    ]
    if rows:
        connection.execute(indicative_levels.insert(), rows)
    return len(rows)


def latest(connection: Connection) -> list[IndicativeLevel]:
    last = select(func.max(_level.published_at)).scalar_subquery()
    return _read(connection, _level.published_at == last)


def of_index(connection: Connection, index_id: str, day: date | None) -> list[IndicativeLevel]:
    """One day's, by default the latest that has any."""
    own = _level.index_id == index_id
    last = select(func.max(_level.day)).where(own).scalar_subquery()
    return _read(connection, own & (_level.day == (day or last)))


def _read(connection: Connection, wanted: ColumnElement[bool]) -> list[IndicativeLevel]:
    columns = _level.index_id, _level.day, _level.published_at, _level.capital, _level.gross
    return [
        IndicativeLevel(
            name,
            day,
            datetime.fromisoformat(at),
            capital and Decimal(capital),
            gross and Decimal(gross),
        )
        for name, day, at, capital, gross in sorted(
            connection.execute(select(*columns).where(wanted))
        )
    ]


def _figures(session: OpenIndex, prices: dict[int, int]) -> dict[str, str | None]:
    """The close's own step, with last trades for closes. An exit price stands, as it will then."""
    workings, at_home = session.workings, session.currencies.value
    # A trade that came before its day was open has not been compared with the open yet.
    prices = {
        security: prices[security]
        for security, holding in workings.at_open.holdings().items()
        if security in prices and _is_plausible(prices[security], holding.price)
    }
    prices |= {step.security: step.after.price for step in workings.exits}
    value = sum(
        at_home(security, prices.get(security, holding.price) * holding.shares, workings.day)
        for security, holding in workings.at_open.holdings().items()
    )
    cash = sum(step.cash for step in workings.steps)
    started = workings.at_last_close.started
    chain = (
        workings.yesterday.next(workings.opening, value, cash) if started else workings.yesterday
    )
    level = chain.level(workings.day, value, session.series)
    return {
        name: None if (figure := getattr(level, name)) is None else plain(figure)
        for name in ("capital", "gross")
    }


def _is_plausible(price: int, opened: int) -> bool:
    return not opened or max(opened, price) < HELD_AT * min(opened, price)


def _checked(opens: Opens, trade: Trade, now: datetime) -> tuple[int, date, int, datetime]:
    column, tickers = "traded_at", opens.market.tickers()
    try:
        traded_at = trade.traded_at or now
        if not datetime(1901, 1, 1, tzinfo=UTC) < traded_at <= now + _CLOCK_SKEW:
            raise BadValue(
                "The trade's time is in the future, or before 1901.", "Check its offset."
            )
        column = "security"
        ticker = cells.ticker(trade.security)
        holder = tickers.listings[max(tickers.every_holder(ticker))]
        zone = time_zone_of(opens.market, holder.exchange) or "UTC"
        day = traded_at.astimezone(ZoneInfo(zone)).date()
        security = tickers.resolve(ticker, day)
        column = "price"
        return security, day, cells.price(trade.price), traded_at.astimezone(UTC)
    except BadValue as bad:
        raise bad.in_column(column) from None


def _unopened(opens: Opens, days: set[date]) -> list[Problem]:
    open_days = sorted({session.workings.day for session in opens.sessions.values()})
    now_open = f"The day now open is {', '.join(map(str, open_days))}. " if open_days else ""
    return [
        *(
            Problem(
                f"No index has {day} open, so its trades give no level yet.",
                f"{now_open}Close the days before it, or give each trade's own time.",
                code=Code.NOT_PUBLISHED,
            )
            for day in sorted(days.difference(open_days))
        ),
        *(
            problem.after(f"{name} has no indicative level. ")
            for name, problem in opens.blocked.items()
        ),
    ]
