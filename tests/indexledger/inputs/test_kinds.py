"""Whatever is declared works from end to end, with no test of its own needed to show it."""

from fractions import Fraction
from typing import get_args

import pytest

from domain.corporate_actions.kinds import ACTION_KINDS
from domain.events.bodies import MarketFact
from domain.weighting.schemes import SCHEMES, Member
from indexledger.inputs.forms import FORMS
from indexledger.inputs.kinds import FACT_KINDS, LAYOUTS
from tests.indexledger.reviews.exchange import BASE, MARCH, Exchange
from tests.support import FIX, definition, table

DECLARED = [(named.name, kind) for kind in FACT_KINDS for named in kind.forms]
ADJUSTING = [
    name
    for name, kind in ACTION_KINDS.items()
    if kind.formula and "other_security" not in kind.needs
]
KIWI = """
    id = "KIWI3"
    kind = "external"
    base_date = 2024-07-08
    currency = "NZD"
    series = ["gross"]
"""


def test_every_market_fact_can_be_given():
    irregular = {
        "Listing",
        "ListingChange",
        "Action",
        "Confirmation",
        "DayConfirmation",
        "Holidays",
        "PriceHistory",
        "VendorAdjustment",
    }
    undeclared = set(get_args(MarketFact)) - {kind.fact for kind in FACT_KINDS}
    assert {kind.__name__ for kind in undeclared} == irregular


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.kind)
def test_each_columns_example_can_be_read(layout):
    percentages = {"4.25%", "0.45%"}  # A file's reader turns these into fractions first.
    examples = [x for x in layout.columns if x.example not in percentages]
    assert all(column.parse(column.example) is not None for column in examples)


@pytest.mark.parametrize(("name", "kind"), DECLARED, ids=[name for name, _ in DECLARED])
def test_a_facts_example_is_recorded_and_then_withdrawn_by_its_key(books, name, kind):
    ledger, form = books.ledger, FORMS[name]
    books.load(securities="security,listed,shares_on_issue\nKEA,2024-01-03,1000000", index=KIWI)
    if name in ("fund-status", "fund-return"):
        ledger.record("fund", **FORMS["fund"].example() | {"date": "2024-01-03"})
    example = form.example()

    def statuses():
        return [line.status[:9] for line in ledger.events(kind=kind.fact.__struct_config__.tag)]

    assert ledger.record(name, **example).tallies[0].new == 1
    assert ledger.record(name, **example).commit is None
    assert statuses() == [""]
    key = {field: example[field] for field in form.needed(withdrawing=True)}
    assert ledger.record(name, withdraw=True, **key, **FIX).tallies[0].withdrawn == 1
    assert statuses() == ["withdrawn", "withdrawa"]


@pytest.mark.parametrize("name", ADJUSTING)
def test_a_review_counts_the_shares_that_an_action_left_the_index_with(books, name):
    kind, exchange = ACTION_KINDS[name], Exchange(books, "2012-01-20")
    exchange.list_millions(A=40, B=20)
    exchange.index(rulebook="morningstar")
    exchange.close("2012-02-01")
    terms = {"new": 3, "existing": 4, "amount": "0.1"}
    given = {term: terms[term] for term in kind.needs} or {"amount": "0.1"}
    books.ledger.record(name, security="A", ex_date="2012-02-02", **given)
    exchange.close(MARCH)
    assert exchange.shares(MARCH) == exchange.shares("2012-02-02")


@pytest.mark.parametrize(
    "weighting", [each for each in SCHEMES if each not in ("supplied", "field", "tilted")]
)
def test_listed_and_reviewed_indices_both_weigh_by_the_schemes_score(books, weighting):
    exchange = Exchange(books, "2012-01-20")
    # Floats of $200m to $600m, which a modified free float leaves as they are.
    members = {
        "A": Member(1, price=2_000_000, shares=250_000_000, dividend=100_000),
        "B": Member(2, price=5_000_000, shares=60_000_000, dividend=400_000),
    }
    for ticker, member in members.items():
        exchange.list(ticker, member.shares, price=member.price / 10**6)
    rates = (f"{BASE},{ticker},{x.dividend / 10**6}" for ticker, x in members.items())
    exchange.files["annual"] = table("date,security,annual_dividend", *rates)
    exchange.index("REVIEWED", "morningstar", weighting)
    exchange.files["index_listed"] = definition("morningstar", weighting, "A B", BASE, id="LISTED")
    exchange.close(BASE)

    scores = {ticker: SCHEMES[weighting].score(member) for ticker, member in members.items()}
    weights = {x: round(float(Fraction(n, sum(scores.values()))), 5) for x, n in scores.items()}
    assert exchange.weights(index="LISTED") == exchange.weights(index="REVIEWED") == weights
