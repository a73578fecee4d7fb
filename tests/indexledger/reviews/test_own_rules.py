"""Indices with rules of their own: several exchanges, fields, and schedules."""

from datetime import timedelta
from decimal import Decimal

import pytest

from indexledger import LedgerError
from tests.indexledger.derived.definitions import derived, external
from tests.indexledger.reviews.scored_model import END, Market
from tests.support import FIX, FRI, MON, THU, TUE, WED, Books, closes, definition, table, text

FIELDS = "date,security,field,value"
SECURITIES = table(
    "security,listed,shares_on_issue,sector,country",
    *(
        f"{x * 3},{MON},{n}000,{sector},{country}"
        for x, n, sector, country in ("A1IN", "B2IN", "C3IA", "D4JA")
    ),
)
SCORES = table(FIELDS, *(f"{MON},{x * 3},score,{n}" for x, n in ("A4", "B3", "C2", "D1")))
PRICES = dict.fromkeys((MON, TUE, WED), "10 10 10 10")


def rules(review="", weighting="equal", more=""):
    head = definition(weighting=weighting, members="").replace("members = []", "")
    return f"{head}\n{more}\n[review]\n{review}"


def weights(books, index, fields=SCORES, **files):
    books.run(PRICES, index=index, securities=SECURITIES, fields=fields, **files)
    return {row.security[0]: round(float(row.weight), 5) for row in books.ledger.constituents("X")}


@pytest.mark.parametrize(("seed", "weighting"), [(1, "field"), (2, "field"), (3, "tilted")])
def test_a_scored_index_over_three_exchanges_agrees_with_a_separate_model(books, seed, weighting):
    market = Market(seed)
    books.load(**market.files(weighting))
    assert not books.ledger.close().stopped
    levels = {level.date: float(level.capital) for level in books.ledger.levels("X")}
    assert levels == pytest.approx(market.levels(weighting), rel=1e-6)
    books.ledger.verify()


@pytest.mark.parametrize("seed", range(4))
def test_no_fact_dated_after_a_cutoff_changes_a_selection(tmp_path, seed):
    def selection(market):
        files = market.files("field")
        if seed % 2:
            files["index"] = files["index"].replace('rank_by = "score"', "")
        (books := Books(tmp_path)).ledger.load(books.write(**files, **later), confirm="Simulated")
        books.ledger.close()
        lines = books.ledger.review("X", "2023-04-03").lines
        return {x.security: (x.outcome, x.rank, x.market_cap, x.fields) for x in lines}

    market, later = Market(seed), {}
    before, cutoff, random = (
        selection(market),
        sorted(market.reviews().values())[1][0],
        market.random,
    )
    soon, names = cutoff + timedelta(1), list(market.exchange)
    for name in names:
        for field in ("score", "esg"):
            market.fields[soon + timedelta(random.randrange(5)), name, field] = random.randint(
                1, 99
            )
    market.closes |= {
        k: round(x * random.uniform(0.5, 2), 3) for k, x in market.closes.items() if k[0] >= soon
    }
    market.euros |= {day: {"USD": 1.2, "GBP": 0.7} for day in market.euros if soon <= day <= END}
    later["floats"] = table("date,security,float_factor", *(f"{soon},{x},0.1" for x in names[::2]))
    later["issues"] = table(
        "date,security,shares_on_issue", *(f"{soon},{x},999000000" for x in names[::3])
    )
    assert selection(market) == before


@pytest.mark.parametrize(
    ("review", "members"),
    [
        ("where.score = { min = 2, max = 3 }", "BC"),
        ("where.score.in = [1, 4.0]", "AD"),
        ('where.sector.not_in = ["i"]', "D"),
        ('countries = ["a"]', "CD"),
        ('count = 2\nrank_by = "score"', "AB"),
        ('count = 2\nrank_by = "score"\nrank_order = "ascending"', "CD"),
        ('count = 1\nrank_order = "ascending"', "A"),
        ('count = 3\nrank_by = "score"\ncount_by.sector = 2', "ABD"),
        ('count = 3\nrank_by = "score"\ncount_by = { sector = 2, country = 1 }', "AC"),
    ],
)
def test_who_is_chosen(books, review, members):
    assert sorted(weights(books, rules(review))) == list(members)


