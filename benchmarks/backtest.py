"""Times ten-year backtests of 100 names from 2,000 securities: python -m benchmarks.backtest"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.market import write_market
from benchmarks.timing import run_command

SECURITIES, DAYS = 2000, 2520
RULES = {
    "by a score": 'weighting = "field"\nweight_by = "score"\ncap = 0.05\n'
    '[review]\ncount = 100\nrank_by = "score"\nwhere = { esg = { min = 30 } }',
    "by capitalisation": 'weighting = "free-float"\ncap = 0.05\n'
    "[review]\ncount = 100\nadd_rank = 90\ndelete_rank = 111",
}


def write_fields(folder, days, names):
    """A score and a rating for each security in each quarter."""
    random, lines = np.random.default_rng(2), ["date,security,score,esg"]
    scores = random.uniform(10, 90, (2, len(names)))
    for day in days[::63]:
        scores = (scores + random.normal(0, 3, scores.shape)).clip(1, 100)
        lines += [f"{day},{x},{a:.2f},{b:.0f}" for x, a, b in zip(names, *scores, strict=True)]
    (folder / "fields.csv").write_text("\n".join(lines))


def main(folder):
    market, db = write_market(folder, SECURITIES, DAYS, actions=True), folder / "bench.db"
    write_fields(folder, market.days, market.names)
    files = (folder / f"{name}.csv" for name in ("securities", "closes", "actions", "fields"))
    run_command("load", *files, "--db", db)
    for number, (name, rules) in enumerate(RULES.items()):
        base = f"base_date = {market.days[0]}\nbase_level = 1000"
        (path := folder / f"{number}.toml").write_text(
            f'id = "BEST"\nrulebook = "sp"\n{base}\n{rules}'
        )
        seconds, memory = run_command("backtest", path, "--db", db)
        print(f"Chosen {name}, and reviewed quarterly: {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
