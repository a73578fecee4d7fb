"""Each kind of fact that can be given, declared once.

Its file, its command, its route, its form, its examples and its withdrawal all follow from here.
"""

from datetime import date, timedelta
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from domain.derived.peer_groups import ACRONYMS
from domain.errors import BadValue, suggestion
from domain.events.derived_inputs import (
    Criteria,
    ForwardRate,
    Fund,
    FundReturn,
    FundStatus,
    GivenLevel,
    InterestRate,
    Withholding,
)
from domain.events.market_facts import (
    Allotment,
    AnnualDividend,
    DeclaredExchange,
    ExchangeRate,
    FieldValue,
    FloatFactor,
    HolderNotice,
    Judgement,
    JudgementType,
    NzFraction,
    TradingStatus,
)
from domain.measures.free_float import HOLDER_TYPES
from domain.measures.validation import check_judgement
from domain.periods import month_end
from indexledger.inputs import cells, layouts
from indexledger.inputs.columns import (
    DATE,
    EXCHANGE,
    INDEX,
    PAIR,
    REASON,
    SECURITY,
    SHARES_ON_ISSUE,
    Column,
    Layout,
    day_column,
)
from indexledger.inputs.declaring import FactKind, FormName, GivenRow, TableKind
from indexledger.inputs.exchanges import EXCHANGES

_FUND = Column("fund", cells.text, "Your own id for the fund", "KOWHAI-BOND")
_CRITERIA_EXAMPLES = {
    "universe": "open-end",
    "offering": "unlisted",
    "product_type": "retail",
    "legal_type": "investment-trust",
}
CRITERIA = (
    *(
        Column(name, cells.one_of(words), ", ".join(words), _CRITERIA_EXAMPLES[name])
        for name, words in ACRONYMS.items()
    ),
    Column("category", cells.text, "Such as Bonds - NZ General", "Bonds - NZ General"),
)
_LONG_WEEKEND = timedelta(days=4)


def _holder_notice(row: GivenRow) -> HolderNotice:
    fields = {name: cell for name, cell in row.cells.items() if name not in ("date", "security")}
    return HolderNotice(row.day, security=row.security, **fields | {"shares": row.cell("shares")})


def _judgement(row: GivenRow) -> Judgement:
    kind, value, fraction = JudgementType(row.cell("judgement")), row.cell("value"), None
    if not row.is_withdrawal:
        check_judgement(kind, row.day, value, row.cell("until"))
    if kind in (JudgementType.SCALE, JudgementType.TRANCHE):
        try:
            fraction, value = None if row.is_withdrawal else cells.fraction(value), None
        except BadValue as bad:
            raise bad.in_column("value") from None
    elif value and kind is JudgementType.THEME:
        value = cells.theme(value)
    return Judgement(
        row.day,
        security=row.security,
        type=kind,
        reason=row.cell("reason"),
        value=value,
        fraction=fraction,
        until=row.cell("until"),
    )


def _pair(row: GivenRow) -> dict[str, Any]:
    if row.cell("base") == row.cell("quote"):
        raise BadValue("A rate needs two different currencies.", "Check both.", "quote")
    return {"base": row.cell("base"), "quote": row.cell("quote")}


def _fund(row: GivenRow) -> Fund:
    criteria = Criteria(**{column.name: row.cell(column.name) for column in CRITERIA})
    return Fund(row.day, fund=row.cell("fund"), criteria=criteria, name=row.cell("name"))


def _fund_return(row: GivenRow) -> FundReturn:
    """It may be dated on the month's last business day."""
    if (end := month_end(row.day)) - row.day > _LONG_WEEKEND:
        cause = f"{row.day} is not at the end of a month."
        raise BadValue(cause, "Date a return at the end of the month that it is for.", "date")
    return FundReturn(end, fund=row.cell("fund"), net_return=row.cell("net_return"))


