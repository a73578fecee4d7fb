"""What happens in the demo market: every kind of corporate action, felt by five indices."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ops.demo.companies import Company
from ops.demo.simulation import FIRST_DAY, LAST_DAY, Simulation

HEADLINE = "SIM50"

_INDICES = {
    # id: name, rulebook, weighting, members, other settings
    HEADLINE: ("50", "nzx", "free-float", 50, ""),
    "SIM20": ("20 Capped", "sp", "free-float", 20, "cap = 0.15\n"),
    "SIMALL": ("All", "morningstar", "full", 150, ""),
    "SIMEQUAL": ("10 Equal", "nzx", "equal", 10, ""),
    "SIMPRICE": ("10 Price", "sp", "price", 10, ""),
}
_DAYS_BETWEEN_EVENTS = 80
_DAYS_BETWEEN_REVIEWS = 63

Event = Callable[[Simulation, Company], None]


def _scale(company: Company, ratio: float, money_in: float = 0) -> None:
    company.price = (company.price + money_in) / ratio
    company.shares = round(company.shares * ratio)


def _part(company: Company, fraction: float) -> float:
    return round(company.price * fraction, 3)


def _split(market: Simulation, company: Company) -> None:
    market.act(company, "split", new=2, existing=1)
    _scale(company, 2)


def _consolidation(market: Simulation, company: Company) -> None:
    market.act(company, "split", new=1, existing=3)
    _scale(company, 1 / 3)


def _bonus(market: Simulation, company: Company) -> None:
    market.act(company, "bonus", new=1, existing=10, imputation=0.02)
    _scale(company, 1.1)


def _rights(market: Simulation, company: Company) -> None:
    market.act(company, "rights", new=1, existing=4, amount=(price := _part(company, 0.7)))
    _scale(company, 1.25, price / 4)


def _capital_repayment(market: Simulation, company: Company) -> None:
    market.act(company, "capital-repayment", new=9, existing=10, amount=(paid := _part(company, 1)))
    _scale(company, 0.9, -paid / 10)


def _special_dividend(market: Simulation, company: Company) -> None:
    market.act(company, "special-dividend", amount=(cash := _part(company, 0.06)))
    company.price -= cash


def _foreign_dividend(market: Simulation, company: Company) -> None:
    market.act(company, "special-dividend", amount=(cash := _part(company, 0.02)), currency="AUD")
    market.add("rates", date=market.day, base="AUD", quote="NZD", rate=1.25)
    company.price -= cash * 1.25


def _spin_off(market: Simulation, company: Company) -> None:
    name = f"{company.name.split()[0]} Networks (simulated)"
    child = replace(company, ticker="QNET", name=name, price=_part(company, 0.2), trades=1)
    market.companies.append(child)
    market.list_company(child)
    market.act(company, "spin-off", new=1, existing=1, other_security=child.ticker)
    company.price -= child.price


def _class_dividend(market: Simulation, company: Company) -> None:
    market.act(company, "class-dividend", amount=(worth := _part(company, 0.04)))
    company.price -= worth


def _new_line_rights(market: Simulation, company: Company) -> None:
    market.act(company, "new-line-rights", new=1, existing=9, amount=(price := _part(company, 0.5)))
    company.price = (9 * company.price + price) / 10


def _share_purchase_plan(market: Simulation, company: Company) -> None:
    market.act(company, "share-purchase-plan", amount=_part(company, 0.97))


def _halt(market: Simulation, company: Company) -> None:
    market.halt(company, trading_days=3)


def _ticker_change(market: Simulation, company: Company) -> None:
    market.act(company, "ticker-change", other_security="QNEW")
    company.ticker = "QNEW"


def _merger(market: Simulation, company: Company) -> None:
    acquirer = market.companies[0]
    ratio = round(company.price / acquirer.price, 4)
    market.act(company, "merger", new=ratio, existing=1, other_security=acquirer.ticker)
    market.allot(acquirer, acquirer.shares + round(company.shares * ratio), "Merger")
    company.listed = False


def _takeover(market: Simulation, company: Company) -> None:
    market.act(company, "takeover", amount=_part(company, 1.02))
    company.listed = False


def _delisting(market: Simulation, company: Company) -> None:
    market.act(company, "delisting")
    company.listed = False


_EVENTS: tuple[tuple[Event, int], ...] = (
    # Each with the rank of the company that it happens to.
    *((_split, 1), (_rights, 2), (_bonus, 3), (_capital_repayment, 4), (_special_dividend, 5)),
    *((_spin_off, 1), (_foreign_dividend, 6), (_consolidation, 7), (_halt, 8), (_merger, 14)),
    *((_class_dividend, 9), (_ticker_change, 3), (_new_line_rights, 2), (_takeover, 17)),
    *((_share_purchase_plan, 4), (_delisting, 40), (_rights, 0)),
)


def tell(seed: int, folder: Path) -> Simulation:
    market = Simulation(seed)
    _define_indices(market, folder)
    members = market.companies[:50]
    events = list(_EVENTS)
    for number, day in enumerate(market.calendar.days(FIRST_DAY, LAST_DAY)):
        market.day = day
        if number and not number % _DAYS_BETWEEN_REVIEWS:
            _review(market, members)
        market.pay_dividends(number)
        if events and number % _DAYS_BETWEEN_EVENTS == _DAYS_BETWEEN_EVENTS // 2:
            event, rank = events.pop(0)
            event(market, market.companies[rank])
        market.trade()
    market.write(folder)
    return market


def _review(market: Simulation, members: list[Company]) -> None:
    """A placement, and a new member of the headline index for any that has left."""
    members[:] = [company for company in members if company.listed]
    reserves = [
        company for company in market.companies if company.listed and company not in members
    ]
    issuer = market.random.choice([company for company in members[18:] if not company.strategic])
    market.allot(issuer, round(issuer.shares * 1.08), "Placement")
    changes = [(issuer, "Placement")]
    changes += [(company, "Fills a vacancy") for company in reserves[: 50 - len(members)]]
    for company, reason in changes:
        shares = {"security": company.ticker, "indexed_shares": company.float_shares}
        market.add("decisions", effective=market.day, index=HEADLINE, **shares, reason=reason)
    members += [company for company, _ in changes[1:]]


def _define_indices(market: Simulation, folder: Path) -> None:
    for index, (name, rulebook, weighting, count, settings) in _INDICES.items():
        members = json.dumps([company.ticker for company in market.companies[:count]])
        (folder / f"{index.lower()}.toml").write_text(
            f'id = "{index}"\nname = "Simulated {name}"\nrulebook = "{rulebook}"\n'
            f'weighting = "{weighting}"\nbase_date = {FIRST_DAY}\nbase_level = 1000\n'
            f"{settings}members = {members}\n",
            encoding="utf-8",
        )
