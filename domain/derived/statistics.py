"""Trailing returns and risk, from monthly returns (Morningstar NZ 2007; house rules)."""

from collections.abc import Sequence
from decimal import Decimal, localcontext

from domain.numbers import CHAIN

_MONTHS = 12


def trailing_return(start: Decimal, end: Decimal, months: int) -> Decimal:
    """Annualised beyond a year."""
    with localcontext(CHAIN):
        growth = end / start
        return (growth if months <= _MONTHS else (growth.ln() * _MONTHS / months).exp()) - 1


def standard_deviation(returns: Sequence[Decimal], in_a_year: int = _MONTHS) -> Decimal:
    """The sample's, annualised by the square root of the number of returns in a year."""
    with localcontext(CHAIN):
        mean = sum(returns, Decimal(0)) / len(returns)
        squares = sum(((each - mean) ** 2 for each in returns), Decimal(0))
        return (squares / (len(returns) - 1) * in_a_year).sqrt()


def sharpe_ratio(monthly: Sequence[Decimal], annual_rates: Sequence[Decimal]) -> Decimal | None:
    """The mean return over a twelfth of each month's rate, for each unit of its own deviation."""
    with localcontext(CHAIN):
        excess = [each - rate / _MONTHS for each, rate in zip(monthly, annual_rates, strict=True)]
        deviation = standard_deviation(excess)
        mean = sum(excess, Decimal(0)) / len(excess)
        return mean * _MONTHS / deviation if deviation > Decimal("1e-9") else None
