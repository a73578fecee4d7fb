"""The open of one trading day: decisions, then cash distributions, then adjustments."""

from datetime import date
from fractions import Fraction

from domain.aggregates.index import Index
from domain.corporate_actions import treatment
from domain.corporate_actions.adjustments import Formula, Terms, terms_of
from domain.errors import Blocked, Problem
from domain.events.facts import Fact
from domain.events.index_facts import Decision, Holdings, MergerBasis, merger_basis_key
from domain.events.market_facts import Action
from domain.numbers import MAX_PRICE, MAX_SHARES, money, round_half_up
from domain.problem_codes import Code
from domain.weighting.schemes import scheme_of
from projections.calculation.agendas import Agenda, ex_day
from projections.calculation.currencies import Currencies
from projections.calculation.portfolio import Holding, Portfolio
from projections.calculation.steps import Step


class StartOfDay:
    """One day's open, at which its facts are applied to the portfolio one step at a time.

    It totals the opening capitalisation, the cash paid and the imputation credits.
    """

    def __init__(
        self,
        index: Index,
        portfolio: Portfolio,
        currencies: Currencies,
        day: date,
        capitalisation: int,
    ) -> None:
        self.day, self.capitalisation, self.cash, self.credits = day, capitalisation, 0, 0
        self.steps: list[Step] = []
        self.warnings: list[Problem] = []
        self._index, self._portfolio, self._currencies = index, portfolio, currencies
        self.definition = index.definition_on(day)
        self._rulebook, self._scheme = self.definition.rulebook, scheme_of(self.definition)
        self._last_closes = portfolio.prices

    # Step 1: decisions and departures, valued at yesterday's closes.

    def apply_decisions(self, agenda: Agenda) -> None:
        deleted: set[int] = set()
        for security, shares, cause in self._new_shares(agenda):
            before = self._portfolio[security]
            if not shares and security in deleted:
                continue
            if before.shares and not shares:
                deleted.add(security)
            if not (before.shares and before.price):
                if shares and security in agenda.gone:
                    why = (
                        f"{self._name(security)} has been taken over or delisted, so its indexed "
                        f"shares from {self.day} are disregarded."
                    )
                    self._warn(Code.NO_EFFECT, why, "If it is still listed, withdraw that action.")
                    continue
                # Holdings carry a child that has not traded over to the index's new scale.
                is_carried = isinstance(cause, Holdings) and cause.method > 1
                if not (before.shares and shares and is_carried):
                    self._check_can_be_valued(security, before, shares)
            if before.shares or shares:
                change = self._at_open(security, before.price * (shares - before.shares))
                self._take(Step(cause, security, before, Holding(before.price, shares), change))

    def apply_departures(self, agenda: Agenda) -> None:
        for action in agenda.departures:
            target = self._portfolio[action.security]
            if target.shares:
                self._check_exit_price(action, agenda)
                self._change(action, action.security, Holding(target.price, 0))
            if (acquirer := treatment.acquirer(action)) and self._portfolio[acquirer].shares:
                self._merge(action, target.shares, acquirer, agenda)

    def _new_shares(self, agenda: Agenda) -> list[tuple[int, int, Fact]]:
        """Each security, its new shares and the fact that sets them. A later one prevails."""
        portfolio, changes = self._portfolio, list[tuple[int, int, Fact]]()
        if holdings := agenda.holdings:
            leaving = {each.security for each in agenda.departures if holdings.counts_mergers}
            counts = {security: 0 for security in portfolio.members() if security not in leaving}
            counts |= {x.security: x.indexed_shares for x in holdings.weights if x.indexed_shares}
            if holdings.is_supplied:
                portfolio.scale = holdings.scale or 0
                counts = {s: self._before_actions(s, n, agenda) for s, n in counts.items()}
                counts = {s: n for s, n in counts.items() if n != portfolio[s].shares}
            changes += [(security, shares, holdings) for security, shares in counts.items()]
        for security, (shares, rebalance) in agenda.rebalances.items():
            carried, held = (
                self._carried(security, shares, rebalance.cutoff),
                portfolio[security].shares,
            )
            is_as_it_was = rebalance.lists_all and carried == held
            if (shares or held) and not is_as_it_was:
                changes.append((security, carried, rebalance))
        for security, decision in agenda.decisions.items():
            shares = self._carried(security, decision.indexed_shares, decision.as_of or self.day)
            if decision.is_after_actions:
                shares = shares and self._before_actions(security, shares, agenda)
            elif decision.as_of and agenda.earlier and self._index.choices.keeps_own_days:
                shares = self._before_days_off(security, shares, decision.as_of, agenda)
            self._check_size(Holding(1, shares), decision)
            changes.append((security, shares, decision))
        return changes

    def _carried(self, security: int, shares: int, counted_on: date) -> int:
        """A count of shares, carried through the pro-rata actions since it was made."""
        if self._scheme.one_share_each:
            return min(shares, 1)
        return self._portfolio.scaled(security, shares, counted_on)

    def _before_actions(self, security: int, shares: int, agenda: Agenda) -> int:
        """The count that today's actions will turn into this one, as nearly as any can."""
        holding = self._portfolio[security]
        if self.day <= self._index.launch.day or self._scheme.one_share_each:
            return shares
        if security in agenda.receivers:
            return holding.shares  # What it receives is known only later.
        price, scaled, ratio = holding.price, holding.shares, Fraction(1)
        for action in (
            x for each in agenda.in_turn() for x in each.adjustments if x.security == security
        ):
            formula = treatment.formula_for(action, self._rulebook, self.day)
            if adjustment := formula and formula(price, self._terms(action)):
                price, ratio = round_half_up(adjustment.price), ratio * adjustment.ratio
                scaled = round_half_up(scaled * adjustment.ratio)
        return (
            holding.shares
            if scaled == shares
            else max(round_half_up(shares / ratio), min(shares, 1))
        )

    def _before_days_off(self, security: int, shares: int, counted_on: date, agenda: Agenda) -> int:
        """A count made after an action on the index's day off, which has still to be applied."""
        for action in agenda.earlier_actions(security, counted_on):
            formula = treatment.formula_for(action, self._rulebook, self.day)
            adjustment = formula and formula(self._portfolio[security].price, self._terms(action))
            if adjustment and not self._scheme.one_share_each:
                shares = round_half_up(shares / adjustment.ratio)
        return shares

    def _merge(self, action: Action, target_shares: int, acquirer: int, agenda: Agenda) -> None:
        basis = self._index.find(MergerBasis, merger_basis_key(action.security, action.day))
        if not (self._rulebook.merger_adds_shares and self._scheme.follows_mergers):
            self._note(action, acquirer, "the acquirer's new shares wait for a decision")
        elif agenda.sets_shares_of(acquirer):
            self._note(action, acquirer, "today's decision sets the acquirer's shares")
        elif basis and basis.is_counted:
            self._note(action, acquirer, "the acquirer's shares already include the new ones")
        else:
            self._receive(action, acquirer, target_shares or (basis.shares if basis else 0))

    # Step 2: cash, on the shares held before today's splits.

    def pay_cash(self, agenda: Agenda) -> None:
        for action in agenda.payments:
            self._pay(action)

    def _pay(self, action: Action) -> None:
        security = action.security
        holding = self._portfolio[security]
        if holding.shares:
            terms = self._terms(action)
            each = treatment.distribution(action, terms, self._rulebook, self.day)
            cash, credits = each.cash * holding.shares, each.credit * holding.shares
            if security in self._currencies.foreign:
                cash = self._currencies.value(security, cash, self.day)
                credits = self._currencies.value(security, credits, self.day)
            self._take(
                Step(action, security, holding, holding, cash=cash, credits=credits, terms=terms)
            )

    # Step 3: prices and shares, rounded after each action.

    def adjust_prices_and_shares(self, agenda: Agenda) -> None:
        if agenda.adjustments:
            self._last_closes = self._portfolio.prices[:]
        entitled = {x.security: self._portfolio[x.security].shares for x in agenda.adjustments}
        for action in agenda.adjustments:
            if treatment.adds_child(action):
                self._spin_off(action, entitled[action.security])
            elif not (formula := treatment.formula_for(action, self._rulebook, self.day)):
                self._note(action, action.security, "no adjustment")
            elif self._portfolio[action.security].shares:
                self._adjust_member(action, formula)
            else:
                self._adjust_non_member(action, formula)

    def _adjust_member(self, action: Action, formula: Formula) -> None:
        before, terms = self._portfolio[action.security], self._terms(action)
        adjustment = formula(before.price, terms)
        if adjustment is None:
            self._note(action, action.security, "not applied: priced at or above the market")
            return
        if treatment.pays_credit_alone(action, self._rulebook, self.day):
            self._pay(action)
        price = round_half_up(adjustment.price, self.definition.price_step) if before.price else 0
        self._check_above_zero(action, before.price, price)
        if self._scheme.one_share_each:
            after, moves_divisor = Holding(price, before.shares), True
        else:
            after = Holding(price, round_half_up(before.shares * adjustment.ratio))
            moves_divisor = treatment.moves_divisor(action, self._rulebook, self.day)
        self._change(action, action.security, after, moves_divisor, adjustment.formula, terms)
        self._portfolio.note_pro_rata(self.day, action.security, adjustment.ratio)
        other = treatment.other_class(action)
        if other and self._portfolio[other].shares and not self._scheme.one_share_each:
            self._receive(action, other, before.shares)

    def _adjust_non_member(self, action: Action, formula: Formula) -> None:
        """Keeps its price ready for its addition. Bad terms only make that price unknown."""
        price = self._portfolio[action.security].price
        try:
            terms = self._terms(action)
        except Blocked:
            price, terms = 0, terms_of(action)
        if adjustment := formula(price, terms):
            price = round_half_up(adjustment.price, self.definition.price_step) if price else 0
            self._portfolio.note_pro_rata(self.day, action.security, adjustment.ratio)
        self._portfolio[action.security] = Holding(price if 0 < price <= MAX_PRICE else 0, 0)

    def _spin_off(self, action: Action, entitled: int) -> None:
        """The child joins at no value, and its first close is the parent's return (house rule)."""
        if not self._index.choices.spins_off_together:
            entitled = self._portfolio[action.security].shares
        if not entitled or (child := action.other_security) is None:
            return
        before = self._portfolio[child]
        if self._scheme.one_share_each and (before.shares or action.new != action.existing):
            raise Blocked(
                self.day,
                Code.IMPOSSIBLE_ACTION,
                f"A price-weighted index holds one share of {self._name(child)}, so it cannot "
                f"receive {action.new} for {action.existing} on {self.day}.",
                "Give the spin-off an amount: its value for each share of the parent.",
                action.key,
            )
        shares = before.shares + treatment.shares_received(action, entitled)
        is_priced = before.shares or self._index.choices.keeps_childs_price
        after = Holding(before.price if is_priced else 0, shares)
        self._change(action, child, after, moves_divisor=False)

    def meet_counts_made_after_actions(self, agenda: Agenda) -> None:
        """What rounding or a distribution has left over is valued at the adjusted open."""
        if not (agenda.adjustments or agenda.earlier):
            return
        gone = agenda.gone | {action.security for action in agenda.departures}
        for security, (shares, cause) in agenda.counted_after_actions.items():
            before = self._portfolio[security]
            if shares == before.shares or security in gone:
                continue
            if not before.price:
                self._check_unpriced_child(security, before.shares, shares)
            change = self._at_open(security, before.price * (shares - before.shares))
            self._take(Step(cause, security, before, Holding(before.price, shares), change))

    def take_earlier_closes(self, agenda: Agenda) -> None:
        """A close on the index's day off is what a later action adjusts. Its move is a return."""
        for security, price in agenda.closes.items():
            self._portfolio[security] = Holding(price, self._portfolio[security].shares)

    # What the steps share.

    def _take(self, step: Step) -> None:
        if step.after is not step.before:
            self._portfolio[step.security] = step.after
        self.capitalisation += step.change
        self.cash += step.cash
        self.credits += step.credits
        self.steps.append(step)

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
        self._take(Step(action, security, before, after, change, formula=formula, terms=terms))

    def _receive(self, action: Action, member: int, entitled_shares: int) -> None:
        """Adds the shares of a member that the action gives for so many of its own security's."""
        holding = self._portfolio[member]
        shares = holding.shares + treatment.shares_received(action, entitled_shares)
        self._change(action, member, Holding(holding.price, shares))

    def _note(self, action: Action, security: int, note: str) -> None:
        holding = self._portfolio[security]
        if holding.shares:
            self._take(Step(action, security, holding, holding, note=note))

    def _terms(self, action: Action) -> Terms:
        rate: Fraction | int = 1
        other_price = 0
        if action.currency:
            trades_in = self._currencies.foreign.get(action.security, self.definition.currency)
            own_day = (
                ex_day(self._index, action) if self._index.choices.keeps_own_days else self.day
            )
            rate = self._index.rate(action.currency, trades_in, own_day)
        if (other := treatment.priced_by(action)) is not None:
            other_price = self._last_closes[self._portfolio.place[other]]
            if not other_price:
                raise Blocked(
                    self.day,
                    Code.MISSING_PRICE,
                    f"{self._name(action.security)}'s {action.type} on {self.day} is valued by "
                    f"{self._name(other)}, which has no earlier close.",
                    "Load that close, or record the action without other_security.",
                )
        return terms_of(action, rate, other_price)

    def _at_open(self, security: int, amount: int) -> int:
        """In the index's currency, at the rates of the last close. The base date has no open."""
        if security not in self._currencies.foreign or self.day <= self._index.launch.day:
            return amount
        return self._currencies.value(security, amount, self._index.calendar.shift(self.day, -1))

    # What stops the day, or is warned of.

    def _check_can_be_valued(self, security: int, before: Holding, shares: int) -> None:
        is_priced = before.price > 0 or self.day == self._index.launch.day
        if is_priced and shares:
            return
        name, day = self._name(security), self.day
        if not (shares or before.shares):
            cause = f"{name} is deleted on {day} but is not a member."
            self._warn(Code.NO_EFFECT, cause, "Check the decision's security and index.")
        elif not (is_priced or shares):
            cause = f"{name} is deleted on {day} before its first close, and so at no value."
            self._warn(Code.MISSING_PRICE, cause, "Give the deletion a price, or a later date.")
        elif not is_priced and shares != before.shares:
            raise Blocked(
                day,
                Code.MISSING_PRICE,
                f"{name} {'changes its shares' if before.shares else 'joins'} on {day} with no "
                "earlier close to value it.",
                "Load its close, or its issue price, for the trading day before.",
            )

    def _check_unpriced_child(self, security: int, received: int, listed: int) -> None:
        """Whatever differs from the shares received would be gained or lost at its first close."""
        if 100 * abs(listed - received) > received:
            raise Blocked(
                self.day,
                Code.MISSING_PRICE,
                f"{self._name(security)} has no price yet, and is given {listed:,} shares on "
                f"{self.day}, where its spin-off gives {received:,}.",
                "Give the spin-off an amount, or correct its ratio or the count.",
            )

    def _check_exit_price(self, departure: Action, agenda: Agenda) -> None:
        """It replaced a close from before any action on the index's days off."""
        if agenda.earlier and self._index.choices.keeps_own_days and departure.amount:
            for action in agenda.earlier_actions(departure.security, self.day):
                if action.amount or action.new:
                    raise Blocked(
                        self.day,
                        Code.IMPOSSIBLE_ACTION,
                        f"{self._name(action.security)}'s {action.type} on {action.day} falls "
                        f"between its last close in the index and its {departure.type}.",
                        f"Date the {departure.type} a trading day later.",
                        action.key,
                    )

    def _check_above_zero(self, action: Action, before: int, after: int) -> None:
        if before and after <= 0:
            raise Blocked(
                self.day,
                Code.IMPOSSIBLE_ACTION,
                f"{self._name(action.security)}'s {action.type} on {self.day} takes its price "
                f"from {money(before)} to {money(after)}.",
                "An adjusted price must be above zero: check the amount and the ratio.",
                action.key,
            )

    def _check_size(self, holding: Holding, cause: Action | Decision) -> None:
        if holding.price > MAX_PRICE or holding.shares > MAX_SHARES:
            raise Blocked(
                self.day,
                Code.IMPOSSIBLE_ACTION,
                f"{self._name(cause.security)} passes the limit of {MAX_SHARES:,} shares or a "
                f"price of {money(MAX_PRICE):,} on {self.day}.",
                "Check the ratio.",
                cause.key,
            )

    def _warn(self, code: Code, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(f"{self._index.id}: {cause}", remedy, code=code))

    def _name(self, security: int) -> str:
        return self._index.tickers().name(security, self.day)
