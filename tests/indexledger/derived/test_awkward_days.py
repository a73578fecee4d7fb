"""Dear shares, caps that meet, and members whose exchanges keep different days."""

import pytest

from indexledger.recording import index_facts
from tests.indexledger.derived.definitions import derived, rates, series
from tests.indexledger.reviews.exchange import trading_days
from tests.support import ACTIONS, DECISIONS, MON, closes, definition, table, text

# Labour Day closes New Zealand alone.
FRIDAY, LABOUR_DAY, TUESDAY = "2012-10-19", "2012-10-22", "2012-10-23"
ALL_IN_NZD = f"""
    security,listed,shares_on_issue,exchange,currency
    AAA,{MON},1000,XNZE,NZD
    BBB,{MON},1000,XASX,NZD
    CCC,{MON},1000,XASX,NZD
"""
AT_HOME = definition("morningstar", base_date=FRIDAY, exchange="XNZE")


def weights(books):
    return {x.security: round(float(x.weight), 6) for x in books.ledger.constituents("X")}


def listed(**companies):
    rows = (f"{ticker},2010-01-05,{rest}" for ticker, rest in companies.items())
    return table("security,listed,shares_on_issue,sector,country", *rows)


@pytest.mark.parametrize("rulebook", ["sp", "morningstar"])
def test_the_notional_is_raised_until_a_dear_share_has_its_weight(books, rulebook):
    books.run({MON: "30000000 7"}, index=definition(rulebook, "equal"))
    assert weights(books) == pytest.approx({"AAA": 0.5, "BBB": 0.5}, abs=1e-6)


def test_a_group_cap_that_the_members_cap_already_meets_changes_nothing(books):
    securities = listed(AAA="700000,Food", BBB="50000,Food", CCC="125000,Ports", DDD="125000,Media")
    index = definition("morningstar", members="AAA BBB CCC DDD", cap=0.4) + "\ncap_by.sector = 0.55"
    books.run({MON: "1 1 1 1"}, index=index, securities=securities)
    assert weights(books)["AAA"] == 0.4
    alone = definition("morningstar", members="AAA BBB CCC DDD", cap=0.4, id="Y")
    books.load(index=alone)
    books.ledger.close()
    assert books.shares() == books.shares(index="Y")


def test_caps_that_squeeze_a_member_out_stop_their_index_alone(books):
    securities = listed(AAA="100,Food,NZ", BBB="100,Food,AU", CCC="100,Ports,AU")
    caps = "\ncap_by = { sector = 0.5, country = 0.5 }"
    index = definition("morningstar", members="AAA BBB CCC") + caps
    books.load(
        securities=securities,
        closes=closes({MON: "1 1 1"}),
        index=index,
        index_y=definition(id="Y"),
    )
    closing = books.ledger.close()
    assert (closing.stopped["X"].code, list(closing.published)) == ("caps-not-met", ["Y"])


def test_a_yearly_dividend_counts_once_whichever_way_it_drifts(books):
    paid = "2011-06-28,AAA", "2012-07-05,AAA", "2011-07-08,BBB", "2012-06-29,BBB"
    actions = (f"{each},dividend,,,0.2" for each in paid)
    securities = listed(AAA=1000, BBB=1000)
    books.run(
        {MON: "5 5"}, *actions, index=definition("morningstar", "dividend"), securities=securities
    )
    assert weights(books) == {"AAA": 0.5, "BBB": 0.5}


def test_a_close_and_a_later_split_on_another_exchange_apply_in_date_order(books):
    prices = {FRIDAY: "10 10", LABOUR_DAY: "- 12", TUESDAY: "10 - 1"}
    books.run(prices, f"{TUESDAY},BBB,split,2,1", index=AT_HOME, securities=ALL_IN_NZD)
    assert series(books, "X") == [1000, 1000 * (10 + 2 * 6) / 20]


def test_a_dividend_on_the_indexs_holiday_takes_its_own_days_rate(books):
    prices = {FRIDAY: "10 10", LABOUR_DAY: "- 8.75", TUESDAY: "10 8.75"}
    fx = rates({LABOUR_DAY: 1.25, TUESDAY: 1.3}, base="USD")
    books.run(
        prices, f"{LABOUR_DAY},BBB,dividend,,,1,,USD", index=AT_HOME, securities=ALL_IN_NZD, fx=fx
    )
    assert series(books, "X") == [1000, 1000]


