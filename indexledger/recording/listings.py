"""Listings and changes of ticker, taken in date order, because each can free or claim a ticker."""

from contextlib import suppress
from datetime import date
from typing import Any

from msgspec.structs import asdict, replace

from domain.aggregates.market import Market
from domain.aggregates.tickers import Tickers
from domain.calendar import ONE_DAY
from domain.corporate_actions.kinds import ACTION_KINDS
from domain.corporate_actions.validation import check_terms
from domain.errors import BadValue
from domain.events.market_facts import Action, ActionType, Listing, ListingChange, Profile
from domain.problem_codes import Code
from domain.remedies import phrase
from indexledger.engine.exchanges import known_exchange, unknown_exchange
from indexledger.files import vendors
from indexledger.files.sheets import Row
from indexledger.inputs.exchanges import DEFAULT_EXCHANGE
from indexledger.inputs.layouts import ACTIONS, SECURITIES
from indexledger.recording.actions import given_terms
from indexledger.recording.intake import Intake

_USUAL = Profile(board="main", listing="nz", share_class="ordinary")


def take_listings(intake: Intake, market: Market) -> None:
    securities = intake.rows(SECURITIES.kind)
    firsts = [row for row in securities if not _is_later_change(row)]
    labelling = [
        ActionType.TICKER_CHANGE,
        *(t for t, kind in ACTION_KINDS.items() if kind.deletion),
    ]
    endings = [row for row in intake.rows(ACTIONS.kind) if row.values["action"] in labelling]
    register = _Register(intake, market)
    dated = [(row.values["ex_date"], False, row) for row in endings]
    dated += [(row.values["listed"], True, row) for row in firsts]
    for _, is_listing, row in sorted(dated, key=lambda item: item[:2]):
        with intake.checking(row.place):
            if is_listing:
                register.list(row)
            elif row.values["action"] == ActionType.TICKER_CHANGE:
                register.rename(row)
            else:
                register.release(row)
    intake.flush(market)

    def change(values: dict[str, Any]) -> ListingChange:
        ticker, day = values["security"], values["effective"]
        security = intake.resolve(market.tickers(), ticker, day, "security", values.get("exchange"))
        listing = market.tickers().listings[security]
        if day < listing.day:
            cause = f"{ticker} was not listed until {listing.day}."
            raise BadValue(cause, "Give a later day, or none.", "effective")
        for column in ("exchange", "currency"):
            if values.get(column, getattr(listing, column)) != getattr(listing, column):
                cause = f"A security's {column} cannot change."
                raise BadValue(cause, "List it as a new security.", column)
        return ListingChange(
            day,
            security=security,
            profile=_profile(values, Profile()),
            shares_on_issue=values.get("shares_on_issue") or None,
        )

    intake.take(market, filter(_is_later_change, securities), change)


def _is_later_change(row: Row) -> bool:
    return bool(row.values.get("effective", row.values["listed"]) != row.values["listed"])


def _profile(values: dict[str, Any], before: Profile) -> Profile:
    given = values | {"share_class": values.get("class")}
    return replace(before, **{name: given[name] for name in asdict(before) if given.get(name)})


