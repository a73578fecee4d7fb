"""`new` goes from price files to levels in one command."""

from pathlib import Path

import pytest

from tests.support import table

# 4 July closes New York, and none of the others.
DAYS = "2024-07-02", "2024-07-03", "2024-07-05"


def history(name, *closes, days=DAYS):
    Path(name).write_text(table("Date,Close", *map("{},{}".format, days[-len(closes) :], closes)))
    return name


def capital(cli):
    return [
        f"{float(line.split(',')[1]):.2f}"
        for line in cli("levels", "X", "--format", "csv").out.split()[1:]
    ]


@pytest.mark.parametrize(
    ("options", "last"), [((), "1150.00"), (("--weighting", "price"), "1125.00")]
)
def test_files_named_for_their_securities(cli, options, last):
    done = cli(
        "new", "X", history("aaa.csv", 10, 11, 12), history("BBB_daily.csv", 30, 30, 33), *options
    )
    assert "trade on XNYS" in done.err
    assert capital(cli)[::2] == ["1000.00", last]
    assert 'members = ["AAA", "BBB"]' in Path("X.toml").read_text()
    assert "nothing changed" in cli("load", "X.toml").out


def test_it_starts_once_all_have_traded_or_leaves_out_the_late(cli):
    files = history("AAA.US.csv", 10, 11, 12), history("BBB.US.csv", 30, 33)
    assert "starts on 2024-07-03" in cli("new", "Y", *files).err
    assert "Left out, having no close" in cli("new", "X", *files, "--base-date", DAYS[0]).err
    assert capital(cli) == ["1000.00", "1100.00", "1200.00"]


def test_a_refusal_leaves_no_file_and_no_record(cli):
    prices = history("AAA.csv", 10, 11, days=("2024-07-02", "2024-07-09"))
    assert "Give --exchange" in cli("new", "X", prices, status=1).err
    assert "shares on issue of AAA" in cli("new", "X", prices, "--weighting", "full", status=1).err
    assert not Path("X.toml").exists()
    Path("X.toml").write_text("# Mine")
    assert "exists already" in cli("new", "X", history("AAA.csv", 10, 11, 12), status=1).err
    assert "There is no" in cli("levels", "X", status=1).err
