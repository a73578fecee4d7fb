"""Target volatility, and the decrement (Morningstar 2018, Target Volatility Indexes)."""

from collections.abc import Sequence
from decimal import Decimal

from domain.derived.workings import ONE, Day, equation
from domain.errors import Blocked
from domain.events.derived_definitions import Decrement, Funding, TargetVolatility
from domain.events.index_facts import SERIES
from domain.events.rate_names import interest
from domain.numbers import figure
from domain.problem_codes import Code

SHORT_DAYS, LONG_DAYS = 20, 60
_TRADING_DAYS_A_YEAR = 252
_COST_RULE = "Morningstar 2018, Trading Cost Adjustment Factor"


def volatility(log_returns: Sequence[Decimal]) -> Decimal:
    """Equations 24 and 25."""
    count = len(log_returns)
    mean = sum(log_returns, Decimal(0)) / count
    squares = sum((each * each for each in log_returns), Decimal(0)) / count
    return (
        max(squares - mean * mean, Decimal(0)) * _TRADING_DAYS_A_YEAR * count / (count - 1)
    ).sqrt()


def exposure(held: Decimal | None, target: Decimal, tolerance: Decimal) -> Decimal:
    """Equations 27 and 28."""
    is_near = held is not None and (1 - tolerance) * target <= held <= (1 + tolerance) * target
    return held if held is not None and is_near else target


def target_volatility(day: Day) -> None:
    rule, inputs = day.definition.derivation, day.inputs
    assert isinstance(rule, TargetVolatility)
    if day.last is None and len(inputs.history) <= LONG_DAYS:
        raise Blocked(
            inputs.day,
            Code.MISSING_INPUT,
            f"{rule.base_index} has too few levels before {inputs.day} to measure its volatility: "
            f"{LONG_DAYS + 1} are needed.",
            "Give a later base date.",
        )
    held = None
    if day.last is None:
        *log_returns, today = (growth.ln() for growth in inputs.history)
    else:
        (held,), log_returns = day.memory["exposure"], day.memory["log returns"]
        growth = day.growth()[SERIES.index(day.definition.series[0])]
        today = growth.ln()
        borrowing = _accrual(day, rule.borrowing_rate, "borrowing")
        rest = _accrual(day, rule.cash_rate, "cash") if held <= 1 else borrowing
        excess = (2 - borrowing) * (held * growth + (1 - held) * rest)
        working = (
            f"(2 - {figure(borrowing)}) * ({figure(held)} * {figure(growth)} + "
            f"(1 - {figure(held)}) * {figure(rest)}) = {figure(excess)}"
        )
        day.say("excess return", working, equation(21 if held <= 1 else 22))
        day.grow("after cost", [excess * _after_cost(day, rule.cost)] * 3, _COST_RULE)
    # Today's own return does not count until tomorrow.
    short, long = volatility(log_returns[-SHORT_DAYS:]), volatility(log_returns[-LONG_DAYS:])
    measured = max(short, long)
    day.say("volatility", f"the larger of {figure(short)} and {figure(long)}", equation("23 to 25"))
    target = min(rule.max_exposure, rule.target / measured) if measured else rule.max_exposure
    held = exposure(held, target, rule.tolerance)
    day.say(
        "exposure",
        f"the target is {figure(target)}, so it holds {figure(held)}",
        equation("26 to 28"),
    )
    day.memory = {"exposure": [held], "log returns": [*log_returns, today][-LONG_DAYS:]}


def decrement(day: Day) -> None:
    rule = day.definition.derivation
    assert isinstance(rule, Decrement)
    if day.last:
        kept = _after_cost(day, rule.cost)
        day.grow("after cost", [growth * kept for growth in day.growth()], _COST_RULE)


def _accrual(day: Day, leg: Funding, role: str) -> Decimal:
    assert day.last
    rate, days = day.inputs.rate(interest(leg.series, role)), (day.inputs.day - day.last).days
    accrued = 1 + rate * days / leg.day_count
    day.say(
        f"{role} leg",
        f"1 + {rate} * {days} / {leg.day_count} = {figure(accrued)}",
        equation("21 and 22"),
    )
    return accrued


def _after_cost(day: Day, cost: Decimal) -> Decimal:
    assert day.last
    days = (day.inputs.day - day.last).days
    kept = ONE - cost * days / 360
    day.say("cost", f"1 - {cost} * {days} / 360 = {figure(kept)}", _COST_RULE)
    return kept
