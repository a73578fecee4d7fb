"""One load, from checked rows to events. Any problem refuses the whole of it."""

from datetime import date

from msgspec.structs import replace

from domain.aggregates.index import parents_first
from domain.aggregates.market import Market
from domain.errors import Conflict, LedgerError, Problem
from domain.events.bodies import Correction
from domain.events.index_facts import Definition
from domain.events.market_facts import Holidays, Listing, ListingChange
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.exchanges import record_holidays
from indexledger.engine.repository import load_index, outlines
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.files.closes import CloseSheet
from indexledger.files.parsed_input import ParsedInput
from indexledger.inputs.kinds import FACT_KINDS
from indexledger.inputs.layouts import ACTIONS
from indexledger.recording import checks, effects, published_impact
from indexledger.recording.actions import take_actions
from indexledger.recording.close_warnings import CloseWarnings
from indexledger.recording.closes import take_closes
from indexledger.recording.derived_inputs import check_inputs
from indexledger.recording.double_counting import check_not_counted_twice
from indexledger.recording.exchanges import take_exchanges
from indexledger.recording.holds import report_holds
from indexledger.recording.index_facts import take_index_facts
from indexledger.recording.index_rules import check_rules
from indexledger.recording.intake import Intake
from indexledger.recording.listings import take_listings
from indexledger.recording.local_days import localise_closes, localise_rows
from indexledger.recording.market_facts import take_market_facts
from indexledger.recording.rates import check_rates
from indexledger.recording.reach import Reach
from indexledger.recording.receipt import Receipt
from indexledger.recording.review_rules import check_parents
from indexledger.recording.series_dates import check_series_dates
from indexledger.recording.sources import recording_sources
from indexledger.recording.vendor_histories import read_histories, record_histories
from indexledger.recording.vendor_tickers import identify_closes, identify_rows
from indexledger.recording.withdrawals import take_withdrawals
from indexledger.restatements.filing import MAX_DESCRIBED, file_correction
from indexledger.restatements.late_facts import Reconsideration
from indexledger.text.facts import describe_entry
from indexledger.text.numbers import some_of

_MOST_NAMED = 12


def record(
    work: UnitOfWork, parsed: ParsedInput, correction: Correction | None, confirm: str | None = None
) -> Receipt:
    with recording_sources(work.commit, parsed):
        return _record_facts(Intake(work, parsed, correction, confirm), parsed)


def _record_facts(intake: Intake, parsed: ParsedInput) -> Receipt:
    work, correction = intake.work, intake.correction
    _take(intake, parsed)
    checks.check_changes(intake)
    check_inputs(intake)
    check_rates(intake)
    check_series_dates(intake)
    check_parents(intake)
    check_rules(intake)
    _refuse_if_wrong(intake)

    receipt = Receipt(tallies=list(intake.tallies.values()))
    receipt.held = report_holds(intake)
    indices = [] if work.commit.is_empty else parents_first(outlines(work.commit))
    has_published = any(work.last_published(index.id) for index in indices)
    earliest = published_impact.earliest_market_facts(intake) if has_published else []
    previewable = effects.previewable(intake)
    moved, again, reach = {}, Reconsideration(work, correction), Reach(intake)
    for done, outline in enumerate(indices):
        work.progress(f"Checking {outline.id}", done, len(indices))
        if not reach.bears_on(outline):
            continue
        index = load_index(work.commit, outline.id)
        published_impact.reconsider(intake, again, index, earliest)
        if days := published_impact.repost(intake, index, earliest):
            moved[index.id] = days
        if not (intake.problems or index.is_derived):
            show = len(previewable) <= effects.MAX_SHOWN
            receipt.effects += effects.preview_effects(intake, index, previewable, show)

    if moved and not correction:
        published_impact.refuse_moves(intake, moved)
    _refuse_if_wrong(intake)
    receipt.effects += effects.withdrawal_effects(intake, indices)
    receipt.withdrawn = _withdrawn(intake)
    if moved and correction:
        remarks = [problem.cause for problem in again.warnings]
        receipt.case = file_correction(work, correction, moved, _described(intake), remarks)
    intake.warnings += again.warnings
    only_adds = not any(tally.revised or tally.withdrawn for tally in receipt.tallies)
    if correction and only_adds and not (moved or again.warnings or work.commit.is_empty):
        cause = "This correction only adds facts: no fact on record has the same natural key."
        intake.warnings.append(
            Problem(
                cause,
                phrase("If it moves one, withdraw that ", Do.WITH_WITHDRAW, "."),
                code=Code.NO_EFFECT,
            )
        )
    receipt.warnings = list(dict.fromkeys(intake.warnings))
    return receipt


