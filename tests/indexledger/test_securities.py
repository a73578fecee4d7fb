"""What the ledger says of a security, and of an index's definition."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger import Ledger, NotFound
from tests.simulator.indices import toml
from tests.support import MON, NOTICES, SECURITIES, TUE, WED, definition, table

EXAMPLES = Path(__file__).parents[1].with_name("examples")


def test_a_security_has_its_prices_actions_holders_float_and_indices(books):
    notices = table(NOTICES, f"{MON},AAA,Parent,300,corporate")
    books.run({MON: "10 7 1", TUE: "5 7", WED: "- 7"}, f"{TUE},AAA,split,2,1", notices=notices)
    found = books.ledger.security("aaa")
    assert (found.shares_on_issue, found.close, str(found.close_date)) == (2000, 5, TUE)
    assert ([x.close for x in found.prices], [x.action for x in found.actions]) == (
        [10, 5],
        ["split"],
    )
    assert (found.holders[0].shares, found.floats[0].iwf) == (600, Decimal("0.7"))
    assert [(x.index, x.indexed_shares, round(x.weight, 4)) for x in found.indices] == [
        ("X", 1400, Decimal("0.3333"))
    ]
    assert books.ledger.security("CCC").indices == []
    with pytest.raises(NotFound, match="Did you mean AAA"):
        books.ledger.security("AAAB")


def test_a_ticker_that_two_exchanges_have_is_listed_with_its_exchange(books):
    books.load(
        securities=SECURITIES, abroad=f"security,listed,shares_on_issue,exchange\nAAA,{MON},9,XASX"
    )
    names = [each.security for each in books.ledger.securities()]
    assert names == ["BBB", "CCC", "XASX:AAA", "XNZE:AAA"]
    assert books.ledger.security(names[2]).currency == "AUD"


def test_an_index_gives_its_amendments(books):
    amendment = f'[[amendments]]\neffective = {WED}\ncap = 0.6\nmembers = ["AAA", "CCC"]'
    books.run({MON: "10 5 1"}, index=f"{definition()}\n{amendment}")
    found = books.ledger.index("X")
    assert (found.definition["members"], "cap" in found.definition) == (["AAA", "BBB"], False)
    assert found.amendments[0].changes == {"members": ["AAA", "CCC"], "cap": "0.6"}


@pytest.mark.parametrize(
    "folders", [["pacific"], ["clean-power", "clean-power/design/clean.toml"], ["shadow"]]
)
def test_a_definition_is_given_in_settings_that_would_load_as_the_same_index(tmp_path, folders):
    ledger = Ledger(":memory:")
    ledger.load(*(EXAMPLES / each for each in folders))
    for index in (x for x in ledger.indices() if "kind" not in ledger.index(x.id).definition):
        settings = json.loads(json.dumps(ledger.index(index.id).definition))
        (tmp_path / "again.toml").write_text(
            "\n".join(f"{k} = {toml(v)}" for k, v in settings.items())
        )
        assert ledger.load(tmp_path / "again.toml").commit is None
