"""A simulated market of any size, as files."""

import json
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from domain.calendar import Calendar
from indexledger.engine.holiday_lists import scheduled_holidays

INDEX = "BENCH"


class Matrices(NamedTuple):
    """The same market for the peers, with its splits already taken out."""

    days: list[date]
    names: list[str]
    prices: np.ndarray
    shares: dict[int, np.ndarray]
    """By the line of the close at which they are set."""


def trading_days(count: int) -> list[date]:
    _, years = scheduled_holidays("XNZE", list(range(2005, 2026)))
    return Calendar(years, []).days(date(2005, 10, 3), date(2025, 12, 31))[:count]


def write_market(folder: Path, securities: int, day_count: int, actions: bool = False) -> Matrices:
    """Every security's indexed shares change each quarter.

    With `actions`, each also pays two dividends a year, and splits once in ten years.
    """
    random, days = np.random.default_rng(1), trading_days(day_count)
    names = [f"S{number:04}" for number in range(securities)]
    shares = random.integers(10**7, 10**9, securities)
    prices = 20 * np.exp(np.cumsum(random.normal(0, 0.01, (len(days), securities)), axis=0))

    def write(name, header, rows):
        with (folder / name).open("w") as file:
            file.write(header + "\n")
            file.writelines(f"{row}\n" for row in rows)

    events, splits = [], np.ones_like(prices)
    for place, name in enumerate(names if actions else ()):
        for line in range(1 + place % 125, len(days), 126):
            cash = round(prices[line - 1, place] * 0.02, 3)
            events.append(f"{days[line]},{name},dividend,,,{cash:.3f},{cash * 28 / 72:.6f}")
        if (line := int(random.integers(1, 2520))) < len(days):
            events.append(f"{days[line]},{name},split,2,1,,")
            splits[line:, place] = 2
    prices = (prices / splits).round(3)
    quarters = [n for n in range(1, len(days) - 1) if _quarter(days[n]) != _quarter(days[n - 1])]
    updates = {n: (shares * random.uniform(0.95, 1.05, securities)).astype(int) for n in quarters}
    write("actions.csv", "ex_date,security,action,new,existing,amount,imputation", events)
    write(
        "securities.csv",
        "security,listed,shares_on_issue",
        (f"{name},{days[0]},{count}" for name, count in zip(names, shares, strict=True)),
    )
    write(
        "closes.csv",
        "date,security,close",
        (
            f"{day},{name},{price:.3f}"
            for day, line in zip(map(str, days), prices, strict=True)
            for name, price in zip(names, line.tolist(), strict=True)
        ),
    )
    write(
        "decisions.csv",
        "effective,index,security,indexed_shares",
        (
            f"{days[line + 1]},{INDEX},{name},{count}"
            for line, counts in updates.items()
            for name, count in zip(names, counts, strict=True)
        ),
    )
    (folder / "index.toml").write_text(
        f'id = "{INDEX}"\nrulebook = "sp"\nweighting = "full"\nbase_date = {days[0]}\n'
        f"base_level = 1000\nmembers = {json.dumps(names)}\n"
    )
    adjusted = {line: counts / splits[line] for line, counts in ({0: shares} | updates).items()}
    return Matrices(days, names, prices * splits, adjusted)


def _quarter(day: date) -> int:
    return (day.month - 1) // 3
