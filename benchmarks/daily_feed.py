"""A ledger that was fed one file a day, on one year and on ten: python -m benchmarks.daily_feed"""

import sys
from collections import defaultdict
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.market import INDEX, write_market
from benchmarks.timing import median_times
from indexledger import Ledger

SECURITIES, YEAR = 500, 252
DATED = ("closes.csv", "actions.csv", "decisions.csv")


def feed(ledger, folder, days):
    """Each day's rows are loaded and closed before the next day's. Yields the days done."""
    headers, rows = {}, defaultdict(lambda: defaultdict(list))
    for name in DATED:
        headers[name], *lines = (folder / name).read_text().splitlines()
        for line in lines:
            rows[line[: len("YYYY-MM-DD")]][name].append(line)
    (today := folder / "today").mkdir()
    paths = [folder / "securities.csv", folder / "index.toml"]
    for done, day in enumerate(days, start=1):
        for name, lines in rows[str(day)].items():
            paths.append(today / name)
            paths[-1].write_text("\n".join([headers[name], *lines]))
        ledger.load(*paths)
        ledger.close()
        paths = []
        yield done


def build(scratch):
    """A short ledger, a long one, and the long one's history loaded at once."""
    days = write_market(scratch, SECURITIES, 10 * YEAR, actions=True).days
    with Ledger(scratch / "once.db") as once, Ledger(scratch / "long.db") as long:
        once.load(*scratch.glob("*.csv"), *scratch.glob("*.toml"))
        once.close()
        for done in feed(long, scratch, days):
            if done == YEAR:
                long.disconnect()
                (scratch / "short.db").write_bytes((scratch / "long.db").read_bytes())
        if long.levels(INDEX) != once.levels(INDEX):
            sys.exit("The daily levels differ from those of one load")


def jobs(ledger):
    day, holders = ledger.levels(INDEX)[-1].date, count()
    notice = {"security": "S0007", "date": day, "shares": 1000}
    return {
        "holds": ledger.holds,
        "events for a day": lambda: ledger.events(start=day, end=day),
        "a holder notice": lambda: ledger.record("holder-notice", holder=next(holders), **notice),
    }


def measure(scratch):
    short, long, once = (Ledger(scratch / f"{name}.db") for name in ("short", "long", "once"))
    with short, long, once:
        for (name, on_one), on_ten in zip(jobs(short).items(), jobs(long).values(), strict=True):
            (one, _), (ten, _) = median_times({1: on_one, 10: on_ten}).values()
            times = f"{one * 1000:.1f} ms on one year, {ten * 1000:.1f} ms on ten"
            print(f"  {name}: {times}, {ten / one:.2f} times")
        (fed, _), (whole, _) = median_times({1: long.verify, 2: once.verify}, rounds=3).values()
        print(
            f"  verify: {fed:.2f} s, and {whole:.2f} s if loaded at once, {fed / whole:.2f} times"
        )


def main():
    print(f"{SECURITIES} simulated securities with dividends and splits, fed one day at a time")
    with TemporaryDirectory() as scratch:
        build(Path(scratch))
        measure(Path(scratch))


if __name__ == "__main__":
    main()
