"""The Market's facts from rows, for every kind that inputs/kinds.py declares."""

from functools import partial
from typing import Any

from domain.aggregates.market import Market
from domain.aggregates.tickers import Tickers
from domain.errors import BadValue, suggestion
from domain.events.bodies import MarketFact
from domain.events.market_facts import DeclaredExchange
from domain.measures.validation import check_listed
from indexledger.inputs.declaring import FactKind, GivenRow
from indexledger.inputs.exchanges import BANKING_CALENDARS, EXCHANGES
from indexledger.inputs.kinds import EXCHANGE_KIND, FACT_KINDS
from indexledger.recording.intake import Intake


def take_market_facts(intake: Intake, market: Market) -> None:
    tickers = market.tickers()
    exchanges = {*EXCHANGES, *BANKING_CALENDARS, *(x.exchange for x in tickers.listings.values())}
    exchanges.update(each.exchange for each in market.facts(DeclaredExchange))

    def build(kind: FactKind, cells: dict[str, Any]) -> MarketFact:
        row = given_row(intake, tickers, kind, cells)
        if kind.names_security:
            check_listed(tickers.listings[row.security], cells["security"], row.day)
        if (exchange := cells.get("exchange")) and exchange not in exchanges:
            remedy = f"{suggestion(exchange, exchanges)}Check its code, or list its securities."
            raise BadValue(f"No security is listed on {exchange}.", remedy, "exchange")
        return kind.build(row)

    for kind in (kind for kind in FACT_KINDS if kind is not EXCHANGE_KIND):
        intake.take(market, intake.rows(kind.layout.kind), partial(build, kind))


def given_row(intake: Intake, tickers: Tickers, kind: FactKind, cells: dict[str, Any]) -> GivenRow:
    security = 0
    if kind.names_security:
        security = intake.resolve(tickers, cells["security"], cells["date"], "security")
    return GivenRow(cells, security, intake.withdrawing)
