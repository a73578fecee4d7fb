"""A provider's figures, here from a second ledger, against an index that was given one slip."""

from random import Random

import pytest

from tests.indexledger.reviews.exchange import trading_days
from tests.support import DECISIONS, MON, Books, definition, table

DAYS = list(map(str, trading_days(MON, "2012-08-10")))
DAY = DAYS[12]
SPLIT, DIVIDEND = f"{DAY},BBB,split,2,1", f"{DAY},CCC,dividend,,,0.4"


def market(books, *actions, **files):
    random, prices, quotes = Random(2), [10.0, 8.0, 20.0], {}
    for day in DAYS:
        prices = [price * random.uniform(0.99, 1.01) for price in prices]
        if day == DAY:
            prices[1:] = prices[1] / 2, prices[2] - 0.4
        quotes[day] = " ".join(f"{price:.2f}" for price in prices)
    books.run(quotes, *actions, index=definition(members="AAA BBB CCC"), **files)


@pytest.fixture
def theirs(tmp_path, books):
    market(provider := Books(tmp_path), SPLIT, DIVIDEND)
    rows = (f"{x.date},{x.gross:.2f},{x.divisor:.4f}" for x in provider.ledger.levels("X"))
    held = (f"{day},{name},{n}" for day in DAYS for name, n in provider.shares(day).items())
    folder = books.write(
        levels=table("date,gross,divisor", *rows), held=table("date,security,shares", *held)
    )
    return folder / "levels.csv", folder / "held.csv"


def test_a_right_index_agrees_to_the_digit(books, theirs):
    market(books, SPLIT, DIVIDEND)
    found = books.ledger.reconcile("X", *theirs, tolerance=0.2)
    assert (found.levels.equal_days, found.divisors.equal_days) == (len(DAYS), len(DAYS))
    assert (found.lasting, found.constituents, found.breaches) == ([], [], [])


@pytest.mark.parametrize(
    ("actions", "decision", "security", "cause"),
    [
        ([DIVIDEND], None, "BBB", "not on record"),
        ([SPLIT], None, "CCC", "not on record"),
        ([SPLIT, DIVIDEND.replace("0.4", "0.9")], None, "CCC", "dividend"),
        ([SPLIT, DIVIDEND], f"{DAY},X,BBB,4000", "BBB", "decision and split"),
    ],
    ids=["missed split", "missed dividend", "wrong dividend", "split twice"],
)
@pytest.mark.parametrize("has_divisors", [True, False])
def test_a_slip_is_dated_and_named(books, theirs, actions, decision, security, cause, has_divisors):
    market(books, *actions, decisions=table(DECISIONS, *filter(None, [decision])))
    found = books.ledger.reconcile(
        "X", theirs[0], tolerance=1, columns={} if has_divisors else {"divisor": ""}
    )
    assert [(str(x.date), x.security, cause in x.cause) for x in found.lasting] == [
        (DAY, security, True)
    ]
    assert found.levels.equal_days < len(DAYS) and found.breaches


def test_holdings_that_differ_are_listed_once(books, theirs):
    market(books, DIVIDEND)
    (found,) = books.ledger.reconcile("X", theirs[1]).constituents
    assert (str(found.date), found.security, found.ours, found.theirs) == (DAY, "BBB", 2000, 4000)


def test_one_wrong_day_is_not_lasting_and_one_day_alone_can_be_checked(books, theirs):
    market(books, SPLIT, DIVIDEND)
    lines = theirs[0].read_text().splitlines()
    lines[5] = f"{DAYS[4]},990.00,{lines[5].split(',')[2]}"
    theirs[0].write_text(table(*lines))
    assert books.ledger.reconcile("X", theirs[0]).lasting == []
    theirs[0].write_text(table(lines[0], lines[5]))
    assert books.ledger.reconcile("X", theirs[0], tolerance=1).breaches == [
        f"The level of {DAYS[4]} differs by more than 1 basis points."
    ]
