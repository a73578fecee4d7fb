"""The kinds of table that feed dividend weights and derived indices."""

from domain.derived.peer_groups import ACRONYMS
from indexledger.inputs import cells
from indexledger.inputs.columns import DATE, INDEX, PAIR, REASON, SECURITY, Column, Layout

_FUND = Column("fund", cells.text, "Your own id for the fund")

CRITERIA = (
    *(Column(name, cells.one_of(words), ", ".join(words)) for name, words in ACRONYMS.items()),
    Column("category", cells.text, "Such as Bonds - NZ General"),
)

ANNUAL_DIVIDENDS = Layout(
    "annual dividends",
    (DATE, SECURITY, Column("annual_dividend", cells.amount, "A year's, for each share")),
)

FORWARDS = Layout(
    "forward rates",
    (DATE, *PAIR, Column("forward", cells.positive, "The outright rate for one month")),
)

INTEREST_RATES = Layout(
    "interest rates",
    (
        DATE,
        Column("series", cells.series, "The rate's name, such as OCR"),
        Column("rate", cells.percentage, "For a year, as 4.25%"),
    ),
)

WITHHOLDING = Layout(
    "withholding rates",
    (
        DATE,
        Column("country", cells.text, "As the listings give it"),
        Column("withholding", cells.proportion, "The part withheld, as 0.15 or 15%"),
    ),
)

FUNDS = Layout(
    "funds",
    (Column("date", cells.day, "Its launch, or the day of a new classification"), _FUND, *CRITERIA),
    (Column("name", cells.text, "The fund's name"),),
)

FUND_STATUSES = Layout(
    "fund statuses",
    (
        DATE,
        _FUND,
        Column(
            "fund_status",
            cells.one_of(("finalised", "suppressed"), {"finalized": "finalised"}),
            "finalised or suppressed",
        ),
    ),
    (REASON,),
)

FUND_RETURNS = Layout(
    "fund returns",
    (
        Column("date", cells.day, "The end of the month"),
        _FUND,
        Column("net_return", cells.percentage, "For the month, as 2.35%"),
    ),
)

INDEX_LEVELS = Layout(
    "index levels",
    (DATE, INDEX),
    tuple(
        Column(name, cells.positive, f"Its {name} level") for name in ("capital", "gross", "gwi")
    ),
)

INPUT_LAYOUTS = (
    *(ANNUAL_DIVIDENDS, FORWARDS, INTEREST_RATES, WITHHOLDING),
    *(FUNDS, FUND_STATUSES, FUND_RETURNS, INDEX_LEVELS),
)
