"""Each kind is declared, whole, and its answers agree with one another."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import get_args

import pytest

from domain.corporate_actions.adjustments import Terms
from domain.corporate_actions.kinds import ACTION_KINDS, OtherSecurity
from domain.derived.formulas import FORMULA_VERSIONS
from domain.derived.kinds import DERIVED_KINDS
from domain.events.bodies import AnyFact, MarketFact
from domain.events.derived_definitions import Derivation
from domain.events.facts import Fact
from domain.events.index_facts import Weighting
from domain.events.market_facts import Action, ActionType, SecurityFact
from domain.events.review_facts import Measures
from domain.events.review_rules import ReviewRules
from domain.reviews.rules import RULES, Measured, Screen, Trial, Written
from domain.weighting.schemes import SCHEMES
from projections.calculation.versions import VERSIONS

SCREENS = [name for name, rule in RULES.items() if isinstance(rule, Screen)]


def leaves(parent):
    children = parent.__subclasses__()
    return {leaf for child in children for leaf in leaves(child)} if children else {parent}


def test_every_action_has_a_kind():
    assert set(ACTION_KINDS) == set(ActionType)


@pytest.mark.parametrize("name", ACTION_KINDS)
def test_an_action_that_ends_or_renames_a_security_is_always_loaded(name):
    kind = ACTION_KINDS[name]
    lasts = kind.deletion is not None or kind.other_security is OtherSecurity.NEW_TICKER
    assert Action(date(2024, 7, 1), security=1, type=name).always_loaded == lasts


@pytest.mark.parametrize("name", ACTION_KINDS)
def test_an_action_keeps_value_only_if_its_formula_does(name):
    kind, terms = ACTION_KINDS[name], Terms(Fraction(3), Fraction(4), 2, 0, 5)
    adjusted = kind.formula and kind.formula(60, terms)
    assert kind.keeps_value == bool(adjusted and adjusted.price * adjusted.ratio == 60)


@pytest.mark.parametrize("name", ACTION_KINDS)
def test_an_action_has_the_terms_that_its_treatment_reads(name):
    kind = ACTION_KINDS[name]
    terms = {*kind.needs, *kind.allows}
    assert ("other_security" in terms) == (kind.other_security is not None)
    assert ("new" in terms) == ("existing" in terms)
    assert kind.payment or not kind.reinvestment
    assert "amount" in terms or not kind.payment


def test_every_fact_can_be_decoded_and_says_how_it_is_handled():
    assert leaves(Fact) == set(get_args(AnyFact))
    assert [kind for kind in get_args(AnyFact) if "HANDLING" not in vars(kind)] == []


def test_a_market_fact_about_a_security_is_a_security_fact():
    """Otherwise it would not be posted, and its listing could be withdrawn from under it."""
    about_one = {x for x in get_args(MarketFact) if "security" in x.__struct_fields__}
    assert {x.__name__ for x in about_one - set(get_args(SecurityFact))} == {
        "Confirmation",
        "PriceHistory",
        "VendorAdjustment",
    }


def test_every_weighting_has_a_scheme():
    assert set(SCHEMES) == set(Weighting) - {Weighting.NONE}


def test_every_review_setting_has_a_rule():
    assert set(RULES) == set(ReviewRules.__struct_fields__)


@pytest.mark.parametrize("name", SCREENS)
def test_a_screen_reads_only_what_it_has_measured(name):
    """A figure that was not measured is absent, and would be taken as zero."""
    screen, read = RULES[name], set()

    class Spy:
        def __getattr__(self, figure):
            read.add(figure)
            return Decimal(1)

    pairs = (Written.RISING_RANKS, Written.FALLING_AMOUNTS, Written.RISING_FRACTIONS)
    screen.passes((1, 1) if screen.written in pairs else 1, Trial(Spy(), False, Fraction(1)))
    counts = {"shares_issued", "float_shares"}
    sizes = counts | {"average_price", "market_cap", "latest_market_cap"}
    measured = {
        Measured.NOTHING: counts,
        Measured.SIZE: sizes,
        Measured.LIQUIDITY: set(Measures.__struct_fields__),
    }
    assert read and read <= measured[screen.measured]


def test_every_derived_index_has_a_kind_and_a_formula_in_the_latest_version():
    assert FORMULA_VERSIONS.keys() == VERSIONS.keys()
    assert set(DERIVED_KINDS) == set(FORMULA_VERSIONS[max(VERSIONS)]) == set(get_args(Derivation))
