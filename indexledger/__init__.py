"""An event-sourced ledger of equity indices. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from domain.errors import Blocked, Busy, Conflict, LedgerError, NotFound, Problem, Unavailable
    from domain.levels import Level
    from domain.reviews.timetable import ReviewDates
    from indexledger.auditing.event_log import LogLine
    from indexledger.auditing.explaining import Contribution, Explanation, Points
    from indexledger.auditing.reconciling.holdings import ConstituentDifference
    from indexledger.auditing.reconciling.lasting import LastingDifference
    from indexledger.auditing.reconciling.levels import Agreement, Discrepancy, Reconciliation
    from indexledger.auditing.sources import SourceFile
    from indexledger.auditing.verifying import Verification
    from indexledger.auditing.workings import ExplainedStep
    from indexledger.backtesting.backtest import Backtest, Tracking
    from indexledger.backtesting.turnover import Changes
    from indexledger.closing import Closing, IndexChange, Mover
    from indexledger.dissemination.bundle import DailyFiles
    from indexledger.dissemination.daily import DailyFile
    from indexledger.engine.held.values import HeldValue
    from indexledger.facade.rows import Rows
    from indexledger.factsheets.factsheet import Factsheet, GroupWeight
    from indexledger.factsheets.returns import PeriodReturn, Risk
    from indexledger.launch_family import Launch, Member
    from indexledger.ledger import Ledger
    from indexledger.new_index import NewIndex
    from indexledger.queries.actions import CorporateAction
    from indexledger.queries.definitions import Amended, IndexDetail
    from indexledger.queries.levels import Constituent, IndexSummary
    from indexledger.queries.performance import Performance
    from indexledger.queries.securities import (
        FloatShares,
        Holder,
        IndexHolding,
        Price,
        Security,
        SecuritySummary,
    )
    from indexledger.queries.security_returns import SecurityReturn
    from indexledger.recording.receipt import Effect, Receipt, Tally
    from indexledger.restatements.cases import Case, Filing, Impact, Ruling
    from indexledger.restatements.retaking import DifferingHolding, Retake
    from indexledger.reviews.queries import Drift
    from indexledger.reviews.reports import Review, ReviewLine

__all__ = [
    "Agreement",
    "Amended",
    "Backtest",
    "Blocked",
    "Busy",
    "Case",
    "Changes",
    "Closing",
    "Conflict",
    "Constituent",
    "ConstituentDifference",
    "Contribution",
    "CorporateAction",
    "DailyFile",
    "DailyFiles",
    "DifferingHolding",
    "Discrepancy",
    "Drift",
    "Effect",
    "ExplainedStep",
    "Explanation",
    "Factsheet",
    "Filing",
    "FloatShares",
    "GroupWeight",
    "HeldValue",
    "Holder",
    "Impact",
    "IndexChange",
    "IndexDetail",
    "IndexHolding",
    "IndexSummary",
    "LastingDifference",
    "Launch",
    "Ledger",
    "LedgerError",
    "Level",
    "LogLine",
    "Member",
    "Mover",
    "NewIndex",
    "NotFound",
    "Performance",
    "PeriodReturn",
    "Points",
    "Price",
    "Problem",
    "Receipt",
    "Reconciliation",
    "Retake",
    "Review",
    "ReviewDates",
    "ReviewLine",
    "Risk",
    "Rows",
    "Ruling",
    "Security",
    "SecurityReturn",
    "SecuritySummary",
    "SourceFile",
    "Tally",
    "Tracking",
    "Unavailable",
    "Verification",
]

_HOMES = {
    "domain.errors": (
        "Blocked",
        "Busy",
        "Conflict",
        "LedgerError",
        "NotFound",
        "Problem",
        "Unavailable",
    ),
    "domain.levels": ("Level",),
    "domain.reviews.timetable": ("ReviewDates",),
    "indexledger.auditing.event_log": ("LogLine",),
    "indexledger.auditing.explaining": ("Contribution", "Explanation", "Points"),
    "indexledger.auditing.reconciling.holdings": ("ConstituentDifference",),
    "indexledger.auditing.reconciling.lasting": ("LastingDifference",),
    "indexledger.auditing.reconciling.levels": ("Agreement", "Discrepancy", "Reconciliation"),
    "indexledger.auditing.sources": ("SourceFile",),
    "indexledger.auditing.verifying": ("Verification",),
    "indexledger.auditing.workings": ("ExplainedStep",),
    "indexledger.backtesting.backtest": ("Backtest", "Tracking"),
    "indexledger.backtesting.turnover": ("Changes",),
    "indexledger.closing": ("Closing", "IndexChange", "Mover"),
    "indexledger.dissemination.bundle": ("DailyFiles",),
    "indexledger.dissemination.daily": ("DailyFile",),
    "indexledger.engine.held.values": ("HeldValue",),
    "indexledger.facade.rows": ("Rows",),
    "indexledger.factsheets.factsheet": ("Factsheet", "GroupWeight"),
    "indexledger.factsheets.returns": ("PeriodReturn", "Risk"),
    "indexledger.launch_family": ("Launch", "Member"),
    "indexledger.ledger": ("Ledger",),
    "indexledger.new_index": ("NewIndex",),
    "indexledger.queries.actions": ("CorporateAction",),
    "indexledger.queries.definitions": ("Amended", "IndexDetail"),
    "indexledger.queries.levels": ("Constituent", "IndexSummary"),
    "indexledger.queries.performance": ("Performance",),
    "indexledger.queries.securities": (
        "FloatShares",
        "Holder",
        "IndexHolding",
        "Price",
        "Security",
        "SecuritySummary",
    ),
    "indexledger.queries.security_returns": ("SecurityReturn",),
    "indexledger.recording.receipt": ("Effect", "Receipt", "Tally"),
    "indexledger.restatements.cases": ("Case", "Filing", "Impact", "Ruling"),
    "indexledger.restatements.retaking": ("DifferingHolding", "Retake"),
    "indexledger.reviews.queries": ("Drift",),
    "indexledger.reviews.reports": ("Review", "ReviewLine"),
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a command's help does not wait for SQLAlchemy and numpy.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
