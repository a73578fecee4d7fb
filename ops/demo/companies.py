"""Invented companies, sized like those of the New Zealand market."""

from dataclasses import dataclass
from itertools import product
from random import Random

_PLACES = (
    "Ashvale", "Brinemoor", "Cloudfell", "Duskwater", "Emberlea", "Fernhollow", "Gullcrest",
    "Hazeridge", "Inkbay", "Jadeford", "Kelpstone", "Larkmere", "Mistholm", "Nettlecove",
)  # fmt: skip
_TRADES = {
    # trade: NZX single sector, GICS code, theme
    "Airports": ("A10", "2030", "infrastructure"),
    "Bank": ("A15", "4010", ""),
    "Cement": ("A04", "1510", ""),
    "Dairy": ("A06", "3020", "agriculture"),
    "Energy": ("A05", "5510", "infrastructure"),
    "Forests": ("A03", "1510", "forestry"),
    "Gas": ("A02", "1010", ""),
    "Health": ("A08", "3510", "biotechnology"),
    "Investments": ("A16", "4020", ""),
    "Lodges": ("A12", "2530", ""),
    "Orchards": ("A01", "3020", "horticulture"),
    "Ports": ("A11", "2030", "infrastructure"),
    "Property": ("A09", "4040", ""),
    "Retail": ("A13", "2550", ""),
    "Software": ("A15", "4510", "information-technology"),
    "Telecom": ("A14", "5010", "infrastructure"),
    "Wool": ("A07", "2520", "agriculture"),
}
_LISTINGS = {10: "dual", 11: "overseas", 24: "dual", 33: "overseas"}
_ALTERNATIVE_FROM_RANK = 128


@dataclass
class Company:
    """An invented company, as the simulation has it today."""

    ticker: str
    name: str
    price: float
    shares: int
    strategic: float
    """The fraction that its parent holds."""
    dividend_yield: float
    trades: float
    """The chance that it trades on a day."""
    profile: dict[str, str]
    listed: bool = True
    turnover: float = 1
    """How much it trades, against the usual."""

    @property
    def float_shares(self) -> int:
        return round(self.shares * (1 - self.strategic))


def invent(random: Random, count: int) -> list[Company]:
    """Largest first. Tickers are four letters from Q, to tell them from real ones."""
    companies = []
    for rank, (place, trade) in enumerate(random.sample(list(product(_PLACES, _TRADES)), count)):
        capitalisation = 6e9 / (1 + rank / 3) ** 1.5
        price = round(random.uniform(1.5, 9), 2)
        profile = dict(zip(("sector", "gics", "themes"), _TRADES[trade], strict=True))
        profile["listing"] = _LISTINGS.get(rank, "nz")
        profile["board"] = "main" if rank < _ALTERNATIVE_FROM_RANK else "alternative"
        co_operative = trade == "Dairy" and rank > 70
        profile["class"] = "restricted" if co_operative else "fund" if rank == 45 else "ordinary"
        companies.append(
            Company(
                ticker=f"Q{place[0]}{trade[:2]}".upper(),
                name=f"{place} {trade} (simulated)",
                price=price,
                shares=int(capitalisation / price),
                strategic=random.choice((0, 0, 0, 0.25, 0.51)),
                dividend_yield=random.choice((0, 0.03, 0.05, 0.06)) if rank > 20 else 0.05,
                trades=1 if rank < 60 else 0.8,
                profile=profile,
                turnover=random.uniform(0.7, 1.4),
            )
        )
    return companies