@pytest.mark.parametrize(
    ("weighting", "more", "expected"),
    [
        ("field", "", [0.4, 0.3, 0.2, 0.1]),
        ("tilted", "", [0.2, 0.3, 0.3, 0.2]),  # 4 x 1, 3 x 2, 2 x 3 and 1 x 4, over 20.
        ("field", "cap = 0.34", [0.34, 0.33, 0.22, 0.11]),
        ("field", "cap_by.country = 0.5", [0.28571, 0.21429, 0.33333, 0.16667]),
    ],
)
@pytest.mark.parametrize("is_reviewed", [True, False])
def test_weights_by_a_field(books, weighting, more, expected, is_reviewed):
    index = rules("", weighting, f'weight_by = "score"\n{more}')
    listed = index.replace("[review]", 'members = ["AAA", "BBB", "CCC", "DDD"]')
    assert weights(books, index if is_reviewed else listed) == dict(
        zip("ABCD", expected, strict=True)
    )


def test_a_missing_value_is_named_and_is_not_a_zero(books):
    fields = SCORES.replace("DDD,score,1", "DDD,score,").replace("CCC,score,2", "CCC,score,unknown")
    assert weights(books, rules("where.score.max = 3"), fields) == {"B": 1}
    assert "Reviews found no score for CCC, DDD." in text(books.closing.warnings)
    assert {x.security: x.fields for x in books.ledger.review("X").lines}["AAA"] == "score 4"


def test_a_listed_member_with_no_value_stops_its_index(books):
    index = definition(weighting="field", weight_by="score")
    books.load(
        securities=SECURITIES,
        closes=closes(PRICES),
        index=index,
        fields=table(FIELDS, f"{MON},AAA,score,1"),
    )
    assert "BBB has no score to be weighted by" in books.ledger.close().stopped["X"].cause


def test_a_corrected_value_is_retaken(books):
    weights(books, rules('count = 1\nrank_by = "score"'))
    receipt = books.load(**FIX, fields=table(FIELDS, f"{MON},DDD,score,9"))
    assert "would now differ" in text(receipt.warnings) and [*books.shares()] == ["AAA"]
    books.ledger.retake(**FIX)
    assert [x.security for x in books.ledger.constituents("X", view="corrected")] == ["DDD"]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"Date,Ticker,ESG Score,Region\n{MON},AAA,1.5,NA\n{MON},BBB,,007", {"kind": "fields"}),
        ("Code;ESG Score;Region\nAAA;1,5;NA\nBBB;n/a;007", {"kind": "fields", "date": MON}),
        (
            table(
                FIELDS, f"{MON},AAA,esg-score,150%", f"{MON},AAA,region,NA", f"{MON},BBB,region,007"
            ),
            {},
        ),
    ],
)
def test_fields_from_a_wide_or_a_long_file(books, content, options):
    books.load(securities=SECURITIES)
    books.ledger.load(books.write(given=content), **options)
    found = {
        (x.security, x.details.replace("1.50", "1.5")) for x in books.ledger.events(kind="field")
    }
    assert found == {
        ("AAA", "field esg_score, value 1.5"),
        ("AAA", "field region, value NA"),
        ("BBB", "field region, value 007"),
    }


def test_one_field_with_a_column_for_each_security(books):
    books.load(securities=SECURITIES)
    folder = books.write(given=f"date,AAA,BBB\n{MON},0,-2")
    books.ledger.load(folder, kind="fields", values={"field": "z"})
    assert sorted(x.details for x in books.ledger.events(kind="field")) == [
        "field z, value -2",
        "field z, value 0",
    ]


