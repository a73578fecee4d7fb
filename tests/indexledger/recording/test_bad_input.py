"""Every bad row is named, and nothing from its load is recorded."""

import pytest

from indexledger import LedgerError
from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
    MON,
    NOTICES,
    SAT,
    SECURITIES,
    TUE,
    WED,
    closes,
    definition,
    table,
    text,
)

CLOSES = "date,security,close"
LISTINGS = "security,listed,shares_on_issue,exchange"


@pytest.fixture
def books(books):
    books.run({MON: "10 5 4"})
    return books


@pytest.mark.parametrize(
    ("header", "row", "column", "says"),
    [
        (CLOSES, f"{TUE},AAB,1", "security", "not a listed security"),
        (CLOSES, f"{TUE},AAA,0", "close", "impossible"),
        (CLOSES, f"{TUE},AAA,-1.5", "close", "impossible"),
        (CLOSES, f"{TUE},AAA,0.0000004", "close", "impossible"),
        (CLOSES, f"{TUE},AAA,#REF!", "close", "not a plain number"),
        (CLOSES, f"{TUE},AAA,1_0", "close", "not a plain number"),
        (CLOSES, f"{TUE},AAA,9999999999999", "close", "limit"),
        (CLOSES, f"{TUE},AAA,1,234.50", None, "4 cells"),
        (CLOSES, f"{TUE},AAA", None, "2 cells"),
        (CLOSES, "3 Julember 2012,AAA,1", "date", "YYYY-MM-DD"),
        (CLOSES, "2012-02-30,AAA,1", "date", "not a date"),
        (CLOSES, f"{MON},AAA,10.5", "close", "already recorded as 10.00, not 10.50"),
        (ACTIONS, f"{TUE},ZZZ,halt", "security", "not a listed security"),
        (ACTIONS, f"{TUE},AAA,divdend,,,1", "action", "Did you mean dividend?"),
        (ACTIONS, f"{TUE},AAA,split,0,1", "new", "ratio"),
        (ACTIONS, f"{TUE},AAA,split,2,-1", "existing", "ratio"),
        (ACTIONS, f"{TUE},AAA,split,2", "existing", "needs a value"),
        (ACTIONS, f"{TUE},AAA,split,1,1", "new", "changes nothing"),
        (ACTIONS, f"{TUE},AAA,split,2,1,0.5", "amount", "takes no amount"),
        (ACTIONS, f"{TUE},AAA,split,99999999,1", "new", "above zero"),
        (ACTIONS, f"{TUE},AAA,capital-repayment,5,4,1", "new", "cancels shares"),
        (ACTIONS, f"{TUE},AAA,capital-repayment,1,2,20", "amount", "from 10.00 to 0.00"),
        (ACTIONS, f"{TUE},CCC,special-dividend,,,4.5", "amount", "from 4.00 to -0.50"),
        (ACTIONS, f"{TUE},AAA,dividend,,,22.50", "amount", "225% of its last close"),
        (ACTIONS, f"{TUE},AAA,dividend,,,-1", "amount", "negative"),
        (ACTIONS, f"{TUE},AAA,spin-off", "other_security", "needs a value"),
        (ACTIONS, f"{TUE},AAA,merger,1,1,,,,AAA", "other_security", "two different"),
        (ACTIONS, f"{TUE},AAA,ticker-change,,,,,,BBB", "other_security", "another security's"),
        (NOTICES, f"{TUE},AAA,Parent,1001", "shares", "had 1,000 on issue"),
        (NOTICES, f"{TUE},AAA,Parent,10.5", "shares", "not a whole number"),
        (NOTICES, f"{TUE},AAA,Parent,100,goverment", "holder_type", "Did you mean government?"),
        (NOTICES, f"{TUE},AAA,\x1b[2J,100", "holder", "control character"),
        (DECISIONS, f"{TUE},Y,AAA,1", "index", "no index Y"),
        (DECISIONS, "2012-06-29,X,AAA,1", "effective", "before X's base date"),
        (DECISIONS, f"{TUE},X,AAA,1,4", "price", "only with a deletion"),
        (DECISIONS, f"{TUE},X,AAA,1,,{WED}", "as_of", "before the effective date"),
        (LISTINGS, f"AAA,{MON},1001", "shares_on_issue", "1000, not 1001"),
        (LISTINGS, f"AAA,{TUE},1000", "listed", f"{MON}, not {TUE}"),
        (LISTINGS, f"DDD,{MON},1.23E+09", "shares_on_issue", "lost digits"),
        (LISTINGS, f"DDD,{MON},0", "shares_on_issue", "no shares"),
        (LISTINGS, f"DDD,{MON},1,XNZZ", "exchange", "currency"),
        ("date,base,quote,rate", f"{TUE},AUD,NZD,0", "rate", "not above zero"),
    ],
)
def test_a_bad_row_is_named_with_its_column_and_a_remedy(books, header, row, column, says):
    (problem,) = books.refused(bad=table(header, row))
    assert (problem.file, problem.row, problem.column) == ("bad.csv", 2, column)
    assert says in str(problem)
    assert problem.remedy


