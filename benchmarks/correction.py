"""Times a close and a correction on short and long history: python -m benchmarks.correction"""

import sys
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.market import INDEX, trading_days, write_market
from benchmarks.timing import timed
from indexledger import Ledger

SECURITIES, REPEATS = 500, 9


def measure(day_count):
    """Each of the last days is closed, and then one of its closes is corrected and approved."""
    with TemporaryDirectory() as scratch, Ledger(Path(scratch, "bench.db")) as ledger:
        write_market(Path(scratch), SECURITIES, day_count, actions=True)
        ledger.load(*Path(scratch).glob("*.csv"), *Path(scratch).glob("*.toml"))
        days = trading_days(day_count)
        ledger.close(days[-REPEATS - 1])
        closes, corrections = [], []
        for day in days[-REPEATS:]:
            closes.append(timed(ledger.close, day)[0])
            last = next(x for x in ledger.constituents(INDEX) if x.security == "S0000")
            fields = {"security": "S0000", "date": day, "close": last.close + Decimal("0.01")}
            filing, receipt = timed(ledger.record, "close", correct="price", note="x", **fields)
            corrections.append(filing + timed(ledger.approve, receipt.case.number)[0])
        if ledger.levels(INDEX) != ledger.levels(INDEX, view="corrected"):
            sys.exit("The restated levels differ from the corrected ones")
    return median(closes), median(corrections)


def main():
    print(f"{SECURITIES} simulated securities with dividends and splits; medians of {REPEATS}")
    one, ten = measure(252), measure(2520)
    for label, short, long in zip(("close a day", "correct and approve"), one, ten, strict=True):
        print(
            f"{label}: {short * 1000:.0f} ms on one year, {long * 1000:.0f} ms on ten, "
            f"{long / short:.2f} times"
        )


if __name__ == "__main__":
    main()
