"""Mistakes that are held, and those that are warned of. X holds 1,000 AAA and 2,000 BBB."""

import pytest

from indexledger import LedgerError
from tests.indexledger.reviews.exchange import MARCH, Exchange, trading_days
from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
    MON,
    SECURITIES,
    THU,
    TUE,
    WED,
    closes,
    definition,
    table,
    text,
)


@pytest.fixture
def monday(books):
    books.run({MON: "10 5 2"}, index_y=definition(id="Y", members="BBB"))


@pytest.mark.usefixtures("monday")
class TestHeld:
    @pytest.mark.parametrize(
        ("close", "action", "says"),
        [
            ("1000", None, "100.0 times above its adjusted open of 10.00: it may be in cents"),
            ("0.1", None, "the close before may be in cents"),
            ("2.5", None, "a split of about 4 for 1 may be missing"),
            ("40", None, "a consolidation of about 1 for 4 may be missing"),
            ("10", "split,5,1", f"the split of {TUE} may be doubled"),
            ("20", "split,2,1", "the wrong way round"),
            ("10", "dividend,,,5", "50% of its last close"),
            ("5", "special-dividend,,,5", "50% of its last close"),
            ("10", "capital-repayment,1,2,10", "pays 5.00 a share"),
        ],
    )
    def test_it_stops_its_own_indices_until_it_is_confirmed(self, books, close, action, says):
        actions = table(ACTIONS, *[f"{TUE},AAA,{action}"] * bool(action))
        receipt = books.load(closes=closes({TUE: f"{close} 5"}), actions=actions)
        assert receipt.held == books.ledger.holds()
        assert any(says in each.cause and each.row == 2 for each in receipt.warnings)
        closing = books.ledger.close()
        assert (list(closing.published), says in closing.stopped["X"].cause) == (["Y"], True)
        books.ledger.confirm("AAA", TUE, reason="Checked with the exchange")
        assert (list(books.ledger.close().published), books.ledger.holds()) == (["X"], [])
        (line,) = books.ledger.events(kind="confirmation")
        assert (line.actor, "reason Checked with the exchange" in line.details) == (
            "operator",
            True,
        )
        books.ledger.verify()

    @pytest.mark.parametrize(
        ("close", "action"),
        [
            ("39.99", "halt"),
            ("2.51", "halt"),
            ("1", "split,10,1"),
            ("10", "dividend,,,4.99"),
            ("10", "capital-repayment,9,10,49"),
            ("1", "spin-off,1,1,,,,CCC"),
        ],
    )
    def test_what_falls_short_or_is_explained_is_not_held(self, books, close, action):
        actions = table(ACTIONS, f"{TUE},AAA,{action}")
        assert books.load(closes=closes({TUE: f"{close} 5 7"}), actions=actions).held == []
        assert not books.ledger.close().stopped

    def test_it_lifts_once_the_missing_split_is_recorded(self, books):
        books.load(closes=closes({TUE: "2 5"}))
        books.ledger.record("split", security="AAA", ex_date=TUE, new=5, existing=1)
        assert books.ledger.close().published["X"][0].capital == 1000

    def test_a_confirmation_is_of_one_value(self, books):
        books.ledger.load(books.write(closes=closes({TUE: "2 5"})), confirm="It is in receivership")
        assert books.ledger.holds() == []
        assert books.load(closes=closes({TUE: "0.02 5"}), **FIX).held
        with pytest.raises(LedgerError, match="is blank"):
            books.ledger.confirm("AAA", TUE, reason=" ")
        with pytest.raises(LedgerError, match="Nothing of that kind"):
            books.ledger.confirm("BBB", TUE, reason="Right")

    def test_a_run_in_cents_is_one_hold_and_correcting_its_first_day_leaves_the_rest(self, books):
        (held,) = books.load(closes=closes({TUE: "1000 5", WED: "1010 5", THU: "10 5"})).held
        assert f"So are its closes to {WED}" in held.cause
        books.load(closes=closes({TUE: "10"}), **FIX)
        assert WED in books.ledger.close().stopped["X"].cause
        assert list(books.levels()) == [MON, TUE]

    def test_it_is_compared_with_a_close_of_weeks_before(self, books):
        days = trading_days(TUE, "2012-08-27")
        books.load(closes=closes(dict.fromkeys(days[:-1], "- 5")))
        books.ledger.close()
        assert books.load(closes=closes({days[-1]: "1000 5"})).held
        assert list(books.ledger.close().stopped) == ["X"]

    def test_it_stops_an_index_on_the_day_that_its_security_joins(self, books):
        books.load(closes=closes({TUE: "10 5 200", WED: "10 5"}))
        assert not books.ledger.close().stopped
        books.load(decisions=table(DECISIONS, f"{THU},X,CCC,100"), closes=closes({THU: "10 5 2"}))
        assert "CCC's close of 200.00" in books.ledger.close().stopped["X"].cause

    def test_a_security_cannot_join_in_the_middle_of_a_run_in_cents(self, books):
        books.load(closes=closes({TUE: "10 5 200", WED: "10 5 201", THU: "10 5 202"}))
        books.load(decisions=table(DECISIONS, f"{THU},X,CCC,100"))
        assert "CCC's close of 200.00" in books.ledger.close().stopped["X"].cause
        assert max(books.levels()) == WED

    def test_it_stops_an_index_whose_member_pays_in_its_security(self, books):
        books.load(closes=closes({TUE: "10 5 200", WED: "9 5"}))
        books.load(actions=table(ACTIONS, f"{WED},AAA,class-dividend,1,100,,,,CCC"))
        assert "CCC's close of 200.00" in books.ledger.close().stopped["X"].cause
        assert max(books.levels()) == TUE

    @pytest.mark.parametrize(
        ("prices", "actions", "says"),
        [
            ("800 5 2", ["spin-off,1,1,,,,CCC"], "AAA's close of 800.00"),
            ("8 5 200", ["spin-off,1,1,,,,CCC"], "CCC's close of 200.00"),
            ("4 5 2", ["class-dividend,3,1,,,,CCC"], "pays 6.00 a share"),
            ("4 5 2", ["dividend,,,3", "special-dividend,,,3"], "6.00 a share with the others"),
        ],
    )
    def test_a_days_payments_are_valued_and_added_up(self, books, prices, actions, says):
        rows = (f"{TUE},AAA,{action}" for action in actions)
        books.load(closes=closes({TUE: prices}), actions=table(ACTIONS, *rows))
        assert says in books.ledger.close().stopped["X"].cause

    def test_a_load_confirms_only_its_own_values(self, books):
        books.load(closes=closes({WED: "1000"}))
        receipt = books.ledger.load(books.write(closes=closes({TUE: "10 1"})), confirm="BBB fell")
        assert [(each.security, each.value) for each in receipt.held] == [("AAA", 1000)]

    def test_on_a_published_day_it_is_refused_unless_it_is_confirmed(self, books):
        books.load(closes=closes({TUE: "10 5"}))
        books.ledger.close()
        (problem,) = books.refused(closes=closes({TUE: "1000"}), **FIX)
        assert (problem.row, "--confirm REASON" in problem.remedy) == (2, True)
        assert books.refused(actions=table(ACTIONS, f"{TUE},AAA,dividend,,,6"), **FIX)
        fact = {"security": "AAA", "date": TUE, "close": 50, **FIX}
        assert books.ledger.record("close", confirm="A takeover bid", **fact).case

    @pytest.mark.parametrize("kind", ["constituents-open", "corporate-events"])
    def test_a_held_payment_reaches_no_daily_file(self, books, kind):
        books.load(actions=table(ACTIONS, f"{TUE},AAA,special-dividend,,,6"))
        with pytest.raises(LedgerError, match="is held"):
            books.ledger.daily_file(kind)


