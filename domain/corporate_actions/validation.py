"""The terms that each kind of corporate action must have, and must not."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, assert_never

from domain.corporate_actions.kinds import ACTION_KINDS, OtherSecurity, TermRule
from domain.corporate_actions.treatment import kind_of, priced_by
from domain.errors import BadValue
from domain.events.market_facts import Action, ActionType, Listing
from domain.numbers import EXACT, MAX_PRICE, millionths, round_half_up

_MOST_IMPUTED = ((date(2010, 3, 31), 33), (date(2013, 3, 31), 30), (date.max, 28))
"""The last day of each company tax rate's imputation ratio, two years after the rate was cut."""


_MOST_ROUNDED = Decimal("0.0005")


class GivenTerms(NamedTuple):
    """An action's terms as they were given, before its tickers are looked up. None is a blank."""

    ex_date: date
    new: Decimal | None
    existing: Decimal | None
    amount: Decimal | None
    imputation: Decimal | None
    other_security: str | None
    announced: date | None


def check_terms(action_type: ActionType, given: GivenTerms) -> None:
    _check_given(action_type, given)
    for term, value in (("amount", given.amount), ("imputation", given.imputation)):
        if value and millionths(value) > MAX_PRICE:
            raise BadValue(f"{value} is too much for one share.", "Check it.", term)
    _check_term_rule(action_type, given)
    if given.announced and given.announced > given.ex_date:
        raise BadValue("It is announced after it happens.", "Check both dates.", "announced")


def check_currencies(
    action: Action, own: Listing, other: Listing | None, names: tuple[str, str]
) -> None:
    """`names` are the tickers that the security and the other security were given as."""
    kind = kind_of(action)
    if action.currency and "currency" not in (*kind.needs, *kind.allows):
        cause = f"A {action.type}'s amount must be in {own.currency}."
        raise BadValue(cause, "Convert it, and leave the currency blank.", "currency")
    if other and other.currency != own.currency and priced_by(action):
        raise BadValue(
            f"{names[1]} trades in {other.currency}, and {names[0]} in {own.currency}.",
            "Leave other_security blank, and give the value as an amount.",
            "other_security",
        )


def exceeded_imputation_ratio(action: Action) -> str | None:
    """The most that New Zealand's tax law lets a credit be, if the action's is more."""
    cash, credit, tax = action.amount, action.imputation, _tax_rate(action.day)
    if not (cash and credit) or EXACT.multiply(credit, 100 - tax) <= EXACT.multiply(cash, tax):
        return None
    # An issuer may round the credit up in its last decimal.
    slack = min(EXACT.scaleb(1, int(credit.as_tuple().exponent)), _MOST_ROUNDED)
    is_more = EXACT.multiply(EXACT.subtract(credit, slack), 100 - tax) >= EXACT.multiply(cash, tax)
    return f"{tax}/{100 - tax}" if is_more else None


def imputation_credit(cash: Decimal, imputed: Decimal, ex_date: date) -> Decimal:
    """The credit on a dividend of which some fraction is imputed, to eight places."""
    tax = _tax_rate(ex_date)
    credit = Fraction(cash) * Fraction(imputed) * tax / (100 - tax)
    return EXACT.scaleb(round_half_up(credit * 10**8), -8).normalize(EXACT)


def _tax_rate(day: date) -> int:
    return next(rate for last, rate in _MOST_IMPUTED if day <= last)


def _check_given(action_type: ActionType, given: GivenTerms) -> None:
    kind = ACTION_KINDS[action_type]
    needs, alternative = kind.needs, ""
    if kind.hands_out_shares and given.amount is None:
        needs, alternative = ("other_security", "new", "existing"), ", or else an amount"
    elif kind.other_security is OtherSecurity.OTHER_CLASS and given.other_security:
        needs = ("new", "existing")
    for term in needs:
        if getattr(given, term) is None:
            remedy = f"Give {', '.join(needs)}{alternative}."
            raise BadValue(f"A {action_type} needs a value here.", remedy, term)
    for name, value in zip(given._fields, given, strict=True):
        if value and name not in ("ex_date", *kind.needs, *kind.allows):
            remedy = f"Leave it blank. {kind.summary}"
            raise BadValue(f"A {action_type} takes no {name}.", remedy, name)


def _check_term_rule(action_type: ActionType, given: GivenTerms) -> None:
    kind, new, existing = ACTION_KINDS[action_type], given.new, given.existing
    match kind.term_rule:
        case TermRule.AMOUNT_ABOVE_ZERO:
            if given.amount == 0:
                cause = f"A {action_type} cannot have an amount of 0."
                raise BadValue(cause, kind.summary, "amount")
        case TermRule.CANCELS_SHARES:
            if new and existing and new >= existing:
                raise BadValue(
                    f"A {action_type.replace('-', ' ')} cancels shares, so {existing} cannot "
                    f"become {new}.",
                    "Give the shares left as new, and those held before as existing.",
                    "new",
                )
        case TermRule.CHANGES_SHARES:
            if new == existing:
                cause = f"A {action_type} of {new} for {existing} changes nothing."
                raise BadValue(cause, "To double the shares, give new 2 and existing 1.", "new")
        case None:
            pass
        case _:
            assert_never(kind.term_rule)
