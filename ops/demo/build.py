"""Fills a ledger with the simulated market."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.errors import LedgerError, refusal
from indexledger import Ledger
from ops.demo.simulation import COMPANIES, FIRST_DAY, LAST_DAY
from ops.demo.story import HEADLINE, tell

_LABEL = f"SIMULATED DATA: {COMPANIES} invented companies from {FIRST_DAY} to {LAST_DAY}."


def build(ledger: Ledger, seed: int, files: Path | None) -> str:
    held = []
    with suppress(LedgerError):  # There is no ledger yet. Any other fault, the load will report.
        held = [index.id for index in ledger.indices()]
    if held and HEADLINE not in held:
        raise refusal(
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
                raise refusal(f"{files} is not empty.", "Name a new folder for the demo's files.")
            market = tell(seed, folder)
        except OSError as error:
            cause = f"The demo's files cannot be written to {folder}: {error.strerror}."
            raise refusal(cause, "Name another folder.") from None
        if not held:
            ledger.load(folder)
            ledger.close()
    closes, actions = len(market.rows["closes"]), len(market.rows["actions"])
    return f"{_LABEL}\nSeed {seed}: {closes:,} closes and {actions:,} corporate actions."
