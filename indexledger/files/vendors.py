"""What is peculiar to each vendor's files. The reader has no other knowledge of them.

Titles are written as `word` in column_names.py gives them.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from domain.events.price_histories import PriceBasis


class Vendor(NamedTuple):
    """One source of files."""

    name: str
    titles: Mapping[str, str] = {}
    """The column that each of its titles means."""
    known_by: tuple[str, ...] = ()
    """A file is the vendor's if it has all the titles of one of these."""
    basis: PriceBasis | None = None
    """How the closes of such a file are adjusted."""
    basis_beside_adjusted: PriceBasis | None = None
    """The same, where that differs if the file has adjusted closes too."""
    main_series: Mapping[str, tuple[str, ...]] = {}
    """Of several rows for one symbol, the shares' own has one of these cells under this title."""


VENDORS = (
    Vendor(
        "Quandl",
        titles={"split_ratio": "split", "ex_dividend": "dividend"},
        known_by=("split_ratio",),
        basis=PriceBasis.TRADED,
    ),
    Vendor(
        "Tiingo",
        titles={"div_cash": "dividend", "divcash": "dividend"}
        | {"split_factor": "split", "splitfactor": "split"},
        known_by=("div_cash", "divcash", "split_factor", "splitfactor"),
        basis=PriceBasis.TRADED,
    ),
    Vendor(
        "Alpha Vantage",
        titles={"dividend_amount": "dividend", "split_coefficient": "split"},
        known_by=("split_coefficient",),
        basis=PriceBasis.TRADED,
    ),
    Vendor(
        "CRSP",
        titles={"prc": "close (signed)", "dlyprc": "close (signed)", "divamt": "dividend"}
        | {"dlycaldt": "date", "dlyvol": "volume"},
        known_by=("prc", "dlyprc"),
        basis=PriceBasis.TRADED,
    ),
    Vendor(
        "NSE",
        titles={"date1": "date", "trad_dt": "date", "tckr_symb": "security", "cls_pric": "close"}
        | dict.fromkeys(("ttl_trd_qnty", "tottrdqty", "ttl_tradg_vol"), "volume")
        | dict.fromkeys(("tottrdval", "ttl_trf_val"), "value_traded"),
        known_by=("symbol series", "tckr_symb"),
        basis=PriceBasis.TRADED,
        main_series=dict.fromkeys(("series", "scty_srs"), ("EQ", "BE", "BZ", "SM", "ST")),
    ),
    Vendor(
        "MOEX",
        titles={"tradedate": "date", "secid": "security", "legalcloseprice": "close"}
        | {"currencyid": "currency"},
        known_by=("tradedate",),
        basis=PriceBasis.TRADED,
        main_series={"boardid": ("TQBR", "TQTF")},
    ),
    Vendor(
        "Yahoo",
        titles={"dividends": "dividend", "stock_splits": "split"},
        known_by=("stock_splits", "dividends close", "capital_gains"),
        basis=PriceBasis.ADJUSTED,
        basis_beside_adjusted=PriceBasis.SPLIT_ADJUSTED,
    ),
    Vendor("Stooq", known_by=("per openint",), basis=PriceBasis.ADJUSTED),
    Vendor(
        "Bloomberg",
        titles={"dates": "date", "px_last": "close", "px_official_close": "close"}
        | {"px_volume": "volume", "dvd_crncy": "dividend_currency", "crncy": "currency"},
        known_by=("px_last", "px_official_close"),
        basis=PriceBasis.UNSTATED,
    ),
    Vendor("Nasdaq", known_by=("close_last",), basis=PriceBasis.UNSTATED),
    Vendor("FRED", titles={"observation_date": "date"}),
    Vendor("ECB", titles={"time_period": "date"}),
)

YAHOOS_ORDER = ("close", "high", "low", "open")
"""yfinance's `download` sorts its columns so. Without Adj Close, its Close is adjusted."""

OFFICIAL_CLOSES = ("legalcloseprice", "px_official_close", "official_close")
"""These outrank a column that is called close, which is then the last trade."""