@pytest.mark.parametrize(
    ("day", "lags", "dates"),
    [
        # In April 2014, New Zealand had holidays on Friday 18, Monday 21 and Friday 25.
        ("last trading day", "selection_lag = 4, weights_lag = 1", "04-23 04-29 04-30 05-01"),
        ("first wednesday", "weights_lag = 2", "03-31 03-31 04-02 04-03"),
        ("third friday", "selection_lag = 1", "04-16 04-17 04-17 04-22"),
        ("last friday", "selection_lag = 0", "04-24 04-24 04-24 04-28"),
        ("second trading day", "selection_lag = 0", "04-02 04-02 04-02 04-03"),
    ],
)
def test_a_schedules_dates(books, day, lags, dates):
    weights(books, rules(more=f'schedule = {{ months = [4], day = "{day}", {lags} }}'))
    (found,) = books.ledger.timetable(2014, index="X")
    days = found.selection, found.capping, found.last_close, found.effective
    assert " ".join(f"{each:%m-%d}" for each in days) == dates


def test_listed_members_are_weighed_at_lagged_closes_and_follow_a_split(books):
    schedule = 'schedule = { months = [7], day = "third trading day", weights_lag = 1 }'
    prices = {MON: "10 10", TUE: "12 8", WED: "7.5 8", "2012-07-05": "7.5 8"}
    books.run(prices, f"{WED},AAA,split,2,1", index=f"{definition(weighting='equal')}\n{schedule}")
    # Equal at 12 and 8. AAA has since risen by a quarter.
    assert books.ledger.constituents("X")[0].weight == pytest.approx(Decimal(5) / 9)


@pytest.mark.parametrize(
    ("index", "column", "says"),
    [
        (
            rules('count = 2\nrank_by = "scor"'),
            "rank_by",
            "No security has the field scor. Did you mean score?",
        ),
        (rules("where.sector.min = 1"), "where", "has labels"),
        (rules("where.score = { min = 3, max = 2 }"), "where", "Swap them"),
        (rules("where.score.above = 3"), "where", "It takes: min, max, in, not_in"),
        (rules('rank_by = "score"'), "rank_by", "without count"),
        (rules('exchanges = ["XNZE", "XNYZ"]'), "exchanges", "XNYZ is not known"),
        (rules("", "field"), "weight_by", "needs a field"),
        (rules(more='weight_by = "score"'), "weight_by", "uses no field"),
        (rules("", "field", 'weight_by = "z"'), None, "weight_by: BBB's z is -1"),
        (rules(more="schedule = { selection_lag = -1 }"), "schedule", "after it takes effect"),
        (rules(more="schedule = { months = [13] }"), "schedule", "'13' is not a month"),
        (rules(more='schedule = { day = "fifth friday" }'), "schedule", "not a day of the month"),
    ],
)
def test_a_bad_definition_is_refused(books, index, column, says):
    fields = table(SCORES, f"{MON},AAA,z,1", f"{MON},BBB,z,-1")
    (problem,) = books.refused(
        securities=SECURITIES, closes=closes(PRICES), fields=fields, index=index
    )
    assert (problem.column, says in str(problem), bool(problem.remedy)) == (column, True, True)


def test_a_negative_value_that_no_member_has_is_allowed(books):
    index = rules("where.score.min = 0", "field", 'weight_by = "score"')
    assert "D" not in weights(books, index, SCORES.replace("DDD,score,1", "DDD,score,-1"))


def test_an_index_that_passes_over_an_exchange_in_its_currency_says_so(books):
    listings = f"security,listed,shares_on_issue,exchange\nAAA,{MON},9,XNYS\nBBB,{MON},9,XNAS"
    books.run({MON: "10 10"}, securities=listings, index=rules(more='exchange = "XNYS"'))
    for warnings in (books.receipt.warnings, books.closing.warnings):
        assert "also listed on XNAS" in text(warnings)


def test_a_missing_file_of_any_of_its_exchanges_stops_a_reviewed_index(books):
    listings = f"security,listed,shares_on_issue,exchange\nAAA,{MON},9,XNYS\nBBB,{MON},9,XNAS"
    index = rules('exchanges = ["XNYS", "XNAS"]\ncount = 1')
    books.load(securities=listings, closes=closes({MON: "10 5", TUE: "10 -"}), index=index)
    assert f"XNAS has no closes for {TUE}" in books.ledger.close().stopped["X"].cause


