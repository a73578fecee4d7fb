"""Allotments, holder notices, exchange rates and trading days from rows."""

from datetime import date
from typing import Any

from domain.aggregates.market import Market
from domain.errors import BadValue, suggestion
from domain.events.market_facts import (
    Allotment,
    AnnualDividend,
    HolderNotice,
    Judgement,
    JudgementType,
    NzFraction,
    TradingStatus,
)
from indexledger.engine.exchanges import BANKING_CALENDARS, EXCHANGES
from indexledger.inputs import cells, layouts
from indexledger.inputs.derived_layouts import ANNUAL_DIVIDENDS
from indexledger.recording.derived_inputs import BUILDERS
from indexledger.recording.intake import Intake

_VALUES = {
    JudgementType.STRATEGIC: "the holder or the group",
    JudgementType.NOT_STRATEGIC: "the holder or the group",
    JudgementType.THEME: "the theme",
    JudgementType.SCALE: "the fraction of its shares to count",
    JudgementType.TRANCHE: "the fraction of the change to make first",
}


def take_market_facts(intake: Intake, market: Market) -> None:
    tickers = market.tickers()
    exchanges = {
        *EXCHANGES,
        *BANKING_CALENDARS,
        *(listing.exchange for listing in tickers.listings.values()),
    }

    def of_security(values: dict[str, Any]) -> dict[str, Any]:
        fields = dict(values)
        day = fields["day"] = fields.pop("date")
        security = fields["security"] = intake.resolve(tickers, values["security"], day, "security")
        if day < (listed := tickers.listings[security].day):
            cause = f"{values['security']} was not listed until {listed}."
            raise BadValue(cause, "Date it on the listing date or later.", "date")
        return fields

    def annual_dividend(values: dict[str, Any]) -> AnnualDividend:
        security, amount = of_security(values)["security"], values["annual_dividend"]
        return AnnualDividend(values["date"], security=security, amount=amount)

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
    fractions = rows(layouts.NZ_REVENUE.kind) + rows(layouts.NZ_REGISTER.kind)
    intake.take(market, fractions, lambda values: _nz_fraction(of_security(values)))
    intake.take(
        market, rows(layouts.JUDGEMENTS.kind), lambda values: _judgement(of_security(values))
    )
    intake.take(market, rows(ANNUAL_DIVIDENDS.kind), annual_dividend)
    for kind, build in BUILDERS.items():
        intake.take(market, rows(kind), build)
    intake.take(market, rows(layouts.TRADING_DAYS.kind), trading_status)


def _nz_fraction(fields: dict[str, Any]) -> NzFraction:
    of = "revenue" if "nz_revenue" in fields else "register"
    return NzFraction(
        fields["day"], security=fields["security"], of=of, fraction=fields[f"nz_{of}"]
    )


def _judgement(fields: dict[str, Any]) -> Judgement:
    kind, value, until = (
        JudgementType(fields["judgement"]),
        fields.get("value"),
        fields.get("until"),
    )
    if (value is None) == (kind in _VALUES):
        remedy = f"Give {_VALUES[kind]}." if kind in _VALUES else "Leave it blank."
        raise BadValue(
            f"A {kind} judgement {'takes no' if value else 'needs a'} value.", remedy, "value"
        )
    if (until or date.max) < fields["day"] or (kind is JudgementType.TRANCHE and not until):
        raise BadValue("It needs an end on or after its date.", "Give one.", "until")
    fraction = None
    if value and kind in (JudgementType.SCALE, JudgementType.TRANCHE):
        try:
            fraction, value = cells.fraction(value), None
        except BadValue as bad:
            raise bad.in_column("value") from None
    return Judgement(
        fields["day"],
        security=fields["security"],
        type=kind,
        reason=fields["reason"],
        value=cells.theme(value) if value and kind is JudgementType.THEME else value,
        fraction=fraction,
        until=until,
    )
