"""Warns of the days on which an earlier rate stood in for a missing one."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from domain.aggregates.index import Index
from domain.errors import Problem
from domain.events.derived_definitions import Inputs, Quote
from domain.events.rate_names import RateKind
from domain.problem_codes import Code


def carried_rates(index: Index, first: date, last: date) -> Iterator[Problem]:
    carried: dict[str, dict[date, Quote]] = defaultdict(dict)
    for inputs in (each for each in index.facts(Inputs) if first <= each.day <= last):
        for quote in (each for each in inputs.quotes if each.dated not in (None, each.wanted)):
            kind, subject, _ = quote.rate_name
            # These are given only when they change.
            if kind not in (RateKind.WITHHOLDING, RateKind.INTEREST):
                carried[f"{subject} {kind}"][quote.wanted] = quote
    for name, quotes in carried.items():
        quote, rest = quotes[min(quotes)], len(quotes) - 1
        yield Problem(
            f"The {name} rate of {quote.dated} is carried forward to {quote.wanted}.",
            f"Rates are carried to {rest:,} more of the days." if rest else "",
            code=Code.ASSUMED,
        )
