"""Which decisions a new, changed or withdrawn fact bears on (house rule).

A correction to membership carries through to every later decision. A correction to evidence leaves
them standing, because funds have traded on them.
"""

from datetime import date

from domain.aggregates.index import Index
from domain.corporate_actions.treatment import kind_of, removes_security
from domain.events.facts import Fact
from domain.events.index_facts import Amendment, ConstituentList, Decision, Definition, Termination
from domain.events.market_facts import (
    Action,
    ExchangeRate,
    Holidays,
    Judgement,
    JudgementType,
    SecurityFact,
    TradingStatus,
)


def is_about_membership(fact: Fact) -> bool:
    """A pro-rata action counts, as the decisions after it would be in the wrong shares."""
    if isinstance(fact, Action):
        kind = kind_of(fact)
        return removes_security(fact) or kind.hands_out_shares or bool(fact.new and kind.formula)
    if isinstance(fact, Judgement):
        return fact.type is JudgementType.SUSPENSION
    return isinstance(
        fact,
        Decision
        | Definition
        | Amendment
        | Termination
        | TradingStatus
        | Holidays
        | ConstituentList,
    )


def is_evidence(fact: Fact) -> bool:
    return isinstance(fact, SecurityFact | ExchangeRate) and not is_about_membership(fact)


def first_decision_affected(index: Index, fact: Fact) -> date:
    """The earliest effective date of a decision that a fact could change."""
    announced = fact.announced if isinstance(fact, Action) else None
    return min(fact.day, index.first_day_affected_by(fact), announced or date.max)
