"""Times the NZX family on the demo's 150 securities: python -m benchmarks.family"""

import sys
from datetime import date
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.correction import timed
from benchmarks.timing import run_command
from indexledger import Ledger
from ops.demo.simulation import SIX_YEARS
from ops.demo.story import tell

BACKFILL_TO, LAST_DAY = date(2021, 1, 5), date(2021, 3, 31)


def main():
    with TemporaryDirectory() as scratch, Ledger(db := Path(scratch, "bench.db")) as ledger:
        market = tell(1, Path(scratch), SIX_YEARS._replace(last_day=LAST_DAY))
        ledger.load(*Path(scratch).glob("*.csv"), *Path(scratch).glob("simprice.toml"))
        family = ledger.family("nzx", SIX_YEARS.base_date, exchange="XSIM").indices
        seconds, memory = run_command("close", "--through", str(BACKFILL_TO), "--db", db)
        print(f"{len(family)} indices, ten-year backfill: {seconds:.1f} s, {memory:.0f} MB")
        times = []
        for day in market.calendar.days(BACKFILL_TO, LAST_DAY)[1:]:
            seconds, closing = timed(ledger.close, day)
            if closing.stopped or len(closing.published) < len(family):
                sys.exit(f"The close of {day} left an index out")
            times.append(seconds)
        print(
            f"one day's close, over {len(times)} days with a quarterly review: "
            f"median {median(times):.2f} s, slowest {max(times):.2f} s"
        )


if __name__ == "__main__":
    main()
