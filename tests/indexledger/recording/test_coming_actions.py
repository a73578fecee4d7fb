"""Moving and cancelling actions, and previewing a close. X holds 1,000 AAA and 2,000 BBB."""

from decimal import Decimal

import pytest

from indexledger import Conflict, LedgerError, NotFound
from tests.support import FIX, FRI, MON, THU, TUE, WED, closes, definition, exactly

RIGHTS = {"security": "AAA", "ex_date": THU, "new": 1, "existing": 4, "amount": 5}


@pytest.fixture
def ledger(books):
    books.run(
        {MON: "10 5", TUE: "10 5"},
        f"{TUE},BBB,dividend,,,0.1",
        index_b=definition(id="B", members="BBB"),
    )
    return books.ledger


def told(effect):
    return str(effect.date), effect.price_after, effect.shares_after, effect.divisor_after


@pytest.mark.parametrize("reference", [None, "R1"])
def test_a_coming_action_moves_with_no_correction(books, ledger, reference):
    ledger.record("rights", **RIGHTS, reference=reference, reason="Announced")
    receipt = ledger.move_action("AAA", THU, FRI)
    # Ex rights it is (5 + 4 x 10) / 5 = 9, and the 1,250 raised adds 1.25 to the divisor.
    assert list(map(told, receipt.effects)) == [
        (THU, 10, 1000, 20),
        (FRI, 9, 1250, Decimal("21.25")),
    ]
    assert [(str(x.ex_date), x.amount, x.reference) for x in ledger.actions()] == [
        (FRI, 5, reference)
    ]
    assert "Announced" in ledger.events(commit=receipt.commit)[-1].details
    books.load(closes=closes({WED: "10 5", THU: "10 5", FRI: "9 5"}))
    assert {level.capital for level in ledger.close().published["X"]} == {1000}
    assert (ledger.restatements(), ledger.verify().levels) == ([], 10)


def test_a_withdrawal_shows_the_terms_and_the_true_effect(ledger):
    ledger.record("rights", **RIGHTS)
    cancelled = ledger.cancel_action("AAA", THU, dry_run=True)
    withdrawn = ledger.record("rights", security="AAA", ex_date=THU, withdraw=True, **FIX)
    assert (
        cancelled.withdrawn
        == withdrawn.withdrawn
        == [f"AAA rights on {THU}: new 1, existing 4, amount 5"]
    )
    (effect,) = cancelled.effects
    assert (effect.price_before, effect.shares_before, told(effect)) == (
        9,
        1250,
        (THU, 10, 1000, 20),
    )
    assert (withdrawn.effects, ledger.actions()) == ([effect], [])


def test_what_would_move_a_published_level_is_refused_whole(ledger):
    ledger.record("rights", **RIGHTS)
    head = ledger.verify().head
    for change in (
        lambda: ledger.cancel_action("BBB", TUE),
        lambda: ledger.move_action("AAA", THU, TUE),
    ):
        with pytest.raises(Conflict, match=r"published levels of .* --withdraw and --correct"):
            change()
    assert ledger.verify().head == head


def test_it_must_be_clear_which_action_is_meant(ledger):
    ledger.record("rights", **RIGHTS)
    ledger.record("rights", **RIGHTS | {"ex_date": FRI})
    ledger.record("ticker-change", security="AAA", ex_date=FRI, other_security="NEW")
    with pytest.raises(LedgerError, match="--action or --reference"):
        ledger.cancel_action("AAA", FRI)
    with pytest.raises(NotFound):
        ledger.cancel_action("AAA", WED)
    with pytest.raises(Conflict, match="same rights"):
        ledger.move_action("AAA", THU, FRI)
    ledger.move_action("AAA", FRI, WED, action="ticker-change")
    assert [x.security for x in ledger.actions(security="NEW")] == ["AAA", "NEW", "NEW"]


def test_the_preview_of_a_close_puts_a_slip_first(books, ledger):
    ledger.record("rights", **RIGHTS | {"ex_date": WED})
    books.load(closes=closes({WED: "10.44 5.05"}))
    x, b = ledger.close(dry_run=True).changes
    # AAA gains 1.44 on 1,250 shares and BBB 0.05 on 2,000, from an open of 21,250.
    assert (x.index, x.change, x.divisor_after) == ("X", exactly("1900/21250"), Decimal("21.25"))
    assert [(m.security, m.change, m.contribution) for m in x.movers] == [
        ("AAA", Decimal("0.16"), exactly("1800/21250")),
        ("BBB", Decimal("0.01"), exactly("100/21250")),
    ]
    assert (b.change, b.divisor_before, len(ledger.levels("X"))) == (
        Decimal("0.01"),
        b.divisor_after,
        2,
    )
