"""Withdrawals: each row names a fact by its natural key, and its other cells are not read."""

from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import BadValue
from domain.events.bodies import AnyFact
from domain.events.closes import CloseState
from domain.events.index_facts import Amendment, Decision, Definition, Termination
from domain.events.market_facts import (
    Action,
    ActionType,
    Allotment,
    AnnualDividend,
    HolderNotice,
    Judgement,
    JudgementType,
    Listing,
    ListingChange,
    NzFraction,
    Profile,
    TradingStatus,
)
from domain.problem_codes import Code
from indexledger.engine.repository import launched_indices
from indexledger.files.definitions import DEFINITION
from indexledger.inputs import cells, layouts
from indexledger.inputs.columns import Layout
from indexledger.inputs.derived_layouts import ANNUAL_DIVIDENDS, INPUT_LAYOUTS
from indexledger.recording.derived_inputs import BUILDERS
from indexledger.recording.intake import Intake

Key = tuple[type[AnyFact], str]

_MARKET_KINDS = (
    *(layouts.SECURITIES, layouts.ACTIONS, layouts.ALLOTMENTS, layouts.HOLDER_NOTICES),
    *(layouts.NZ_REVENUE, layouts.NZ_REGISTER, layouts.JUDGEMENTS),
    *(layouts.RATES, layouts.TRADING_DAYS, *INPUT_LAYOUTS),
)


def take_withdrawals(intake: Intake, market: Market) -> None:
    # The Market goes last, so that every row is read with the tickers as they stood.
    for kind in (layouts.DECISIONS.kind, layouts.TERMINATIONS.kind, DEFINITION):
        for place, values in intake.rows(kind):
            name = values.get("index") or values["id"]
            index = intake.work.index(name, values.get("effective", date.max))
            with intake.checking(place):
                intake.withdraw(index, *_index_key(intake, market, index, kind, values), place)
            intake.flush(index)
    for layout in _MARKET_KINDS:
        for place, values in intake.rows(layout.kind):
            with intake.checking(place):
                intake.withdraw(market, *_market_key(intake, market, layout, values), place)
    intake.flush(market)
    for change in intake.changes:
        if isinstance(listing := change.entry.fact, Listing) and _is_in_use(intake, listing):
            cause = f"Other facts still name {listing.ticker}."
            intake.problems.append(
                change.place.problem(Code.STILL_IN_USE, cause, "Withdraw them first.")
            )


def _index_key(
    intake: Intake, market: Market, index: Index, kind: str, values: dict[str, Any]
) -> Key:
    if kind == layouts.TERMINATIONS.kind:
        return Termination, Termination(date.min).key
    if kind == layouts.DECISIONS.kind:
        day, exchange = values["effective"], index.launch.exchange if index.launched else None
        for held_on in (day, day - ONE_DAY):
            security = intake.resolve(
                market.tickers(), values["security"], held_on, "security", exchange
            )
            if index.latest(
                Decision, key := Decision(day, security=security, indexed_shares=0).key
            ):
                break
        return Decision, key
    if "effective" in values:
        return Amendment, Amendment(values["effective"]).key
    if intake.work.last_published(index.id):
        remedy = "Correct its definition, or record its termination."
        raise BadValue(f"{index.id} has published levels, so it cannot be withdrawn.", remedy)
    return Definition, "definition"


def _market_key(intake: Intake, market: Market, layout: Layout, values: dict[str, Any]) -> Key:
    day = next(
        values[name] for name in ("date", "ex_date", "effective", "listed") if name in values
    )
    if build := BUILDERS.get(layout.kind):
        return type(named := build(values)), named.key
    if layout is layouts.TRADING_DAYS:
        return TradingStatus, TradingStatus(day, exchange=values["exchange"], open=False).key
    probe = Action(day, security=0, type=ActionType(values.get("action", "halt")))
    held_on = day - ONE_DAY if probe.always_loaded else day
    tickers = market.tickers()
    security = intake.resolve(
        tickers, values["security"], held_on, "security", values.get("exchange")
    )
    fact: AnyFact
    if layout is layouts.ACTIONS:
        fact = Action(day, security=security, type=probe.type, reference=values.get("reference"))
        alike = [
            a for a in market.of_security(Action, security) if (a.day, a.type) == (day, probe.type)
        ]
        if len(alike) == 1 and not fact.reference:
            fact = alike[0]
    elif layout is layouts.ALLOTMENTS:
        fact = Allotment(day, security=security, shares_on_issue=0)
    elif layout is ANNUAL_DIVIDENDS:
        fact = AnnualDividend(day, security=security, amount=Decimal())
    elif layout is layouts.HOLDER_NOTICES:
        fact = HolderNotice(day, security=security, holder=values["holder"], shares=0)
    elif layout in (layouts.NZ_REVENUE, layouts.NZ_REGISTER):
        of = "revenue" if layout is layouts.NZ_REVENUE else "register"
        fact = NzFraction(day, security=security, of=of, fraction=Decimal(1))
    elif layout is layouts.JUDGEMENTS:
        kind, value = JudgementType(values["judgement"]), values.get("value")
        value = None if kind in (JudgementType.SCALE, JudgementType.TRANCHE) else value
        value = cells.theme(value) if value and kind is JudgementType.THEME else value
        fact = Judgement(day, security=security, type=kind, reason="", value=value)
    elif day != values["listed"]:
        fact = ListingChange(day, security=security, profile=Profile())
    else:
        fact = tickers.listings[security]
    return type(fact), fact.key


def _is_in_use(intake: Intake, listing: Listing) -> bool:
    market, security = intake.work.market(date.min), listing.security
    grid = market.closes(market.close_axes()[0], [security])
    if not np.isin(grid["states"], (CloseState.ABSENT, CloseState.WITHDRAWN)).all():
        return True
    if any(
        market.of_security(k, security)
        for k in (
            ListingChange,
            Allotment,
            HolderNotice,
            Action,
            NzFraction,
            Judgement,
            AnnualDividend,
        )
    ):
        return True
    if any(action.other_security == security for action in market.facts(Action)):
        return True
    for launched in launched_indices(intake.work.commit):
        index = intake.work.index(launched.id, date.min)
        named = [member for definition in index.definitions() for member in definition.members]
        if security in (*named, *(decision.security for decision in index.facts(Decision))):
            return True
    return False
