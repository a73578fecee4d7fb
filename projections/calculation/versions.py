"""The one calculation, from an index's own stream to its levels, in each of its versions."""

from collections.abc import Callable

from domain.aggregates.index import Index
from domain.calculation_versions import CALCULATION_VERSIONS
from domain.derived.formulas import FORMULA_VERSIONS
from domain.errors import refusal
from domain.problem_codes import Code
from projections.calculation.derived_levels import derive
from projections.calculation.history import HistoryRun
from projections.calculation.results import Request, Run

VERSIONS: dict[int, Callable[[Index, Request], Run]] = dict.fromkeys(
    CALCULATION_VERSIONS, lambda index, request: HistoryRun(index, request).run()
)
"""For indices of securities. domain/derived/formulas.py has the same numbers for derived ones.

domain/calculation_versions.py says how they differ. Old ones stay, so old publications verify.
"""


def calculate(index: Index, request: Request) -> Run:
    version = index.calculation
    if version not in (FORMULA_VERSIONS if index.is_derived else VERSIONS):
        cause = f"{index.id} uses calculation version {version}, which this release lacks."
        raise refusal(Code.NEEDS_UPGRADE, cause, "Upgrade indexledger.")
    if index.is_derived:
        return derive(index, request, FORMULA_VERSIONS[version])
    return VERSIONS[version](index, request)
