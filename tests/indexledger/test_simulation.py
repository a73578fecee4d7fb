"""A seeded operator who is late, wrong and repetitive, checked against the separate model."""

import os
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction as F
from random import Random

import pytest
from msgspec.structs import astuple

from tests import model
from tests.support import FIX, Books

SEEDS = range(*map(int, os.environ.get("INDEXLEDGER_SIMULATIONS", "6").split(":")))
VIEWS = ("published", "original", "corrected")


class Operator:
    def __init__(self, books, seed):
        self.books, self.random = books, Random(seed)
        self.truth = model.random_market(seed, day_count=16)
        self.believed = replace(self.truth, closes={}, actions=[], decisions=[])
        self.chores = defaultdict(list)
        self.answers, self.done = [], Counter()
        books.load(**self.truth.standing_files())

    def run(self):
        days = self.truth.days
        facts = [("closes", item) for item in self.truth.closes.items()]
        facts += [("actions", action) for action in self.truth.actions]
        facts += [("decisions", decision) for decision in self.truth.decisions]
        for today, day in enumerate(days):
            self.books.now += timedelta(days=1)
            due = [fact for fact in facts if self.only([fact]).rows()[0][0] == day]
            self.send([sent for fact in due for sent in self.mangle(fact, today)])
            self.work_through(today)
            if self.random.random() < 0.85:
                self.books.ledger.close()
            self.check()
        for later in range(len(days), len(days) + 6):
            self.work_through(later)
        self.books.ledger.close()

    def mangle(self, fact, today):
        """What is sent today, with chores that put it right."""
        (kind, item), luck, later = fact, self.random.random(), today + self.random.randint(1, 4)
        # The base holdings are a decision, which a correction does not reopen.
        if not today or (kind == "closes" and item[0][1] == "A" and luck < 0.9):
            return [fact]
        if luck < (0.1 if kind == "closes" else 0.4):
            self.chores[later].append(("late", fact))
            return []
        if kind == "closes" and luck > 0.9:
            self.chores[later].append(("wrong", fact))
            return [(kind, (item[0], item[1] + F(1, 2)))]
        if kind == "closes" and luck > 0.85:
            bogus = "actions", (*item[0], "bonus", 1, 9, 0, 0)
            if not any(action[:3] == bogus[1][:3] for action in self.truth.actions):
                self.chores[later].append(("withdrawn", bogus))
                return [fact, bogus]
        if luck > 0.8:
            self.chores[later].append(("duplicated", fact))
        return [fact]

    def work_through(self, today):
        ledger = self.books.ledger
        for chore, fact in self.chores.pop(today, []):
            self.done[chore] += 1
            if chore == "duplicated":
                assert self.books.load(**model.files(self.only([fact]).rows())).commit is None
            else:
                self.send([fact], withdraw=chore == "withdrawn", **FIX)
                self.check()
        cases, luck = ledger.restatements(), self.random.random()
        if cases and cases[-1].status == "open" and luck < 0.7:
            decide = ledger.approve if luck < 0.45 else ledger.decline
            case = decide(cases[-1].number, committee="A minute")
            self.done[case.status] += 1
            published = {level.date: level for level in ledger.levels("X")}
            for impact in case.impacts:
                figure = getattr(published[impact.date], impact.series)
                assert figure == (impact.new if case.status == "approved" else impact.old)
        if self.random.random() < 0.15:
            ledger.rebuild()

    def only(self, facts):
        of = {kind: [item for k, item in facts if k == kind] for kind in ("actions", "decisions")}
        closes = dict(item for kind, item in facts if kind == "closes")
        return replace(self.truth, closes=closes, **of)

    def send(self, facts, withdraw=False, **options):
        sent, believed = self.only(facts), self.believed
        self.books.load(**model.files(sent.rows()), withdraw=withdraw, **options)
        if withdraw:
            believed.actions.remove(*sent.actions)
        else:
            believed.closes |= sent.closes
            believed.actions += sent.actions
            believed.decisions += sent.decisions

    def views(self, known_at=None):
        return [self.books.ledger.levels("X", view=view, known_at=known_at) for view in VIEWS]

    def check(self):
        views = self.views()
        corrected = list(map(astuple, views[-1]))
        assert corrected == model.levels(self.believed)[: len(corrected)]
        self.answers.append((self.books.ledger.verify(), views))
        earlier, answer = self.random.choice(self.answers)
        assert self.views(earlier.commit) == answer


@pytest.mark.parametrize("seed", SEEDS)
def test_mistakes_put_right_leave_the_right_levels_and_every_earlier_answer(tmp_path_factory, seed):
    operator = Operator(Books(tmp_path_factory.mktemp("muddled")), seed)
    operator.run()
    ledger = operator.books.ledger
    assert operator.done["late"] + operator.done["wrong"] > 0

    fresh = Books(tmp_path_factory.mktemp("fresh"))
    fresh.load(**operator.truth.all_files())
    fresh.ledger.close()
    assert ledger.levels("X", view="corrected") == fresh.ledger.levels("X")

    for verification, answer in operator.answers:
        assert operator.views(verification.commit) == answer
    first = operator.answers[0][0]
    assert ledger.verify(head=first.head).earlier_commit == first.commit

    for level in ledger.levels("X")[1:]:
        told = ledger.explain("X", level.date)
        for series in ("capital", "gross", "gwi"):
            parts = told.previous, told.catch_up, *(each.points for each in told.contributions)
            total = sum(getattr(part, series) for part in parts)
            assert abs(total - getattr(level, series)) < F(1, 10**9)
            assert total + getattr(told.rounding, series) == getattr(level, series)
