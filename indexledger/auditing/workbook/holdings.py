"""The sheets that value the holdings, and that take them through the steps of the open."""

import re
from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.corporate_actions import adjustments, treatment
from domain.events.market_facts import Action
from domain.numbers import money, round_half_up
from indexledger.auditing.explaining import NO_CLOSE, WorkedDay
from indexledger.auditing.workbook.cells import Live, Sheet, Shown, Value
from indexledger.auditing.workings import ExplainedStep, explained_steps
from projections.calculation.currencies import Currencies
from projections.calculation.steps import Step

_MILLION = 10**6
_PAID_FOR_EACH_SHARE: dict[adjustments.Payment, str] = {
    adjustments.taken_back: "-({})",
    adjustments.amount_on_cancelled_shares: "({}) * (E - N) / E",
}


class _Cell(NamedTuple):
    """Where a price or a count of shares was last worked out, and what it came to."""

    address: str
    value: int


class HoldingsSheets:
    """The holdings at the last close, the steps that changed them, and the holdings at the close.

    Each step takes its price and its shares from the step before it.
    """

    def __init__(self, worked: WorkedDay, sources: dict[int, str]) -> None:
        self._index, self._workings, self._sources = worked.index, worked.workings, sources
        self._day, self._rates = worked.workings.day, Currencies(worked.index)
        self._eve = worked.index.calendar.shift(self._day, -1)
        self._definition = worked.index.definition_on(self._day)
        self._prices: dict[int, _Cell] = {}
        self._shares: dict[int, list[_Cell]] = defaultdict(list)
        self.last_close, self.steps, self.close, self.currencies = _sheets(self._eve, self._day)
        has_open = worked.workings.at_last_close.started
        steps = worked.workings.steps if has_open else []
        before = worked.workings.at_last_close.members() if has_open else []
        named = {*before, *(step.security for step in steps), *worked.workings.at_close.members()}
        self._currency_rows = self._add_currencies(
            named, {*before, *(x.security for x in steps if x.change)}
        )
        for security in self._by_ticker(before):
            self._add_last_close(security)
        told = (x for x in explained_steps(self._index, self._workings) if x.security)
        for step, words in zip(steps, told, strict=False):
            self._add_step(step, words)
        for security in self._by_ticker(worked.workings.at_close.members()):
            self._add_close(security)
        self._add_totals()

    def _add_currencies(self, securities: set[int], at_open: set[int]) -> dict[str, dict[str, str]]:
        """A rate that the day did not need may not be on record."""
        paid = (step.security for step in self._workings.steps if step.cash or step.credits)
        at_close, rates = (
            {*self._workings.at_close.members(), *paid},
            defaultdict[str, dict[str, Value]](dict),
        )
        for security in securities:
            row = rates[self._currency(security)]
            if security in at_open:
                row["last_rate"] = self._rates.rate(security, self._eve)
            if security in at_close:
                row["rate"] = self._rates.rate(security, self._day)
        return {code: self.currencies.add(currency=code, **rates[code]) for code in sorted(rates)}

    def _add_last_close(self, security: int) -> None:
        held = self._workings.at_last_close.holding(security)
        row = self.last_close.add(
            **self._named(security),
            shares=held.shares,
            price=money(held.price),
            value=Live("{shares} * {price}", money(held.value)),
        )
        self._prices[security] = _Cell(row["price"], held.price)
        self._shares[security].append(_Cell(row["shares"], held.shares))

    def _add_step(self, step: Step, words: ExplainedStep) -> None:
        rates, security = self._currency_rows[self._currency(step.security)], step.security
        cells = self._named(security) | {"cause": words.cause, "rule": words.rule}
        cells |= {"P": self._price(security, step.before.price), "source": words.source}
        cells |= {"S": self._count(security, step.before.shares), **self._terms(step)}
        cells |= {"price": self._new_price(step), "shares": self._new_shares(step)}
        if step.change:
            change = f"ROUND(({{price}} * {{shares}} - {{P}} * {{S}}) * {rates['last_rate']}, 6)"
            cells["change"] = Live(change, money(step.change))
        if step.cash or step.credits:
            cells |= self._payments(step, rates["rate"])
        row = self.steps.add(**cells)
        self._prices[security] = _Cell(row["price"], step.after.price)
        self._shares[security].append(_Cell(row["shares"], step.after.shares))

    def _add_close(self, security: int) -> None:
        held, source = self._workings.at_close.holding(security), self._sources.get(security)
        if any(step.security == security for step in self._workings.exits):
            source = "its exit price"
        self.close.add(
            **self._named(security),
            shares=self._count(security, held.shares),
            price=money(held.price) if source else self._price(security, held.price),
            value=Live("{shares} * {price}", money(held.value)),
            source=source or NO_CLOSE,
        )

    def _add_totals(self) -> None:
        """Each currency's holdings are added up, and then converted once."""
        for sheet, rate, total in (
            (self.last_close, "last_rate", "last_value"),
            (self.close, "rate", "value"),
        ):
            own = f"SUMIF({sheet.column('currency')}, {{currency}}, {sheet.column('value')})"
            sums = defaultdict[Value, Fraction](Fraction)
            for row in sheet.rows:
                sums[row["currency"]] += _result(row["value"])
            for row in (row for row in self.currencies.rows if row["currency"] in sums):
                value = round_half_up(sums[row["currency"]] * _result(row[rate]) * _MILLION)
                row[total] = Live(f"ROUND({own} * {{{rate}}}, 6)", money(value))

    def _terms(self, step: Step) -> dict[str, Value]:
        if not isinstance(action := step.cause, Action):
            return {}
        cells: dict[str, Value] = {"N": action.new, "E": action.existing}
        if terms := step.terms:
            cells["V"] = money(terms.other_price) if terms.other_price else None
            for letter, declared, converted in (
                ("A", action.amount, terms.amount),
                ("K", action.imputation, terms.credit),
            ):
                cells[letter] = declared
                if declared and action.currency:
                    cells["declared_rate"] = Fraction(converted, _MILLION) / Fraction(declared)
                    cells[letter] = Live(
                        f"{declared:f} * {{declared_rate}}", Fraction(converted, _MILLION)
                    )
        return cells

    def _new_price(self, step: Step) -> Value:
        price, formula = money(step.after.price), step.formula
        if step.after.price == step.before.price:
            return Live("{P}", price)
        if not (formula and isinstance(step.cause, Action)):
            return price
        rule = treatment.formula_for(step.cause, self._definition.rulebook, self._day)
        if rule is adjustments.special_dividend:
            formula = formula.replace("A", "ROUND(A, 6)")
        return Live(
            _named_cells(f"ROUND({formula}, {_places(self._definition.price_step)})"), price
        )

    def _new_shares(self, step: Step) -> Value:
        """A decision's count is an input. An action's follows from its ratio."""
        before, after, action = step.before.shares, step.after.shares, step.cause
        if after == before:
            return Live("{S}", after)
        if not (after and isinstance(action, Action)):
            return after
        if step.security == action.security:
            scaled = round_half_up(
                before * (terms := adjustments.terms_of(action)).new / terms.existing
            )
            return Live(
                _named_cells(f"ROUND(S * {'N' if scaled == after else '(N + E)'} / E, 0)"), after
            )
        for entitled in reversed(self._shares[action.security]):
            if before + treatment.shares_received(action, entitled.value) == after:
                return Live(f"{{S}} + ROUND({entitled.address} * {{N}} / {{E}}, 0)", after)
        return after

    def _payments(self, step: Step, rate: str) -> dict[str, Value]:
        action, rulebook = step.cause, self._definition.rulebook
        assert isinstance(action, Action) and step.terms
        each = treatment.distribution(action, step.terms, rulebook, self._day)
        payment, places = treatment.kind_of(action).payment, _places(rulebook.rounding)
        paid = _PAID_FOR_EACH_SHARE.get(payment, "{}") if payment else "{}"
        if not treatment.pays_cash(action, rulebook, self._day):
            cash, imputed = "0", f"ROUND({paid.format('K')}, {places})"
        else:
            cash, imputed = (f"ROUND({paid.format(x)}, {places})" for x in ("A", "A + K"))
        if self._day < (rulebook.credits_in_gross_before or date.min):
            cash = imputed
        return {
            "cash_each": Live(_named_cells(cash), money(each.cash)),
            "credit_each": Live(_named_cells(imputed) + " - {cash_each}", money(each.credit)),
            "cash": Live(f"ROUND({{cash_each}} * {{S}} * {rate}, 6)", money(step.cash)),
            "credits": Live(f"ROUND({{credit_each}} * {{S}} * {rate}, 6)", money(step.credits)),
        }

    def _price(self, security: int, price: int) -> Value:
        """A joiner's last close is an input, and so is a close on the index's day off."""
        last = self._prices.get(security)
        return Live(last.address, money(price)) if last and last.value == price else money(price)

    def _count(self, security: int, shares: int) -> Value:
        counts = self._shares[security]
        return Live(counts[-1].address, shares) if counts else shares

    def _named(self, security: int) -> dict[str, Value]:
        return {"security": self._ticker(security), "currency": self._currency(security)}

    def _ticker(self, security: int) -> str:
        return self._index.tickers().name(security, self._day)

    def _by_ticker(self, securities: list[int]) -> list[int]:
        return sorted(securities, key=self._ticker)

    def _currency(self, security: int) -> str:
        return self._rates.foreign.get(security, self._rates.home)