class _Register:
    """The tickers as this load's rows leave them, one row after another."""

    def __init__(self, intake: Intake, market: Market) -> None:
        self._intake, self._market = intake, market
        facts: list[Listing | Action] = [*market.facts(Listing), *market.facts(Action)]
        self._facts = {fact.key: fact for fact in facts if fact.always_loaded}
        self._tickers = Tickers(self._facts.values())
        self._next_id = market.next_security_id()

    def list(self, row: Row) -> None:
        values = row.values
        qualifier, _, ticker = values["security"].rpartition(":")
        exchange = values.get("exchange") or qualifier or DEFAULT_EXCHANGE
        try:
            recorded = self._holder(ticker, exchange, values["listed"])
            usual = known.currency if (known := known_exchange(self._market, exchange)) else None
            if not (
                currency := values.get("currency") or (recorded.currency if recorded else usual)
            ):
                remedy = phrase(
                    "Give a currency if the code is right. ", unknown_exchange(exchange).remedy
                )
                raise BadValue(f"The currency of {exchange} is not known.", remedy, "exchange")
            if "shares_on_issue" not in values:
                raise BadValue("A value is missing.", "Give one.", "shares_on_issue")
        except BadValue:
            self._intake.refused_names.add(values["security"])
            raise
        implied = vendors.SUFFIXES.get(ticker.rpartition(".")[2] if "." in ticker else "")
        if implied and exchange not in implied and not (values.get("exchange") or qualifier):
            cause = f"{ticker} is listed on {exchange}, though its suffix is for {implied[:4]}."
            self._intake.warn(row.place, Code.ASSUMED, cause, "Give its exchange.")
        listing = Listing(
            values["listed"],
            security=recorded.security if recorded else self._next_id,
            ticker=ticker,
            exchange=exchange,
            currency=currency,
            shares_on_issue=values["shares_on_issue"]
            or (recorded.shares_on_issue if recorded else 0),
            profile=_profile(values, recorded.profile if recorded else _USUAL),
            issue_price=values.get("issue_price", recorded.issue_price if recorded else None),
        )
        self._next_id += recorded is None
        self._offer(listing, row)

    def rename(self, row: Row) -> None:
        values, day = row.values, row.values["ex_date"]
        check_terms(ActionType.TICKER_CHANGE, given_terms(values))
        security = self._intake.resolve(
            self._tickers, values["security"], day - ONE_DAY, "security"
        )
        listing, ticker = self._tickers.listings[security], values["other_security"].split(":")[-1]
        if day <= listing.day or ticker == values["security"].split(":")[-1]:
            raise BadValue(
                "A ticker can change only to another, and only after the listing date.",
                "Give the old ticker as security, and the new one as other_security.",
                "other_security",
            )
        for label in self._tickers.holders(ticker, listing.exchange):
            taken = label.start <= day and not self._tickers.is_released(label, day)
            if taken and label.security != security:
                raise BadValue(
                    f"{ticker} is another security's ticker on {day}.",
                    "A new ticker needs no listing of its own. If it is being reused, record the "
                    "other security's delisting or change of ticker first.",
                    "other_security",
                )
        change = Action(
            day,
            security=security,
            type=ActionType.TICKER_CHANGE,
            new_ticker=ticker,
            reference=values.get("reference"),
            reason=values.get("reason"),
        )
        self._offer(change, row)

    def release(self, row: Row) -> None:
        """Only frees the ticker. The action itself is checked and taken with the others."""
        day = row.values["ex_date"]
        with suppress(BadValue):
            security = self._tickers.resolve(row.values["security"], day - ONE_DAY)
            self._note(Action(day, security=security, type=ActionType(row.values["action"])))

    def _holder(self, ticker: str, exchange: str, listed: date) -> Listing | None:
        """The security that a row speaks of, or None if it is a new one."""
        labels = self._tickers.holders(ticker, exchange)
        for label in sorted(labels, key=lambda label: (label.start != listed, label.start)):
            if not self._tickers.is_released(label, listed):
                listing = self._tickers.listings[label.security]
                if listing.ticker == ticker:
                    return listing
                raise BadValue(
                    f"{ticker} is the ticker that {listing.ticker} took on {label.start}.",
                    "A change of ticker needs no new listing: remove this row.",
                    "security",
                )
        return None

    def _offer(self, fact: Listing | Action, row: Row) -> None:
        if self._intake.offer(self._market, fact, row.place):
            self._note(fact)

    def _note(self, fact: Listing | Action) -> None:
        revised = fact.key in self._facts
        self._facts[fact.key] = fact
        if revised:
            self._tickers = Tickers(self._facts.values())
        else:
            self._tickers.add(fact)
