"""Each kind of corporate action, declared once.

Its form, its checks, its treatment in an index and its explanation all follow from here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from typing import Literal, NamedTuple

from domain.corporate_actions import adjustments
from domain.corporate_actions.adjustments import Formula, Payment
from domain.corporate_actions.deletions import (
    DeletionRule,
    after_takeover,
    before_delisting,
    on_the_ex_date,
)
from domain.events.market_facts import ActionType
from domain.rulebooks import Rulebook

Term = Literal["new", "existing", "amount", "imputation", "currency", "other_security", "announced"]


class TermRule(Enum):
    """A condition on an action's terms, which validation.py checks."""

    CHANGES_SHARES = auto()
    CANCELS_SHARES = auto()
    AMOUNT_ABOVE_ZERO = auto()
    """A blank amount has a meaning of its own, which a spreadsheet's 0 would hide."""


class OtherSecurity(Enum):
    """What an action's other security is."""

    ACQUIRER = auto()
    """It issues its own shares in exchange."""
    CHILD = auto()
    """Holders are given its shares. Unless the action has an amount, it joins the index."""
    OTHER_CLASS = auto()
    """Holders are given its shares. Unless the action has an amount, its close values them."""
    OFFERED_LINE = auto()
    """Holders may buy its shares, and its close values that right."""
    NEW_TICKER = auto()


class Reinvestment(NamedTuple):
    """When the gross series reinvest an action's payment, and its own formula is not used."""

    applies: Callable[[Rulebook, date], bool]
    rest: ActionType | None
    """The kind whose formula then adjusts the price and the shares, if any does."""


class Clauses(NamedTuple):
    """Where each methodology deals with an action."""

    nzx: str
    sp: str
    morningstar: str


@dataclass(frozen=True, kw_only=True)
class ActionKind:
    """One kind of corporate action. No field has a default, so a new kind must answer each."""

    summary: str
    also_called: tuple[str, ...]
    """Other names, under which it can be recorded too."""
    vendors_call_it: tuple[str, ...]
    """More names, which are understood only in files."""
    needs: tuple[Term, ...]
    allows: tuple[Term, ...]
    term_rule: TermRule | None
    other_security: OtherSecurity | None
    formula: Formula | None
    """How it adjusts the price and the shares at the open."""
    keeps_value: bool
    """Nothing is paid in or out, so only rounding could change a holding's value."""
    payment: Payment | None
    """What it hands over for each share held."""
    reinvestment: Reinvestment | None
    deletion: DeletionRule | None
    clauses: Clauses | None
    """None where its treatment is a house rule."""

    @property
    def hands_out_shares(self) -> bool:
        return self.other_security in (OtherSecurity.CHILD, OtherSecurity.OTHER_CLASS)


def _always(rulebook: Rulebook, day: date) -> bool:
    return True


def _where_special_dividends_are_ordinary(rulebook: Rulebook, day: date) -> bool:
    """NZX 2012, IV.E."""
    return not rulebook.special_dividend_adjusts_price


def _while_repayments_are_dividends(rulebook: Rulebook, day: date) -> bool:
    """NZX 2012, V."""
    period = rulebook.repayment_as_dividend_between
    return period is not None and period[0] <= day <= period[1]


