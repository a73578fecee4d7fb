"""Checks new facts against the Market as the whole load leaves it, so their order is no matter."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, Calendar
from domain.errors import BadValue, Blocked, suggestion
from domain.events.index_facts import Decision, Definition
from domain.events.market_facts import (
    DEPARTURES,
    Action,
    ActionType,
    HolderNotice,
    Judgement,
    JudgementType,
)
from domain.measures.adjusted_history import History
from domain.numbers import millionths, money, round_half_up
from domain.price_checks.held_values import HELD_AT
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.rulebooks import SP
from indexledger.files.sheets import Place
from indexledger.recording.intake import Change, Intake

STALE_AFTER = timedelta(days=60)
"""A close this much older than an action is too old to refuse it by. `close` checks it again."""

_MOST_IMPUTED = ((date(2010, 3, 31), 33), (date(2013, 3, 31), 30), (date.max, 28))
"""The last day of each company tax rate's imputation ratio, two years after the rate was cut."""

_FAR_AHEAD = timedelta(days=366)
_LIKE_ACTIONS_WITHIN = timedelta(days=7)


def check_changes(intake: Intake) -> None:
    for change in intake.changes:
        fact = change.entry.fact
        if change.entry.withdrawn:
            continue
        with intake.checking(change.place):
            if isinstance(fact, Action):
                _check_action(intake, change.place, fact)
            elif isinstance(fact, HolderNotice):
                _check_notice(intake.work.market(date.min), fact)
            elif isinstance(fact, Judgement):
                _check_judgement(intake, change.place, fact)
            elif isinstance(fact, Decision):
                _check_exit_price(intake, change.place, fact)
            elif isinstance(fact, Definition) and not fact.derivation:
                _check_base_date(intake.work.market(), fact)
    _warn_of_moved_decisions(intake)


def _calendar(market: Market, security: int) -> Calendar:
    return market.calendar_of(market.tickers().listings[security].exchange)


def _history(market: Market, security: int) -> History:
    # The finest rounding. Each index that holds the security is checked under its own rulebook.
    return History(market, SP, _calendar(market, security))


def _check_action(intake: Intake, place: Place, action: Action) -> None:
    market = intake.work.market(action.day)
    tickers, day = market.tickers(), _calendar(market, action.security).roll(action.day)
    subject = f"{tickers.name(action.security, action.day)}'s {action.type}"
    if day != action.day:
        intake.warn(
            place,
            Code.DATE_MOVED,
            f"{action.day} is not a trading day, so {subject} moves to {day}.",
        )
    if action.day < (listed := tickers.listings[action.security].day):
        intake.warn(
            place,
            Code.UNLIKELY_VALUE,
            f"{subject} is before its listing on {listed}.",
            "Check the ex-date.",
        )
    if action.day > intake.work.commit.time.date() + _FAR_AHEAD:
        intake.warn(
            place,
            Code.UNLIKELY_VALUE,
            f"{subject} is more than a year from now.",
            "Check the ex-date.",
        )
    _check_credit(intake, place, action, subject)
    first = tickers.departures.get(action.security)
    if action.type in DEPARTURES and first and first.type is action.type and first != action:
        cause = f"{subject} on {first.day} still stands, and takes effect first."
        intake.warn(
            place,
            Code.POSSIBLE_DUPLICATE,
            cause,
            phrase("To replace it, withdraw it ", Do.WITH_WITHDRAW, "."),
        )
    for other in market.of_security(Action, action.security):
        if other.type is not action.type or abs(other.day - action.day) > _LIKE_ACTIONS_WITHIN:
            continue
        # Of two that arrive together, only the later is warned of.
        if (other.day, other.key) < (action.day, action.key) or not intake.is_changed(other):
            cause = f"{subject} on {action.day} is close to another on {other.day}."
            intake.warn(
                place,
                Code.POSSIBLE_DUPLICATE,
                cause,
                "Both apply: check that they are not the same one.",
            )
    if action.amount or action.new:
        found = intake.work.ask(action.day, lambda market: _impossible(market, action, subject))
        if found and found[1]:
            intake.warn(place, found[0].code, found[0].cause, found[0].remedy)
        elif found:
            raise found[0]


def _check_credit(intake: Intake, place: Place, action: Action, subject: str) -> None:
    if not (action.amount and action.imputation):
        return
    tax = next(rate for last, rate in _MOST_IMPUTED if action.day <= last)
    # An issuer may round the credit up in its last decimal.
    slack = min(Fraction(10) ** int(action.imputation.as_tuple().exponent), Fraction(1, 2000))
    if Fraction(action.imputation) - slack >= Fraction(action.amount) * tax / (100 - tax):
        intake.warn(
            place,
            Code.UNLIKELY_VALUE,
            f"{subject} has a credit above the legal maximum, {tax}/{100 - tax} of its cash.",
            f"If it is in cents, write {action.imputation.normalize():f}c.",
        )


