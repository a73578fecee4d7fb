"""Reviews taken, the review to come, the timetable, and how near a share update is."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY, Calendar, add_months
from domain.deciding.planner import Planner
from domain.errors import NotFound, refusal
from domain.events.review_facts import Rebalance, Selection, close_of, open_of
from domain.numbers import CHAIN, ten_places
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.reviews.pro_forma import ProForma
from domain.reviews.share_evidence import own_shares
from domain.reviews.share_updates import UPDATE_THRESHOLD, drift
from domain.reviews.timetable import ReviewDates, coming_reviews, timetable
from domain.weighting.schemes import scheme_of
from indexledger.engine.deciding import latest_close, planner
from indexledger.engine.exchanges import calendar_with, record_holidays
from indexledger.engine.ledger_facts import FactsAt
from indexledger.engine.preview import Preview
from indexledger.engine.repository import find_index, load_index, undated_market
from indexledger.reviews.reports import Review, report
from indexledger.storage.streams import Streams


@dataclass(frozen=True)
class Drift:
    """How far one member's shares have moved towards a 5% share update."""

    security: str
    indexed_shares: int
    baseline: int
    """The count that the 5% test starts from, scaled by pro-rata actions since."""
    shares_now: int | None
    change: Decimal | None
    headroom: Decimal | None
    """How much further it can move before it reaches 5%. Negative once it has passed."""


def reviewed_index(streams: Streams, index_id: str) -> tuple[Index, date]:
    """The index, and the last day that it has been closed through."""
    index = find_index(streams, index_id)
    if not index.is_reviewed:
        raise refusal(
            Code.NOT_APPLICABLE,
            f"{index_id} has no reviews.",
            "Give its definition a [review] table.",
        )
    return index, streams.last_published(index_id) or date.min


def reviews(streams: Streams, index_id: str, first: date, last: date) -> list[Review]:
    _, published = reviewed_index(streams, index_id)
    index, by_day = load_index(streams, index_id, first), defaultdict(list)
    steps = index.review_steps
    for step in steps:
        by_day[step.day].append(step)
    tickers = undated_market(streams).tickers()
    return [report(index, by_day[day], tickers, published) for day in sorted(by_day) if day <= last]


def review(streams: Streams, index_id: str, effective: date | None) -> Review:
    found = reviews(streams, index_id, effective or date.min, effective or date.max)
    if not found and reviewed_index(streams, index_id)[1] == date.min:
        raise refusal(
            Code.NOT_PUBLISHED, f"{index_id} has not been closed yet.", phrase(Do.CLOSE, ".")
        )
    if not found:
        raise refusal(
            Code.NOT_FOUND,
            f"{index_id} has had no review{_on(effective)}.",
            phrase(
                Do.LIST_REVIEWS.of(index=index_id), " shows those taken, and `preview` the next."
            ),
            NotFound,
        )
    return found[-1]


def year_timetable(streams: Streams, index_id: str, year: int) -> list[ReviewDates]:
    index, _ = reviewed_index(streams, index_id)
    calendar = _calendar(streams, index, range(year - 1, year + 1))
    dated = timetable(index, calendar, date(year, 1, 1), date(year, 12, 1))
    return [dates for dates in dated if index.launch.day < dates.effective <= index.last_day]


def coming_review(
    streams: Streams, index: Index, published: date, effective: date | None
) -> ReviewDates:
    """The one that takes effect on a day, or else the next full one."""
    if published == date.min:
        raise refusal(
            Code.NOT_PUBLISHED, f"{index.id} has not been closed yet.", phrase(Do.CLOSE, ".")
        )
    calendar = _calendar(streams, index, range(published.year, published.year + 2))
    coming = []
    for dates in coming_reviews(index, calendar, published):
        coming.append(dates)
        if dates.effective == effective or (effective is None and dates.is_full_review):
            return dates
        if dates.is_full_review and dates.last_close >= add_months(published, 3):
            break
    days = ", ".join(str(dates.effective) for dates in coming) or "no day"
    cause = f"{index.id} has no coming review{_on(effective)}."
    raise refusal(Code.NOT_FOUND, cause, f"The next take effect on: {days}.")


def _on(effective: date | None) -> str:
    return f" that takes effect on {effective}" if effective else ""


def preview(streams: Streams, index_id: str, effective: date | None) -> Review:
    """Takes, in memory, what is left of a review, on the facts up to the latest closes."""
    index, published = reviewed_index(streams, index_id)
    day = coming_review(streams, index, published, effective).effective
    work = Preview(streams)
    exchanges = {index.launch.exchange, *index.definition_on(day).reviewed_exchanges}
    record_holidays(work, exchanges, day, day)
    now = open_of(work.market().calendar_of(index.launch.exchange).roll(day))
    today = latest_close(work, index_id, now)
    plan = planner(work, index_id, now).plan(index_id, published + ONE_DAY, now)
    if steps := [
        x for x in plan.decisions if isinstance(x, Selection | Rebalance) and x.day == day
    ]:
        index = work.own_facts(index_id, published)
        return report(index, steps, work.market().tickers(), published, preview=True)
    return Review(index_id, day, "monthly", "preview", today, None, [], [], [])


def share_drift(streams: Streams, index_id: str) -> list[Drift]:
    """Nearest first. An index that takes another's shares is measured from that one's baselines."""
    index, today = reviewed_index(streams, index_id)
    if today == date.min or not scheme_of(index.definition_on(today)).by_capitalisation:
        raise refusal(
            Code.NOT_APPLICABLE,
            f"{index_id} has no shares that follow a float.",
            "Close it, or name another.",
        )
    facts, tomorrow = FactsAt(streams), today + ONE_DAY

    def pro_forma(name: str) -> ProForma:
        found = Planner(facts).on_record(name, tomorrow)
        return ProForma(
            facts.market(date.min), found.index, found.decisions, tomorrow, close_of(today)
        )

    own = source = pro_forma(index_id)
    while (
        (rules := source.index.definition_on(today).review) and rules.same_shares and rules.within
    ):
        source = pro_forma(rules.within)
    definition, universe = source.index.definition_on(today), source.universe(today)
    membership, rows = source.before(tomorrow), []
    for security, count in own.before(tomorrow).held.items():
        held = own.shares(security, count, today)
        from_baseline = definition.rulebook.monthly_updates or security in membership.capped
        basis = (membership.baselines if from_baseline else membership.held).get(security)
        baseline = source.shares(security, basis, today) or held
        target, floating = own_shares(universe, definition, security, today)
        change = headroom = None
        if (now := floating or target) is not None:
            moved = drift(now, baseline)
            change, headroom = _decimal(moved), _decimal(UPDATE_THRESHOLD - abs(moved))
        rows.append(
            Drift(universe.tickers.name(security, today), held, baseline, now, change, headroom)
        )
    return sorted(rows, key=lambda row: (row.headroom is not None, row.headroom or 0, row.security))


def _calendar(streams: Streams, index: Index, years: range) -> Calendar:
    return calendar_with(undated_market(streams), index.launch.exchange, years)


def _decimal(value: Fraction) -> Decimal:
    return ten_places(CHAIN.divide(value.numerator, value.denominator))
