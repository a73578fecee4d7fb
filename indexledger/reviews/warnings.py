"""What the reviews of one close found lacking, gathered so that each thing is said once."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.tickers import Tickers
from domain.deciding.planner import Plan
from domain.errors import Problem
from domain.events.index_facts import Definition
from domain.events.review_facts import Rebalance, Selection
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.reviews.clauses import Clause
from domain.reviews.validation import left_out_exchanges
from indexledger.text.numbers import some_of

_MOST_NAMED = 12


class ReviewWarnings:
    """The missing data, empty seats and unmet caps in the plans of one close."""

    def __init__(self) -> None:
        self._missing: dict[str, set[str]] = defaultdict(set)
        self._lacking_fields: dict[str, set[str]] = defaultdict(set)
        self._left_out: dict[Problem, bool] = {}
        self._short: dict[str, str] = {}
        self._too_new: dict[str, bool] = {}
        self._unmet_caps: dict[str, bool] = {}

    def note(self, index: Index, plan: Plan, tickers: Tickers, day: date) -> None:
        for what, securities in plan.missing.items():
            self._missing[what].update(tickers.name(each, day) for each in securities)
        for step in plan.decisions:
            definition = index.definition_on(step.day)
            rules = definition.review
            if isinstance(step, Selection):
                self._note_pool(index.id, definition, step, tickers)
            if isinstance(step, Selection) and rules and rules.count:
                held = sum(outcome.member for outcome in step.outcomes)
                self._short[index.id] = f"has {held} of {rules.count}" if held < rules.count else ""
                self._too_new[index.id] = any(x.clause == Clause.TOO_NEW for x in step.outcomes)
            elif isinstance(step, Rebalance) and step.occasion.weighs_afresh and definition.cap:
                held = sum(outcome.shares > 0 for outcome in step.outcomes)
                self._unmet_caps[index.id] = 0 < held * definition.cap < 1

    def add(self, other: "ReviewWarnings") -> None:
        """Those of other indices."""
        for what, tickers in other._missing.items():
            self._missing[what] |= tickers
        for name, tickers in other._lacking_fields.items():
            self._lacking_fields[name] |= tickers
        self._left_out |= other._left_out
        self._short |= other._short
        self._too_new |= other._too_new
        self._unmet_caps |= other._unmet_caps

    def _note_pool(
        self, index_id: str, definition: Definition, selection: Selection, tickers: Tickers
    ) -> None:
        for candidate, outcome in zip(selection.candidates, selection.outcomes, strict=True):
            for name in candidate.measures.lacks if outcome.clause == Clause.MISSING_FIELD else ():
                self._lacking_fields[name].add(candidate.ticker)
        if selection.occasion.selects_afresh:
            self._left_out |= dict.fromkeys(left_out_exchanges(index_id, definition, tickers), True)

    def warnings(self) -> Iterator[Problem]:
        yield from self._left_out
        for name, tickers in self._lacking_fields.items():
            yield Problem(
                f"Reviews found no {name} for {some_of(sorted(tickers), _MOST_NAMED)}.",
                "Each was left out of the indices that need it.",
                code=Code.MISSING_INPUT,
            )
        for what, tickers in self._missing.items():
            yield Problem(
                f"Reviews needed {what} for {some_of(sorted(tickers), _MOST_NAMED)}.",
                "Without it none can join an index that needs it, and a member is left as it is.",
                code=Code.MISSING_INPUT,
            )
        if short := {name: seats for name, seats in self._short.items() if seats}:
            counts = ", ".join(f"{name} {seats}" for name, seats in short.items())
            why = "Some had too few days of closes. " if any(map(self._too_new.get, short)) else ""
            yield Problem(
                f"Too few securities were eligible to fill every seat: {counts}.",
                phrase(why, Do.SHOW_REVIEW.of(index="ID"), " gives each one's reason."),
                code=Code.TOO_FEW_MEMBERS,
            )
        if unmet := [name for name, is_unmet in self._unmet_caps.items() if is_unmet]:
            yield Problem(
                f"Too few members to meet the cap, so weights are equal: {', '.join(unmet)}.",
                code=Code.CAPS_NOT_MET,
            )
