"""The daily files' names. They stand apart, so that `--help` can list them without the ledger."""

DAILY_FILES = {
    "levels": "Each index's levels and divisor",
    "constituents-close": "The holdings at the close",
    "constituents-open": "The holdings at the next open, after its decisions and corporate actions",
    "corporate-events": "The constituents' corporate actions in the next 30 days",
    "pro-forma": "The holdings after each announced rebalance, at the latest closes",
    "announcement": "The additions, deletions and share changes of each announced review",
}

FORWARD_LOOKING = ("corporate-events", "pro-forma", "announcement")
"""These exist only for the latest close."""
