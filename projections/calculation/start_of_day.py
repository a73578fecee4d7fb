"""The open of one trading day: decisions, then cash distributions, then adjustments."""

from datetime import date
from fractions import Fraction
from operator import mul, sub
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.corporate_actions import adjustments
from domain.corporate_actions.adjustments import ONE, Formula, Terms
from domain.errors import Blocked, Problem
from domain.events.index_facts import Decision, MergerBasis, Weighting, merger_basis_key
from domain.events.market_facts import Action, ActionType, Fact
from domain.numbers import MAX_PRICE, MAX_SHARES, money, round_half_up
from domain.problem_codes import Code
from projections.calculation.currencies import Currencies
from projections.calculation.portfolio import Holding, Portfolio, ProRata
from projections.calculation.schedule import Agenda


class Step(NamedTuple):
    """What one fact did to one holding. Amounts are in millionths of the index's currency."""

    cause: Fact
    security: int
    before: Holding
    after: Holding
    change: int = 0
    """What it added to the opening capitalisation, and so to the divisor."""
    cash: int = 0
    credits: int = 0
    formula: str = ""
    terms: Terms | None = None
    note: str = ""


class StartOfDay:
    """Applies one day's agenda to the portfolio, and keeps the day's O, D and K."""

    def __init__(
        self,
        index: Index,
        portfolio: Portfolio,
        day: date,
        capitalisation: int,
        journal: bool,
        currencies: Currencies,
    ) -> None:
        self.capitalisation, self.cash, self.credits = capitalisation, 0, 0
        self.steps: list[Step] = []
        self.warnings: list[Problem] = []
        self._index, self._portfolio, self._day, self._journal = index, portfolio, day, journal
        self._definition = index.definition_on(day)
        self._rulebook = self._definition.rulebook
        self._price_weighted = self._definition.weighting is Weighting.PRICE
        self._last_closes, self._currencies = portfolio.prices, currencies

    def apply(self, agenda: Agenda) -> None:
        self.decide(agenda)
        for action in agenda.departures:
            self._depart(action, agenda)
        for part in agenda.in_turn():
            self.distribute(part)
            self.adjust(part)

    # Step 1: decisions and departures, valued at yesterday's closes.

    def decide(self, agenda: Agenda, must_be_priced: bool = True) -> None:
        portfolio = self._portfolio
        prices, shares, place = portfolio.prices, portfolio.shares, portfolio.place
        foreign = self._currencies.foreign
        if self._update_shares(agenda):
            return
        for security, count, cause in self._new_shares(agenda):
            at = place[security]
            price, held = prices[at], shares[at]
            if not (held and price):
                if count and security in agenda.gone:
                    self._warn(
                        Code.NO_EFFECT,
                        f"{self._name(security)} has been taken over or delisted, so its indexed "
                        f"shares from {self._day} are disregarded.",
                        "If it is still listed, withdraw that action.",
                    )
                    continue
                self._check_value(security, held, count, bool(price) or not must_be_priced)
            change = price * (count - held)
            if security in foreign:
                change = self._at_open(security, change)
            shares[at] = count
            self.capitalisation += change
            if self._journal and (held or count):
                before, after = Holding(price, held), Holding(price, count)
                self.steps.append(Step(cause, security, before, after, change))

    def _update_shares(self, agenda: Agenda) -> bool:
        """A short cut for the commonest large day: new counts for sitting members, and no more."""
        is_involved = self._journal or self._price_weighted or self._currencies.foreign
        if is_involved or agenda.holdings or agenda.rebalances or not agenda.only_counts:
            return False
        portfolio, decisions = self._portfolio, agenda.decisions
        if not decisions:
            return True
        prices, held = portfolio.prices, portfolio.shares
        if not (all(prices) and all(held)) and not all(
            prices[at] and held[at] for at in map(portfolio.place.__getitem__, decisions)
        ):
            return False
        shares, place = held[:], portfolio.place
        for security, decision in decisions.items():
            shares[place[security]] = decision.indexed_shares
        self.capitalisation += sum(map(mul, prices, map(sub, shares, held)))
        portfolio.shares = shares
        return True

    def _new_shares(self, agenda: Agenda) -> list[tuple[int, int, Fact]]:
        changes: list[tuple[int, int, Fact]] = []
        by_price = self._price_weighted
        if holdings := agenda.holdings:
            counts = dict.fromkeys(self._portfolio.members(), 0)
            counts.update(
                (w.security, w.indexed_shares) for w in holdings.weights if w.indexed_shares
            )
            changes += [(security, count, holdings) for security, count in counts.items()]
        for security, (count, rebalance) in agenda.rebalances.items():
            if count or self._portfolio[security].shares:
                scaled = self._portfolio.scaled(security, count, rebalance.cutoff)
                changes.append((security, min(count, 1) if by_price else scaled, rebalance))
        return changes + [
            (security, self._counted(each) if each.as_of or by_price else each.indexed_shares, each)
            for security, each in agenda.decisions.items()
        ]

    def _counted(self, decision: Decision) -> int:
        if self._price_weighted:
            return min(decision.indexed_shares, 1)
        as_of = decision.as_of or self._day
        count = self._portfolio.scaled(decision.security, decision.indexed_shares, as_of)
        self._check_size(Holding(1, count), decision)
        return count

    def _check_value(self, security: int, held: int, count: int, priced: bool) -> None:
        if priced and count:
            return
        name, day = self._name(security), self._day
        if not (count or held):
            cause = f"{name} is deleted on {day} but is not a member."
            self._warn(Code.NO_EFFECT, cause, "Check the decision's security and index.")
        elif not (priced or count):
            cause = f"{name} is deleted on {day} before its first close, and so at no value."
            self._warn(Code.MISSING_PRICE, cause, "Give the deletion a price, or a later date.")
        elif not priced and count != held:
            raise Blocked(
                day,
                Code.MISSING_PRICE,
                f"{name} {'changes its shares' if held else 'joins'} on {day} with no earlier "
                "close to value it.",
                "Load its close, or its issue price, for the trading day before.",
            )

    def _depart(self, action: Action, agenda: Agenda) -> None:
        target = self._portfolio[action.security]
        if target.shares:
            self._change(action, action.security, target._replace(shares=0))
        acquirer = action.other_security
        if action.type is not ActionType.MERGER or acquirer is None:
            return
        holding = self._portfolio[acquirer]
        if not holding.shares:
            return
        if not (self._rulebook.merger_adds_shares and self._definition.weighting.by_capitalisation):
            self._note(action, acquirer, "the acquirer's new shares wait for a decision")
        elif acquirer in agenda.decisions or acquirer in agenda.rebalances:
            self._note(action, acquirer, "today's decision sets the acquirer's shares")
        else:
            basis = self._index.find(MergerBasis, merger_basis_key(action.security, action.day))
            issued = _issued(target.shares or (basis.shares if basis else 0), action)
            self._change(action, acquirer, holding._replace(shares=holding.shares + issued))

    # Step 2: cash, on the shares held before today's splits.

    def distribute(self, agenda: Agenda) -> None:
        for action in agenda.actions:
            if adjustments.pays_cash(action, self._rulebook, self._day):
                self._pay(action)

    def _pay(self, action: Action) -> None:
        holding = self._portfolio[action.security]
        if not holding.shares:
            return
        terms = self._terms(action)
        each = adjustments.distribution(action, terms, self._rulebook, self._day)
        cash, credits = each.cash * holding.shares, each.credit * holding.shares
        if action.security in self._currencies.foreign:
            value = self._currencies.value
            cash, credits = (value(action.security, x, self._day) for x in (cash, credits))
        self.cash += cash
        self.credits += credits
        if self._journal:
            self.steps.append(
                Step(action, action.security, holding, holding, 0, cash, credits, terms=terms)
            )

    # Step 3: prices and shares, rounded after each action.

    def adjust(self, agenda: Agenda) -> None:
        self._last_closes = self._portfolio.prices[:] if agenda.actions else []
        for action in agenda.actions:
            if action.adds_child:
                self._spin_off(action)
            elif formula := adjustments.formula_for(action, self._rulebook, self._day):
                if self._portfolio[action.security].shares:
                    self._adjust_member(action, formula)
                else:
                    self._adjust_watched(action, formula)
            elif not adjustments.pays_cash(action, self._rulebook, self._day):
                self._note(action, action.security, "no adjustment")

    def _adjust_member(self, action: Action, formula: Formula) -> None:
        before, terms = self._portfolio[action.security], self._terms(action)
        adjustment = formula(before.price, terms)
        if adjustment is None:
            self._note(action, action.security, "not applied: priced at or above the market")
            return
        if action.type is ActionType.BONUS and terms.credit and self._rulebook.bonus_credits_in_gwi:
            self._pay(action)
        price = round_half_up(adjustment.price, self._rulebook.rounding) if before.price else 0
        if before.price and price <= 0:
            raise Blocked(
                self._day,
                Code.IMPOSSIBLE_ACTION,
                f"{self._name(action.security)}'s {action.type} on {self._day} takes its price "
                f"from {money(before.price)} to {money(price)}.",
                "An adjusted price must be above zero: check the amount and the ratio.",
                action.key,
            )
        ratio = ONE if self._price_weighted else adjustment.ratio
        after = Holding(price, round_half_up(before.shares * ratio))
        moves = self._price_weighted or adjustments.moves_divisor(formula, self._rulebook)
        self._change(action, action.security, after, moves, adjustment.formula, terms)
        self._remember(action, adjustment.ratio)
        if action.type is ActionType.CLASS_DIVIDEND and action.other_security is not None:
            other = self._portfolio[action.other_security]
            if other.shares and not self._price_weighted:
                shares = other.shares + _issued(before.shares, action)
                self._change(action, action.other_security, other._replace(shares=shares))

    def _adjust_watched(self, action: Action, formula: Formula) -> None:
        """Keep a non-member's price ready for its addition. Bad terms only make it unknown."""
        price = self._portfolio[action.security].price
        try:
            terms = self._terms(action)
        except Blocked:
            price, terms = 0, adjustments.terms_of(action)
        if adjustment := formula(price, terms):
            price = price and round_half_up(adjustment.price, self._rulebook.rounding)
            self._remember(action, adjustment.ratio)
        self._portfolio[action.security] = Holding(price if 0 < price <= MAX_PRICE else 0, 0)

    def _spin_off(self, action: Action) -> None:
        """The child joins at no value, and its first close is the parent's return (house rule)."""
        parent, child = self._portfolio[action.security], action.other_security
        if not parent.shares or child is None:
            return
        held = self._portfolio[child]
        if self._price_weighted and (held.shares or action.new != action.existing):
            raise Blocked(
                self._day,
                Code.IMPOSSIBLE_ACTION,
                f"A price-weighted index holds one share of {self._name(child)}, so it cannot "
                f"receive {action.new} for {action.existing} on {self._day}.",
                "Give the spin-off an amount: its value for each share of the parent.",
                action.key,
            )
        shares = held.shares + _issued(parent.shares, action)
        self._change(action, child, Holding(held.price if held.shares else 0, shares), False)

    def _terms(self, action: Action) -> Terms:
        rate: Fraction | int = 1
        other_price = 0
        if action.currency:
            trades_in = self._currencies.foreign.get(action.security, self._definition.currency)
            rate = self._index.rate(action.currency, trades_in, self._day)
        if (other := action.priced_by) is not None:
            other_price = self._last_closes[self._portfolio.place[other]]
            if not other_price:
                raise Blocked(
                    self._day,
                    Code.MISSING_PRICE,
                    f"{self._name(action.security)}'s {action.type} on {self._day} is valued by "
                    f"{self._name(other)}, which has no earlier close.",
                    "Load that close, or record the action without other_security.",
                )
        return adjustments.terms_of(action, rate, other_price)

    def _change(
        self,
        action: Action,
        security: int,
        after: Holding,
        moves_divisor: bool = True,
        formula: str = "",
        terms: Terms | None = None,
    ) -> None:
        self._check_size(after, action)
        before = self._portfolio[security]
        change = self._at_open(security, after.value - before.value) if moves_divisor else 0
        self._portfolio[security] = after
        self.capitalisation += change
        if self._journal:
            self.steps.append(Step(action, security, before, after, change, 0, 0, formula, terms))

    def _at_open(self, security: int, amount: int) -> int:
        """At the rates of the last close. There is no open on the base date."""
        if security not in self._currencies.foreign or self._day <= self._index.launch.day:
            return amount
        return self._currencies.value(security, amount, self._index.calendar.shift(self._day, -1))

    def _check_size(self, holding: Holding, cause: Action | Decision) -> None:
        if holding.price > MAX_PRICE or holding.shares > MAX_SHARES:
            raise Blocked(
                self._day,
                Code.IMPOSSIBLE_ACTION,
                f"{self._name(cause.security)} passes the limit of {MAX_SHARES:,} shares or a "
                f"price of {money(MAX_PRICE):,} on {self._day}.",
                "Check the ratio.",
                cause.key,
            )

    def _remember(self, action: Action, ratio: Fraction) -> None:
        if ratio != 1:
            self._portfolio.pro_rata.append(ProRata(self._day, action.security, str(ratio)))

    def _note(self, action: Action, security: int, note: str) -> None:
        holding = self._portfolio[security]
        if self._journal and holding.shares:
            self.steps.append(Step(action, security, holding, holding, note=note))

    def _warn(self, code: Code, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(f"{self._index.id}: {cause}", remedy, code=code))

    def _name(self, security: int) -> str:
        return self._index.tickers().name(security, self._day)


def _issued(held: int, action: Action) -> int:
    """The shares of another security that a holding receives."""
    terms = adjustments.terms_of(action)
    return round_half_up(held * terms.new / terms.existing)
