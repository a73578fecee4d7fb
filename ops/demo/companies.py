"""Invented companies, sized like those of the New Zealand market."""

from dataclasses import dataclass
from itertools import product
from random import Random

_PLACES = (
    *("Ashvale", "Brinemoor", "Cloudfell", "Duskwater", "Emberlea", "Fernhollow", "Gullcrest"),
    *("Hazeridge", "Inkbay", "Jadeford", "Kelpstone", "Larkmere", "Mistholm", "Nettlecove"),
)
_TRADES = (
    *("Airports", "Bank", "Cement", "Dairy", "Energy", "Forests", "Health", "Logistics"),
    *("Media", "Orchards", "Property", "Retail"),
)


@dataclass
class Company:
    ticker: str
    name: str
    price: float
    shares: int
    strategic: float
    """The fraction that its parent holds."""
    dividend_yield: float
    trades: float
    """The chance that it trades on a day."""
    listed: bool = True

    @property
    def float_shares(self) -> int:
        return round(self.shares * (1 - self.strategic))


def invent(random: Random, count: int) -> list[Company]:
    """Largest first. Tickers are four letters from Q, to tell them from real ones."""
    companies = []
    for rank, (place, trade) in enumerate(random.sample(list(product(_PLACES, _TRADES)), count)):
        capitalisation = 6e9 / (1 + rank / 3) ** 1.5
        price = round(random.uniform(1.5, 9), 2)
        companies.append(
            Company(
                ticker=f"Q{place[0]}{trade[:2]}".upper(),
                name=f"{place} {trade} (simulated)",
                price=price,
                shares=int(capitalisation / price),
                strategic=random.choice((0, 0, 0, 0.25, 0.51)),
                dividend_yield=random.choice((0, 0.03, 0.05, 0.06)) if rank > 20 else 0.05,
                trades=1 if rank < 60 else 0.8,
            )
        )
    return companies
