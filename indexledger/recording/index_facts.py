"""Definitions, amendments, terminations and decisions from rows."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import Any

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import BadValue, suggestion
from domain.events.bodies import Source
from domain.events.index_facts import (
    SERIES,
    Adoption,
    Amendment,
    ConstituentList,
    Decision,
    Definition,
    Rounding,
    Termination,
    Weighting,
    constituents_key,
)
from domain.events.market_facts import Listing
from domain.index_validation import (
    check_amendable,
    check_amendment,
    check_decision,
    check_definition,
    check_not_before_base,
)
from domain.problem_codes import Code
from domain.rulebooks import RULEBOOKS, Rulebook
from indexledger.engine.exchanges import known_exchange, unknown_exchange
from indexledger.engine.repository import load_index
from indexledger.files.definitions import DEFINITION
from indexledger.files.sheets import Place, Row
from indexledger.inputs.exchanges import DEFAULT_EXCHANGE
from indexledger.inputs.layouts import CONSTITUENTS, DECISIONS, TERMINATIONS
from indexledger.recording.constituent_lists import take_lists
from indexledger.recording.derived_definitions import (
    base_levels,
    derived_definition,
    follow_sources,
    peer_group_start,
)
from indexledger.recording.index_rules import market_to_check
from indexledger.recording.intake import AlreadyRefused, Intake
from indexledger.recording.review_rules import review_rules
from projections.calculation.versions import VERSIONS
from projections.read_tables import catalogue

_SOURCES = ("base_index", "predecessor")


def take_index_facts(intake: Intake, market: Market) -> None:
    definitions = _by_index(intake.rows(DEFINITION), "id")
    terminations = _by_index(intake.rows(TERMINATIONS.kind), "index")
    decisions = _by_index(intake.rows(DECISIONS.kind), "index")
    lists = _by_index(intake.rows(CONSTITUENTS.kind), "index")
    for name in dict.fromkeys([*_sources_first(definitions), *terminations, *decisions, *lists]):
        since = min((row.values["effective"] for row in decisions[name]), default=date.max)
        index = intake.work.index(name, since)
        builder = _Builder(intake, market, index, lists[name])
        amendments = [row for row in definitions[name] if "effective" in row.values]
        for row in definitions[name]:
            if row not in amendments:
                builder.launch(row)
        for row in sorted(amendments, key=lambda row: row.values["effective"]):
            builder.place = row.place
            intake.take(index, [row], builder.amendment)
        intake.take(index, terminations[name], builder.termination)
        intake.take(index, decisions[name], builder.decision)
        if lists[name]:
            with intake.checking(lists[name][0].place):
                builder.launched("index")
                take_lists(intake, name, lists[name])
    if any(isinstance(x.entry.replaces, Definition) for x in intake.changes):
        follow_sources(intake)


def _sources_first(definitions: dict[str, list[Row]]) -> list[str]:
    sources = {
        name: [row.values[key] for row in rows for key in _SOURCES if key in row.values]
        for name, rows in definitions.items()
    }
    try:
        return [name for name in TopologicalSorter(sources).static_order() if name in sources]
    except CycleError:  # It is refused later, by name.
        return list(sources)


def _by_index(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.values[column]].append(row)
    return grouped


class _Builder:
    """What builds one index's facts from rows."""

    place: Place

    def __init__(self, intake: Intake, market: Market, index: Index, lists: list[Row]) -> None:
        self._intake, self._index, self._tickers = intake, index, market.tickers()
        self._lists = lists

    def launch(self, row: Row) -> None:
        index, self.place = self._index, row.place
        self._intake.take(index, [row], self._definition)
        if not index.launched:
            self._intake.refused_names.add(index.id)
            return
        recorded = index.find(Adoption, "adoption")
        if recorded is None:
            adoption = Adoption(index.launch.day, calculation=max(VERSIONS))
            self._intake.work.extend(
                index, index.record([index.revise(adoption)], Source("launch"))
            )

    def _definition(self, values: dict[str, Any]) -> Definition:
        recorded = self._index.find(Definition, "definition")
        published = self._intake.work.last_published(self._index.id)
        if recorded and published and (recorded.derivation is None) == ("kind" in values):
            cause = "An index of securities cannot become a derived one, or the reverse."
            raise BadValue(cause, "Launch another index.", "kind")
        if values.get("kind") == "peer-group" and "base_date" not in values:
            start = (
                recorded.day
                if recorded
                else peer_group_start(values, self._intake.work.market(date.min))
            )
            values = values | {"base_date": start}
        if "kind" in values:
            sources = {
                values[key]: self._source(values[key], key) for key in _SOURCES if key in values
            }
            derived = derived_definition(
                values, sources, _rulebook("morningstar", recorded), self._intake.work.market()
            )
            # One that was recorded before `inherited` was kept is still the same definition.
            return recorded if recorded and recorded == replace(derived, inherited=()) else derived
        day = values["base_date"]
        members = self._members(values.get("members", ()), day, values.get("exchange"))
        exchange, currency, zone = self._home(
            values, members or self._first_members(values), recorded
        )
        definition = Definition(
            day,
            name=values.get("name", self._index.id),
            rulebook=_rulebook(values["rulebook"], recorded),
            weighting=Weighting(values["weighting"]),
            **base_levels(values.get("base_level")),
            base_divisor=values.get("base_divisor"),
            rounding=values.get("rounding", Rounding()),
            members=tuple(sorted(listing.security for listing in members)),
            exchange=exchange,
            currency=currency,
            time_zone=zone,
            series=_series(values) or SERIES,
            cap=values.get("cap"),
            review=review_rules(values.get("review"), None),
            vendor_tickers=values.get("vendor_tickers", ()),
            group_cap=values.get("group_cap"),
            group_limits=values.get("cap_by", ()),
            rebalance=values.get("rebalance"),
            carry_days=values.get("carry_days", 0),
            weight_by=values.get("weight_by"),
            schedule=values.get("schedule"),
        )
        check_definition(market_to_check(self._intake, definition), definition)
        return definition

    def _first_members(self, values: dict[str, Any]) -> list[Listing]:
        """Those of its list for the base date, in this load or on record."""
        day = values["base_date"]
        named = [row.values["security"] for row in self._lists if row.values["effective"] == day]
        found = set()
        for name in named:
            with suppress(BadValue, AlreadyRefused):  # Its own row is refused later.
                found.add(
                    self._intake.resolve(
                        self._tickers, name, day, "security", values.get("exchange")
                    )
                )
        if not named:
            recorded = self._intake.work.own_facts(self._index.id, day).find(
                ConstituentList, constituents_key(day)
            )
            found = {line.security for line in recorded.lines} if recorded else set()
        if not (named or found or "review" in values or values["weighting"] == Weighting.SUPPLIED):
            remedy = "Add `members = [...]`, or a [review] table, or load its first list with it."
            raise BadValue("members is missing.", remedy)
        return [self._tickers.listings[security] for security in sorted(found)]

    def _home(
        self, values: dict[str, Any], members: list[Listing], recorded: Definition | None
    ) -> tuple[str, str, str]:
        """Its exchange, currency and time zone."""
        market, listings = self._intake.work.market(), self._tickers.listings.values()
        exchanges = {listing.exchange for listing in members}
        if chosen_from := values.get("review", {}).get("exchanges"):
            exchanges = {chosen_from[0]}
        if values["weighting"] == Weighting.SUPPLIED and recorded:
            # It may have been recorded before its first list, which is no reason to change.
            values = {"exchange": recorded.exchange, "currency": recorded.currency} | values
        elif values["weighting"] == Weighting.SUPPLIED and not members:
            exchanges = {listing.exchange for listing in listings}
            if (
                "exchange" not in values
                and len(exchanges) != 1
                and DEFAULT_EXCHANGE not in exchanges
            ):
                cause = "Nothing shows whose trading days it keeps."
                raise BadValue(
                    cause, "Give its exchange, or load its first list with it.", "exchange"
                )
        exchange = values.get("exchange") or (
            min(exchanges) if len(exchanges) == 1 else DEFAULT_EXCHANGE
        )
        listed, known = (
            [x for x in listings if x.exchange == exchange],
            known_exchange(market, exchange),
        )
        if not (known or listed):
            raise BadValue(
                f"No security is listed on {exchange}.",
                unknown_exchange(exchange).remedy,
                "exchange",
            )
        usual = members[0].currency if members else (known or listed[0]).currency
        if not members and listed and usual not in {listing.currency for listing in listed}:
            usual = recorded.currency if recorded else listed[0].currency
        currency = values.get("currency", usual)
        for listing in members:
            if listing.currency != currency and "currency" not in values:
                cause = f"{listing.ticker} trades in {listing.currency}, and others in {currency}."
                raise BadValue(cause, "Give the index its currency.", "members")
        others = {x.currency for x in listings if x.exchange in (chosen_from or ())} - {currency}
        if others and "currency" not in values:
            cause = f"{self._index.id} is taken to be in {currency}, the currency of {exchange}."
            self._intake.warn(self.place, Code.ASSUMED, cause, "To choose, give it a currency.")
        if recorded and recorded.exchange == exchange:
            return exchange, currency, recorded.time_zone
        if not known:
            cause = f"The time zone of {exchange} is not known, so corrections are aged in UTC."
            self._intake.warn(self.place, Code.ASSUMED, cause, unknown_exchange(exchange).remedy)
        return exchange, currency, known.time_zone if known else "UTC"

    def amendment(self, values: dict[str, Any]) -> Amendment:
        launch, day = self.launched("id"), values["effective"]
        check_amendable(launch, day, values)
        members = self._members(values.get("members", ()), day, launch.exchange)
        recorded = self._index.find(Amendment, f"amendment/{day}")
        before = self._index.definition_on(day - ONE_DAY)
        amendment = Amendment(
            day,
            name=values.get("name"),
            rulebook=_rulebook(values["rulebook"], recorded) if "rulebook" in values else None,
            weighting=Weighting(values["weighting"]) if "weighting" in values else None,
            members=tuple(sorted(listing.security for listing in members)) or None,
            series=_series(values),
            cap=values.get("cap"),
            review=review_rules(values.get("review"), before.review),
            vendor_tickers=values.get("vendor_tickers"),
            group_cap=values.get("group_cap"),
            group_limits=values.get("cap_by"),
            rebalance=values.get("rebalance"),
            carry_days=values.get("carry_days"),
            rounding=values.get("rounding"),
            weight_by=values.get("weight_by"),
            schedule=values.get("schedule"),
        )
        check_amendment(
            market_to_check(self._intake, before.amended_by(amendment)), self._index, amendment
        )
        if recorded is None and amendment.members and amendment.members == before.members:
            cause = f"The holdings go back to these members on {day}, whatever was decided since."
            self._intake.warn(
                self.place, Code.ASSUMED, cause, "To keep the sitting members, leave members out."
            )
        return amendment

    def termination(self, values: dict[str, Any]) -> Termination:
        self.launched("index")
        check_not_before_base(self._index, values["last_day"], "last_day")
        return Termination(values["last_day"], reason=values.get("reason"))

    def decision(self, values: dict[str, Any]) -> Decision:
        launch, day, shares = self.launched("index"), values["effective"], values["indexed_shares"]
        check_not_before_base(self._index, day, "effective")
        ticker, tickers = values["security"], self._tickers
        # On the day a ticker is reused, its old holder is the one that can be deleted.
        held_on = day if shares else day - ONE_DAY
        security = self._intake.resolve(tickers, ticker, held_on, "security", launch.exchange)
        decision = Decision(
            day,
            security=security,
            indexed_shares=shares,
            price=values.get("price"),
            as_of=values.get("as_of"),
            reason=values.get("reason"),
        )
        check_decision(self._index, decision, tickers.listings[security], ticker)
        return decision

    def _members(self, names: Iterable[str], day: date, exchange: str | None) -> list[Listing]:
        members: dict[int, Listing] = {}
        names = list(names)
        for name in names:
            with self._intake.checking(self.place):
                usual = exchange or DEFAULT_EXCHANGE
                security = self._intake.resolve(self._tickers, name, day, "members", usual)
                listing = self._tickers.listings[security]
                if listing.day > day:
                    cause = f"{name} was not listed until {listing.day}."
                    raise BadValue(cause, "Add it later, by a decision.", "members")
                if security in members:
                    raise BadValue(f"{name} is a member twice.", "Give it once.", "members")
                members[security] = listing
        if len(members) < len(names):
            raise AlreadyRefused
        return list(members.values())

    def _source(self, name: str, key: str) -> Definition:
        source = load_index(self._intake.work.commit, name)
        if source.launched:
            return source.launch
        if name in self._intake.refused_names:
            raise AlreadyRefused
        known = catalogue.index_ids(self._intake.work.connection)
        remedy = f"{suggestion(name, known)}Correct the id, or load its definition too."
        raise BadValue(f"There is no index {name}.", remedy, key, Code.UNKNOWN_INDEX)

    def launched(self, column: str) -> Definition:
        name = self._index.id
        if self._index.launched:
            return self._index.launch
        if name in self._intake.refused_names:
            raise AlreadyRefused
        known = catalogue.index_ids(self._intake.work.connection)
        remedy = f"{suggestion(name, known)}Correct the id, or load the index's definition."
        raise BadValue(f"There is no index {name}.", remedy, column, Code.UNKNOWN_INDEX)


def _rulebook(name: str, recorded: Definition | Amendment | None) -> Rulebook:
    # The stream's own copy stands, so that a file loaded again under a later release is unchanged.
    same = recorded and recorded.rulebook and recorded.rulebook.name == name
    return recorded.rulebook if same and recorded and recorded.rulebook else RULEBOOKS[name]


def _series(values: dict[str, Any]) -> tuple[str, ...] | None:
    return tuple(name for name in SERIES if name in values.get("series", ())) or None
