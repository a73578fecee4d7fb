"""The names that columns usually go by, and the units that a title can carry."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from domain.errors import BadValue
from indexledger.files.vendors import VENDORS
from indexledger.inputs.cells import shown
from indexledger.inputs.exchanges import EXCHANGES
from indexledger.inputs.kinds import LAYOUTS

CURRENCY_SIGNS = {"nz$": "NZD", "$nz": "NZD", "a$": "AUD", "au$": "AUD", "$a": "AUD", "us$": "USD"}
CURRENCY_SIGNS |= {"$us": "USD", "c$": "CAD", "hk$": "HKD", "s$": "SGD", "€": "EUR", "£": "GBP"}
CURRENCY_SIGNS |= {
    code.lower(): code for code in sorted({exchange.currency for exchange in EXCHANGES.values()})
}


HUNDREDTHS = {"GBX": "GBP", "GBp": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "ILa": "ILS"}
HUNDREDTHS |= {"gbx": "GBP", "GBx": "GBP", "USX": "USD", "USc": "USD"}
"""The codes for pence and the like, with their currencies. Case matters: GBP is pounds."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


ALIASES = {
    "security": _names(
        "code ticker symbol security_code stock_code ticker_symbol ticker_code nzx_code "
        "instrument stock issuer_code"
    ),
    "date": _names(
        "trade_date trading_date price_date close_date day as_at as_of_date datetime timestamp"
    ),
    "close": _names(
        "closing_price close_price closing official_close "
        "price last last_price last_close close_last"
    ),
    "value_traded": _names("value turnover traded_value trade_value"),
    "volume": _names("vol volume_traded shares_traded"),
    "currency": _names("ccy curr currency_code price_currency trading_currency"),
    "ex_date": _names("exdate ex_div_date ex_dividend_date ex_dividend"),
    "action": _names("type action_type event event_type corporate_action dividend_type"),
    "amount": _names(
        "dividend dividends dividend_amount dividend_per_share amount_per_share cash cash_amount "
        "dps issue_price subscription_price offer_price"
    ),
    "imputation": _names("imputation_credit imputation_credits imputation_per_share"),
    "ratio": _names("terms split_ratio stock_splits"),
    "new": _names("new_shares"),
    "existing": _names("existing_shares old old_shares"),
    "reference": _names("ref"),
    "listed": _names("listing_date list_date date_listed first_listed"),
    "shares_on_issue": _names("shares_outstanding shares_issued issued_shares securities_issued"),
    "name": _names("company company_name issuer issuer_name security_name"),
    "exchange": _names("mic"),
    "holder": _names("holder_name shareholder substantial_holder"),
    "shares": _names("shares_held holding quantity number_of_shares"),
    "weight": _names("weighting index_weight target_weight"),
    "float_factor": _names("free_float_factor iwf fif investability_factor"),
    "capping_factor": _names("cap_factor awf weight_factor"),
    "effective": _names("effective_date"),
    "index": _names("index_code index_id"),
    "indexed_shares": _names("index_shares"),
    "dividend": _names("cash_dividend"),
    "dividend_currency": _names("div_ccy div_currency dividend_ccy payment_currency"),
    "split": _names("splits stock_split"),
    "adj_close": _names("adjusted_close adjclose close_adj closeadj adjusted adj_close_price"),
    "level": _names("close closing_price price last px_last value index_level index_value"),
    "capital": _names("capital_index price_return"),
    "gross": _names("gross_index total_return gross_return"),
    "net_return": _names("return monthly_return one_month_return"),
    "fund_status": _names("status"),
    "fund": _names("fund_id fund_code"),
    "forward": _names("forward_rate"),
    "withholding": _names("withholding_rate withholding_tax"),
    "gwi": _names("gross_with_imputation"),
}

_VENDORS_TITLES = {title: column for each in VENDORS for title, column in each.titles.items()}
for _title, _column in _VENDORS_TITLES.items():
    ALIASES[_column.split()[0]] |= {_title}

PERHAPS_LAST_TRADE = _names("price last last_price last_close px_last")
"""Any other name for the close outranks these."""

