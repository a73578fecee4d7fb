"""A load passes over the indices that it cannot bear on, and that must change nothing."""

from indexledger import LedgerError
from indexledger.recording.reach import Reach
from tests.simulator.desk import Desk, files, history
from tests.support import FIX

ABOUT_ONE_SECURITY = "actions", "notices", "allotments", "floats"


def with_late_rows(folder):
    """Sends some rows one at a time, after the days that they speak of or shortly before."""
    market, _ = history(0)
    rows = [x for x in market.rows if x.file in ABOUT_ONE_SECURITY and x.due > market.base]
    late, desk, outcomes = market.random.sample(rows, 8), Desk(folder), []
    desk.load([row for row in market.rows if row not in late])
    desk.close(market.some_day())
    for row in late:
        try:
            receipt = desk.ledger.load(desk.books.write(**files([row])), **FIX)
            outcomes.append((receipt.effects, receipt.case, [x.cause for x in receipt.warnings]))
        except LedgerError as error:
            outcomes.append([problem.cause for problem in error.problems])
    events = [(x.stream, x.kind, x.details) for x in desk.ledger.events()]
    return outcomes, events


def test_looking_at_every_index_gives_the_same_receipts_and_events(tmp_path, monkeypatch):
    answers, bears_on = [], Reach.bears_on

    def noted(reach, outline):
        answers.append(bears_on(reach, outline))
        return answers[-1]

    monkeypatch.setattr(Reach, "bears_on", noted)
    found = with_late_rows(tmp_path)
    assert not all(answers)
    monkeypatch.setattr(Reach, "bears_on", lambda reach, outline: True)
    assert found == with_late_rows(tmp_path)
