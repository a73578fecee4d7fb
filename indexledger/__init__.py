"""An event-sourced ledger of equity indices. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from domain.errors import LedgerError, Problem
    from domain.levels import Level
    from indexledger.ledger import Ledger

__all__ = ["Ledger", "LedgerError", "Level", "Problem"]

_MODULES = {
    "Ledger": "indexledger.ledger",
    "LedgerError": "domain.errors",
    "Level": "domain.levels",
    "Problem": "domain.errors",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `indexledger --help` does not wait for SQLAlchemy and numpy.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
