"""The kinds that `record` takes. Each is one row of a table, given as named fields."""

from typing import NamedTuple

from domain.events.market_facts import ActionType
from indexledger.inputs import derived_layouts as inputs
from indexledger.inputs import layouts
from indexledger.inputs.columns import Column, Layout


class Form(NamedTuple):
    help: str
    layout: Layout
    fields: tuple[Column, ...]
    fixed: dict[str, str]
    """Cells that the kind itself fills in."""


def _form(summary: str, layout: Layout, **fixed: str) -> Form:
    fields = tuple(column for column in layout.columns if column.name not in fixed)
    return Form(summary, layout, fields, fixed)


def _action_form(name: str, terms: layouts.ActionForm) -> Form:
    form = _form(terms.help, layouts.ACTIONS, action=name)
    wanted = {"security", "ex_date", "reference", "reason", *terms.needs, *terms.allows}
    return form._replace(fields=tuple(field for field in form.fields if field.name in wanted))


FORMS = {str(name): _action_form(name, terms) for name, terms in layouts.ACTION_FORMS.items()} | {
    "listing": _form("A new security, or a later change to one.", layouts.SECURITIES),
    "close": _form("One security's close.", layouts.CLOSES),
    "allotment": _form("A new total of shares on issue.", layouts.ALLOTMENTS),
    "holder-notice": _form("A substantial holder's new total.", layouts.HOLDER_NOTICES),
    "nz-revenue": _form("A dual listing's New Zealand share of revenue.", layouts.NZ_REVENUE),
    "nz-register": _form("An overseas listing's month-end register.", layouts.NZ_REGISTER),
    "judgement": _form("Something that the methodology leaves to discretion.", layouts.JUDGEMENTS),
    "decision": _form("An addition, a deletion or new indexed shares.", layouts.DECISIONS),
    "rate": _form("An exchange rate.", layouts.RATES),
    "forward": _form("A one-month forward exchange rate.", inputs.FORWARDS),
    "interest-rate": _form("One fixing of a named interest rate.", inputs.INTEREST_RATES),
    "withholding": _form("A country's withholding rate, from a day on.", inputs.WITHHOLDING),
    "annual-dividend": _form("An annual rate, for dividend weights.", inputs.ANNUAL_DIVIDENDS),
    "fund": _form("A fund's launch, or its new classification.", inputs.FUNDS),
    "fund-status": _form("A fund's finalisation or suppression.", inputs.FUND_STATUSES),
    "fund-return": _form("A fund's net return for a month.", inputs.FUND_RETURNS),
    "index-level": _form("A day of an external index.", inputs.INDEX_LEVELS),
    "closure": _form(
        "A day on which an exchange is closed.", layouts.TRADING_DAYS, status="closed"
    ),
    "session": _form("A day off on which an exchange opens.", layouts.TRADING_DAYS, status="open"),
    "termination": _form("The end of an index.", layouts.TERMINATIONS),
}


def needed(kind: str, withdrawing: bool = False) -> list[str]:
    """The fields that a kind cannot do without."""
    form = FORMS[kind]
    layout = form.layout.for_withdrawal() if withdrawing else form.layout
    names = [
        c.name for c in layout.required if c in form.fields and c.name not in layout.may_be_blank
    ]
    if layout.kind == layouts.ACTIONS.kind and not withdrawing:
        names += layouts.ACTION_FORMS[ActionType(kind)].needs
    return names
