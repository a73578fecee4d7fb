"""Chooses members from a selection's evidence, and from nothing else, so `verify` can repeat it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from msgspec.structs import replace

from domain.events.index_facts import Definition
from domain.events.review_facts import Candidate, Measures, Occasion, Outcome, Selection
from domain.reviews.clauses import Clause
from domain.reviews.field_rules import field_fault
from domain.reviews.rules import ASCENDING
from domain.reviews.screens import Screens


def select(selection: Selection, definition: Definition) -> tuple[Outcome, ...]:
    return _Selector(selection, definition).outcomes()


class _Selector:
    """One selection being worked out."""

    def __init__(self, selection: Selection, definition: Definition) -> None:
        assert definition.review
        self._selection, self._rules = selection, definition.review
        self._afresh = selection.occasion.selects_afresh
        self._screens = Screens(self._rules, definition.rulebook, selection.market_liquidity)
        self._results: dict[int, Outcome] = {}

    def outcomes(self) -> tuple[Outcome, ...]:
        candidates = self._selection.candidates
        value_ranks = {}
        if self._rules.value_traded_ranks:
            pool = (x for x in candidates if not (x.ineligible or x.measures.missing))
            filtered = [x for x in pool if not field_fault(self._rules, x.measures)]
            value_ranks = _ranks(filtered, lambda measures: measures.median_value or Decimal(0))
        passing = [
            each for each in candidates if self._screen(each, value_ranks.get(each.security))
        ]
        if self._rules.count:
            self._fill_seats(passing)
        return tuple(self._results[each.security] for each in candidates)

    def _screen(self, candidate: Candidate, value_rank: int | None) -> bool:
        """Settles all but the matter of seats. Returns whether the candidate is to be ranked."""
        passes, screen_history = True, candidate.screen_history
        clause: str | None = None
        tested = self._afresh or not candidate.member
        if candidate.ineligible:
            passes, clause = False, candidate.ineligible
        elif tested and (fault := field_fault(self._rules, candidate.measures)):
            passes, clause = False, fault
        elif candidate.measures.missing:
            passes, clause = False, Clause.MISSING_DATA
        elif not candidate.member:
            passes, clause, screen_history = self._screens.to_enter(candidate, self._afresh)
            if candidate.held_back:
                passes, clause = False, candidate.held_back
        elif self._afresh:
            passes, clause, screen_history = self._screens.to_stay(candidate)

        limits, above = self._rules.value_traded_ranks, self._selection.too_large_above
        if (
            passes
            and tested
            and limits
            and value_rank
            and value_rank > limits[1 if candidate.member else 0]
        ):
            passes, clause = False, Clause.VALUE_TRADED
        if self._afresh:
            large = above is not None and (candidate.measures.market_cap or 0) >= above
            screen_history = replace(screen_history, too_large=passes and large)
        if passes and screen_history.too_large:
            passes, clause = False, Clause.TOO_LARGE

        member = passes or (candidate.member and clause == Clause.MISSING_DATA)
        if candidate.override is not None:
            member, clause = candidate.override, Clause.OVERRIDE
        self._results[candidate.security] = Outcome(
            clause=clause or Clause.ELIGIBLE, member=member, screen_history=screen_history
        )
        return passes and candidate.override is not False

    def _fill_seats(self, passing: list[Candidate]) -> None:
        """NZX 2012, III.A.6.b and 7.c: the buffers decide, and then the seats are made up."""
        results, ranks = self._results, _ranks(passing, self._merit)
        free = sorted((c for c in passing if c.override is None), key=lambda c: ranks[c.security])
        for candidate in passing:
            result, rank = results[candidate.security], ranks[candidate.security]
            member, clause = result.member, None
            if candidate.override is None:
                member, clause = self._by_buffers(candidate, rank)
            if not clause and result.clause == Clause.ELIGIBLE:
                clause = Clause.KEEPS_SEAT if member else Clause.NO_SEAT
            clause = clause or result.clause
            results[candidate.security] = replace(result, rank=rank, member=member, clause=clause)

        groups = _Groups(self._rules.count_by)
        may_lose_seat = {each.security for each in free if self._afresh or not each.member}
        for candidate in self._selection.candidates:
            if results[candidate.security].member and candidate.security not in may_lose_seat:
                groups.seat(candidate)
        for candidate in free:
            if results[candidate.security].member and candidate.security in may_lose_seat:
                self._seat_if_room(candidate, groups, None)

        taken = sum(result.member for result in results.values())
        vacant, excess = (self._selection.seats or 0) - taken, taken - (self._rules.count or 0)
        outside = [each for each in free if not results[each.security].member]
        if (
            not self._rules.count_by
        ):  # A member that the buffer has just removed is the last resort.
            outside.sort(key=lambda each: each.member)
        for candidate in outside:
            if vacant > 0 and self._seat_if_room(candidate, groups, Clause.FILLS_SEAT):
                vacant -= 1
        inside = [each for each in reversed(free) if results[each.security].member]
        for candidate in sorted(inside, key=lambda each: not each.member)[: max(excess, 0)]:
            self._settle(candidate, False, Clause.DISPLACED if candidate.member else Clause.NO_SEAT)

    def _merit(self, measures: Measures) -> Decimal | None:
        """What a candidate is ranked by, so that more is better."""
        figure: Decimal | None = measures.market_cap or Decimal(0)
        if self._rules.rank_by:
            value = measures.field(self._rules.rank_by)
            figure = value.number if value else None
        return figure.copy_negate() if figure and self._rules.rank_order == ASCENDING else figure

    def _seat_if_room(self, candidate: Candidate, groups: "_Groups", clause: str | None) -> bool:
        if has_room := groups.have_room_for(candidate):
            groups.seat(candidate)
        self._settle(candidate, has_room, clause if has_room else Clause.GROUP_FULL)
        return has_room

    def _by_buffers(self, candidate: Candidate, rank: int) -> tuple[bool, str | None]:
        rules, count = self._rules, self._rules.count or 0
        if self._afresh:
            add, delete = rules.add_rank or count, rules.delete_rank or count + 1
            enters, exits = Clause.RANK_ENTRY, Clause.RANK_EXIT
        elif candidate.significant_event:
            monthly = self._selection.occasion is Occasion.MONTHLY
            add = rules.fast_add_rank or 0
            delete = rules.fast_delete_rank if monthly and rules.fast_delete_rank else rank + 1
            enters, exits = Clause.FAST_ENTRY, Clause.FAST_EXIT
        else:
            return candidate.member, None
        if candidate.member:
            return (False, exits) if rank >= delete else (True, None)
        return (True, enters) if rank <= add else (False, None)

    def _settle(self, candidate: Candidate, member: bool, clause: str | None) -> None:
        result = self._results[candidate.security]
        self._results[candidate.security] = replace(
            result, member=member, clause=clause or result.clause
        )


class _Groups:
    """The seats that each sector, country or other group has taken (house rule)."""

    def __init__(self, limits: Sequence[tuple[str, int]]) -> None:
        self._limits, self._seats = limits, Counter[object]()

    def have_room_for(self, candidate: Candidate) -> bool:
        return all(self._seats[group] < most for group, most in self._of(candidate))

    def seat(self, candidate: Candidate) -> None:
        self._seats.update(group for group, _ in self._of(candidate))

    def _of(self, candidate: Candidate) -> Iterator[tuple[object, int]]:
        for name, most in self._limits:
            if value := candidate.measures.field(name):
                yield (name, value.group), most


def _ranks(
    candidates: list[Candidate], merit: Callable[[Measures], Decimal | None]
) -> dict[int, int]:
    """Highest first. A tie goes to the sitting member, and then by ticker (house rule)."""

    def order(candidate: Candidate) -> tuple[Decimal, bool, str]:
        figure = merit(candidate.measures)
        place = Decimal("Infinity") if figure is None else figure.copy_negate()
        return place, not candidate.member, candidate.ticker

    return {each.security: rank for rank, each in enumerate(sorted(candidates, key=order), 1)}
