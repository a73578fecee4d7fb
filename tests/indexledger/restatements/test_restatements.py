"""Corrections and cases. X holds 1,000 AAA at 10 and 2,000 BBB at 5, so AAA at 11 gives 1,050."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from indexledger import LedgerError
from projections.calculation.versions import VERSIONS
from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
    FRI,
    MON,
    NOTICES,
    SECURITIES,
    THU,
    TUE,
    WED,
    closes,
    definition,
    table,
    text,
)

FLAT = dict.fromkeys((MON, TUE, WED), "10 5 4")
MINUTE = {"committee": "2012/7"}


def capital(books, **options):
    return [level.capital for level in books.levels(**options).values()]


def gross(books, **options):
    return [level.gross for level in books.levels(**options).values()]


def miss_dividend(books, day, amount="0.20"):
    actions = table(ACTIONS, f"{day},AAA,dividend,,,{amount}")
    return books.load(actions=actions, correct="missed-action", note="Overlooked").case


@pytest.fixture
def books(monkeypatch, books):
    """Whatever a test does, the ledger verifies afterwards, before any patch is undone."""
    books.run(FLAT)
    yield books
    books.ledger.verify()


def test_a_correction_opens_a_case_and_only_approval_republishes(books):
    case = books.load(closes=closes({WED: "11"}), **FIX).case
    assert (case.number, case.status, case.needs_committee) == (1, "open", False)
    assert case.corrections[0].changes == (f"AAA close on {WED}: 11.00 (was 10.00)",)
    assert [(i.series, i.old, i.new, i.basis_points) for i in case.impacts] == [
        (series, 1000, 1050, 500) for series in ("capital", "gross", "gwi")
    ]
    assert (capital(books)[-1], capital(books, view="corrected")[-1]) == (1000, 1050)

    ruling = books.ledger.approve(1, note="Agreed")
    assert (ruling.status, ruling.ruling.note, ruling.impacts) == (
        "approved",
        "Agreed",
        case.impacts,
    )
    assert (capital(books)[-1], capital(books, view="original")[-1]) == (1050, 1000)
    with pytest.raises(LedgerError, match="approved by operator already"):
        books.ledger.decline(1)


def test_a_dry_run_shows_the_impact_and_records_nothing(books):
    preview = books.load(closes=closes({WED: "11"}), dry_run=True, **FIX).case
    assert (preview.impacts[0].new, books.ledger.restatements()) == (1050, [])
    books.load(closes=closes({WED: "11"}), **FIX)
    assert books.ledger.approve(1, dry_run=True).impacts == preview.impacts
    assert (books.ledger.restatement(1).status, capital(books)[-1]) == ("open", 1000)


def test_one_case_covers_every_index_that_moves_and_no_other(books):
    books.load(index=definition(id="Y", members="AAA"), index_2=definition(id="Z", members="CCC"))
    books.ledger.close()
    assert books.load(closes=closes({WED: "11"}), **FIX).case.indices == ["X", "Y"]


def test_a_correction_that_moves_no_level_opens_no_case(books):
    assert books.load(closes=closes({WED: "10 5 9"}), **FIX).case is None


def test_further_corrections_join_the_open_case_and_the_oldest_sets_its_age(books):
    books.load(closes=closes({WED: "11"}), **FIX)
    case = books.load(closes=closes({MON: "10 5.5"}), **FIX).case
    assert (case.number, [each.age for each in case.corrections], case.needs_committee) == (
        1,
        [1, 3],
        True,
    )


def test_a_correction_that_is_undone_leaves_nothing_to_republish(books):
    books.load(closes=closes({WED: "11"}), **FIX)
    assert books.load(closes=closes({WED: "10"}), **FIX).case.impacts == []
    books.ledger.approve(1)
    assert books.ledger.events(kind="restatement") == []


def test_closing_never_waits_and_uses_the_corrected_history(books):
    miss_dividend(books, WED)
    books.load(closes=closes({THU: "10 5"}))
    assert books.ledger.close().open_cases == [1]
    assert gross(books) == [1000, 1000, 1000, 1010]
    books.ledger.approve(1)
    assert (gross(books), books.ledger.close().open_cases) == ([1000, 1000, 1010, 1010], [])


def test_declining_leaves_the_days_and_explain_shows_the_catch_up(books):
    miss_dividend(books, WED)
    books.ledger.decline(1, note="Too small")
    books.load(closes=closes({THU: "10 5", FRI: "10 5"}))
    books.ledger.close()
    assert gross(books) == [1000, 1000, 1000, 1010, 1010]
    assert [books.ledger.explain("X", day).catch_up.gross for day in (WED, THU, FRI)] == [0, 10, 0]


def test_republishing_a_declined_difference_is_shown_apart_and_needs_the_committee(books):
    miss_dividend(books, WED)
    books.ledger.decline(1)
    case = books.load(closes=closes({WED: "11"}), **FIX).case
    impact = next(each for each in case.impacts if each.series == "gross")
    assert (impact.new, impact.basis_points, impact.declined_basis_points) == (1060, 600, 100)
    with pytest.raises(LedgerError, match="declined before"):
        books.ledger.approve(2)
    books.ledger.approve(2, **MINUTE)
    assert gross(books)[-1] == 1060


def test_a_later_case_on_other_days_leaves_a_declined_difference_alone(books):
    books.load(closes=closes({TUE: "11"}), **FIX)
    books.ledger.decline(1)
    assert not books.load(closes=closes({WED: "12"}), **FIX).case.needs_committee
    books.ledger.approve(2)
    assert capital(books) == [1000, 1000, 1100]


def test_the_committee_can_keep_the_level_continuous(books):
    # The missed split doubles AAA's value at an unchanged price: 1,500 where 1,000 was published.
    books.load(actions=table(ACTIONS, f"{WED},AAA,split,2,1"), **FIX)
    with pytest.raises(LedgerError, match="Only the Index Committee"):
        books.ledger.decline(1, keep_continuous=True)
    books.ledger.decline(1, keep_continuous=True, **MINUTE)
    books.load(closes=closes({THU: "11.5 5"}))
    books.ledger.close()
    assert (capital(books), books.levels()[THU].divisor) == ([1000, 1000, 1000, 1100], 30)
    (step,) = books.ledger.divisors("X", start=THU)
    assert (step.cause, step.divisor_before, step.divisor_after) == ("divisor-adjustment", 20, 30)
    assert books.ledger.explain("X").catch_up.capital == 0


def test_it_is_too_late_for_continuity_once_the_catch_up_is_published(books):
    miss_dividend(books, WED)
    books.load(closes=closes({THU: "10 5"}))
    books.ledger.close()
    with pytest.raises(LedgerError, match="published already"):
        books.ledger.decline(1, keep_continuous=True, **MINUTE)


@pytest.mark.parametrize(
    ("header", "row", "key"),
    [
        (ACTIONS, f"{WED},AAA,split,2,1", f"{WED},AAA,split"),
        (DECISIONS, f"{WED},X,BBB,0,4", f"{WED},X,BBB,"),
        ("date,exchange,status", f"{TUE},XNZE,closed", f"{TUE},XNZE,"),
        ("index,last_day", f"X,{MON}", "X,"),
    ],
)
def test_a_fact_added_late_and_then_withdrawn_leaves_the_levels_as_they_were(
    books, header, row, key
):
    before = books.levels()
    books.load(late=table(header, row), **FIX)
    books.ledger.approve(1, **MINUTE)
    assert books.levels() == books.levels(view="corrected") != before
    assert books.levels(view="original") == before
    assert books.ledger.indices()[0].latest == list(books.levels().values())[-1]
    books.load(late=table(header, key), withdraw=True, **FIX)
    books.ledger.approve(2, **MINUTE)
    assert books.levels() == before
    assert books.load(late=table(header, key), withdraw=True, **FIX).commit is None


def test_a_withdrawn_close_leaves_the_last_price_and_stays_on_record_with_its_reason(books):
    books.load(closes=closes({WED: "11"}), **FIX)
    books.ledger.record(
        "close", security="AAA", date=WED, withdraw=True, correct="price", note="No trade"
    )
    assert capital(books, view="corrected") == [1000] * 3
    lines = books.ledger.events(security="AAA", kind="close", start=WED)
    assert [(line.details, line.status) for line in lines] == [
        ("10.00", "withdrawn in commit 4: No trade"),
        ("11.00", "withdrawn in commit 4: No trade"),
        ("withdrawn", "withdrawal"),
    ]


def test_a_published_days_closes_cannot_all_be_withdrawn(books):
    assert "record closure" in text(
        books.refused(closes=closes({WED: "1 1 1"}), withdraw=True, **FIX)
    )


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"actions": table(ACTIONS, f"{WED},AAA,split")}, "no such fact"),
        ({"closes": closes({THU: "10"})}, "no such fact"),
        ({"securities": SECURITIES}, "Other facts still name"),
        ({"index": definition()}, "has published levels"),
    ],
)
def test_some_withdrawals_are_refused(books, files, says):
    assert says in text(books.refused(**files, withdraw=True, **FIX))


def test_a_whole_mistaken_load_can_be_withdrawn_and_sent_again(books):
    files = {
        "securities": f"security,listed,shares_on_issue\nDDD,{WED},100",
        "closes": closes({WED: "- - - 1"}),
        "notices": table(NOTICES, f"{WED},DDD,Parent,60"),
        "allotments": f"date,security,shares_on_issue\n{THU},DDD,120",
        "rates": f"date,base,quote,rate\n{THU},AUD,NZD,1.1",
        "index": definition(id="Y", members="DDD", base_date=WED),
    }
    books.load(**files)
    assert [tally.withdrawn for tally in books.load(**files, withdraw=True, **FIX).tallies] == [
        1
    ] * 6
    assert [index.id for index in books.ledger.indices()] == ["X"]
    books.load(**files)
    books.ledger.close()
    assert books.shares(index="Y") == {"DDD": 40}


def test_an_action_with_a_reference_can_have_its_ex_date_corrected(books):
    header = "ex_date,security,action,amount,reference"
    books.load(actions=table(header, f"{TUE},AAA,dividend,0.20,FY12"), **FIX)
    assert gross(books, view="corrected") == [1000, 1010, 1010]
    books.load(actions=table(header, "2012-12-03,AAA,dividend,0.20,FY12"), **FIX)
    assert gross(books, view="corrected") == [1000, 1000, 1000]


def test_a_backdated_addition_brings_its_closes_and_actions_with_it(books):
    books.load(actions=table(ACTIONS, f"{WED},CCC,dividend,,,0.44"))
    books.load(decisions=table(DECISIONS, f"{TUE},X,CCC,500"), **FIX)
    assert gross(books, view="corrected") == [1000, 1000, 1010]  # 220 on 22,000.


def test_a_corrected_definition_sets_new_base_holdings(books):
    books.load(index=definition(members="AAA CCC", base_date=TUE), **FIX)
    books.ledger.approve(1, **MINUTE)
    assert {day: level.divisor for day, level in books.levels().items()} == {TUE: 12, WED: 12}


def test_decided_holdings_stand_when_their_evidence_changes_and_the_case_says_so(books):
    notices = table(NOTICES, f"{MON},AAA,Parent,600,corporate")
    case = books.load(notices=notices, closes=closes({WED: "11"}), **FIX).case
    assert "would now differ: AAA 400 shares for 1,000" in case.corrections[0].remarks[0]
    assert books.levels(view="corrected")[MON].divisor == 20


def test_every_earlier_answer_can_be_had_by_commit_or_by_time(books):
    first_close, books.now = books.now, books.now + timedelta(hours=1)
    books.load(closes=closes({WED: "11"}), **FIX)
    books.now += timedelta(hours=1)
    books.ledger.approve(1)
    for view, by_commit in {
        "published": [1000, 1000, 1050],
        "corrected": [1000, 1050, 1050],
    }.items():
        assert [capital(books, view=view, known_at=n)[-1] for n in (2, 3, 4)] == by_commit
        times = [first_close + timedelta(minutes=n) for n in (59, 60, 120)]
        assert [capital(books, view=view, known_at=time)[-1] for time in times] == by_commit
    assert capital(books, known_at="2024-01-15T19:59+13:00")[-1] == 1000
    assert capital(books, known_at="2024-01-15")[-1] == 1050
    assert capital(books, known_at=1) == []
    closes_seen = [
        books.ledger.constituents("X", WED, **options)[0].close
        for options in (
            {"known_at": 3},
            {"known_at": 3, "view": "corrected"},
            {},
            {"view": "original"},
        )
    ]
    assert closes_seen == [10, 11, 11, 10]


@pytest.mark.parametrize("known_at", [0, 3, "2024-01-14", "last week"])
def test_a_point_outside_the_history_is_refused(books, known_at):
    with pytest.raises(LedgerError):
        books.levels(known_at=known_at)


def test_a_notice_gives_the_old_and_new_levels_and_names_no_person(books):
    miss_dividend(books, WED)
    with pytest.raises(LedgerError, match="still open"):
        books.ledger.notice(1)
    books.ledger.approve(1)
    notice = books.ledger.notice(1)
    assert "a missed corporate action" in notice
    assert f"{WED}  1000.0000000000  1010.0000000000  +100.0000 bp" in notice
    assert "operator" not in notice


def test_a_fix_to_the_calculation_is_restated_and_old_publications_still_verify(books, monkeypatch):
    def one_point_higher(index, request):
        run = VERSIONS[1](index, request)
        run.levels[:] = [replace(level, capital=level.capital + 1) for level in run.levels]
        return run

    monkeypatch.setitem(VERSIONS, 3, one_point_higher)
    case = books.ledger.adopt_calculation(3, note="Version 2 was a point low")
    assert (case.corrections[0].reason, len(case.impacts)) == ("misapplied", 3)
    books.ledger.approve(1, **MINUTE)
    assert (capital(books), capital(books, view="corrected", known_at=2)) == (
        [1001] * 3,
        [1000] * 3,
    )
    assert books.ledger.verify().levels == 6
    with pytest.raises(LedgerError, match="no calculation version 4"):
        books.ledger.adopt_calculation(4, note="Why not")


def keep_continuous(books, prices):
    case = books.load(closes=closes(prices), **FIX).case
    books.ledger.decline(case.number, keep_continuous=True, **MINUTE)


def flat_day_after(books, day, prices):
    books.load(closes=closes({day: prices}))
    books.ledger.close()
    return capital(books)[-1]


@pytest.mark.parametrize(("second", "prices"), [({WED: "- 6"}, "12 6"), ({TUE: "11"}, "12 5")])
def test_continuity_kept_twice_before_a_close_is_not_counted_twice(books, second, prices):
    keep_continuous(books, {WED: "12"})
    keep_continuous(books, second)
    assert flat_day_after(books, THU, prices) == 1000


def test_a_divisor_adjustment_lapses_with_the_correction_that_it_offset(books):
    keep_continuous(books, {WED: "12"})
    case = books.load(closes=closes({WED: "10"}), **FIX).case
    assert case.corrections[0].remarks == ("X's divisor adjustment from case 1 lapses.",)
    assert flat_day_after(books, THU, "10 5") == 1000


def test_continuity_is_kept_with_the_last_day_that_has_a_level(books):
    books.load(closure=f"date,exchange,status\n{WED},XNZE,closed", **FIX)
    books.ledger.approve(1)
    keep_continuous(books, {TUE: "12"})
    assert flat_day_after(books, THU, "12 5") == 1000


def test_explain_names_the_case_whose_divisor_it_catches_up_with(books):
    books.load(decisions=table(DECISIONS, f"{WED},X,AAA,2000"), **FIX)
    books.ledger.decline(1)
    flat_day_after(books, THU, "10 5")
    told = books.ledger.explain("X")
    assert (told.previous.divisor, told.catch_up_divisor, told.catch_up_cases) == (20, 30, [1])