def test_a_non_members_held_close_stops_the_review_that_would_rank_it(books):
    exchange = Exchange(books)
    exchange.list_millions(A=50, B=40, C=30)
    exchange.quote("C", "2012-02-15", price=100)
    exchange.quote("C", "2012-02-20", price=1)
    exchange.index(count=2)
    exchange.load(MARCH)
    assert "A review needs this" in books.ledger.close().stopped["X"].cause
    assert max(books.levels()) == "2012-03-01"


def test_the_commands_list_and_confirm(cli, books):
    cli(
        "load",
        books.write(
            securities=SECURITIES, closes=closes({MON: "10 5", TUE: "1 5"}), index=definition()
        ),
    )
    assert f"indexledger confirm AAA --date {TUE} --reason TEXT" in cli("close", status=1).err
    assert (
        cli("holds", "--format", "csv")
        .out.splitlines()[1]
        .startswith(f"{TUE},AAA,close,1.00,10.00")
    )
    cli("confirm", "AAA", "--date", TUE, "--reason", "It is in receivership")
    assert cli("holds").out == "Nothing is held.\n"
    assert "550.00" in cli("close").out


@pytest.mark.usefixtures("monday")
class TestWarned:
    def warnings(self, books, prices=None, *actions):
        files = {"closes": closes(prices or {}), "actions": table(ACTIONS, *actions)}
        return text(books.load(dry_run=True, **files).warnings)

    def test_a_move_of_more_than_a_fifth_from_the_adjusted_open(self, books):
        assert self.warnings(books, {TUE: "12 4"}) == ""
        assert self.warnings(books, {TUE: "5 5"}, f"{TUE},AAA,split,2,1") == ""
        assert "AAA moved by +20%" in self.warnings(books, {TUE: "12.01 5"})
        assert "BBB moved by -20%" in self.warnings(books, {TUE: "10 3.99"})
        assert "a split of about 2 for 1 may be missing" in self.warnings(books, {TUE: "5.1 5"})

    def test_a_deletion_priced_in_cents(self, books):
        receipt = books.load(decisions=table(DECISIONS, f"{WED},X,AAA,0,1000"))
        assert "four times the last close (10.00)" in text(receipt.warnings)

    def test_a_second_copy_with_a_reference_never_counts_twice(self, books):
        books.load(actions=table(ACTIONS, f"{TUE},AAA,split,3,2", f"{TUE},BBB,dividend,,,18c"))
        header = "reference," + ACTIONS
        (tally,) = books.load(actions=table(header, f"A,{TUE},AAA,split,1.5,1")).tallies
        assert (tally.new, tally.unchanged) == (0, 1)
        imputed = table(header, f"B,{TUE},BBB,dividend,,,0.18,0.07")
        assert "already recorded with imputation" in text(books.refused(actions=imputed))
        (tally,) = books.load(actions=imputed, **FIX).tallies
        assert (tally.new, tally.revised) == (0, 1)

    def test_a_price_that_stands_for_five_closes(self, books):
        days = trading_days(TUE, "2012-07-06")
        assert self.warnings(books, dict.fromkeys(days[:3], "10")) == ""
        assert "2012-07-06 may be stale" in self.warnings(books, dict.fromkeys(days, "10"))

    def test_a_day_that_repeats_the_day_before(self, books):
        listings = table("security,listed,shares_on_issue", *(f"S{n},{MON},1" for n in range(5)))
        rows = [f"{day},S{n},{n + 1}" for day in (MON, TUE) for n in range(5)]
        receipt = books.load(securities=listings, closes=table("date,security,close", *rows))
        assert f"Every close for {TUE} is the same" in text(receipt.warnings)

    @pytest.mark.parametrize(("first", "way"), [(8, "early"), (10, "late"), (9, None)])
    def test_a_week_that_is_shifted_by_a_day(self, books, first, way):
        week = {f"2012-07-{day:02}": f"10.{day:02}" for day in range(first, first + 5)}
        found = self.warnings(books, week)
        assert ("exchange was closed" in found, f"shifted a day {way}" in found) == (bool(way),) * 2

    def test_one_stray_saturday_is_no_shift(self, books):
        found = self.warnings(books, {f"2012-07-{day:02}": f"10.{day:02}" for day in range(3, 8)})
        assert ("exchange was closed" in found, "shifted" in found) == (True, False)

    @pytest.mark.parametrize(
        ("day", "most", "more", "ratio"),
        [
            ("2013-04-02", "0.0389", "0.0390", "28/72"),  # 0.10 x 28 / 72 is 0.038889.
            ("2013-03-28", "0.042857", "0.043", "30/70"),
            ("2010-03-31", "0.049254", "0.0494", "33/67"),
        ],
    )
    def test_a_credit_above_the_legal_maximum_of_its_day(self, books, day, most, more, ratio):
        assert "maximum" not in self.warnings(books, None, f"{day},AAA,dividend,,,0.10,{most}")
        assert ratio in self.warnings(books, None, f"{day},AAA,dividend,,,0.10,{more}1")


def test_a_dividend_sent_twice_counts_once_and_different_actions_all_apply(books):
    again = "Ex Date,Code,Type,Amount,Ref\n3 July 2012,AAA,Final,20.000c,D1"
    again += f"\n{TUE},AAA,Supplementary,3c,"
    actions = [
        f"{TUE},AAA,{terms}" for terms in ("dividend,,,0.2",) * 2 + ("special,,,0.3", "split,2,1")
    ]
    prices = {MON: "10 5", TUE: "4.75 5"}
    levels = books.run(prices, *actions, index=definition("nzx"), vendor=again)
    # 2,000 x 4.75 + 10,000, and 500 of cash, over 20,000.
    assert (levels[TUE].capital, levels[TUE].gross) == (975, 1000)
