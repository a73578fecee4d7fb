"""Previews, overrides, approval, corrections and verification of reviews."""

import csv
import json

import pytest
from msgspec.structs import replace

from domain.events.bodies import FactsRecorded
from indexledger import LedgerError
from indexledger.storage.streams import Commit
from tests.indexledger.reviews.exchange import BASE, JUNE, MARCH, Exchange
from tests.support import FIX, Books, events, text

M = 10**6


@pytest.fixture
def exchange(tmp_path):
    """D outgrows C in February, so the March review swaps them."""
    exchange = Exchange(Books(tmp_path, tmp_path / "indexledger.db"))
    exchange.list_millions(A=50, B=40, C=30, D=20, E=10)
    exchange.add("allotments", f"2012-02-10,D,{45 * M}")
    exchange.index(count=3)
    exchange.index("TOP", within="X", count=2, same_shares=True)
    return exchange


def test_a_preview_records_nothing_and_shows_what_the_review_then_does(exchange):
    exchange.close("2012-02-29")
    head = exchange.ledger.verify().head
    previews = [exchange.ledger.preview_review(name) for name in ("X", "TOP")]
    assert [(p.status, p.added, p.deleted) for p in previews] == [
        ("preview", ["D"], ["C"]),
        ("preview", ["D"], ["B"]),
    ]
    assert exchange.ledger.verify().head == head
    exchange.close(MARCH)
    assert exchange.ledger.review("X", MARCH).lines == previews[0].lines


def test_the_report_gives_each_securitys_rank_outcome_and_clause(exchange):
    exchange.close(MARCH)
    assert [
        (x.security, x.rank, x.outcome, x.clause) for x in exchange.ledger.review("X").lines
    ] == [
        ("A", 1, "stays", "keeps its seat (NZX III.A.6.b)"),
        ("D", 2, "added", "ranks within the addition buffer (NZX III.A.6.b.ii)"),
        ("B", 3, "stays", "keeps its seat (NZX III.A.6.b)"),
        ("C", 4, "deleted", "ranks beyond the deletion buffer (NZX III.A.6.b.iii)"),
        ("E", 5, "out", "ranks too low for a seat (NZX III.A.6.b)"),
    ]


@pytest.mark.parametrize(
    "today",
    ["2012-02-29", "2012-03-05", "2012-03-16"],
    ids=["before selection", "selected", "announced"],
)
def test_an_override_at_any_stage_keeps_the_count_and_reaches_dependent_indices(exchange, today):
    exchange.close(today)
    assert (
        str(exchange.ledger.override("X", "D", member=False, reason="Its allotment is disputed"))
        == MARCH
    )
    assert exchange.ledger.preview_review("X").added == []
    exchange.close(JUNE)
    assert [exchange.members(MARCH, name) for name in ("X", "TOP")] == ["A B C", "A B"]
    line = exchange.line("D", MARCH)
    assert ("overridden" in line.clause, "disputed" in line.attention) == (True, True)
    assert exchange.members(JUNE) == "A B D"


def test_an_override_can_put_a_security_in_and_be_taken_back(exchange):
    exchange.close("2012-02-29")
    exchange.ledger.override("X", "E", member=True, reason="Why not")
    assert exchange.ledger.preview_review("X").added == ["D", "E"]
    exchange.ledger.override("X", "E", member=None, reason="That is why not")
    assert exchange.ledger.preview_review("X").added == ["D"]


def test_a_review_can_wait_for_the_committee_and_its_dependants_wait_with_it(exchange):
    exchange.index(count=3, approval=True)
    exchange.load("2012-03-30")
    stopped = exchange.ledger.close().stopped
    assert set(stopped) == {"X", "TOP"}
    assert "waits for the Index Committee" in str(stopped["TOP"])
    assert str(exchange.ledger.levels("TOP")[-1].date) == "2012-03-16"
    assert exchange.ledger.review("X").status == "awaiting approval"
    assert list(exchange.ledger.approve_reviews(committee="2012/3")) == ["X"]
    with pytest.raises(LedgerError, match="committee has approved"):
        exchange.ledger.override("X", "E", member=True, reason="Too late")
    exchange.close("2012-03-30")
    assert exchange.members(MARCH, "TOP") == "A D"


def test_a_corrected_input_does_not_reopen_a_review_and_the_case_says_so(exchange):
    exchange.close(MARCH)
    files = {"allotments": f"date,security,shares_on_issue\n2012-02-10,D,{21 * M}"}
    case = exchange.books.load(**files, closes=f"date,security,close\n{MARCH},A,2", **FIX).case
    assert "now differ: C 30,000,000 shares for 0, D 0 shares for 45,000,000." in text(
        case.corrections[0].remarks
    )
    exchange.ledger.approve(1)
    assert exchange.members() == "A B D"
    exchange.ledger.verify()


def test_a_correction_that_would_change_no_review_says_nothing_of_them(exchange):
    exchange.close(MARCH)
    receipt = exchange.books.load(closes="date,security,close\n2012-02-01,A,1.01", **FIX)
    assert receipt.case.corrections[0].remarks == ()


