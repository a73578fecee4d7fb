"""An index's definition as plain sentences."""

from calendar import month_name
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from msgspec.structs import asdict

from domain.derived.kinds import DERIVED_KINDS
from domain.events.index_facts import Definition, GroupLimit
from domain.events.review_rules import FieldFilter, ReviewRules, Schedule
from domain.numbers import EXACT
from domain.periods import MONTHS_IN
from domain.reviews.rules import RULES, USUAL_RULES, Written
from domain.schedules import ORDINALS, WEEKDAYS
from domain.weighting.schemes import scheme_of
from indexledger.text.numbers import grouped

_RULEBOOKS = {"nzx": "NZX's", "sp": "S&P/NZX's", "morningstar": "Morningstar's"}
_FRACTIONS = (Written.FRACTION, Written.RISING_FRACTIONS)


def rules_in_words(launch: Definition, now: Definition) -> list[str]:
    """`now` is the definition as amendments have left it."""
    start = f"It starts on {launch.day}, and is calculated in {now.currency}."
    if rule := now.derivation:
        settings = {
            k: _percent(v) if isinstance(v, Decimal) else v for k, v in asdict(rule).items()
        }
        words = DERIVED_KINDS[type(rule)].words.format(currency=now.currency, **settings)
        return [words, start]
    return [
        *(_review(now.review) if now.review else _listed(now)),
        f"Members are weighted {scheme_of(now).words.format(now.weight_by)}.",
        *_caps(now),
        *_timing(now),
        f"Corporate actions follow {_RULEBOOKS.get(now.rulebook.name, now.rulebook.name)} rules.",
        f"{start} It keeps the trading days of {now.exchange}.",
    ]


def _listed(definition: Definition) -> Iterator[str]:
    if definition.members:
        yield "Its members are named, and change only by decisions and corporate actions."


def _review(rules: ReviewRules) -> Iterator[str]:
    for name, rule in RULES.items():
        if (value := getattr(rules, name)) and value != USUAL_RULES.get(name):
            yield rule.words.format(_setting(value, rule.written))
        if name == "rank_by" and rules.count and not value:
            yield "Securities are ranked by free-float capitalisation at six-month average prices."


def _setting(value: Any, written: Written) -> str:
    if written is Written.COUNTS_BY_FIELD:
        return _joined([f"{most} for each {name}" for name, most in value])
    if isinstance(value, tuple):
        return _joined([_setting(each, written) for each in value])
    if isinstance(value, FieldFilter):
        return _filter(value)
    if written in _FRACTIONS:
        return _percent(value)
    return grouped(value) if isinstance(value, Decimal | int) else str(value)


def _filter(wanted: FieldFilter) -> str:
    tests = [
        wanted.least is not None and f"at least {grouped(wanted.least)}",
        wanted.most is not None and f"at most {grouped(wanted.most)}",
        wanted.among and _joined(wanted.among, "or"),
        wanted.not_among and f"other than {_joined(wanted.not_among, 'or')}",
    ]
    return (
        f"{wanted.field} must be {_joined([x for x in tests if isinstance(x, str)] or ['known'])}"
    )


def _caps(definition: Definition) -> Iterator[str]:
    if definition.cap and definition.cap < 1:
        yield f"No member is given more than {_percent(definition.cap)}."
    if definition.group_cap:
        above, total = map(_percent, definition.group_cap)
        yield f"The members of {above} or more are given at most {total} together."
    yield from map(_group_limit, definition.group_limits)


def _group_limit(limit: GroupLimit) -> str:
    if limit.cap:
        return f"No {limit.by} is given more than {_percent(limit.cap)}."
    caps = [f"{name} at {_percent(cap)}" for name, cap in limit.named]
    return f"By {limit.by}, it caps {_joined(caps)}."


def _timing(definition: Definition) -> Iterator[str]:
    done = "reviewed" if definition.review else "rebalanced"
    if schedule := definition.own_schedule:
        months = _joined([month_name[each] for each in schedule.months])
        months = "each month" if len(schedule.months) == 12 else months
        yield f"It is {done} after the close of the {day_in_words(schedule)} of {months}."
        if schedule.selection_lag:
            yield f"It uses the facts up to {_days(schedule.selection_lag)} before that."
        if schedule.weights_lag:
            yield f"Weights become shares at the closes of {_days(schedule.weights_lag)} before it."
    elif definition.review or definition.rebalance in MONTHS_IN:
        often = "quarterly" if definition.review else definition.rebalance
        yield f"It is {done} {often}, after the close of the month's third Friday."


def day_in_words(schedule: Schedule) -> str:
    ordinal = next(name for name, nth in ORDINALS.items() if nth == schedule.nth)
    weekday = schedule.weekday
    return f"{ordinal} {'trading day' if weekday is None else WEEKDAYS[weekday].title()}"


def _days(count: int) -> str:
    return "1 trading day" if count == 1 else f"{count} trading days"


def _percent(fraction: Decimal) -> str:
    return f"{EXACT.scaleb(fraction, 2).normalize(EXACT):f}%"


def _joined(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if items[1:] else "".join(items)
