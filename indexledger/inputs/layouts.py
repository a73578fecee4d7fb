"""The tables whose rows need code of their own. kinds.py declares all the others."""

from domain.corporate_actions.kinds import ACTION_KINDS
from domain.events.market_facts import ActionType
from indexledger.inputs import cells
from indexledger.inputs.columns import (
    DATE,
    EXCHANGE,
    INDEX,
    REASON,
    SECURITY,
    SHARES_ON_ISSUE,
    Column,
    Layout,
    day_column,
)

BOARD = cells.one_of(("main", "alternative"), {"nzsx": "main", "nzax": "alternative"})
_CLASSES = ("ordinary", "preferred", "fund", "convertible", "restricted", "debt-like")
SHARE_CLASS = cells.one_of(
    _CLASSES,
    {"common": "ordinary", "unit": "ordinary", "etf": "fund", "bond": "debt-like"}
    | dict.fromkeys(("warrant", "option", "convertible-note"), "convertible")
    | dict.fromkeys(("co-operative", "cooperative"), "restricted"),
)
LISTING = cells.one_of(("nz", "dual", "overseas"))

SECURITIES = Layout(
    kind="securities",
    key=(SECURITY, day_column("listed", "The listing date", "2024-07-01")),
    values=(SHARES_ON_ISSUE,),
    optional=(
        Column("name", cells.text, "The issuer's name", "Kea Air (invented)"),
        EXCHANGE,
        Column("currency", cells.currency, "The currency it trades in", "NZD"),
        Column("board", BOARD, "main or alternative", "main"),
        Column("listing", LISTING, "nz, dual or overseas", "nz"),
        Column("class", SHARE_CLASS, ", ".join(_CLASSES), "ordinary"),
        Column("sector", cells.text, "The NZX sector", "Transport"),
        Column("gics", cells.text, "The GICS code", "20302010"),
        Column("themes", cells.themes, "Separated by semicolons", "science; technology"),
        Column("country", cells.text, "The issuer's country", "New Zealand"),
        Column("issue_price", cells.price, "The base of its return series", "3.50"),
        day_column("effective", "For a later change, the day from which it holds"),
    ),
    may_be_blank=("shares_on_issue",),
)
CLOSES = Layout(
    kind="closes",
    key=(DATE, SECURITY),
    values=(Column("close", cells.price, "The closing price", "3.92"),),
    optional=(
        Column("value_traded", cells.amount, "The day's value traded", "39200"),
        Column("volume", cells.volume, "Shares traded, to estimate the value from", "10000"),
        Column("on_market_value", cells.amount, "The part of the value traded on market", "35000"),
        Column(
            "close_status",
            cells.one_of(("traded", "no-trade", "estimated")),
            "traded, no-trade or estimated",
            "traded",
        ),
        Column("currency", cells.currency, "Checked against the security's own", "NZD"),
    ),
    may_be_blank=("close",),
)

ACTION_ALIASES = {name: str(own) for own, kind in ACTION_KINDS.items() for name in kind.also_called}
_VENDORS_NAMES = {
    name: str(own) for own, kind in ACTION_KINDS.items() for name in kind.vendors_call_it
}
ACTIONS = Layout(
    kind="actions",
    key=(
        SECURITY,
        day_column("ex_date", "YYYY-MM-DD"),
        Column(
            "action",
            cells.one_of(ActionType, ACTION_ALIASES | _VENDORS_NAMES),
            "The kind of action",
            "dividend",
        ),
    ),
    values=(),
    optional=(
        Column("new", cells.ratio_term, "N, in a ratio of N for E", "1"),
        Column("existing", cells.ratio_term, "E, in a ratio of N for E", "4"),
        Column("amount", cells.amount, "In dollars, or in cents as 22.5c", "9c"),
        Column("imputation", cells.amount, "The imputation credit for each share", "3.5c"),
        Column(
            "currency", cells.currency, "Of the amount and the credit, if not the security's", "AUD"
        ),
        Column("other_security", cells.ticker, "The other security's ticker", "TUI"),
        day_column("announced", "The day on which the delisting was announced", "2024-07-01"),
        Column(
            "reference",
            cells.text,
            "Your own id for it, so that its ex-date can be corrected",
            "CA-1042",
        ),
        REASON,
    ),
)
DECISIONS = Layout(
    kind="decisions",
    key=(day_column("effective", "It counts from this day's open"), INDEX, SECURITY),
    values=(Column("indexed_shares", cells.count, "The new total; 0 deletes", "1000000"),),
    optional=(
        Column("price", cells.exit_price, "For a deletion, replaces the last close", "3.92"),
        day_column(
            "as_of",
            "The day of the count. The effective day means after its actions.",
            "2024-07-01",
        ),
        REASON,
    ),
)
FIELD_VALUES = Layout(
    kind="fields",
    key=(
        DATE,
        SECURITY,
        Column("field", cells.field_name, "Its name, which is yours to choose", "score"),
    ),
    values=(Column("value", cells.field_value, "A number or a label, or else unknown", "72.5"),),
    has_gaps=True,
)
_LISTED = (
    Column("shares", cells.quantity, "After that day's corporate actions", "1250000"),
    Column("weight", cells.weight, "In place of shares", "0.25"),
    Column("float_factor", cells.fraction, "What the shares are multiplied by", "0.65"),
    Column("capping_factor", cells.positive, "What they are multiplied by as well", "0.9"),
)
CONSTITUENTS = Layout(
    kind="constituents",
    key=(day_column("effective", "The list holds from this day's open"), INDEX, SECURITY),
    values=(),
    optional=(*_LISTED, day_column("as_of", "The day of the counts, or of the prices for weights")),
    needs_one_of=("shares", "weight"),
    is_last_resort=True,
)
TERMINATIONS = Layout(
    kind="terminations",
    key=(INDEX,),
    values=(day_column("last_day", "Its last day with a level"),),
    optional=(REASON,),
)
PROVIDER_LEVELS = Layout(
    kind="levels",
    key=(DATE,),
    values=(),
    optional=(
        SECURITY,
        INDEX._replace(parse=cells.text),
        *(
            Column(name, cells.positive, "", "1044.24")
            for name in ("capital", "gross", "gwi", "level", "divisor")
        ),
    ),
    has_gaps=True,
    is_last_resort=True,
)
PROVIDER_HOLDINGS = Layout(
    kind="holdings",
    key=(SECURITY,),
    values=(),
    optional=(
        DATE,
        day_column("effective", "In place of a date, for holdings at an open"),
        INDEX._replace(parse=cells.text),
        Column("indexed_shares", cells.quantity, "In place of shares and factors", "812500"),
        *_LISTED,
    ),
    needs_one_of=("shares", "indexed_shares", "weight"),
)
PROVIDERS_FILES = (PROVIDER_HOLDINGS, PROVIDER_LEVELS)
"""Another provider's, to compare with. They are never recorded."""
