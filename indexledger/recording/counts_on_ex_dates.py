"""Warns of a decision whose count an action on the same day will scale, perhaps a second time."""

from domain.corporate_actions.adjustments import terms_of
from domain.corporate_actions.treatment import kind_of
from domain.events.bodies import MARKET
from domain.events.index_facts import Decision
from domain.events.market_facts import Action
from domain.numbers import MAX_PRICE
from domain.problem_codes import Code
from indexledger.engine.repository import outlines
from indexledger.recording.intake import Intake


def warn_of_counts_on_ex_dates(intake: Intake) -> None:
    """Whichever of the two this load brings."""
    work = intake.work
    changes = [change for change in intake.changes if not change.entry.withdrawn]
    actions = [x for x in changes if isinstance(x.entry.fact, Action) and x.entry.fact.new]
    decisions = [x for x in changes if isinstance(x.entry.fact, Decision)]
    if not (actions or decisions):
        return
    first = min(change.entry.fact.day for change in (*actions, *decisions))
    market, places = (
        work.market(first),
        {(x.stream, x.entry.id): x.place for x in (*actions, *decisions)},
    )
    for outline in outlines(work.commit):
        if outline.is_derived or not (
            actions or any(x.stream == outline.stream for x in decisions)
        ):
            continue
        roll = market.calendar_of(outline.launch.exchange).roll
        index = work.own_facts(
            outline.id, market.calendar_of(outline.launch.exchange).first_to_roll_to(first)
        )
        for decision in index.facts(Decision):
            if decision.as_of or decision.indexed_shares <= 1 or decision.day == index.launch.day:
                continue
            for action in market.of_security(Action, decision.security):
                place = places.get((index.stream, decision.key)) or places.get((MARKET, action.key))
                if place and roll(action.day) == roll(decision.day) and _scales_shares(action):
                    name = market.tickers().name(action.security, action.day)
                    intake.warn(
                        place,
                        Code.UNLIKELY_VALUE,
                        f"{index.id}'s decision for {name} is on the ex-date of its "
                        f"{action.type}, which will scale its {decision.indexed_shares:,} shares.",
                        f"If they are the count after it, give the decision as_of {decision.day}.",
                    )


def _scales_shares(action: Action) -> bool:
    formula = kind_of(action).formula
    adjustment = formula and action.new and formula(MAX_PRICE, terms_of(action))
    return bool(adjustment and adjustment.ratio != 1)