def _impossible(market: Market, action: Action, subject: str) -> tuple[BadValue, bool] | None:
    """Why the action cannot be, and whether that is only a doubt."""
    history, calendar = _history(market, action.security), _calendar(market, action.security)
    day = calendar.roll(action.day)
    applied = next(each for each in history.opening(action.security, day) if each.action == action)
    if not applied.before:
        return None
    doubtful = False
    if (
        action.type in DEPARTURES
        and millionths(action.amount or Decimal(0)) >= HELD_AT * applied.before
    ):
        cause = f"{subject} pays four times its last close ({money(applied.before)}) or more."
        doubtful = True
    elif applied.after <= 0:
        cause = (
            f"{subject} takes its price from {money(applied.before)} to {money(applied.after)}, "
            "and an adjusted price must be above zero."
        )
    elif action.type is ActionType.DIVIDEND:
        try:
            paid = round_half_up(history.terms(action).amount)
        except Blocked:
            return None
        if paid < applied.before:
            return None
        share = round(100 * paid / applied.before)
        cause = (
            f"{subject} of {money(paid)} is {share}% of its last close ({money(applied.before)})."
        )
    else:
        return None
    remedy = "Check the ratio."
    if action.amount:
        remedy = f"If the amount is in cents, write {action.amount.normalize():f}c."
    last_close = market.last_close(action.security, calendar.shift(day, -1), calendar)
    stale = last_close is None or day - last_close[0] > STALE_AFTER
    return BadValue(
        cause, remedy, "amount" if action.amount else "new", Code.IMPOSSIBLE_ACTION
    ), stale or doubtful


def _check_exit_price(intake: Intake, place: Place, decision: Decision) -> None:
    security, day = decision.security, decision.day - ONE_DAY
    if decision.price:
        last = intake.work.ask(day, lambda market: _history(market, security).price(security, day))
        if 0 < HELD_AT * last <= decision.price:
            cause = f"Its price is four times the last close ({money(last)}) or more."
            intake.warn(
                place, Code.UNLIKELY_VALUE, cause, "If it is in cents, correct it before the close."
            )


def _check_notice(market: Market, notice: HolderNotice) -> None:
    issued = _history(market, notice.security).register(notice.security, notice.day).shares_on_issue
    if notice.shares > issued:
        ticker = market.tickers().name(notice.security, notice.day)
        raise BadValue(
            f"{notice.holder} cannot hold {notice.shares:,} shares: {ticker} had {issued:,} on "
            f"issue on {notice.day}.",
            "Correct the holding, or record the allotment that came before it.",
            "shares",
        )


def _check_judgement(intake: Intake, place: Place, judgement: Judgement) -> None:
    if judgement.type in (JudgementType.STRATEGIC, JudgementType.NOT_STRATEGIC):
        notices = intake.work.market(date.min).of_security(HolderNotice, judgement.security)
        names = {name for notice in notices for name in (notice.holder, notice.group) if name}
        if (judgement.value or "").casefold() not in map(str.casefold, names):
            remedy = (
                f"{suggestion(judgement.value or '', names)}It counts once a notice names them."
            )
            intake.warn(place, Code.NO_EFFECT, f"No holder notice names {judgement.value}.", remedy)


def _check_base_date(market: Market, definition: Definition) -> None:
    calendar = market.calendar_of(definition.exchange)
    if not calendar.is_open(definition.day):
        raise BadValue(
            f"{definition.day} is not a trading day on {definition.exchange}.",
            f"The next one is {calendar.roll(definition.day)}.",
            "base_date",
        )


def _warn_of_moved_decisions(intake: Intake) -> None:
    firsts: dict[tuple[str, date], Change] = {}
    for change in intake.changes:
        if isinstance(change.entry.fact, Decision) and not change.entry.withdrawn:
            firsts.setdefault((change.stream, change.entry.fact.day), change)
    for (stream, day), change in firsts.items():
        exchange = intake.work.index(stream.partition("/")[2]).launch.exchange
        if (moved := intake.work.market().calendar_of(exchange).roll(day)) != day:
            cause = f"{day} is not a trading day, so its decisions count from {moved}."
            intake.warn(change.place, Code.DATE_MOVED, cause)