@pytest.mark.parametrize(
    ("kind", "field", "change", "says"),
    [
        ("selection", "outcomes", {"member": False}, "does not follow from its evidence"),
        ("rebalance", "outcomes", {"shares": 1}, "does not follow from its evidence"),
        ("selection", "candidates", {"override": True}, "override of A that was never recorded"),
    ],
)
def test_verify_catches_a_decision_that_its_evidence_does_not_support(
    exchange, kind, field, change, says
):
    exchange.close("2012-03-09")
    bodies = (event.body for event in events(exchange.books, "index/X"))
    body = [
        each for each in bodies if isinstance(each, FactsRecorded) and each.topic.startswith(kind)
    ][-1]
    entry = body.entries[-1]
    first, *rest = getattr(entry.fact, field)
    fact = replace(entry.fact, **{field: (replace(first, **change), *rest)})
    if "override" in change:
        fact = replace(
            fact, outcomes=(replace(fact.outcomes[0], clause="override"), *fact.outcomes[1:])
        )
    store = exchange.ledger._store
    with store.connect(writing=True) as connection:
        commit = Commit(store, connection, "forger", exchange.books.now)
        commit.append("index/X", [replace(body, entries=(replace(entry, fact=fact, revision=2),))])
        commit.finish("close")
    with pytest.raises(LedgerError, match=says):
        exchange.ledger.verify()


def test_a_pack_of_a_dependent_index_verifies_alone(exchange, tmp_path):
    exchange.close(JUNE)
    exchange.ledger.pack("TOP", tmp_path / "top.jsonl")
    assert exchange.ledger.verify_file(tmp_path / "top.jsonl").levels == len(
        exchange.ledger.levels("TOP")
    )


@pytest.mark.parametrize(
    ("review", "says"),
    [
        ({"cuont": 3}, "Did you mean count?"),
        ({"cap": None, "add_rank": 2}, "no meaning without count"),
        ({"count": 3, "add_rank": 4}, "beyond the 3 seats"),
        ({"count": 3, "delete_rank": 3}, "within the 3 seats"),
        ({"cap": 0.1, "cap_band": [0.025, 0.07]}, "either side of the cap"),
        ({"within": "NOPE"}, "no such index"),
        ({"within": "Y"}, "depend on each other"),
        ({"within": "X", "base": "2012-01-30"}, "does not start until"),
        ({"monthly_update": "yes"}, "not true or false"),
        ({"value_traded_ranks": [30, 25]}, "two numbers in order"),
    ],
)
def test_bad_review_settings_are_refused(exchange, review, says):
    exchange.index("Y", **review)
    with pytest.raises(LedgerError, match=says.replace("?", r"\?")):
        exchange.load(BASE)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (f"{BASE},A,theme,Why", "value"),
        (f"{BASE},A,scale,Why,2", "value"),
        (f"{BASE},A,suspension,Why,x", "value"),
        (f"{BASE},A,tranche,Why,0.5", "until"),
        (f"{BASE},A,suspension,", "reason"),
    ],
)
def test_a_bad_judgement_is_refused(exchange, row, column):
    exchange.add("judgements", row)
    with pytest.raises(LedgerError) as refusal:
        exchange.load(BASE)
    assert [problem.column for problem in refusal.value.problems] == [column]


@pytest.mark.parametrize(
    ("file", "row"),
    [
        ("judgements", f"{BASE},A,theme,Why,Gold Mines"),
        ("revenue", f"{BASE},A,0.5"),
        ("register", f"{BASE},A,0.5"),
    ],
)
def test_judgements_and_fractions_can_be_withdrawn(exchange, file, row):
    exchange.add(file, row)
    exchange.load(BASE)
    receipt = exchange.books.load(given=exchange.files[file], withdraw=True, **FIX)
    assert receipt.tallies[0].withdrawn == 1


@pytest.mark.parametrize("command", ["list X", "show X", "preview TOP", "drift TOP"])
def test_the_review_commands_give_every_format(exchange, cli, command):
    exchange.close(MARCH)
    assert json.loads(cli("reviews", *command.split(), "--format", "json").out)
    header, *rows = csv.reader(cli("reviews", *command.split(), "--format", "csv").out.splitlines())
    assert {len(row) for row in rows} == {len(header)}
    assert "D" in cli("reviews", *command.split()).out


def test_a_review_is_explained_and_logged_like_any_other_change(exchange):
    exchange.close(MARCH)
    steps = exchange.ledger.explain("X", MARCH).steps
    assert [(step.security, step.cause) for step in steps] == [
        ("C", "rebalance"),
        ("D", "rebalance"),
    ]
    logged = exchange.ledger.events(index="X", security="D", start=MARCH, end=MARCH)
    assert {"selection", "rebalance"} <= {line.kind for line in logged}


def test_review_settings_changed_for_published_days_are_a_correction_that_carries_through(exchange):
    exchange.close(MARCH)
    backdated = (
        f'id = "X"\neffective = {MARCH}\nreview = {{ count = 4, add_rank = 4, delete_rank = 5 }}'
    )
    assert "would move the published levels" in text(exchange.books.refused(index=backdated))
    exchange.books.load(index=backdated, **FIX)
    exchange.ledger.approve(1)
    assert exchange.members() == "A B C D"
    exchange.ledger.verify()


@pytest.mark.parametrize(
    ("index", "ticker", "says"), [("TOP", "E", "must be in X"), ("X", "F", "lacks its NZ revenue")]
)
def test_an_override_that_cannot_hold_is_refused(exchange, index, ticker, says):
    exchange.list("F", M, listing="dual")
    exchange.close("2012-02-29")
    with pytest.raises(LedgerError, match=says):
        exchange.ledger.override(index, ticker, member=True, reason="Why not")
    assert exchange.ledger.events(kind="override") == []
