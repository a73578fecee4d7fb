"""From CSV files to ten years of levels, beside py-beacon-kit: python -m benchmarks.files_to_levels

Each time is that of whole processes, from start to exit. The programs take turns.
"""

import sys
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

SECURITIES, DAYS, ROUNDS = 500, 2520, 5
TOLERANCE = 1e-7
"""A split's adjusted price is rounded to a millionth here, and not in the peer."""


def in_one_process(folder, db):
    from indexledger import Ledger

    with Ledger(db) as ledger:
        ledger.load(folder)
        ledger.close()


def by_the_peer(folder, result):
    """It has no corporate actions, so pandas takes the splits out first. It ignores dividends."""
    import pandas as pd

    from benchmarks.peers import beacon_calculation

    def wide(name, day, value, keep=lambda rows: rows):
        rows = keep(pd.read_csv(Path(folder, name), parse_dates=[day]))
        return rows.pivot(index=day, columns="security", values=value)

    closes = wide("closes.csv", "date", "close")
    splits = wide("actions.csv", "ex_date", "new", lambda rows: rows[rows["action"] == "split"])
    factors = splits.reindex_like(closes).fillna(1).cumprod()
    # A decision counts from an open, and so is set at the close before it.
    decided = wide("decisions.csv", "effective", "indexed_shares").reindex_like(closes).shift(-1)
    decided.iloc[0] = wide("securities.csv", "listed", "shares_on_issue").iloc[0]
    beacon_calculation(closes * factors, (decided / factors).dropna())().to_csv(result)


def measure(scratch):
    from benchmarks.market import write_market
    from benchmarks.timing import run_command, run_program

    folder, db, result = scratch / "input", scratch / "bench.db", scratch / "peer.csv"
    folder.mkdir()
    write_market(folder, SECURITIES, DAYS, actions=True)

    def job(name, *arguments):
        return run_program(sys.executable, "-m", __spec__.name, name, *arguments)

    def commands():
        load, close = run_command("load", folder, "--db", db), run_command("close", "--db", db)
        return load[0] + close[0], max(load[1], close[1])

    works = {
        "`load` and `close`": commands,
        "from Python": lambda: job("in_one_process", folder, db),
    }
    if find_spec("beacon"):
        works = {"py-beacon-kit": lambda: job("by_the_peer", folder, result), **works}
    runs = {name: [] for name in works}
    for name in [*works] * ROUNDS:
        db.unlink(missing_ok=True)
        runs[name].append(works[name]())
    if result.exists():
        check_agreement(db, result)
    return {
        name: (median(x[0] for x in each), max(x[1] for x in each)) for name, each in runs.items()
    }


def check_agreement(db, result):
    import numpy as np

    from benchmarks.market import INDEX
    from indexledger import Ledger

    with Ledger(db) as ledger:
        ours = np.array([float(level.capital) for level in ledger.levels(INDEX)])
    theirs = np.loadtxt(result, delimiter=",", skiprows=1, usecols=1)
    if not (error := np.abs(theirs / ours - 1).max()) < TOLERANCE:
        sys.exit(f"py-beacon-kit differs from the capital series by {error:.1e}")


def main():
    print(f"{SECURITIES} simulated securities over {DAYS:,} days, with dividends and splits")
    with TemporaryDirectory() as scratch:
        found = measure(Path(scratch))
    for name, (seconds, memory) in found.items():
        peer = found.get("py-beacon-kit")
        share = f", {seconds / peer[0]:.2f} of py-beacon-kit's time" if peer else ""
        print(f"  {name}: {seconds:.1f} s in {memory:.0f} MB{share}")


if __name__ == "__main__":
    # Each job imports only what it needs, as its time includes that.
    globals()[sys.argv[1] if sys.argv[1:] else "main"](*sys.argv[2:])
