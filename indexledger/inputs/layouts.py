"""The kinds of table, their columns, and what each corporate action takes."""

from typing import NamedTuple

from domain.events.market_facts import ActionType, JudgementType
from domain.measures.free_float import HOLDER_TYPES
from indexledger.inputs import cells
from indexledger.inputs.columns import DATE, INDEX, PAIR, REASON, SECURITY, Column, Layout
from indexledger.inputs.derived_layouts import INPUT_LAYOUTS

_EXCHANGE = Column("exchange", cells.exchange, "The exchange's code, such as XNZE")
_SHARES_ON_ISSUE = Column("shares_on_issue", cells.positive_count, "The total, not the change")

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
    "securities",
    (SECURITY, Column("listed", cells.day, "The listing date"), _SHARES_ON_ISSUE),
    (
        Column("name", cells.text, "The issuer's name"),
        _EXCHANGE,
        Column("currency", cells.currency, "The currency it trades in"),
        Column("board", BOARD, "main or alternative"),
        Column("listing", LISTING, "nz, dual or overseas"),
        Column("class", SHARE_CLASS, ", ".join(_CLASSES)),
        Column("sector", cells.text, "The NZX sector"),
        Column("gics", cells.text, "The GICS code"),
        Column("themes", cells.themes, "Separated by semicolons"),
        Column("country", cells.text, "The issuer's country"),
        Column("issue_price", cells.price, "The base of its return series"),
        Column("effective", cells.day, "For a later change, the day from which it holds"),
    ),
    may_be_blank=("shares_on_issue",),
)

CLOSES = Layout(
    "closes",
    (DATE, SECURITY, Column("close", cells.price, "The closing price")),
    (
        Column("value_traded", cells.amount, "The day's value traded"),
        Column("volume", cells.count, "Shares traded, to estimate the value from"),
        Column("on_market_value", cells.amount, "The part of the value traded on market"),
        Column(
            "close_status",
            cells.one_of(("traded", "no-trade", "estimated")),
            "traded, no-trade or estimated",
        ),
        Column("currency", cells.currency, "Checked against the security's own"),
    ),
    may_be_blank=("close",),
)

ACTION_ALIASES = {
    "consolidation": "split",
    "reverse-split": "split",
    "bonus-issue": "bonus",
    "stock-dividend": "bonus",
    "rights-issue": "rights",
    "spinoff": "spin-off",
    "demerger": "spin-off",
}

_VENDORS_ACTIONS = {
    **dict.fromkeys(("cash-dividend", "ordinary-dividend", "div", "interim", "final"), "dividend"),
    **dict.fromkeys(("interim-dividend", "final-dividend", "quarterly-dividend"), "dividend"),
    **dict.fromkeys(("ordinary", "regular", "quarterly"), "dividend"),
    **dict.fromkeys(("special", "special-cash-dividend"), "special-dividend"),
    **dict.fromkeys(("stock-split", "share-split", "share-consolidation"), "split"),
    "reverse-stock-split": "split",
    **dict.fromkeys(("rights-offer", "renounceable-rights"), "rights"),
    "spp": "share-purchase-plan",
    "trading-halt": "halt",
}

ACTIONS = Layout(
    "actions",
    (
        SECURITY,
        Column("ex_date", cells.day, "YYYY-MM-DD"),
        Column(
            "action",
            cells.one_of(ActionType, ACTION_ALIASES | _VENDORS_ACTIONS),
            "The kind of action",
        ),
    ),
    (
        Column("new", cells.ratio_term, "N, in a ratio of N for E"),
        Column("existing", cells.ratio_term, "E, in a ratio of N for E"),
        Column("amount", cells.amount, "In dollars, or in cents as 22.5c"),
        Column("imputation", cells.amount, "The imputation credit for each share"),
        Column("currency", cells.currency, "Of the amount and the credit, if not the security's"),
        Column("other_security", cells.ticker, "The other security's ticker"),
        Column("announced", cells.day, "The day on which the delisting was announced"),
        Column("reference", cells.text, "Your own id for it, so that its ex-date can be corrected"),
        REASON,
    ),
)

ALLOTMENTS = Layout("allotments", (DATE, SECURITY, _SHARES_ON_ISSUE), (REASON,))

HOLDER_NOTICES = Layout(
    "holder notices",
    (
        DATE,
        SECURITY,
        Column("holder", cells.text, "The holder's name"),
        Column("shares", cells.count, "The holder's total, not the change"),
    ),
    (
        Column("holder_type", cells.one_of(HOLDER_TYPES), "Such as corporate, fund or nominee"),
        Column("group", cells.text, "A name shared by related holders"),
        Column("strategic", cells.flag, "yes or no, where it is a matter of judgement"),
        Column("escrow_until", cells.day, "The last day of a lock-in"),
        Column("on_nz_register", cells.flag, "yes or no"),
    ),
)