def _field_value(row: GivenRow) -> FieldValue:
    fact, value = (
        FieldValue(row.day, security=row.security, field=row.cell("field")),
        row.cell("value"),
    )
    if isinstance(value, str):
        return fact if value.casefold() == "unknown" else replace(fact, label=value)
    return replace(fact, number=value)


def _exchange(row: GivenRow) -> DeclaredExchange:
    if (like := row.cell("holidays_of")) and like not in EXCHANGES:
        remedy = f"{suggestion(like, EXCHANGES)}Correct it, or leave it out and load closures."
        raise BadValue(f"The holidays of {like} are not known.", remedy, "holidays_of")
    return DeclaredExchange(
        date(1900, 1, 1),
        exchange=row.cell("exchange"),
        currency=row.cell("currency"),
        time_zone=row.cell("time_zone"),
        weekend=row.cell("weekend") or (),
        holidays_of=like,
    )


EXCHANGE_KIND = FactKind(
    layout=Layout(
        kind="exchanges",
        key=(EXCHANGE._replace(help="A code of four letters or digits", example="WEEK"),),
        values=(
            Column("currency", cells.currency, "Its securities' usual currency", "USD"),
            Column("time_zone", cells.time_zone, "Such as Pacific/Auckland", "UTC"),
        ),
        optional=(
            Column("weekend", cells.weekdays, "By default, Saturday Sunday", "Friday Saturday"),
            Column("holidays_of", cells.exchange, "An exchange whose holidays it keeps", "XNYS"),
        ),
        is_last_resort=True,
    ),
    forms=(FormName("exchange", "An exchange that is not known, or a calendar of your own."),),
    fact=DeclaredExchange,
    build=_exchange,
    needs_holidays=False,
)

