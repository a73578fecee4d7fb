"""One day's close of many indices: python -m benchmarks.evening [SHORT_DAYS]"""

import json
import sys
from pathlib import Path
from shutil import copyfile
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.market import trading_days, write_market
from benchmarks.timing import run_command
from indexledger import Ledger

SECURITIES, INDICES, MEMBERS, EVENINGS = 5000, 1000, 100, 5


def prepare(scratch, day_count, indices=INDICES):
    """Leaves the last evenings' closes in files of their own. Returns each with its day."""
    folder = scratch / "input"
    folder.mkdir()
    market = write_market(folder, SECURITIES, day_count + EVENINGS, actions=True)
    (folder / "decisions.csv").unlink()
    random, lines = np.random.default_rng(2), []
    for number in range(indices):
        members = random.choice(market.names, MEMBERS, replace=False).tolist()
        lines += ["[[indices]]", f'id = "I{number}"', f"members = {json.dumps(members)}"]
    shared = f'rulebook = "sp"\nweighting = "full"\nbase_date = {market.days[0]}\nbase_level = 1000'
    (folder / "index.toml").write_text("\n".join([shared, *lines]))
    header, *rows = (folder / "closes.csv").read_text().splitlines()
    paths = [scratch / f"{day}.csv" for day in trading_days(day_count + EVENINGS)[day_count:]]
    for path in reversed(paths):
        path.write_text("\n".join([header, *rows[-SECURITIES:]]))
        del rows[-SECURITIES:]
    (folder / "closes.csv").write_text("\n".join([header, *rows]))
    return folder, paths


def measure(scratch, day_count, spread):
    (folder, evenings), db = prepare(scratch, day_count), scratch / "bench.db"
    backfill = sum(run_command(*each, "--db", db)[0] for each in (("load", folder), ("close",)))
    size, loads, closes, shared = db.stat().st_size, [], [], []
    for path in evenings:
        loads.append(run_command("load", path, "--db", db)[0])
        copyfile(db, copy := scratch / "copy.db")
        closes.append(run_command("close", "--db", db))
        shared.append(run_command("close", "--workers", "2", "--db", copy)[0])
    with Ledger(db) as ledger:
        if {str(index.latest.date) for index in ledger.indices()} != {evenings[-1].stem}:
            sys.exit("An index was not closed")
    close, memory = median(each[0] for each in closes), max(each[1] for each in closes)
    print(
        f"  {day_count} days of history: close {close:.2f} s in {memory:.0f} MB, or "
        f"{median(shared):.2f} s with two workers, after a load of "
        f"{median(loads):.2f} s; backfill {backfill:.0f} s; bytes for each index-day "
        f"{size / INDICES / day_count:,.0f} backfilled and "
        f"{(db.stat().st_size - size) / INDICES / EVENINGS:,.0f} closed daily"
    )
    for command in ("verify", "rebuild") if spread else ():
        one, two = (run_command(command, "--workers", n, "--db", db)[0] for n in "12")
        print(f"  {command}: {one:.1f} s in one process, {two:.1f} s in two")
    return close


def main(short=50):
    print(f"{INDICES:,} indices of {MEMBERS} among {SECURITIES:,} simulated securities")
    times = []
    for day_count in (short, 10 * short):
        with TemporaryDirectory() as scratch:
            times.append(measure(Path(scratch), day_count, spread=not times))
    print(f"  Ten times the history costs {times[1] / times[0]:.2f} times as much")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
