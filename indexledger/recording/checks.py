"""Checks new facts against the Market as the whole load leaves it, so their order is no matter."""

from datetime import date, timedelta
from functools import partial

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import acquirer, removes_security
from domain.corporate_actions.validation import exceeded_imputation_ratio
from domain.errors import suggestion
from domain.events.index_facts import ConstituentList, Decision, Definition
from domain.events.market_facts import (
    Action,
    ActionType,
    FloatFactor,
    HolderNotice,
    Judgement,
    JudgementType,
)
from domain.index_validation import check_base_date
from domain.measures.validation import check_notice
from domain.price_checks.impossible_actions import (
    check_not_chained,
    is_more_than_was_paid,
    objection_to,
    unlikely_exit_price,
)
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.files.sheets import Place
from indexledger.recording.counts_on_ex_dates import warn_of_counts_on_ex_dates
from indexledger.recording.intake import Change, Intake

_A_YEAR = timedelta(days=366)
_LIKE_ACTIONS_WITHIN = timedelta(days=7)


def check_changes(intake: Intake) -> None:
    facts = (change.entry.fact for change in intake.given(HolderNotice, FloatFactor))
    registers = {x.security for x in facts if isinstance(x, HolderNotice | FloatFactor)}
    for _, entry, place in (x for x in intake.changes if not x.entry.withdrawn):
        fact = entry.fact
        with intake.checking(place):
            if isinstance(fact, Action):
                _check_action(intake, place, fact)
            elif isinstance(fact, Decision):
                _check_exit_price(intake, place, fact)
            elif isinstance(fact, HolderNotice | FloatFactor):
                intake.work.ask_registers(registers, partial(_check_float, intake, place, fact))
            elif isinstance(fact, Judgement):
                _check_judgement(intake, place, fact)
            elif isinstance(fact, Definition) and not fact.derivation:
                check_base_date(intake.work.market(), fact)
    _warn_of_moved_decisions(intake)
    warn_of_counts_on_ex_dates(intake)


def _check_action(intake: Intake, place: Place, action: Action) -> None:
    market = intake.work.market(action.day)
    tickers, day = market.tickers(), market.own_calendar(action.security).roll(action.day)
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
    if action.day > intake.work.commit.time.date() + _A_YEAR:
        intake.warn(
            place,
            Code.UNLIKELY_VALUE,
            f"{subject} is more than a year from now.",
            "Check the ex-date.",
        )
    if action.imputation and (most := exceeded_imputation_ratio(action)):
        cause = f"{subject} has a credit above the legal maximum, {most} of its cash."
        remedy = f"If it is in cents, write {action.imputation.normalize():f}c."
        intake.warn(place, Code.UNLIKELY_VALUE, cause, remedy)
    first = tickers.departures.get(action.security)
    if removes_security(action) and first and first.type is action.type and first != action:
        cause = f"{subject} on {first.day} still stands, and takes effect first."
        intake.warn(
            place,
            Code.POSSIBLE_DUPLICATE,
            cause,
            phrase("To replace it, withdraw it ", Do.WITH_WITHDRAW, "."),
        )
    for other in market.actions_near(action, _LIKE_ACTIONS_WITHIN):
        if other.type is not action.type:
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
    if acquirer(action):
        check_not_chained(market, action, subject)
    if action.type is ActionType.DIVIDEND_CUT:
        _check_cut(intake, place, action, subject)
    if action.amount or action.new:
        found = intake.work.ask(action.day, lambda market: objection_to(market, action, subject))
        if found and found.is_certain:
            raise found.bad
        if found:
            intake.warnings.append(place.refusing(found.bad.in_column(None)))


def _check_cut(intake: Intake, place: Place, cut: Action, subject: str) -> None:
    if intake.work.ask_registers([cut.security], partial(is_more_than_was_paid, cut=cut)):
        cause = f"{subject} is more than any of its dividends in the year before."
        intake.warn(place, Code.UNLIKELY_VALUE, cause, "Check the security and the amount.")


def _check_float(
    intake: Intake, place: Place, fact: HolderNotice | FloatFactor, market: Market
) -> None:
    if isinstance(fact, HolderNotice):
        check_notice(market, fact)
    factors = market.of_security(FloatFactor, fact.security)
    notices = market.of_security(HolderNotice, fact.security)
    if factors and notices:
        name = market.tickers().name(fact.security, fact.day)
        cause = f"From {factors[0].day}, {name}'s float factors prevail over its holder notices."
        intake.warn(place, Code.NO_EFFECT, cause, "To change its float, load a new factor.")


def _check_exit_price(intake: Intake, place: Place, decision: Decision) -> None:
    if decision.price and (
        cause := intake.work.ask(
            decision.day - ONE_DAY, partial(unlikely_exit_price, decision=decision)
        )
    ):
        remedy = "If it is in cents, correct it before the close."
        intake.warn(place, Code.UNLIKELY_VALUE, cause, remedy)


def _check_judgement(intake: Intake, place: Place, judgement: Judgement) -> None:
    if judgement.type in (JudgementType.STRATEGIC, JudgementType.NOT_STRATEGIC):
        notices = intake.work.market(date.min).of_security(HolderNotice, judgement.security)
        names = {name for notice in notices for name in (notice.holder, notice.group) if name}
        if (judgement.value or "").casefold() not in map(str.casefold, names):
            remedy = (
                f"{suggestion(judgement.value or '', names)}It counts once a notice names them."
            )
            intake.warn(place, Code.NO_EFFECT, f"No holder notice names {judgement.value}.", remedy)


def _warn_of_moved_decisions(intake: Intake) -> None:
    firsts: dict[tuple[str, date], Change] = {}
    for change in intake.given(Decision, ConstituentList):
        firsts.setdefault((change.stream, change.entry.fact.day), change)
    for (stream, day), change in firsts.items():
        exchange = intake.work.index(stream.partition("/")[2]).launch.exchange
        if (moved := intake.work.market().calendar_of(exchange).roll(day)) != day:
            cause = f"{day} is not a trading day, so its decisions count from {moved}."
            intake.warn(change.place, Code.DATE_MOVED, cause)
