"""Allotments, holder notices, exchange rates and trading days from rows."""

from typing import Any

from domain.errors import BadValue, suggestion
from domain.facts import Allotment, ExchangeRate, HolderNotice, TradingStatus
from domain.market import Market
from indexledger.exchanges import EXCHANGES
from indexledger.files import layouts
from indexledger.recording.intake import Intake


def take_market_facts(intake: Intake, market: Market) -> None:
    tickers = market.tickers()
    exchanges = {*EXCHANGES, *(listing.exchange for listing in tickers.listings.values())}

    def of_security(values: dict[str, Any]) -> dict[str, Any]:
        fields = dict(values)
        day = fields["day"] = fields.pop("date")
        security = fields["security"] = intake.resolve(tickers, values["security"], day, "security")
        if day < (listed := tickers.listings[security].day):
            cause = f"{values['security']} was not listed until {listed}."
            raise BadValue(cause, "Date it on the listing date or later.", "date")
        return fields

    def trading_status(values: dict[str, Any]) -> TradingStatus:
        if (exchange := values["exchange"]) not in exchanges:
            remedy = f"{suggestion(exchange, exchanges)}Check its code, or list its securities."
            raise BadValue(f"No security is listed on {exchange}.", remedy, "exchange")
        is_open = values["status"] == "open"
        return TradingStatus(
            values["date"], exchange=exchange, open=is_open, reason=values.get("reason")
        )

    rows = intake.rows
    intake.take(market, rows(layouts.ALLOTMENTS.kind), lambda v: Allotment(**of_security(v)))
    intake.take(market, rows(layouts.HOLDER_NOTICES.kind), lambda v: HolderNotice(**of_security(v)))
    intake.take(market, rows(layouts.RATES.kind), _rate)
    intake.take(market, rows(layouts.TRADING_DAYS.kind), trading_status)


def _rate(values: dict[str, Any]) -> ExchangeRate:
    if values["base"] == values["quote"]:
        raise BadValue("A rate needs two different currencies.", "Check both.", "quote")
    return ExchangeRate(
        values["date"], base=values["base"], quote=values["quote"], rate=values["rate"]
    )