def test_every_bad_row_of_every_file_is_reported_and_the_good_ones_are_not_recorded(books):
    good = f"{TUE},AAA,11"
    problems = books.refused(
        closes=table(CLOSES, good, f"{TUE},BBB,0", f"{TUE},ZZZ,1", f"{WED},ZZZ,1"),
        actions=table(ACTIONS, f"{TUE},AAA,split,0,1", f"{WED},CCC,spin-off,,,9"),
    )
    assert [(p.file, p.row) for p in problems] == [
        *(("actions.csv", 2), ("actions.csv", 3)),
        *(("closes.csv", 3), ("closes.csv", 4), ("closes.csv", 5)),
    ]
    receipt = books.load(closes=table(CLOSES, good))
    assert (receipt.commit, receipt.tallies[0].new) == (3, 1)


def test_a_bad_listing_is_not_blamed_on_the_files_that_name_it(books):
    problems = books.refused(
        securities=table(LISTINGS, f"DDD,{MON},x"), closes=closes({TUE: "1 1 1 1"})
    )
    assert [problem.file for problem in problems] == ["securities.csv"]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        (CLOSES, f"{TUE},AAA,10", f"{TUE},AAA,11"),
        (ACTIONS, f"{TUE},AAA,dividend,,,0.1", f"{TUE},AAA,dividend,,,0.2"),
    ],
)
def test_rows_that_contradict_each_other_are_refused_even_in_a_correction(
    books, header, first, second
):
    (problem,) = books.refused(twice=table(header, first, second), **FIX)
    assert problem.row == 3
    assert "row 2 of twice.csv" in problem.cause


def test_a_price_that_only_nzx_rounding_takes_to_zero_is_refused(books):
    books.load(index=definition("nzx", id="Y"))
    (problem,) = books.refused(actions=table(ACTIONS, f"{TUE},AAA,spin-off,,,9.9996"))
    assert (problem.row, problem.cause[:5]) == (2, "In Y:")


def test_an_action_long_after_the_last_close_is_only_warned_of(books):
    receipt = books.load(actions=table(ACTIONS, "2013-07-02,AAA,special-dividend,,,12"))
    assert "above zero" in text(receipt.warnings)


def test_an_action_that_later_closes_make_impossible_stops_the_close(books):
    books.load(actions=table(ACTIONS, f"{WED},AAA,special-dividend,,,8"))
    books.load(closes=closes({TUE: "7 5", WED: "1 5"}))
    assert "from 7.00 to -1.00" in str(books.ledger.close().stopped["X"])
    assert list(books.levels()) == [MON, TUE]


