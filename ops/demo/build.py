"""Fills a ledger with the simulated market, in a few steps at simulated times."""

from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.errors import LedgerError, refusal
from domain.problem_codes import Code
from indexledger import Ledger
from indexledger.files.writing import write_whole
from indexledger.inputs.exchanges import SIMULATED_EXCHANGE
from ops.demo.simulation import COMPANIES, Period, Simulation, closes_file
from ops.demo.story import DEMO_ONLY, HEADLINE, next_closes, tell

_EVENING = time(5, 30, tzinfo=UTC)
_EVENINGS = 2
"""So many of the last days are closed one at a time."""
_REVIEW = date(2016, 12, 19)
_APPROVAL = f'id = "{HEADLINE}"\neffective = {_REVIEW}\nreview.approval = true\n'


class Clock:
    """The demo's time. Each commit takes a few minutes."""

    def __init__(self) -> None:
        self._now = datetime.now(UTC)

    def __call__(self) -> datetime:
        self._now += timedelta(minutes=4)
        return self._now

    def set_to_evening_of(self, day: date) -> None:
        self._now = datetime.combine(day, _EVENING)


def is_built(ledger: Ledger) -> bool:
    held, in_use = [], False
    with suppress(LedgerError):  # There is no ledger yet. Any other fault, the load will report.
        held = [index.id for index in ledger.indices()]
        in_use = DEMO_ONLY not in held and bool(held or ledger.events(commit=1))
    if in_use:
        raise refusal(
            Code.LEDGER_NOT_EMPTY,
            "This ledger is in use, and simulated facts could never be taken out of it.",
            "Give the demo its own: indexledger demo --db demo.db",
        )
    return bool(held)


def build(
    ledger: Ledger | None, clock: Clock, seed: int, period: Period, files: Path | None
) -> str:
    """With no ledger, it only writes the files. Returns what to tell the user."""
    with TemporaryDirectory() as scratch:
        folder = _empty_folder(files) if files else Path(scratch)
        market = tell(seed, folder, period, _EVENINGS)
        if ledger:
            _record(ledger, clock, market, period, folder)
            _put_mistakes_right(ledger, market)
    closes, actions = len(market.rows["closes"]), len(market.rows["actions"])
    day, content, slip = next_closes(market)
    write_whole(path := Path(closes_file(day)), [content.encode()], for_others=True)
    return (
        f"SIMULATED DATA: {COMPANIES} invented companies from {period.first_day} "
        f"to {period.last_day}.\n"
        f"Seed {seed}: {closes:,} closes and {actions:,} corporate actions.\n"
        f"An evening for you to run: load {path}. It has one slip, as {slip}."
    )


def _empty_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            (folder / "README.md").write_text("These files are simulated.\n", encoding="utf-8")
            return folder
    except OSError as error:
        cause = f"The demo's files cannot be written to {folder}: {error.strerror}."
        raise refusal(Code.CANNOT_WRITE, cause, "Name another folder.") from None
    remedy = "Name a new folder for the demo's files."
    raise refusal(Code.CANNOT_WRITE, f"{folder} is not empty.", remedy)


def _record(ledger: Ledger, clock: Clock, market: Simulation, period: Period, folder: Path) -> None:
    last_of_history, *days = market.calendar.days(
        market.calendar.shift(market.day, -_EVENINGS), market.day
    )
    evenings = {day: folder / closes_file(day) for day in days}
    clock.set_to_evening_of(last_of_history)
    ledger.load(*sorted({*folder.glob("sim*")} - {*evenings.values()}))
    ledger.family("nzx", period.base_date, exchange=SIMULATED_EXCHANGE)
    if period.last_day < _REVIEW:
        with TemporaryDirectory() as scratch:
            Path(scratch, "approval.toml").write_text(_APPROVAL, encoding="utf-8")
            ledger.load(scratch)
    ledger.close()
    for day, closes in evenings.items():
        clock.set_to_evening_of(day)
        ledger.load(closes)
        ledger.close()


def _put_mistakes_right(ledger: Ledger, market: Simulation) -> None:
    """One case within the policy, and one too old for it."""
    ticker, day = market.companies[0].ticker, market.calendar.shift(market.day, -3)
    ledger.record(
        "special-dividend",
        security=ticker,
        ex_date=market.day,
        amount="5c",
        correct="missed-action",
        note="The announcement was overlooked (simulated).",
    )
    ledger.approve(1, note="Within the two days that the policy allows.")

    sent = next(r for r in market.rows["closes"] if (r["date"], r["security"]) == (day, ticker))
    ledger.record(
        "close",
        security=ticker,
        date=day,
        close=Decimal(str(sent["close"])) + Decimal("0.01"),
        correct="price",
        note="The exchange revised its close (simulated).",
    )
    ledger.decline(2, note="Too old, and one day only.", committee="Simulated minute 1")
