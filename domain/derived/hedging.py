"""Currency hedging with one-month forwards (Morningstar 2018, Currency-Hedged Indexes).

Rates are in units of the foreign currency for one of the index's own.
"""

from decimal import Decimal

from domain.derived.returns import in_own_currency
from domain.derived.workings import ONE, Day
from domain.events.derived_definitions import Hedged
from domain.events.rate_names import forward, spot
from domain.numbers import figure

_RULE = "Morningstar 2018, Currency-Hedged Indexes"
_SOLD, _EXPOSED = "sold ", "exposed "


def interpolated_forward(day: Day, currency: str) -> Decimal:
    """The day's spot, and the part of the day's forward points that has still to run."""
    assert day.inputs.left
    (left, length), home = day.inputs.left, day.definition.currency
    rate = day.inputs.rate(spot(home, currency))
    return (
        rate + (day.inputs.rate(forward(home, currency)) - rate) * left / length if left else rate
    )


def hedged(day: Day) -> None:
    rule, memory, home = day.definition.derivation, day.memory, day.definition.currency
    assert isinstance(rule, Hedged) and day.inputs.left
    growth, eve = in_own_currency(day), day.chain
    exposed = {
        part.name: part.value * day.inputs.rate(spot(home, part.name))
        for part in day.inputs.weights
        if part.name != home
    }
    if day.last:
        _mark_to_market(day, growth)
    if day.last is None or not day.inputs.left[0]:
        # The amounts are fixed the day before, which a monthly index and a base date lack.
        lags = day.last is not None and rule.frequency == "daily"
        amounts = _kept(day, _EXPOSED) if lags else {name: [x] for name, x in exposed.items()}
        _forget(day, _SOLD)
        for currency, (amount,) in amounts.items():
            # An index that starts within a month sells for the rest of that month.
            whole = not day.inputs.left[0]
            price = (
                day.inputs.rate(forward(home, currency))
                if whole
                else interpolated_forward(day, currency)
            )
            memory[_SOLD + currency] = [amount, price]
            day.say(
                "new hedge",
                f"weight * spot = {figure(amount)}, sold at {figure(price)}",
                _RULE,
                currency,
            )
        memory["unhedged"] = [ONE] * 3
        memory["adjustment"] = (
            [a / b for a, b in zip(eve, day.chain, strict=True)] if lags else [ONE] * 3
        )
        memory["hedged"] = [ONE] * 3
    _forget(day, _EXPOSED)
    memory |= {_EXPOSED + currency: [amount] for currency, amount in exposed.items()}


def _mark_to_market(day: Day, growth: list[Decimal]) -> None:
    memory, gain = day.memory, Decimal(0)
    for currency, (amount, sold) in _kept(day, _SOLD).items():
        now = interpolated_forward(day, currency)
        gain += (part := amount * (1 / sold - 1 / now))
        working = f"{figure(amount)} * (1 / {figure(sold)} - 1 / {figure(now)}) = {figure(part)}"
        day.say("hedge", working, _RULE, currency)
    memory["unhedged"] = [a * b for a, b in zip(memory["unhedged"], growth, strict=True)]
    # Both are since the last rebalance, so the level is that day's times this.
    since = [
        u + factor * gain
        for u, factor in zip(memory["unhedged"], memory["adjustment"], strict=True)
    ]
    day.say_growth("unhedged since the rebalance", memory["unhedged"], _RULE)
    day.say_growth("adjustment factor", memory["adjustment"], _RULE)
    day.grow("hedged return", [a / b for a, b in zip(since, memory["hedged"], strict=True)], _RULE)
    memory["hedged"] = since


def _kept(day: Day, prefix: str) -> dict[str, list[Decimal]]:
    found = sorted(day.memory.items())
    return {name.removeprefix(prefix): value for name, value in found if name.startswith(prefix)}


def _forget(day: Day, prefix: str) -> None:
    for currency in _kept(day, prefix):
        del day.memory[prefix + currency]
