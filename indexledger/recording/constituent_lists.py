"""Lists of constituents from rows. One that is the same as the last is recorded as a repeat."""

from collections import defaultdict
from datetime import date

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.errors import BadValue
from domain.events.index_facts import ConstituentList, ListLine, constituents_key
from domain.index_validation import check_list
from domain.problem_codes import Code
from domain.weighting.supplied import LONGEST_REPEAT, lines_of
from indexledger.files.sheets import Place, Row
from indexledger.inputs.layouts import CONSTITUENTS
from indexledger.recording.intake import NOT_ON_RECORD, TO_CORRECT, TO_FIND, AlreadyRefused, Intake
from indexledger.text.numbers import some_of


def take_lists(intake: Intake, index_id: str, rows: list[Row]) -> None:
    """Also withdraws them, if that is what the load does."""
    by_day: dict[date, list[Row]] = defaultdict(list)
    for row in rows:
        by_day[row.values["effective"]].append(row)
    index = intake.work.own_facts(index_id, min(by_day) - 2 * LONGEST_REPEAT)
    known = (x for x in index.facts(ConstituentList) if x.day >= min(by_day) - LONGEST_REPEAT)
    lists = {x.day: replace(x, lines=lines_of(index, x), repeats=None) for x in known}
    changed: dict[date, Place] = {}
    for day, own in by_day.items():
        with intake.checking(place := own[0].place):
            given = None if intake.withdrawing else _list(intake, index, day, own)
            if _is_change(intake, lists.get(day), given, own):
                changed[day] = place
                lists = {d: x for d, x in lists.items() if d != day} | (
                    {day: given} if given else {}
                )
    if changed:
        _record(intake, index, lists, changed)
        _warn_of_missing_factors(intake, [by_day[day] for day in changed])


def _list(intake: Intake, index: Index, day: date, rows: list[Row]) -> ConstituentList:
    tickers, before = intake.work.market().tickers(), len(intake.problems)
    lines: dict[int, ListLine] = {}
    has_shares = any("shares" in row.values for row in rows)
    for place, values in rows:
        with intake.checking(place):
            try:
                security = intake.resolve(
                    tickers, values["security"], day, "security", index.launch.exchange
                )
            except AlreadyRefused:
                cause = f"{values['security']} is not listed, and a list must be whole."
                raise BadValue(cause, "List it.", "security", Code.UNKNOWN_SECURITY) from None
            if (column := "shares" if has_shares else "weight") not in values:
                raise BadValue("A value is missing.", "Give one.", column)
            line = ListLine(security, None, values.get("weight"))
            if has_shares:
                factors = values.get("float_factor"), values.get("capping_factor")
                line = ListLine(security, values["shares"], None, *factors)
            if lines.setdefault(security, line) is not line:
                cause = f"{values['security']} is on the list of {day} twice."
                raise BadValue(cause, "Give it once.", "security", Code.GIVEN_TWICE)
            if index.launch.review and tickers.listings[security].currency != index.launch.currency:
                cause = f"Reviews weigh only securities that trade in {index.launch.currency}."
                raise BadValue(cause, "Leave it out.", "security")
    if len(intake.problems) > before:
        raise AlreadyRefused
    if len(dates := {row.values.get("as_of") for row in rows}) > 1:
        raise BadValue(
            f"The list of {day} has more than one as_of.", "Give all its rows the same.", "as_of"
        )
    given = ConstituentList(day, lines=tuple(lines[s] for s in sorted(lines)), as_of=dates.pop())
    check_list(index, given)
    return given


def _is_change(
    intake: Intake, was: ConstituentList | None, now: ConstituentList | None, rows: list[Row]
) -> bool:
    if was is None and now is None:
        raise BadValue(NOT_ON_RECORD, TO_FIND, code=Code.NOT_FOUND)
    if was and now and was != now and not intake.correction:
        tickers = intake.work.market().tickers()
        names = sorted({tickers.name(x.security, was.day) for x in {*was.lines} ^ {*now.lines}})
        differing = some_of(names, 8) or "as_of"
        cause = f"The list of {was.day} is already recorded, and differs in {differing}."
        raise BadValue(cause, TO_CORRECT, code=Code.ALREADY_RECORDED)
    outcome = (
        "unchanged" if was == now else "revised" if was and now else "new" if now else "withdrawn"
    )
    for row in rows:
        tally = intake.tallies[row.place.source, CONSTITUENTS.kind]
        setattr(tally, outcome, getattr(tally, outcome) + 1)
    return was != now


def _warn_of_missing_factors(intake: Intake, lists: list[list[Row]]) -> None:
    """A gap in a list's column of factors may mean 1, or that the figure was lost."""
    for column in ("float_factor", "capping_factor"):
        with_column = (rows for rows in lists if any(column in row.values for row in rows))
        if gaps := [row for rows in with_column for row in rows if column not in row.values]:
            names = some_of(list(dict.fromkeys(row.values["security"] for row in gaps)), 8)
            cause = f"There is no {column} for {names}, where others have one. It is taken as 1."
            remedy = "If that is wrong, correct the list."
            intake.warnings.append(gaps[0].place.problem(Code.ASSUMED, cause, remedy, column))


def _record(
    intake: Intake, index: Index, lists: dict[date, ConstituentList], changed: dict[date, Place]
) -> None:
    """A repeat of a list that has changed is recorded again too, so that it keeps its own lines."""
    full: ConstituentList | None = None
    stream, place = intake.work.index(index.id), changed[min(changed)]
    for day in sorted({*lists, *changed}):
        recorded, wanted = index.find(ConstituentList, constituents_key(day)), lists.get(day)
        place = changed.get(day, place)
        if recorded and day not in changed and recorded.repeats not in changed:
            full = lists.get(recorded.repeats or day)
        elif wanted is None:
            assert recorded
            intake.accept(stream, index.revise(recorded, place.row or None, withdrawn=True), place)
        else:
            if full and full.lines == wanted.lines and day - full.day <= LONGEST_REPEAT:
                wanted = replace(wanted, lines=(), repeats=full.day)
            else:
                full = wanted
            if wanted != recorded:
                intake.accept(stream, index.revise(wanted, place.row or None), place)
    intake.flush(stream)
