import csv
import json
import os
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path

import pytest

from indexledger.inputs.forms import FORMS

EXAMPLE = Path(__file__).parents[2] / "examples" / "kiwi3"
RIGHTS = ("record", "rights", "KEA", "--ex-date", "2024-07-08", "--new", 1, "--existing", 4)


@pytest.fixture
def kiwi(cli):
    cli("load", EXAMPLE)
    cli("close")
    return cli


def test_csv_and_json_give_ten_decimals_and_a_table_two(kiwi):
    day = ("levels", "KIWI3", "--from", "2024-07-03", "--to", "2024-07-03")
    # 10,020, 10,200 and 10,270 over a divisor of 10,000, in thousands.
    row = [
        "2024-07-03",
        "1002.0000000000",
        "1020.0000000000",
        "1027.0000000000",
        "10000.0000000000",
    ]
    header = ["date", "capital", "gross", "gwi", "divisor"]
    assert list(csv.reader(kiwi(*day, "--format", "csv").out.splitlines())) == [header, row]
    assert json.loads(kiwi(*day, "--format", "json").out) == [dict(zip(header, row, strict=True))]
    assert kiwi(*day).out.split()[-4:-1] == ["1,002.00", "1,020.00", "1,027.00"]


def test_constituents_give_weights_as_fractions(kiwi):
    rows = json.loads(kiwi("constituents", "KIWI3", "--date", "2024-07-01", "--format", "json").out)
    assert [(row["name"][:3], row["weight"]) for row in rows] == [
        *(("Kea", "0.4000000000"), ("Tūī", "0.4000000000"), ("Wek", "0.2000000000"))
    ]


def test_a_name_cannot_become_a_spreadsheet_formula(kiwi):
    change = ("--listed", "2024-07-01", "--effective", "2024-07-08", "--name", "=1+1")
    kiwi("record", "listing", "KEA", *change)
    kiwi("record", "close", "KEA", "--date", "2024-07-08", "--close", "4")
    kiwi("close")
    assert ",'=1+1" in kiwi("constituents", "KIWI3", "--format", "csv").out


def test_record_shows_price_shares_and_divisor_and_a_dry_run_keeps_nothing(kiwi):
    # (2.92 + 4 x 3.92) / 5 = 3.72.
    preview = kiwi(*RIGHTS, "--amount", "2.92", "--dry-run").out
    assert "3.92 -> 3.72" in preview
    assert "1,000,000 -> 1,250,000" in preview
    assert "divisor" in preview
    real = kiwi(*RIGHTS, "--amount", "2.92").out
    assert real == preview.replace("Dry run: nothing was recorded.", "Recorded as commit 3.")
    assert "nothing changed" in kiwi(*RIGHTS, "--amount", "2.920").out


def test_a_refused_flag_is_named(kiwi):
    error = kiwi(
        "record", "dividend", "KEA", "--ex-date", "2024-07-08", "--amount", 22.5, status=1
    ).err
    assert error.startswith("--amount: KEA's dividend of 22.50 is 574% of its last close (3.92).")
    assert error.endswith("write 22.5c.\nNothing was recorded.\n")


def test_rows_with_one_fault_share_a_line(kiwi, tmp_path):
    rows = "".join(f"2024-07-{day:02},KAE,1\n" for day in (8, 9, 10))
    (tmp_path / "new.csv").write_text(f"date,security,close\n{rows}")
    assert "new.csv, rows 2-4, column security: KAE" in kiwi("load", "new.csv", status=1).err


