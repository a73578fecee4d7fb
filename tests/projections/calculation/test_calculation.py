from datetime import date

import pytest
from msgspec.structs import astuple

from domain import rulebooks
from domain.aggregates.index import Index
from domain.events.bodies import MARKET, stream_id
from projections.calculation.results import Request
from projections.calculation.versions import calculate
from tests import model
from tests.support import MON, NOTICES, TUE, WED, events, sql, table


def without_the_market(books):
    sql(books, "DELETE FROM ledger_events WHERE originator_id = :id", id=stream_id(MARKET).bytes)
    for name in ("catalogue", "levels", "checkpoints"):
        sql(books, f"DROP TABLE {name}")
    assert events(books, MARKET) == []
    return Index("X").fold(events(books, "index/X"))


@pytest.mark.parametrize("seed", range(3))
def test_an_index_is_calculated_from_its_own_stream_alone(books, monkeypatch, seed):
    market = model.random_market(seed, day_count=40)
    books.load(**market.all_files())
    books.ledger.close()
    monkeypatch.setattr(rulebooks, "RULEBOOKS", {})
    monkeypatch.setattr("holidays.financial_holidays", None)
    run = calculate(without_the_market(books), Request(market.days[-1]))
    assert list(map(astuple, run.levels)) == model.levels(market)


def test_the_stream_holds_rates_outsiders_and_the_evidence_for_its_holdings(books):
    actions = f"{TUE},AAA,dividend,,,0.2,,AUD", f"{WED},CCC,merger,2,5,,,,AAA"
    books.run(
        dict.fromkeys((MON, TUE, WED), "10 5 4"),
        *actions,
        rates=f"date,base,quote,rate\n{TUE},AUD,NZD,1.5",
        notices=table(NOTICES, f"{MON},BBB,Parent,1000,corporate"),
    )
    assert "holder-notice.posted" in {event.body.topic for event in events(books, "index/X")}
    last = calculate(without_the_market(books), Request(date.fromisoformat(WED))).levels[-1]
    # 300 is paid on 15,000. Then 500 CCC become 200 AAA at 10.
    assert (last.gross, last.divisor) == (1020, 17)


@pytest.mark.parametrize("seed", range(4))
def test_the_fast_paths_give_the_digits_of_a_day_worked_out_in_full(books, seed):
    market = model.random_market(seed, day_count=60)
    books.load(**market.all_files())
    books.ledger.close()
    index, last = Index("X").fold(events(books, "index/X")), market.days[-1]
    quick, full = (calculate(index, Request(last, journal=days)) for days in ((), market.days))
    assert [each.day for each in full.workings] == market.days
    assert (quick.levels, quick.positions) == (full.levels, full.positions)