def _sheets(eve: date, day: date) -> tuple[Sheet, Sheet, Sheet, Sheet]:
    named = {"security": ("Security", Shown.LABEL), "currency": ("Currency", Shown.LABEL)}
    valued = named | {
        "shares": ("Indexed shares", Shown.SHARES),
        "price": ("Close", Shown.PRICE),
        "value": ("Value, in its currency", Shown.AMOUNT),
    }
    steps = Sheet(
        "Steps",
        f"The open of {day}. A step with no change of market cap leaves the divisor alone.",
        **named,
        cause=("Cause", Shown.LABEL),
        P=("Price before (P)", Shown.PRICE),
        S=("Shares before", Shown.SHARES),
        N=("New (N)", Shown.TERM),
        E=("Existing (E)", Shown.TERM),
        A=("Amount (A)", Shown.TERM),
        K=("Credit (K)", Shown.TERM),
        V=("Other close (V)", Shown.TERM),
        declared_rate=("Rate for A and K", Shown.TERM),
        price=("Price after", Shown.PRICE),
        shares=("Shares after", Shown.SHARES),
        change=("Change of market cap", Shown.AMOUNT),
        cash_each=("Cash a share", Shown.PRICE),
        credit_each=("Credit a share", Shown.PRICE),
        cash=("Cash", Shown.AMOUNT),
        credits=("Credits", Shown.AMOUNT),
        rule=("Rule", Shown.TEXT),
        source=("Source", Shown.TEXT),
    )
    currencies = Sheet(
        "Currencies",
        "The holdings in each currency, converted into the index's.",
        currency=named["currency"],
        last_rate=("Rate at the last close", Shown.PRICE),
        rate=("Rate at the close", Shown.PRICE),
        last_value=("Value at the last close", Shown.AMOUNT),
        value=("Value at the close", Shown.AMOUNT),
    )
    return (
        Sheet("Before", f"The holdings at the close of {eve}.", **valued),
        steps,
        Sheet(
            "Close", f"The holdings at the close of {day}.", **valued, source=("Source", Shown.TEXT)
        ),
        currencies,
    )


def _named_cells(formula: str) -> str:
    return re.sub(r"\b[PSNEAKV]\b", r"{\g<0>}", formula)


def _places(millionths: int) -> int:
    """The decimal places that rounding to so many millionths keeps."""
    return 7 - len(str(millionths))


def _result(cell: Value) -> Fraction:
    return Fraction(cell.result if isinstance(cell, Live) else cell or 0)