@pytest.mark.parametrize(
    "arguments",
    [
        ("levels",),
        ("levels", "KIWI3", "--from", "July"),
        ("levels", "KIWI3", "--format", "xml"),
        RIGHTS,
        ("sell",),
    ],
)
def test_wrong_usage_exits_2(kiwi, arguments):
    assert kiwi(*arguments, status=2).out == ""


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("levels", "kiwi3"), "Did you mean KIWI3?"),
        (("constituents", "KIWI3", "--date", "2024-07-06"), "no published level"),
        (("close", "--through", "2024-07-08"), "no closes for 2024-07-08"),
        (("levels", "KIWI3", "--db", "mysql://x"), "SQLite or PostgreSQL"),
        (("load", EXAMPLE, "--db", "no/such/folder.db"), "cannot be used"),
    ],
)
def test_a_refusal_exits_1(kiwi, arguments, says):
    assert says in kiwi(*arguments, status=1).err


@pytest.mark.parametrize(
    "command",
    [
        "levels X",
        "constituents X",
        "indices",
        "close",
        "rebuild",
        "verify",
        "events",
        "export x",
        "restatements list",
    ],
)
def test_only_load_creates_a_ledger(cli, tmp_path, command):
    assert "no ledger" in cli(*command.split(), status=1).err
    cli("load", EXAMPLE, "--dry-run")
    assert list(tmp_path.iterdir()) == []


def test_the_flag_outranks_the_environment_on_either_side_of_the_command(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("INDEXLEDGER_DB", "a.db")
    cli("load", EXAMPLE)
    cli("--db", "b?.db", "load", EXAMPLE)
    cli("load", EXAMPLE, "--db", "c.db")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.db", "b?.db", "c.db"]


@pytest.mark.parametrize("kind", FORMS)
def test_each_kind_explains_its_flags(cli, kind):
    assert "--dry-run" in cli("record", kind, "--help").out


def test_help_does_not_import_the_heavy_libraries(shell):
    script = "import sys, ops.cli.main; print({'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert shell(f'python -c "{script}"').stdout == "set()\n"


def test_a_reader_that_stops_early_changes_neither_the_commit_nor_the_status(kiwi, shell):
    script = f"indexledger {' '.join(map(str, RIGHTS))} --amount 1 | true; echo ${{PIPESTATUS[0]}}"
    assert shell(script).stdout == "0\n"
    assert "nothing changed" in kiwi(*RIGHTS, "--amount", 1).out


def test_a_full_disk_is_reported_without_a_traceback(kiwi, shell):
    done = shell("indexledger levels KIWI3 > /dev/full")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)


@pytest.mark.parametrize(
    "command",
    [
        *("explain KIWI3", "explain KIWI3 --date 2024-07-01", "divisors KIWI3", "events"),
        *("verify", "restatements list", "restatements show 1", "indices"),
    ],
)
def test_commands_that_read_give_every_format(kiwi, command):
    fix = ("--correct", "price", "--note", "Resent")
    kiwi("record", "close", "KEA", "--date", "2024-07-05", "--close", 4, *fix)
    assert json.loads(kiwi(*command.split(), "--format", "json").out)
    header, *rows = csv.reader(kiwi(*command.split(), "--format", "csv").out.splitlines())
    assert {len(row) for row in rows} == {len(header)}
    assert kiwi(*command.split()).out.count("\n") > 1


def test_a_terminal_keeps_pythons_own_writer():
    """On Windows, only that writer can show text that is not in the console's code page."""
    script = "import atexit, sys; from ops.cli.main import main; sys.argv[1:] = ['--version']"
    script += "; atexit.register(lambda: print('Tūī', sys.stdout is sys.__stdout__)); main()"
    ours, theirs = os.openpty()
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    subprocess.run([sys.executable, "-c", script], stdout=theirs, env=environment, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
        assert terminal.read(1000).decode().split()[-2:] == ["Tūī", "True"]


def test_systemd_keeps_restarting_the_server_through_an_outage():
    """By default it gives up after five starts within ten seconds, a tenth of a second apart."""
    unit = ConfigParser(interpolation=None)
    unit.read(Path(__file__).parents[2] / "ops/deploy/indexledger.service")
    assert unit["Unit"].getint("StartLimitIntervalSec") == 0
    assert unit["Service"].getint("RestartSec") >= 1