@pytest.mark.parametrize(
    ("toml", "says"),
    [
        (definition(id="Y").replace("weighting", "wieghting"), "Did you mean weighting?"),
        (definition(id="Y", cap=15), "Write 15% as 0.15"),
        (definition(id="Y", weighting="price", cap=0.5), "cannot be capped"),
        (definition(id="Y", members="AAA ZZZ"), "ZZZ is not a listed security"),
        (definition(id="Y", members="AAA aaa"), "twice"),
        (definition(id="Y", base_date=SAT), "not a trading day"),
        (definition(id="Y", base_date="2012-06-29"), "not listed until"),
        (definition(id="Y", base_level=0), "base level"),
        (definition(id="Y", rulebook="ftse"), "nzx, sp, morningstar"),
        (definition(id="a/b"), "not an index id"),
        ('id = "Y"', "rulebook is missing"),
        ("id = Y", "not valid TOML"),
        (f'id = "X"\neffective = {TUE}\nbase_level = 5', "cannot be amended"),
    ],
)
def test_a_bad_definition_is_refused(books, toml, says):
    assert says in text(books.refused(index=toml))


def test_loading_the_same_facts_again_changes_nothing(books):
    receipt = books.load(
        securities=SECURITIES, index=definition(), closes=closes({MON: "10.0 5 4"})
    )
    assert receipt.commit is None
    assert [(tally.new, tally.unchanged) for tally in receipt.tallies] == [(0, 3), (0, 1), (0, 3)]


def test_an_unpublished_fact_can_be_corrected(books):
    books.load(closes=closes({TUE: "100 5"}))
    assert books.load(closes=closes({TUE: "11 5"}), **FIX).tallies[0].revised == 1
    books.ledger.close()
    assert books.levels()[TUE].capital == 1050


def test_a_late_fact_is_refused_only_if_it_would_move_a_published_level(books):
    books.load(closes=closes({TUE: "10"}))
    books.ledger.close()
    assert books.load(
        closes=closes({TUE: "- 5 9"}), actions=table(ACTIONS, f"{TUE},CCC,split,2,1")
    ).commit
    (problem,) = books.refused(actions=table(ACTIONS, f"{WED},AAA,halt", f"{TUE},AAA,dividend,,,1"))
    assert (problem.row, problem.cause) == (
        3,
        f"This would move the published levels of X from {TUE}.",
    )


def test_a_value_traded_can_be_filled_in_but_not_changed_without_a_correction(books):
    header = "date,security,close,value_traded"
    assert books.load(closes=table(header, f"{MON},AAA,10,500.5")).tallies[0].revised == 1
    assert books.load(closes=closes({MON: "10"})).commit is None
    assert "500.50, not 0.00" in text(books.refused(closes=table(header, f"{MON},AAA,10,0")))


def test_a_ticker_on_two_exchanges_must_say_which(books):
    books.load(securities=table(LISTINGS, f"AAA,{MON},5,XASX"))
    assert "XASX:AAA or XNZE:AAA" in text(books.refused(closes=closes({TUE: "11"})))
    books.load(closes=table(CLOSES, f"{TUE},XNZE:AAA,11", f"{TUE},XASX:AAA,1"))
    assert books.ledger.close().published["X"][0].capital == 1050


def test_a_correction_needs_a_known_reason_and_a_note(books):
    for options in ({"correct": "price"}, {"note": "Why"}, {"correct": "typo", "note": "Why"}):
        with pytest.raises(LedgerError, match="missed-action"):
            books.load(closes=closes({TUE: "1"}), **options)


@pytest.mark.parametrize(
    ("row", "says"),
    [
        (f"{TUE},AAA,dividend,,,0.135,5.25", "write 5.25c"),
        (f"{WED},AAA,takeover,,,1050", "four times its last close"),
        ("2042-07-03,AAA,halt", "more than a year from now"),
    ],
)
def test_a_likely_slip_is_warned_of(books, row, says):
    assert says in text(books.load(actions=table(ACTIONS, row)).warnings)


def test_a_correction_that_replaces_nothing_says_so(books):
    books.load(actions=table(ACTIONS, f"{WED},AAA,delisting"))
    warnings = text(books.load(actions=table(ACTIONS, "2012-08-03,AAA,delisting"), **FIX).warnings)
    assert f"on {WED} still stands" in warnings
    assert "only adds facts" in warnings


def test_a_level_that_jumps_is_warned_of(books):
    books.load(closes=closes({TUE: "30 5"}))  # 40,000 over 20,000.
    assert "X moved by +100%" in text(books.ledger.close().warnings)