def test_rates_cross_through_a_common_currency_and_a_carried_one_is_warned_of(books):
    listings = f"security,listed,shares_on_issue,exchange\nAAA,{MON},1000,XNZE\nBBB,{MON},1000,XASX"
    euro = {MON: (1.5, 1.25, 1.2), TUE: (1.5, 1.2, 1.25)}
    rates = (
        f"{day},EUR,{code},{x}"
        for day, own in euro.items()
        for code, x in zip(("NZD", "AUD", "USD"), own, strict=True)
    )
    levels = books.run(
        dict.fromkeys((MON, TUE, WED), "12 10"),
        f"{TUE},AAA,dividend,,,0.5,,USD",
        securities=listings,
        rates=table("date,base,quote,rate", *rates),
        index=definition(currency="NZD", exchange="XNZE", carry_days=1),
    )
    # 12 + 10 x 1.5 / 1.25 = 24, then 12 + 10 x 1.5 / 1.2 = 24.5. The dividend is 0.5 x 1.5 / 1.25.
    assert float(levels[WED].capital) == pytest.approx(1000 * 24.5 / 24)
    assert float(levels[WED].gross) == pytest.approx(1000 * 25.1 / 24)
    assert f"The AUD/NZD exchange rate of {TUE} is carried forward to {WED}." in text(
        books.closing.warnings
    )
    with pytest.raises(LedgerError, match="would move the published levels"):
        books.load(rates=f"date,base,quote,rate\n{TUE},AUD,NZD,1.24")


def test_an_external_index_is_hedged_as_if_all_in_its_own_currency(books):
    days = {"2012-06-29": (100, 0.8, 0.79), "2012-07-31": (110, 0.88, 0.87)}
    books.load(
        index_given=external("US", "2012-06-29"),
        index=derived("hedged", 'currency = "NZD"', 'frequency = "monthly"', name="X", base="US"),
        levels=table("date,index,gross", *(f"{day},US,{x[0]}" for day, x in days.items())),
        rates=table("date,base,quote,rate", *(f"{day},NZD,USD,{x[1]}" for day, x in days.items())),
        forwards=table(
            "date,base,quote,forward", *(f"{day},NZD,USD,{x[2]}" for day, x in days.items())
        ),
    )
    assert not books.ledger.close().stopped
    first, last = (float(level.gross) for level in books.ledger.levels("X"))
    # In New Zealand dollars it is flat, and 0.80 US dollars were sold at 0.79 and bought at 0.88.
    assert last / first == pytest.approx(1 + 0.8 / 0.79 - 0.8 / 0.88)
    books.ledger.verify()


@pytest.mark.parametrize(
    "members", ['members = ["AAA", "BBB"]', "[review]\ncount = 2\nrank_by = 'score'"]
)
@pytest.mark.parametrize(
    ("action", "weight"), [("rights,1,1,2", 36 / 76), ("spin-off,,,4", 18 / 58)]
)
def test_shares_set_at_earlier_closes_follow_actions_as_a_holding_would(
    books, members, action, weight
):
    """At Tuesday's closes BBB gets 3 shares for AAA's 4. It then goes ex, from 10 to 6."""
    schedule = 'schedule = { months = [7], day = "first thursday", weights_lag = 2 }'
    index = rules("", "field", f'weight_by = "score"\n{schedule}').replace("[review]", members)
    prices = dict.fromkeys((MON, TUE), "10 10 10 10") | dict.fromkeys((WED, THU, FRI), "10 6 10 10")
    books.run(prices, f"{WED},BBB,{action}", index=index, securities=SECURITIES, fields=SCORES)
    assert float(books.ledger.constituents("X")[1].weight) == pytest.approx(weight)


def test_what_one_index_drops_joins_the_index_outside_it_on_the_same_day(books):
    schedule = 'schedule = { months = [7], day = "first tuesday" }'
    top = rules("count = 1\nrank_by = 'score'", more=schedule).replace('"X"', '"TOP"')
    held = weights(
        books, rules("outside = 'TOP'", "full"), f"{SCORES}\n{TUE},DDD,score,9", index_top=top
    )
    assert sorted(held) == ["A", "B", "C"]


def test_a_file_of_fields_with_a_column_for_each_security_is_not_taken_for_closes(books):
    refused = books.refused(securities=SECURITIES, fields=f"date,AAA,BBB\n{MON},11,12")
    assert "--kind fields and --set field=NAME" in text(refused)
