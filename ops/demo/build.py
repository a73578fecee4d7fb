"""Fills a ledger with the simulated market."""

from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.errors import LedgerError, refusal
from domain.problem_codes import Code
from indexledger import Ledger
from indexledger.inputs.exchanges import SIMULATED_EXCHANGE
from ops.demo.simulation import BASE_DATE, COMPANIES, FIRST_DAY, LAST_DAY, Simulation
from ops.demo.story import DEMO_ONLY, tell

_LABEL = f"SIMULATED DATA: {COMPANIES} invented companies from {FIRST_DAY} to {LAST_DAY}."


def build(ledger: Ledger, seed: int, files: Path | None) -> str:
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
    if held and files is None:
        return f"{_LABEL} This ledger holds it already."
    with TemporaryDirectory() as scratch:
        folder = files or Path(scratch)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if files and any(files.iterdir()):
                raise refusal(
                    Code.CANNOT_WRITE,
                    f"{files} is not empty.",
                    "Name a new folder for the demo's files.",
                )
            market = tell(seed, folder)
        except OSError as error:
            cause = f"The demo's files cannot be written to {folder}: {error.strerror}."
            raise refusal(Code.CANNOT_WRITE, cause, "Name another folder.") from None
        if not held:
            ledger.load(folder)
            ledger.family("nzx", BASE_DATE, exchange=SIMULATED_EXCHANGE)
            ledger.close()
            _put_mistakes_right(ledger, market)
    closes, actions = len(market.rows["closes"]), len(market.rows["actions"])
    return f"{_LABEL}\nSeed {seed}: {closes:,} closes and {actions:,} corporate actions."


def _put_mistakes_right(ledger: Ledger, market: Simulation) -> None:
    """One case within the policy, and one too old for it."""
    ticker = market.companies[0].ticker
    ledger.record(
        "special-dividend",
        security=ticker,
        ex_date=LAST_DAY,
        amount="5c",
        correct="missed-action",
        note="The announcement was overlooked (simulated).",
    )
    ledger.approve(1, note="Within the two days that the policy allows.")

    day = market.calendar.shift(LAST_DAY, -15)
    sent = next(r for r in market.rows["closes"] if (r["date"], r["security"]) == (day, ticker))
    ledger.record(
        "close",
        security=ticker,
        date=day,
        close=Decimal(str(sent["close"])) + Decimal("0.01"),
        correct="price",
        note="The exchange revised its close (simulated).",
    )
    ledger.decline(2, note="Three weeks old, and one day only.", committee="Simulated minute 1")
