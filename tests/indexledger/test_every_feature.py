"""However the facts arrive, and whenever the close is run, the levels and holdings are the same.

INDEXLEDGER_SIMULATIONS is a number of seeds, or a range such as 100:200.
"""

import os
from functools import partial
from itertools import pairwise

import pytest

from indexledger import Conflict
from tests.simulator.desk import Desk, history, mistakes
from tests.support import FIX, checked_packs

SEEDS = range(*map(int, os.environ.get("INDEXLEDGER_SIMULATIONS", "12").split(":")))


ARRIVING_DURING_A_CLOSE = "dividend", "notices", "allotments", "floats", "decisions"


def some_closes(market, count):
    days = {market.some_day() for _ in range(count)}
    return sorted({*days, market.random.choice(market.dates()), market.end})


def closed_in_steps(desk, market):
    desk.load(market.rows)
    for number, day in enumerate(some_closes(market, 4)):
        desk.close(day)
        if number == 2:
            desk.look_ahead()


def fed_on_time(desk, market):
    for after, day in pairwise([None, *some_closes(market, 4)]):
        rows = [row for row in market.rows if (after is None or after < row.due) and row.due <= day]
        kind = ARRIVING_DURING_A_CLOSE[day.toordinal() % len(ARRIVING_DURING_A_CLOSE)]
        late = [row for row in rows if after and kind in (row.file, row.cells.get("action"))]
        try:
            desk.load([row for row in rows if row not in late])
            desk.close_while(day, partial(desk.load, late))
        except Conflict:
            # A closure can move the last day of a member, whose exit price is then a correction.
            if not any(row.file == "closures" for row in rows):
                raise
            desk.load(rows, **FIX)
            desk.restate()
        desk.close(day)


def put_right(desk, market, family):
    slips = mistakes(market, family)
    unsent = [right for _, right in slips]
    desk.load([row for row in market.rows if row not in unsent] + [x for x, _ in slips if x])
    desk.close(market.random.choice([market.some_day(), market.end]))
    desk.load([wrong for wrong, right in slips if right is None], withdraw=True, **FIX)
    desk.load([right for right in unsent if right], **FIX)
    if market.random.random() < 0.5:
        desk.close(market.end)
    desk.restate()
    desk.close(market.end)
    assert desk.ledger.retake().indices == []
    desk.ledger.verify()


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_leads_to_the_same_levels_and_holdings(tmp_path, seed):
    market, family = history(seed)
    fresh = Desk(tmp_path)
    fresh.load(market.rows)
    fresh.close(market.end)
    right = fresh.state()
    for name in {"TOP", "GIVEN", "SCORE"} - fresh.stopped.keys():
        assert fresh.planners_holdings(name) == pytest.approx(right[name][1], abs=2)

    closed_in_steps(desk := Desk(tmp_path), market)
    assert desk.state() == right

    fed_on_time(desk := Desk(tmp_path), market)
    assert desk.state() == right

    # A correction that would leave a published day with no level is refused, and rightly.
    if not fresh.stopped:
        put_right(desk := Desk(tmp_path), market, family)
        assert desk.state() == right
    held = {name for name, (levels, _) in right.items() if levels and levels[-1].divisor}
    assert checked_packs(desk.ledger, tmp_path) == held