@pytest.mark.parametrize("in_steps", [False, True])
def test_an_ex_date_on_the_members_own_holiday_waits_for_its_exchange(books, in_steps):
    index = definition("morningstar", base_date=FRIDAY, exchange="XASX")
    prices = {FRIDAY: "10 10", LABOUR_DAY: "77 10", TUESDAY: "5 10"}  # The 77 is on a day off.
    books.load(
        securities=ALL_IN_NZD,
        closes=closes(prices),
        index=index,
        actions=table(ACTIONS, "2012-10-20,AAA,split,2,1"),
    )
    for day in list(prices) if in_steps else [TUESDAY]:
        books.ledger.close(day)
    assert (series(books, "X"), books.shares(LABOUR_DAY)["AAA"]) == ([1000] * 3, 1000)
    books.ledger.verify()


@pytest.mark.parametrize("in_steps", [False, True])
def test_a_spin_off_that_waits_for_its_exchange_still_brings_the_childs_closes(books, in_steps):
    securities = table(
        "security,exchange,currency,listed,shares_on_issue",
        f"AAA,XNZE,AUD,{MON},1000",
        f"BBB,XASX,AUD,{MON},1000",
        f"CCC,XASX,AUD,{MON},1000",
    )
    prices = {FRIDAY: "10 10 2", LABOUR_DAY: "- 10 3", TUESDAY: "6 10 4"}
    books.load(
        securities=securities,
        closes=closes(prices),
        index=definition("morningstar", base_date=FRIDAY, exchange="XASX"),
        actions=table(ACTIONS, f"{LABOUR_DAY},AAA,spin-off,1,1,,,,CCC"),
    )
    for day in list(prices) if in_steps else [TUESDAY]:
        books.ledger.close(day)
    assert series(books, "X") == [1000, 1000, 1000 * (6 + 10 + 4) / 20]


def test_an_index_on_version_1_verifies_and_is_told_what_adopting_would_move(books, monkeypatch):
    prices = {FRIDAY: "10 10", LABOUR_DAY: "- 12", TUESDAY: "10 - 1"}

    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(index_facts, "VERSIONS", {1: None})
        books.run(
            prices,
            index=AT_HOME,
            securities=ALL_IN_NZD,
            index_y=definition(id="Y", members="AAA", base_date=FRIDAY),
        )
    assert series(books, "X") == [1000, 1000]
    for warnings in books.closing.warnings, books.ledger.verify().warnings:
        told = [each.cause for each in warnings if each.code == "newer-calculation"]
        assert told == [f"Calculation version 2 would move X's levels from {TUESDAY}."]
    books.ledger.approve(books.ledger.adopt_calculation(2, note="Own days").number)
    assert (series(books, "X"), books.ledger.verify().warnings) == ([1000, 1100], [])


def test_a_fund_finalised_on_the_last_business_day_counts_for_the_month(books):
    """29 March 2013 was Good Friday."""
    criteria = {"universe": "open-end", "offering": "listed", "product_type": "retail"}
    criteria |= {"legal_type": "investment-bond", "category": "Cash"}
    funds = (f"2010-01-01,{fund},{','.join(criteria.values())}" for fund in "FG")
    books.load(
        funds=table(f"date,fund,{','.join(criteria)}", *funds),
        returns="date,fund,net_return\n2013-03-31,F,1%\n2013-03-31,G,5%",
        ended="date,fund,fund_status\n2013-03-28,G,finalised",
        index=derived("peer-group", *(f'{k} = "{v}"' for k, v in criteria.items()), base=""),
    )
    books.ledger.close()
    assert series(books) == [1000, 1030]


def test_a_providers_own_holiday_at_a_month_end_does_not_end_its_history(books):
    days = [day for day in trading_days("2012-06-29", "2012-09-28") if day != "2012-07-31"]
    settings = f"base_date = {days[0]}", 'currency = "USD"', 'series = ["gross"]'
    levels = table("date,index,gross", *(f"{day},D,1000" for day in days))
    books.load(index=derived("external", *settings, base=""), levels=levels)
    books.ledger.close()
    assert books.ledger.performance("D")[-1].months == 3


def test_a_count_made_after_a_split_on_the_indexs_holiday_is_not_split_again(books):
    decided = table(DECISIONS, f"{TUESDAY},X,BBB,3000,,{LABOUR_DAY}")
    prices = {FRIDAY: "10 10", TUESDAY: "10 5"}
    books.run(
        prices, f"{LABOUR_DAY},BBB,split,2,1", index=AT_HOME, securities=ALL_IN_NZD, decided=decided
    )
    assert (books.shares()["BBB"], series(books, "X")) == (3000, [1000, 1000])


def test_an_action_between_a_members_last_close_and_its_exit_price_is_refused(books):
    actions = table(ACTIONS, f"{LABOUR_DAY},BBB,split,2,1", f"{TUESDAY},BBB,takeover,,,5")
    files = {"securities": ALL_IN_NZD, "closes": closes({FRIDAY: "10 10"}), "index": AT_HOME}
    assert "Date the takeover a trading day later" in text(books.refused(actions=actions, **files))
