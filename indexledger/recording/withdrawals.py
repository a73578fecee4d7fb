"""Withdrawals: each row names a fact by its natural key, and its other cells are not read."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, get_args

import numpy as np

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.kinds import ACTION_KINDS
from domain.errors import BadValue
from domain.events.bodies import AnyFact
from domain.events.closes import CloseState
from domain.events.index_facts import Amendment, ConstituentList, Decision, Definition, Termination
from domain.events.market_facts import (
    Action,
    ActionType,
    Listing,
    ListingChange,
    Profile,
    SecurityFact,
)
from domain.problem_codes import Code
from indexledger.engine.repository import launched_indices
from indexledger.files.definitions import DEFINITION
from indexledger.inputs import layouts
from indexledger.inputs.columns import Layout
from indexledger.inputs.declaring import FactKind
from indexledger.inputs.kinds import FACT_KINDS, LAYOUTS
from indexledger.recording.constituent_lists import take_lists
from indexledger.recording.intake import Intake
from indexledger.recording.market_facts import given_row

Key = tuple[type[AnyFact], str]
KeyFinder = Callable[[Intake, Market, dict[str, Any]], Key]


def take_withdrawals(intake: Intake, market: Market) -> None:
    # The Market goes last, so that every row is read with the tickers as they stood.
    for kind in (layouts.DECISIONS.kind, layouts.TERMINATIONS.kind, DEFINITION):
        for place, values in intake.rows(kind):
            name = values.get("index") or values["id"]
            index = intake.work.index(name, values.get("effective", date.max))
            with intake.checking(place):
                intake.withdraw(index, *_index_key(intake, market, index, kind, values), place)
            intake.flush(index)
    lists = intake.rows(layouts.CONSTITUENTS.kind)
    for name in dict.fromkeys(row.values["index"] for row in lists):
        take_lists(intake, name, [row for row in lists if row.values["index"] == name])
    keys: dict[Layout, KeyFinder] = {layouts.SECURITIES: _listing_key, layouts.ACTIONS: _action_key}
    keys |= {kind.layout: partial(_declared_key, kind) for kind in FACT_KINDS}
    for layout in (layout for layout in LAYOUTS if layout in keys):
        for place, values in intake.rows(layout.kind):
            with intake.checking(place):
                intake.withdraw(market, *keys[layout](intake, market, values), place)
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


def _declared_key(kind: FactKind, intake: Intake, market: Market, values: dict[str, Any]) -> Key:
    return kind.fact, kind.build(given_row(intake, market.tickers(), kind, values)).key


def _listing_key(intake: Intake, market: Market, values: dict[str, Any]) -> Key:
    day, tickers = values.get("effective", values["listed"]), market.tickers()
    security = intake.resolve(tickers, values["security"], day, "security", values.get("exchange"))
    if day == values["listed"]:
        return Listing, tickers.listings[security].key
    return ListingChange, ListingChange(day, security=security, profile=Profile()).key


def _action_key(intake: Intake, market: Market, values: dict[str, Any]) -> Key:
    day, action_type = values["ex_date"], ActionType(values["action"])
    # After it leaves or is renamed, its ticker may be another's.
    frees_ticker = ACTION_KINDS[action_type].deletion or action_type is ActionType.TICKER_CHANGE
    named_on = day - ONE_DAY if frees_ticker else day
    security = intake.resolve(market.tickers(), values["security"], named_on, "security")
    action = Action(day, security=security, type=action_type, reference=values.get("reference"))
    alike = [
        x for x in market.of_security(Action, security) if (x.day, x.type) == (day, action_type)
    ]
    return Action, alike[0].key if len(alike) == 1 and not action.reference else action.key


def _is_in_use(intake: Intake, listing: Listing) -> bool:
    market, security = intake.work.market(date.min), listing.security
    grid = market.closes(market.close_axes()[0], [security])
    if not np.isin(grid["states"], (CloseState.ABSENT, CloseState.WITHDRAWN)).all():
        return True
    kinds = (kind for kind in get_args(SecurityFact) if kind is not Listing)
    if any(market.of_security(kind, security) for kind in kinds):
        return True
    if any(action.other_security == security for action in market.facts(Action)):
        return True
    for launched in launched_indices(intake.work.commit):
        index = intake.work.index(launched.id, date.min)
        named = [member for definition in index.definitions() for member in definition.members]
        named += [line.security for each in index.facts(ConstituentList) for line in each.lines]
        if security in (*named, *(decision.security for decision in index.facts(Decision))):
            return True
    return False