_COLUMNS = {column.name for layout in LAYOUTS for column in layout.columns}
_KNOWN = _COLUMNS.union(ALIASES, *ALIASES.values())

_SCALES = {
    -2: _names("c ¢ cents cent cps cents_per_share in_cents nz_cents nzc p pence"),
    0: _names("$ ¥ dollars in_dollars $_per_share per_share shares units"),
    3: _names("000 000s $000 $000s thousands in_thousands k $k"),
    5: _names("lacs lakhs"),
    6: _names("m $m mn millions in_millions"),
    7: _names("crores"),
    9: _names("bn $bn billions"),
}


CENTS = re.compile(
    rf"\b((?<!per )cents?|pence|cps|c ?(/|per )share|(?-i:{'|'.join(HUNDREDTHS)}))\b|¢",
    re.IGNORECASE,
)


class Unit(NamedTuple):
    """The unit that a column's title gives its numbers."""

    scale: int = 0
    """A power of ten: -2 for cents."""
    currency: str | None = None
    is_ratio: bool = False
    is_signed: bool = False
    """A minus sign marks a close that is the midpoint of the bid and the offer."""


Meaning = tuple[str, Unit | None]
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")


def word(title: str) -> str:
    """`<Ex-Date>`, `Ex Date` and `exDate` are all `ex_date`."""
    title = re.sub(r"^\d\. ", "", unicodedata.normalize("NFKC", title[:200]))
    return "_".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title).lower())
    )


def unit(text: str) -> Unit | None:
    if text.strip() in HUNDREDTHS:
        return Unit(-2, HUNDREDTHS[text.strip()])
    if text.strip().lower() == "signed":
        return Unit(is_signed=True)
    spelling = "_".join(re.sub(r"['\u2019]", "", text).lower().split())
    if spelling in ("%", "percent", "per_cent", "pct", "fraction"):
        return Unit(0 if spelling == "fraction" else -2, is_ratio=True)
    for sign, currency in CURRENCY_SIGNS.items():
        if spelling.startswith(sign) and (rest := unit(spelling[len(sign) :].strip("_") or "$")):
            return Unit(rest.scale, currency)
    return next((Unit(scale) for scale, names in _SCALES.items() if spelling in names), None)


@lru_cache(4096)
def _meaning(title: str) -> Meaning:
    if (bracketed := _BRACKETED.fullmatch(title)) and (found := unit(bracketed[2])):
        return word(bracketed[1]), found
    name = word(title)
    if name in _VENDORS_TITLES:
        return name, _meaning(_VENDORS_TITLES[name])[1] if " " in _VENDORS_TITLES[name] else None
    if name not in _KNOWN:
        for suffixed in re.finditer("_", name):
            stem, rest = name[: suffixed.start()], name[suffixed.end() :]
            # As it was written first, because GBp is not GBP.
            if stem in _KNOWN and (found := unit(title[-len(rest) :]) or unit(rest)):
                return stem, found
    if name in ("cps", "cents_per_share"):
        return "amount", Unit(-2)
    return name, unit(title[-1]) if title.endswith(("¢", "%")) else None


def meaning(title: str) -> Meaning:
    """A title's word, less any unit: `Amount (cents)` is `amount`, in hundredths."""
    return _meaning(title[:200].strip())


def unknown_unit(title: str) -> BadValue | None:
    """The refusal of a title that is a column's name with something else in brackets."""
    bracketed = _BRACKETED.fullmatch(title[:200].strip())
    if not bracketed or unit(bracketed[2]) or not is_known(bracketed[1]):
        return None
    return BadValue(
        f"The unit {shown(bracketed[2])} in {shown(title)} is not known.",
        "Use cents, GBp, a currency, 000s, m, %, fraction or signed.",
    )


def is_column(title: str) -> bool:
    """Whether it is a column's own name, and not just a usual one."""
    return meaning(title)[0] in _COLUMNS


def is_known(title: str) -> bool:
    return meaning(title)[0] in _KNOWN


def is_adjusted(title: str) -> bool:
    return bool(re.search("(^|_)adj", word(title)))


def is_date(title: str) -> bool:
    return word(title) == "date" or word(title) in ALIASES["date"]
