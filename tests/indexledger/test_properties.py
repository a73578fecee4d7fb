"""What must hold on any market."""

from fractions import Fraction as F
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from tests import model
from tests.support import DECISIONS, MON, TUE, Books, definition, table

seeds = st.integers(0, 2**32)


def published(books):
    return [(x.date, x.capital, x.gross, x.gwi, x.divisor) for x in books.ledger.levels("X")]


def closed_in_one_go(factory, market):
    books = Books(factory.mktemp("books"))
    books.load(**market.all_files())
    assert not books.ledger.close().stopped
    return books


@settings(max_examples=60)
@given(seeds)
def test_levels_equal_those_of_a_separate_model(tmp_path_factory, seed):
    market = model.random_market(seed, day_count=30)
    assert published(closed_in_one_go(tmp_path_factory, market)) == model.levels(market)


@settings(max_examples=15)
@given(seeds)
def test_capitalisations_past_int64_are_right(tmp_path_factory, seed):
    market = model.random_market(seed, scale=10**4)
    books = closed_in_one_go(tmp_path_factory, market)
    base = sum(market.shares[name] * market.closes[market.days[0], name] for name in "ABC")
    assert base * 10**6 > 2**63
    assert published(books) == model.levels(market)


@settings(max_examples=20)
@given(seeds)
def test_the_order_of_recording_does_not_matter(tmp_path_factory, seed):
    market, books = model.random_market(seed), Books(tmp_path_factory.mktemp("books"))
    header, *listings = market.standing_files()["securities"].splitlines()
    rows, random = market.rows(), Random(seed)
    random.shuffle(rows)
    random.shuffle(listings)
    books.load(securities=table(header, *listings), index=market.standing_files()["index"])
    for part in range(4):
        books.load(**model.files(rows[part::4]))
    books.ledger.close()
    assert published(books) == model.levels(market)


@settings(max_examples=8)
@given(seeds)
def test_closing_day_by_day_equals_closing_in_one_go(tmp_path_factory, seed):
    market, books = model.random_market(seed, 24), Books(tmp_path_factory.mktemp("books"))
    books.load(**market.standing_files())
    for day in market.days:
        books.load(**model.files([row for row in market.rows() if row[0] == day]))
        assert [level.date for level in books.ledger.close().published["X"]] == [day]
    assert published(books) == published(closed_in_one_go(tmp_path_factory, market))


@settings(max_examples=15)
@given(seeds)
def test_rebuild_changes_no_digit_before_or_after_it(tmp_path_factory, seed):
    market, books = model.random_market(seed), Books(tmp_path_factory.mktemp("books"))
    books.load(**market.all_files())
    books.ledger.close(market.days[8])
    before = published(books), [books.ledger.constituents("X", day) for day in market.days[:9]]
    books.ledger.rebuild()
    after = published(books), [books.ledger.constituents("X", day) for day in market.days[:9]]
    assert repr(after) == repr(before)
    books.ledger.close()
    assert published(books) == model.levels(market)


@settings(max_examples=120)
@given(
    rulebook=st.sampled_from(["nzx", "sp", "morningstar"]),
    weighting=st.sampled_from(["full", "equal", "price"]),
    kind=st.sampled_from([*model.ORDER, "class-dividend", "new-line-rights", "merger", "decision"]),
    price=st.integers(1000, 50_000).map(lambda mills: F(mills, 1000)),
    ratio=st.tuples(st.integers(1, 9), st.integers(1, 9)).filter(lambda r: r[0] < r[1]),
    part=st.integers(1, 400),
)
def test_nothing_moves_the_level_at_theoretical_prices_beyond_its_rounding(
    tmp_path_factory, rulebook, weighting, kind, price, ratio, part
):
    books, (n, e) = Books(tmp_path_factory.mktemp("books")), ratio
    a, other = model.rounded(price * part / 4000, F(1, 10**4)), F(1, 4)
    terms, theoretical = {
        "class-dividend": (f"{n},{e},,,,BBB", price - n * other / e),
        "new-line-rights": (f"{n},{e},{model.decimal(a)}", (n * a + e * price) / (n + e)),
        "merger": (f"{n},{e},,,,BBB", price),
        "decision": ("", price),
        **dict.fromkeys(model.ORDER[:3], (f",,{model.decimal(a)}", price - a)),
    }.get(kind) or (
        f"{n},{e},{'' if kind in ('split', 'bonus') else model.decimal(a)}",
        model.adjusted(kind, price, n, e, a, rulebook)[0],
    )
    close = model.decimal(model.rounded(theoretical, F(1, 10**6)))
    prices = {MON: f"{model.decimal(price)} 0.25 3", TUE: f"{close} 0.25 3"}
    actions, decisions = [f"{TUE},AAA,{kind},{terms}"], []
    if kind == "decision":
        count = 1 if weighting == "price" else part
        actions, decisions = [], [f"{TUE},X,BBB,0", f"{TUE},X,CCC,{count}"]
    index = definition(rulebook, weighting)
    levels = books.run(prices, *actions, index=index, decisions=table(DECISIONS, *decisions))

    # A price is rounded to the rulebook's unit, and a holding to a whole share.
    held = books.shares(TUE).get("AAA", 0)
    unit = F(1, 1000 if rulebook == "nzx" else 10**6)
    slack = held * (unit + F(1, 10**6)) / 2
    slack += theoretical / 2 if kind in ("split", "bonus") and weighting != "price" else 0
    paid = kind == "dividend" or (kind == "special-dividend" and rulebook == "nzx")
    level = levels[TUE].gross if paid else levels[TUE].capital
    assert abs(F(level) - 1000) <= slack / F(levels[TUE].divisor) + F(1, 10**10)
