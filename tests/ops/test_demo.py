import csv
from pathlib import Path

from domain.events.market_facts import ActionType

EXAMPLE = Path(__file__).parents[2] / "examples" / "kiwi3"


def test_the_demo_is_labelled_seeded_and_has_every_kind_of_action(cli, tmp_path):
    output = cli("demo", "--files", "market").out
    assert output.startswith("SIMULATED DATA")
    assert output.count("2016-12-13") == 1 + 45 + 2  # The label, the family and two more.
    actions = (tmp_path / "market" / "simulated-actions.csv").read_text()
    assert {row["action"] for row in csv.DictReader(actions.splitlines())} == set(ActionType)
    assert output.splitlines()[:3] == cli("demo", "--files", "again").out.splitlines()[:3]
    for file in (tmp_path / "again").iterdir():
        assert file.read_bytes() == (tmp_path / "market" / file.name).read_bytes()
    cases = cli("restatements", "list", "--format", "csv").out.splitlines()
    assert [row["status"] for row in csv.DictReader(cases)] == ["approved", "declined"]
    assert "awaiting approval" in cli("reviews", "list", "NZ50").out
    then = cli("levels", "NZ50", "--known-at", "2016-12-12", "--format", "csv").out
    assert then.splitlines()[-1].startswith("2016-12-12")
    assert "holds it already" in cli("demo").out

    cli("load", EXAMPLE)
    assert "KIWI3" in cli("close").out


def test_the_demo_keeps_out_of_a_ledger_in_use(cli):
    cli("load", EXAMPLE)
    assert "--db demo.db" in cli("demo", status=1).err