def _take(intake: Intake, parsed: ParsedInput) -> None:
    work = intake.work
    closes = [sheet for sheet in parsed.sheets if isinstance(sheet, CloseSheet)]
    market = _market_for(intake, parsed)
    take_exchanges(intake, market)
    localise_rows(intake, market.tickers(), is_last_chance=False)
    if not parsed.withdrawing:
        take_listings(intake, market)
    identify_rows(intake, market.tickers())
    localise_rows(intake, market.tickers(), is_last_chance=True)
    for sheet in closes:
        identify_closes(intake, market.tickers(), sheet)
        localise_closes(intake, market.tickers(), sheet)
    histories = read_histories(intake, market, closes)
    if parsed.withdrawing:
        if closes:
            take_closes(intake, market, closes)
        take_withdrawals(intake, market)
        return
    take_actions(intake, market)
    take_market_facts(intake, market)
    rows = take_closes(intake, market, closes) if closes else None
    record_histories(intake, market, histories)
    take_index_facts(intake, market)

    facts = [change.entry.fact for change in intake.changes]
    undated = (
        Listing,
        ListingChange,
        Holidays,
        *(x.fact for x in FACT_KINDS if not x.needs_holidays),
    )
    days = [fact.day for fact in facts if type(fact) not in undated]
    if days := days + intake.close_days:
        exchanges = {fact.exchange for fact in facts if isinstance(fact, Definition)}
        exchanges.update(listing.exchange for listing in market.facts(Listing))
        intake.warnings += record_holidays(work, exchanges, min(days), max(days))
    check_not_counted_twice(intake, work.market(market.since), histories)
    if rows and intake.close_days:
        sources = [sheet.source for sheet in closes]
        warnings = CloseWarnings(work.market(min(intake.close_days)), rows, sources)
        intake.warnings += warnings.warnings(work.commit.time.date())
        intake.place_of_close = warnings.place_of
    if names := sorted(intake.unlisted):
        cause = f"Left out, as they are not listed: {some_of(names, _MOST_NAMED)}."
        intake.warnings.append(Problem(cause, code=Code.LEFT_OUT))


def _market_for(intake: Intake, parsed: ParsedInput) -> Market:
    """The Market from the load's first day, so that it holds any earlier revision of each row."""
    days = [date.max]
    for sheet in parsed.sheets:
        if not isinstance(sheet, CloseSheet):
            days += (
                row.values.get("date") or row.values.get("ex_date", date.max) for row in sheet.rows
            )
        elif len(sheet.columns["days"]):
            days.append(date.fromordinal(sheet.columns["days"].min()))
    # An action with a reference may have been recorded under any ex-date.
    referenced = any("reference" in row.values for row in intake.rows(ACTIONS.kind))
    return intake.work.market(min(days), every=["action.recorded"] if referenced else [])


def _described(intake: Intake) -> list[str]:
    tickers = intake.work.market().tickers()
    facts = [describe_entry(c.entry, tickers) for c in intake.changes[:MAX_DESCRIBED]]
    described = (facts + intake.close_changes)[:MAX_DESCRIBED]
    rest = len(intake.changes) + intake.close_count - len(described)
    return [*described, f"and {rest:,} more"] if rest else described


def _withdrawn(intake: Intake) -> list[str]:
    entries = [c.entry for c in intake.changes if c.entry.withdrawn][:MAX_DESCRIBED]
    return [
        describe_entry(replace(x, withdrawn=False), intake.work.market().tickers()) for x in entries
    ]


def _refuse_if_wrong(intake: Intake) -> None:
    if problems := list(dict.fromkeys(intake.problems)):
        clash = all(x.code in (Code.ALREADY_RECORDED, Code.NEEDS_CORRECTION) for x in problems)
        raise (Conflict if clash else LedgerError)(
            *sorted(problems, key=lambda each: (each.file or "", each.row or 0))
        )