ACTION_KINDS: Mapping[ActionType, ActionKind] = {
    ActionType.DIVIDEND: ActionKind(
        summary="A cash dividend.",
        also_called=(),
        vendors_call_it=(
            "cash-dividend",
            "ordinary-dividend",
            "div",
            "interim",
            "final",
            "interim-dividend",
            "final-dividend",
            "quarterly-dividend",
            "ordinary",
            "regular",
            "quarterly",
        ),
        needs=("amount",),
        allows=("imputation", "currency"),
        term_rule=None,
        other_security=None,
        formula=None,
        keeps_value=False,
        payment=adjustments.the_amount,
        reinvestment=Reinvestment(_always, rest=None),
        deletion=None,
        clauses=Clauses(nzx="II.C", sp="Gross Return Indices", morningstar="equation 30"),
    ),
    ActionType.DIVIDEND_CUT: ActionKind(
        summary="A dividend cut by the amount after its ex-date. Date it on the day to adjust.",
        also_called=("dividend-cancellation",),
        vendors_call_it=(),
        needs=("amount",),
        allows=("imputation", "currency"),
        term_rule=TermRule.AMOUNT_ABOVE_ZERO,
        other_security=None,
        formula=None,
        keeps_value=False,
        payment=adjustments.taken_back,
        reinvestment=Reinvestment(_always, rest=None),
        deletion=None,
        clauses=None,
    ),
    ActionType.SPECIAL_DIVIDEND: ActionKind(
        summary="A special cash dividend.",
        also_called=(),
        vendors_call_it=("special", "special-cash-dividend"),
        needs=("amount",),
        allows=("imputation", "currency"),
        term_rule=None,
        other_security=None,
        formula=adjustments.special_dividend,
        keeps_value=False,
        payment=adjustments.the_amount,
        reinvestment=Reinvestment(_where_special_dividends_are_ordinary, rest=None),
        deletion=None,
        clauses=Clauses(nzx="IV.E", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.RETURN_OF_CAPITAL: ActionKind(
        summary="The amount is returned on each share, and no share is cancelled.",
        also_called=("capital-return",),
        vendors_call_it=(),
        needs=("amount",),
        allows=("currency",),
        term_rule=TermRule.AMOUNT_ABOVE_ZERO,
        other_security=None,
        formula=adjustments.value_paid_out,
        keeps_value=False,
        payment=adjustments.the_amount,
        reinvestment=None,
        deletion=None,
        clauses=None,
    ),
    ActionType.INSTALMENT: ActionKind(
        summary="A call of the amount on each partly paid share.",
        also_called=("instalment-call",),
        vendors_call_it=(),
        needs=("amount",),
        allows=("currency",),
        term_rule=TermRule.AMOUNT_ABOVE_ZERO,
        other_security=None,
        formula=adjustments.instalment,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=None,
    ),
    ActionType.SPLIT: ActionKind(
        summary="A split or a consolidation: E shares become N.",
        also_called=("consolidation", "reverse-split"),
        vendors_call_it=(
            "stock-split",
            "share-split",
            "share-consolidation",
            "reverse-stock-split",
        ),
        needs=("new", "existing"),
        allows=(),
        term_rule=TermRule.CHANGES_SHARES,
        other_security=None,
        formula=adjustments.split,
        keeps_value=True,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.C", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.BONUS: ActionKind(
        summary="A bonus issue: N more shares for every E.",
        also_called=("bonus-issue", "stock-dividend"),
        vendors_call_it=(),
        needs=("new", "existing"),
        allows=("imputation", "currency"),
        term_rule=None,
        other_security=None,
        formula=adjustments.bonus_issue,
        keeps_value=True,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.A", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.RIGHTS: ActionKind(
        summary="A rights issue: N more shares for every E, each at the amount.",
        also_called=("rights-issue",),
        vendors_call_it=("rights-offer", "renounceable-rights"),
        needs=("new", "existing", "amount"),
        allows=("currency",),
        term_rule=None,
        other_security=None,
        formula=adjustments.rights_issue,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.B", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.LATE_RIGHTS: ActionKind(
        summary="A rights issue priced after its ex-date. Date it on the day after it is priced.",
        also_called=(),
        vendors_call_it=(),
        needs=("new", "existing", "amount"),
        allows=("currency",),
        term_rule=None,
        other_security=None,
        formula=adjustments.rights_issue,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=None,
    ),
    ActionType.DEFERRED_RIGHTS: ActionKind(
        summary="A rights issue whose new shares count only once they are allotted.",
        also_called=(),
        vendors_call_it=(),
        needs=("new", "existing", "amount"),
        allows=("currency",),
        term_rule=None,
        other_security=None,
        formula=adjustments.deferred_rights,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=None,
    ),
    ActionType.CAPITAL_REPAYMENT: ActionKind(
        summary="E shares become N, and the amount is paid for each one cancelled.",
        also_called=(),
        vendors_call_it=(),
        needs=("new", "existing", "amount"),
        allows=("imputation", "currency"),
        term_rule=TermRule.CANCELS_SHARES,
        other_security=None,
        formula=adjustments.capital_repayment,
        keeps_value=False,
        payment=adjustments.amount_on_cancelled_shares,
        reinvestment=Reinvestment(_while_repayments_are_dividends, rest=ActionType.SPLIT),
        deletion=None,
        clauses=Clauses(nzx="IV.C", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.SPIN_OFF: ActionKind(
        summary=(
            "A spin-off worth the amount for each share, or of N in the other security for every E."
        ),
        also_called=("spinoff", "demerger"),
        vendors_call_it=(),
        needs=(),
        allows=("new", "existing", "amount", "currency", "other_security"),
        term_rule=TermRule.AMOUNT_ABOVE_ZERO,
        other_security=OtherSecurity.CHILD,
        formula=adjustments.value_paid_out,
        keeps_value=False,
        payment=adjustments.the_amount,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.F", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.CLASS_DIVIDEND: ActionKind(
        summary=(
            "A stock dividend in another class: N of the other security for every E, or an amount."
        ),
        also_called=(),
        vendors_call_it=(),
        needs=(),
        allows=("new", "existing", "amount", "currency", "other_security"),
        term_rule=TermRule.AMOUNT_ABOVE_ZERO,
        other_security=OtherSecurity.OTHER_CLASS,
        formula=adjustments.class_dividend,
        keeps_value=False,
        payment=adjustments.amount_or_other_shares,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.A", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.NEW_LINE_RIGHTS: ActionKind(
        summary="Rights to N shares of another line for every E, each at the amount.",
        also_called=(),
        vendors_call_it=(),
        needs=("new", "existing", "amount"),
        allows=("currency", "other_security"),
        term_rule=None,
        other_security=OtherSecurity.OFFERED_LINE,
        formula=adjustments.new_line_rights,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.B", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.MERGER: ActionKind(
        summary="The other security acquires this one, issuing N shares for every E.",
        also_called=(),
        vendors_call_it=(),
        needs=("new", "existing", "other_security"),
        allows=("amount", "announced"),
        term_rule=None,
        other_security=OtherSecurity.ACQUIRER,
        formula=None,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=DeletionRule(on_the_ex_date, may_set_price=False, ex_date_is_notice=False),
        clauses=Clauses(nzx="III.A.8.b", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.TAKEOVER: ActionKind(
        summary="Notice of compulsory acquisition. The amount is the price of an all-cash offer.",
        also_called=(),
        vendors_call_it=(),
        needs=(),
        allows=("amount", "currency", "announced"),
        term_rule=TermRule.AMOUNT_ABOVE_ZERO,
        other_security=None,
        formula=None,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=DeletionRule(after_takeover, may_set_price=True, ex_date_is_notice=True),
        clauses=Clauses(nzx="III.A.8.b", sp="Intra-Quarter Deletions", morningstar="equation 6"),
    ),
    ActionType.DELISTING: ActionKind(
        summary="A delisting. An amount, which may be 0, replaces the last close.",
        also_called=(),
        vendors_call_it=(),
        needs=(),
        allows=("amount", "currency", "announced"),
        term_rule=None,
        other_security=None,
        formula=None,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=DeletionRule(before_delisting, may_set_price=True, ex_date_is_notice=False),
        clauses=Clauses(nzx="III.A.8.c", sp="Intra-Quarter Deletions", morningstar="equation 6"),
    ),
    ActionType.SHARE_PURCHASE_PLAN: ActionKind(
        summary="A share purchase plan. Nothing is adjusted.",
        also_called=(),
        vendors_call_it=("spp",),
        needs=(),
        allows=("new", "existing", "amount", "currency"),
        term_rule=None,
        other_security=None,
        formula=None,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=Clauses(nzx="IV.D", sp="Corporate Actions", morningstar="equation 6"),
    ),
    ActionType.HALT: ActionKind(
        summary="A trading halt. The price stands until the next close.",
        also_called=(),
        vendors_call_it=("trading-halt",),
        needs=(),
        allows=(),
        term_rule=None,
        other_security=None,
        formula=None,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=None,
    ),
    ActionType.TICKER_CHANGE: ActionKind(
        summary="A change of ticker, to the one given as the other security.",
        also_called=(),
        vendors_call_it=(),
        needs=("other_security",),
        allows=(),
        term_rule=None,
        other_security=OtherSecurity.NEW_TICKER,
        formula=None,
        keeps_value=False,
        payment=None,
        reinvestment=None,
        deletion=None,
        clauses=None,
    ),
}
