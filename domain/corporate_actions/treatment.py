"""What one action does in an index, worked out from its kind and the index's rulebook."""

from datetime import date

from msgspec.structs import replace

from domain.calendar import Calendar
from domain.corporate_actions.adjustments import Distribution, Formula, Terms, terms_of
from domain.corporate_actions.deletions import Departure
from domain.corporate_actions.kinds import ACTION_KINDS, ActionKind, OtherSecurity
from domain.events.market_facts import Action
from domain.numbers import round_half_up
from domain.rulebooks import Rulebook


def kind_of(action: Action) -> ActionKind:
    return ACTION_KINDS[action.type]


def pays_cash(action: Action, rulebook: Rulebook, day: date) -> bool:
    """Whether the gross series reinvest its payment."""
    reinvestment = kind_of(action).reinvestment
    return reinvestment is not None and reinvestment.applies(rulebook, day)


def pays_credit_alone(action: Action, rulebook: Rulebook, day: date) -> bool:
    """Whether GWI reinvests a credit with no cash, as for a bonus issue or a capital repayment."""
    has_no_cash = not pays_cash(action, rulebook, day)
    return bool(action.imputation) and has_no_cash and rulebook.bonus_credits_in_gwi


def distribution(action: Action, terms: Terms, rulebook: Rulebook, day: date) -> Distribution:
    """Cash is rounded alone for the gross series, and with its credit for GWI (NZX 2012, II.C)."""
    payment = kind_of(action).payment
    amount = payment(terms) if payment and pays_cash(action, rulebook, day) else 0
    # A credit is stated for the same shares as the amount.
    credit = (
        payment(replace(terms, amount=terms.credit)) if payment and terms.credit else terms.credit
    )
    sign = -1 if amount < 0 else 1  # A cut is rounded as the dividend was.
    cash = sign * round_half_up(sign * amount, rulebook.rounding)
    imputed = sign * round_half_up(sign * (amount + credit), rulebook.rounding) if credit else cash
    if rulebook.credits_in_gross_before and day < rulebook.credits_in_gross_before:
        cash = imputed
    return Distribution(cash, imputed - cash)


def formula_for(action: Action, rulebook: Rulebook, day: date) -> Formula | None:
    """How the action adjusts its security's price on this day, if it does."""
    kind = _adjusted_as(action, rulebook, day)
    return kind.formula if kind else None


def moves_divisor(action: Action, rulebook: Rulebook, day: date) -> bool:
    """Whether the divisor absorbs what the action's formula does to a holding's value."""
    kind = _adjusted_as(action, rulebook, day)
    return kind is not None and (rulebook.split_moves_divisor or not kind.keeps_value)


def _adjusted_as(action: Action, rulebook: Rulebook, day: date) -> ActionKind | None:
    kind = kind_of(action)
    if kind.reinvestment and kind.reinvestment.applies(rulebook, day):
        rest = kind.reinvestment.rest
        return ACTION_KINDS[rest] if rest else None
    return None if adds_child(action) else kind


def adds_child(action: Action) -> bool:
    """Whether it brings its other security into the index, in place of adjusting a price."""
    return action.amount is None and kind_of(action).other_security is OtherSecurity.CHILD


def priced_by(action: Action) -> int | None:
    """The security whose last close values the action, if one does."""
    if action.other_security is None:
        return None
    role = kind_of(action).other_security
    is_valued_class = role is OtherSecurity.OTHER_CLASS and action.amount is None
    return action.other_security if is_valued_class or role is OtherSecurity.OFFERED_LINE else None


def other_class(action: Action) -> int | None:
    """The listed class in which holders are paid, if they are."""
    is_class = kind_of(action).other_security is OtherSecurity.OTHER_CLASS
    return action.other_security if is_class else None


def acquirer(action: Action) -> int | None:
    """The security that issues its own shares in exchange, if one does."""
    is_acquirer = kind_of(action).other_security is OtherSecurity.ACQUIRER
    return action.other_security if is_acquirer else None


def shares_received(action: Action, shares: int) -> int:
    """How many shares of the other security a holding is given."""
    terms = terms_of(action)
    return round_half_up(shares * terms.new / terms.existing)


def removes_security(action: Action) -> bool:
    return kind_of(action).deletion is not None


def may_set_exit_price(action: Action) -> bool:
    rule = kind_of(action).deletion
    return rule is not None and rule.may_set_price


def ex_date_is_notice(action: Action) -> bool:
    rule = kind_of(action).deletion
    return rule is not None and rule.ex_date_is_notice


def departure(action: Action, rulebook: Rulebook, calendar: Calendar) -> Departure:
    """When, and at what price, an action that removes its security does so."""
    rule = kind_of(action).deletion
    assert rule
    return rule.departure(action, rulebook, calendar)
