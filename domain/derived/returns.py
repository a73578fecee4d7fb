"""Net return, dividend points, and returns in other currencies (Morningstar 2018)."""

from decimal import Decimal

from domain.derived.workings import ONE, Day, equation
from domain.errors import Blocked
from domain.events.rate_names import RateKind, withholding
from domain.levels import Chain
from domain.numbers import figure
from domain.problem_codes import Code


def net(day: Day) -> None:
    """Its level is in the gross series."""
    if day.last is None:
        return
    inputs, points = day.inputs, Decimal(0)
    for ticker, gross, country in ((x.name, x.value, x.detail) for x in inputs.parts):
        if country is None:
            raise Blocked(
                inputs.day,
                Code.MISSING_INPUT,
                f"{ticker} pays a dividend on {inputs.day}, and has no country to take a "
                "withholding rate from.",
                "Give its listing a country.",
            )
        withheld = inputs.rate(withholding(country))
        points += gross * (1 - withheld)
        working = f"{figure(gross)} points * (1 - {withheld}) = {figure(gross * (1 - withheld))}"
        day.say("net dividend", working, equation(32), ticker)
    level, before = inputs.levels[0], inputs.before[0]
    assert level and before
    day.grow("net return", [level / before, (level + points) / before, ONE], equation("33 and 34"))


def dividend_points(day: Day) -> None:
    rule, points = "Morningstar 2018, Dividend Points Calculation", day.chain.gross
    if day.last is None or day.inputs.left:
        points = Decimal(0)
        day.say("reset", "the points start again from 0", rule)
    else:
        for part in day.inputs.parts:
            points += part.value
            day.say("dividend", f"cash / divisor = {figure(part.value)} points", rule, part.name)
    day.chain = Chain(points, points, points)


def in_own_currency(day: Day) -> list[Decimal]:
    """The base's growth, times that of its currency in this index's."""
    names = [
        quote.name
        for quote in day.inputs.quotes
        if quote.rate_name.kind is RateKind.EXCHANGE
        and quote.rate_name.currencies[1] == day.definition.currency
    ]
    rate = day.inputs.rate(names[0]) if names else ONE
    (before,), day.memory["rate"] = day.memory.get("rate", [rate]), [rate]
    if day.last is None:
        return [ONE] * 3
    if names:
        day.say(
            "exchange rate",
            f"{figure(rate)} / {figure(before)} = {figure(rate / before)}",
            equation(35),
        )
    return [growth * rate / before for growth in day.growth()]


def converted(day: Day) -> None:
    growth = in_own_currency(day)
    if day.last:
        day.grow("converted return", growth, equation(35))


def local_currency(day: Day) -> None:
    if day.last:
        day.grow("local return", day.needed(day.inputs.local), equation("36 and 37"))