NZ_REVENUE = Layout(
    "NZ revenue",
    (DATE, SECURITY, Column("nz_revenue", cells.fraction, "The fraction earned in New Zealand")),
)

NZ_REGISTER = Layout(
    "NZ register",
    (DATE, SECURITY, Column("nz_register", cells.fraction, "The fraction on the NZ register")),
)

JUDGEMENTS = Layout(
    "judgements",
    (
        DATE,
        SECURITY,
        Column("judgement", cells.one_of(JudgementType), ", ".join(JudgementType)),
        REASON,
    ),
    (
        Column("value", cells.text, "The holder or group, the theme, or the fraction"),
        Column("until", cells.day, "Its last day or, for a tranche, the day of the rest"),
    ),
)

DECISIONS = Layout(
    "decisions",
    (
        Column("effective", cells.day, "It counts from this day's open"),
        INDEX,
        SECURITY,
        Column("indexed_shares", cells.count, "The new total; 0 deletes"),
    ),
    (
        Column("price", cells.exit_price, "For a deletion, replaces the last close"),
        Column("as_of", cells.day, "The day of the count, if later splits should scale it"),
        REASON,
    ),
)

RATES = Layout(
    "exchange rates",
    (
        DATE,
        *PAIR,
        Column("rate", cells.positive, "Units of quote for one of base"),
    ),
)

TRADING_DAYS = Layout(
    "trading days",
    (DATE, _EXCHANGE, Column("status", cells.one_of(("closed", "open")), "closed or open")),
    (REASON,),
)

TERMINATIONS = Layout(
    "terminations", (INDEX, Column("last_day", cells.day, "Its last day with a level")), (REASON,)
)

PROVIDER_LEVELS = Layout(
    "levels",
    (DATE,),
    (
        SECURITY,
        *(Column(name, cells.positive, "") for name in ("capital", "gross", "gwi", "level")),
    ),
)
"""Another provider's, to compare with. They are never recorded."""

LAYOUTS = (
    *(SECURITIES, CLOSES, ACTIONS, ALLOTMENTS, HOLDER_NOTICES),
    *(NZ_REVENUE, NZ_REGISTER, JUDGEMENTS),
    *(DECISIONS, RATES, TRADING_DAYS, TERMINATIONS),
    *INPUT_LAYOUTS,
)


class ActionForm(NamedTuple):
    """The optional columns that an action needs, and those that it may have besides."""

    help: str
    needs: tuple[str, ...] = ()
    allows: tuple[str, ...] = ()


_RATIO = ("new", "existing")

ACTION_FORMS = {
    ActionType.DIVIDEND: ActionForm("A cash dividend.", ("amount",), ("imputation", "currency")),
    ActionType.SPECIAL_DIVIDEND: ActionForm(
        "A special cash dividend.", ("amount",), ("imputation", "currency")
    ),
    ActionType.SPLIT: ActionForm("A split or a consolidation: E shares become N.", _RATIO),
    ActionType.BONUS: ActionForm(
        "A bonus issue: N more shares for every E.", _RATIO, ("imputation", "currency")
    ),
    ActionType.RIGHTS: ActionForm(
        "A rights issue: N more shares for every E, each at the amount.",
        (*_RATIO, "amount"),
        ("currency",),
    ),
    ActionType.CAPITAL_REPAYMENT: ActionForm(
        "E shares become N, and the amount is paid for each one cancelled.",
        (*_RATIO, "amount"),
        ("currency",),
    ),
    ActionType.SPIN_OFF: ActionForm(
        "A spin-off worth the amount for each share, or of N in the other security for every E.",
        allows=(*_RATIO, "amount", "currency", "other_security"),
    ),
    ActionType.CLASS_DIVIDEND: ActionForm(
        "A stock dividend in another class: N of the other security for every E, or an amount.",
        allows=(*_RATIO, "amount", "currency", "other_security"),
    ),
    ActionType.NEW_LINE_RIGHTS: ActionForm(
        "Rights to N shares of another line for every E, each at the amount.",
        (*_RATIO, "amount"),
        ("currency", "other_security"),
    ),
    ActionType.MERGER: ActionForm(
        "The other security acquires this one, issuing N shares for every E.",
        (*_RATIO, "other_security"),
        ("amount",),
    ),
    ActionType.TAKEOVER: ActionForm(
        "Notice of compulsory acquisition. The amount is the price of an all-cash offer.",
        allows=("amount",),
    ),
    ActionType.DELISTING: ActionForm(
        "A delisting. An amount, which may be 0, replaces the last close.",
        allows=("amount", "announced"),
    ),
    ActionType.SHARE_PURCHASE_PLAN: ActionForm(
        "A share purchase plan. Nothing is adjusted.", allows=(*_RATIO, "amount", "currency")
    ),
    ActionType.HALT: ActionForm("A trading halt. The price stands until the next close."),
    ActionType.TICKER_CHANGE: ActionForm(
        "A change of ticker, to the one given as the other security.", ("other_security",)
    ),
}
