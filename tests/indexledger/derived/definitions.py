"""Derived indices as a user would define them, on a base X."""

from pathlib import Path

from tests.support import MON, definition, table

EXAMPLES = Path(__file__).parents[3] / "examples"

TWO_COUNTRIES = f"""
    security,listed,shares_on_issue,exchange,country,sector
    AAA,{MON},1000,XNZE,NZ,Food
    BBB,{MON},2000,XASX,Australia,Food
    CCC,{MON},500,XNZE,NZ,Energy
"""
IN_NZD = definition("morningstar", currency="NZD", exchange="XNZE")


def derived(kind, *settings, name="D", base="X"):
    lines = [f'id = "{name}"', f'kind = "{kind}"', *[f'base_index = "{base}"'] * bool(base)]
    return "\n".join([*lines, *settings])


def rates(by_day, column="rate", base="AUD", quote="NZD"):
    rows = (f"{day},{base},{quote},{rate}" for day, rate in by_day.items())
    return table(f"date,base,quote,{column}", *rows)


def series(books, index="D", name="gross", **options):
    return [getattr(level, name) for level in books.ledger.levels(index, **options)]


def external(name, base_date):
    settings = f"base_date = {base_date}", 'currency = "USD"', 'series = ["gross"]'
    return derived("external", *settings, name=name, base="")