TABLE_KINDS: tuple[TableKind, ...] = (
    TableKind(
        layout=layouts.SECURITIES,
        forms=(FormName("listing", "A new security, or a later change to one."),),
    ),
    TableKind(layout=layouts.CLOSES, forms=(FormName("close", "One security's close."),)),
    # Each kind of corporate action has its own form.
    TableKind(layout=layouts.ACTIONS, forms=()),
    FactKind(
        layout=Layout(
            kind="allotments",
            key=(DATE, SECURITY),
            values=(SHARES_ON_ISSUE,),
            optional=(REASON,),
        ),
        forms=(FormName("allotment", "A new total of shares on issue."),),
        fact=Allotment,
        build=lambda row: Allotment(
            row.day,
            security=row.security,
            shares_on_issue=row.cell("shares_on_issue"),
            reason=row.cell("reason"),
        ),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="holder notices",
            key=(DATE, SECURITY, Column("holder", cells.text, "The holder's name", "The Crown")),
            values=(Column("shares", cells.count, "The holder's total, not the change", "200000"),),
            optional=(
                Column(
                    "holder_type",
                    cells.one_of(HOLDER_TYPES),
                    "Such as corporate, fund or nominee",
                    "government",
                ),
                Column("group", cells.text, "A name shared by related holders", "Crown entities"),
                Column(
                    "strategic", cells.flag, "yes or no, where it is a matter of judgement", "yes"
                ),
                day_column("escrow_until", "The last day of a lock-in"),
                Column("on_nz_register", cells.flag, "yes or no", "yes"),
            ),
        ),
        forms=(FormName("holder-notice", "A substantial holder's new total."),),
        fact=HolderNotice,
        build=_holder_notice,
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="NZ revenue",
            key=(DATE, SECURITY),
            values=(
                Column("nz_revenue", cells.fraction, "The fraction earned in New Zealand", "0.4"),
            ),
        ),
        forms=(FormName("nz-revenue", "A dual listing's New Zealand share of revenue."),),
        fact=NzFraction,
        build=lambda row: NzFraction(
            row.day, security=row.security, of="revenue", fraction=row.cell("nz_revenue")
        ),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="NZ register",
            key=(DATE, SECURITY),
            values=(
                Column("nz_register", cells.fraction, "The fraction on the NZ register", "0.4"),
            ),
        ),
        forms=(FormName("nz-register", "An overseas listing's month-end register."),),
        fact=NzFraction,
        build=lambda row: NzFraction(
            row.day, security=row.security, of="register", fraction=row.cell("nz_register")
        ),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="judgements",
            key=(
                DATE,
                SECURITY,
                Column(
                    "judgement", cells.one_of(JudgementType), ", ".join(JudgementType), "suspension"
                ),
            ),
            values=(REASON,),
            optional=(
                Column(
                    "value",
                    cells.text,
                    "The holder or group, the theme, or the fraction",
                    "The Crown",
                ),
                day_column("until", "Its last day or, for a tranche, the day of the rest"),
            ),
        ),
        forms=(FormName("judgement", "Something that the methodology leaves to discretion."),),
        fact=Judgement,
        build=_judgement,
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="float factors",
            key=(DATE, SECURITY),
            values=(Column("float_factor", cells.fraction, "The part that is free float", "0.65"),),
            is_last_resort=True,
        ),
        forms=(FormName("float-factor", "A security's free float, from a day on."),),
        fact=FloatFactor,
        build=lambda row: FloatFactor(
            row.day, security=row.security, factor=row.cell("float_factor")
        ),
        needs_holidays=False,
    ),
    FactKind(
        layout=layouts.FIELD_VALUES,
        forms=(FormName("field", "A number or a label about a security, from a day on."),),
        fact=FieldValue,
        build=_field_value,
        needs_holidays=False,
    ),
    # A list is the whole index, so one row of it makes no sense.
    TableKind(layout=layouts.CONSTITUENTS, forms=()),
    TableKind(
        layout=layouts.DECISIONS,
        forms=(FormName("decision", "An addition, a deletion or new indexed shares."),),
    ),
    FactKind(
        layout=Layout(
            kind="exchange rates",
            key=(DATE, *PAIR),
            values=(Column("rate", cells.positive, "Units of quote for one of base", "1.0925"),),
            has_gaps=True,
        ),
        forms=(FormName("rate", "An exchange rate."),),
        fact=ExchangeRate,
        build=lambda row: ExchangeRate(row.day, **_pair(row), rate=row.cell("rate")),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="forward rates",
            key=(DATE, *PAIR),
            values=(
                Column("forward", cells.positive, "The outright rate for one month", "1.0931"),
            ),
            has_gaps=True,
            is_last_resort=True,
        ),
        forms=(FormName("forward", "A one-month forward exchange rate."),),
        fact=ForwardRate,
        build=lambda row: ForwardRate(row.day, **_pair(row), rate=row.cell("forward")),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="interest rates",
            key=(DATE, Column("series", cells.series, "The rate's name, such as OCR", "OCR")),
            values=(Column("rate", cells.percentage, "For a year, as 4.25%", "4.25%"),),
            has_gaps=True,
            is_last_resort=True,
        ),
        forms=(FormName("interest-rate", "One fixing of a named interest rate."),),
        fact=InterestRate,
        build=lambda row: InterestRate(row.day, series=row.cell("series"), rate=row.cell("rate")),
        needs_holidays=False,
    ),
    FactKind(
        layout=Layout(
            kind="withholding rates",
            key=(DATE, Column("country", cells.text, "As the listings give it", "New Zealand")),
            values=(
                Column(
                    "withholding", cells.proportion, "The part withheld, as 0.15 or 15%", "0.15"
                ),
            ),
            is_last_resort=True,
        ),
        forms=(FormName("withholding", "A country's withholding rate, from a day on."),),
        fact=Withholding,
        build=lambda row: Withholding(
            row.day, country=row.cell("country"), rate=row.cell("withholding")
        ),
        needs_holidays=False,
    ),
    FactKind(
        layout=Layout(
            kind="annual dividends",
            key=(DATE, SECURITY),
            values=(Column("annual_dividend", cells.amount, "A year's, for each share", "36c"),),
            is_last_resort=True,
        ),
        forms=(FormName("annual-dividend", "An annual rate, for dividend weights."),),
        fact=AnnualDividend,
        build=lambda row: AnnualDividend(
            row.day, security=row.security, amount=row.cell("annual_dividend")
        ),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="funds",
            key=(day_column("date", "Its launch, or the day of a new classification"), _FUND),
            values=CRITERIA,
            optional=(
                Column("name", cells.text, "The fund's name", "Kowhai Bond Fund (invented)"),
            ),
            is_last_resort=True,
        ),
        forms=(FormName("fund", "A fund's launch, or its new classification."),),
        fact=Fund,
        build=_fund,
        needs_holidays=False,
    ),
    FactKind(
        layout=Layout(
            kind="fund statuses",
            key=(
                DATE,
                _FUND,
                Column(
                    "fund_status",
                    cells.one_of(("finalised", "suppressed"), {"finalized": "finalised"}),
                    "finalised or suppressed",
                    "finalised",
                ),
            ),
            values=(),
            optional=(REASON,),
            is_last_resort=True,
        ),
        forms=(FormName("fund-status", "A fund's finalisation or suppression."),),
        fact=FundStatus,
        build=lambda row: FundStatus(
            row.day,
            fund=row.cell("fund"),
            status=row.cell("fund_status"),
            reason=row.cell("reason"),
        ),
        needs_holidays=False,
    ),
    FactKind(
        layout=Layout(
            kind="fund returns",
            key=(day_column("date", "The end of the month", "2024-07-31"), _FUND),
            values=(Column("net_return", cells.percentage, "For the month, as 2.35%", "0.45%"),),
            is_last_resort=True,
        ),
        forms=(FormName("fund-return", "A fund's net return for a month."),),
        fact=FundReturn,
        build=_fund_return,
        needs_holidays=False,
    ),
    FactKind(
        layout=Layout(
            kind="index levels",
            key=(DATE, INDEX),
            values=(),
            optional=(
                Column("capital", cells.positive, "Its capital level", "1025.8117870722"),
                Column("gross", cells.positive, "Its gross level", "1044.2395437262"),
                Column("gwi", cells.positive, "Its gwi level", "1051.4058935361"),
            ),
            needs_one_of=("gross", "capital", "gwi"),
            has_gaps=True,
            is_last_resort=True,
        ),
        forms=(FormName("index-level", "A day of an external index."),),
        fact=GivenLevel,
        build=lambda row: GivenLevel(
            row.day,
            index=row.cell("index"),
            capital=row.cell("capital"),
            gross=row.cell("gross"),
            gwi=row.cell("gwi"),
        ),
        needs_holidays=True,
    ),
    FactKind(
        layout=Layout(
            kind="trading days",
            key=(DATE, EXCHANGE),
            values=(
                Column("status", cells.one_of(("closed", "open")), "closed or open", "closed"),
            ),
            optional=(REASON,),
        ),
        forms=(
            FormName("closure", "A day on which an exchange is closed.", {"status": "closed"}),
            FormName("session", "A day off on which an exchange opens.", {"status": "open"}),
        ),
        fact=TradingStatus,
        build=lambda row: TradingStatus(
            row.day,
            exchange=row.cell("exchange"),
            open=row.cell("status") == "open",
            reason=row.cell("reason"),
        ),
        needs_holidays=True,
    ),
    EXCHANGE_KIND,
    TableKind(
        layout=layouts.TERMINATIONS, forms=(FormName("termination", "The end of an index."),)
    ),
)

_SECURITIES_FIRST = sorted(TABLE_KINDS, key=lambda kind: not kind.names_security)
FACT_KINDS = [kind for kind in _SECURITIES_FIRST if isinstance(kind, FactKind)]
"""In the order in which a load records them."""
LAYOUTS = sorted((kind.layout for kind in _SECURITIES_FIRST), key=attrgetter("is_last_resort"))
