"""The versions of the review method. Each step of a review records the one that took it."""

from collections.abc import Callable
from typing import NamedTuple

from domain.errors import refusal
from domain.events.index_facts import Decided, Definition
from domain.events.review_facts import Outcome, Rebalance, Selection, ShareOutcome
from domain.problem_codes import Code
from domain.reviews.selection import select
from domain.reviews.share_updates import update_shares


class Method(NamedTuple):
    """One version of the rules that turn a review's evidence into its outcomes."""

    select: Callable[[Selection, Definition], tuple[Outcome, ...]]
    update_shares: Callable[[Rebalance, Definition], tuple[ShareOutcome, ...]]


METHODS: dict[int, Method] = {1: Method(select, update_shares), 2: Method(select, update_shares)}
"""New reviews take the latest. A change to any outcome is a new version, so old reviews verify.

The two differ in how they gather evidence, and in domain/weighting/versions.py.
"""


def method_of(step: Decided, index_id: str) -> Method:
    if step.method not in METHODS:
        cause = f"{index_id} has a review by method {step.method}, which this release lacks."
        raise refusal(Code.NEEDS_UPGRADE, cause, "Upgrade indexledger.")
    return METHODS[step.method]