SUFFIXES = {
    **{"NZ": "XNZE", "AX": "XASX", "L": "XLON", "TO": "XTSE", "V": "XTSX", "DE": "XETR"},
    **{"F": "XFRA", "PA": "XPAR", "AS": "XAMS", "BR": "XBRU", "LS": "XLIS", "MC": "XMAD"},
    **{"MI": "XMIL", "SW": "XSWX", "VI": "XWBO", "IR": "XDUB", "ST": "XSTO", "OL": "XOSL"},
    **{"CO": "XCSE", "HE": "XHEL", "IC": "XICE", "WA": "XWAR", "PR": "XPRA", "BD": "XBUD"},
    **{
        "AT": "ASEX XATH",
        "IS": "XIST",
        "ME": "MISX XMOS",
        "TA": "XTAE",
        "JO": "XJSE",
        "SR": "XSAU",
    },
    **{"T": "XJPX XTKS", "HK": "XHKG", "SS": "XSHG", "SZ": "XSHE", "TW": "XTAI", "KS": "XKRX"},
    **{"SI": "XSES", "KL": "XKLS", "BK": "XBKK", "JK": "XIDX", "NS": "XNSE", "BO": "XBOM"},
    **{"SA": "BVMF", "MX": "XMEX", "BA": "XBUE", "SN": "XSGO", "US": "XNYS XNAS ARCX XASE BATS"},
}
"""The exchanges that Yahoo means by the end of a ticker, as in AIR.NZ. US is Stooq's."""

SUFFIXES_IN_HUNDREDTHS = ("L", "JO", "TA")
"""Yahoo gives most of these exchanges' prices in pence, cents or agorot."""

BLOOMBERG_CODES = {
    **{"NZ": "NZ", "AU": "AX", "LN": "L", "CN": "TO", "GY": "DE", "GR": "DE", "FP": "PA"},
    **{"NA": "AS", "SW": "SW", "JP": "T", "JT": "T", "HK": "HK", "SP": "SI", "KS": "KS"},
    **{"IN": "NS", "SJ": "JO", "IT": "TA", "IM": "MI", "SM": "MC", "SS": "ST", "RX": "ME"},
    **dict.fromkeys(("US", "UN", "UW", "UQ"), "US"),
}
"""The suffix for each code in a ticker such as `AIR NZ Equity`."""

PAIR_TITLES = (
    r"(?P<base>[A-Z]{3})(?P<quote>[A-Z]{3})(?:=X| Curncy)",
    r"FX(?P<base>[A-Z]{3})(?P<quote>CAD)",
)
"""Yahoo's, Bloomberg's and the Bank of Canada's. USD/EUR is written for either way round."""

_FRED_IN_DOLLARS = {"EU": "EUR", "UK": "GBP", "AL": "AUD", "NZ": "NZD"}
_FRED_FOR_A_DOLLAR = {"JP": "JPY", "CA": "CAD", "SZ": "CHF", "HK": "HKD", "SI": "SGD", "CH": "CNY"}
_FRED_FOR_A_DOLLAR |= {"IN": "INR", "KO": "KRW", "MX": "MXN", "BZ": "BRL", "SF": "ZAR", "SD": "SEK"}
NAMED_PAIRS = {f"DEXUS{code}": (other, "USD") for code, other in _FRED_IN_DOLLARS.items()} | {
    f"DEX{code}US": ("USD", other) for code, other in _FRED_FOR_A_DOLLAR.items()
}
"""The base and the quote of FRED's daily exchange rates."""

NO_FIGURE = (".", "nd", "#n/a n/a", "bank holiday")
"""What FRED, the Federal Reserve, Bloomberg and the Bank of Canada put for a day off."""

OLD_CURRENCY_CODES = {"SUR": "RUB"}
"""MOEX's."""

TRAILERS = ("history.cursor",)
"""MOEX's files end with a second table, about themselves, that starts so."""

NOT_A_RATIO = ("facpr", "facshr", "cfacpr", "cfacshr")
"""CRSP's factors are a split's ratio less 1, or the product of all later splits."""

CASH_LINES = {"sector": "Cash and/or Derivatives"}
"""iShares gives its cash lines tickers, and marks them with this cell under this title."""


def vendor_of(words: Collection[str]) -> Vendor | None:
    """The first whose titles a header has."""
    for vendor in VENDORS:
        if any(all(title in words for title in titles.split()) for titles in vendor.known_by):
            return vendor
    return None
