"""Gathers the evidence on which a rebalance sets indexed shares."""

from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction

from msgspec.structs import replace

from domain.events.index_facts import Definition
from domain.events.market_facts import Judgement, JudgementType
from domain.events.review_facts import Occasion, ShareEvidence
from domain.measures.rates import HomeRates
from domain.measures.universe import Universe
from domain.numbers import round_half_up
from domain.reviews.pro_forma import Membership, ProForma
from domain.reviews.share_updates import UPDATE_THRESHOLD, drift
from domain.reviews.steps_due import DueStep
from domain.weighting.basis import basis_of, follows_morningstar
from domain.weighting.schemes import Count, Shares, scheme_of
from domain.weighting.share_counts import counted_shares, from_mergers, known_shares


class ShareMeasurer:
    """What measures each holding for one rebalance, in the shares of its cut-off."""

    def __init__(
        self,
        pro_forma: ProForma,
        definition: Definition,
        due: DueStep,
        membership: Membership,
        rates: HomeRates,
    ) -> None:
        assert definition.review
        self._pro_forma, self._definition, self._rules = pro_forma, definition, definition.review
        self._due, self._membership, self._scheme = due, membership, scheme_of(definition)
        self._universe, self._cutoff = pro_forma.universe(due.effective), due.cutoff
        self._open, self._rates = pro_forma.calendar.roll(due.effective), rates

    def evidence(
        self, pro_formas: Mapping[str, ProForma], parents: Mapping[str, Membership]
    ) -> Iterator[ShareEvidence]:
        rules, due, membership, day = self._rules, self._due, self._membership, self._cutoff
        # A departing holding is shown only where its weight is to be passed on.
        held = membership.held | (membership.gone if self._scheme.has_notional else {})
        issues, tranched = _issues(self._universe, due), self._pro_forma.tranches(due.effective)
        copied = parents[rules.within].held if rules.same_shares and rules.within else {}
        has_targets = self._scheme.needs_field or follows_morningstar(basis_of(self._definition))
        for security in sorted(membership.members | held.keys()):
            price = self._price(security)
            if not price or self._is_left_alone(security, tranched):
                continue
            shares = self._pro_forma.shares(security, held.get(security), day)
            evidence = ShareEvidence(
                security=security,
                price=price,
                rate=self._rates.of(security, due.capping or day),
                held=shares,
                leaving=security not in membership.members,
                joining=security in membership.handed_out and security in membership.entered,
                capped=bool(shares) and security in membership.capped,
                foreign=bool(rules.foreign_cap)
                and self._universe.profile(security, day).listing != "nz",
                issue=issues.get(security),
                baseline=self._baseline(security) if shares else None,
            )
            if not evidence.leaving:
                if security in copied and self._scheme.by_capitalisation:
                    parent = pro_formas[rules.within or ""]
                    evidence = replace(
                        evidence, target=parent.shares(security, copied[security], day)
                    )
                elif self._scheme.by_capitalisation:
                    evidence = self._with_own_count(evidence)
                if has_targets and due.occasion.weighs_afresh:
                    evidence = self._with_figures_for_weights(evidence)
            # Shares taken from the parent have been tranched there already.
            is_whole = security in copied or security in tranched or security in membership.gone
            if not (is_whole or due.occasion is Occasion.LAUNCH) and (
                tranche := tranche_judgement(self._universe, security, due)
            ):
                evidence = replace(evidence, tranche=tranche.fraction)
            yield evidence

    def _is_left_alone(self, security: int, tranched: Mapping[int, int]) -> bool:
        membership = self._membership
        is_member = security in membership.members
        if security in tranched:
            return is_member or not tranched[security]
        if not is_member:
            # A spun-off child stays until a close after its ex-date has valued it.
            return membership.handed_out.get(security, date.min) > self._cutoff
        # A member whose target weight was zero waits, with no shares, for the next review.
        is_waiting = security not in membership.held and security not in membership.entered
        has_targets = self._scheme.shares is Shares.TARGET_WEIGHTS
        return is_waiting and has_targets and not self._due.occasion.weighs_afresh

    def _baseline(self, security: int) -> int | None:
        count = self._membership.baselines.get(security)
        return self._pro_forma.shares(security, count, self._cutoff) or None

    def _with_own_count(self, evidence: ShareEvidence) -> ShareEvidence:
        if evidence.held and not evidence.joining and self._due.occasion is Occasion.VACANCY:
            return replace(evidence, target=evidence.held)
        target, floating = own_shares(
            self._universe, self._definition, evidence.security, self._cutoff
        )
        if target is None:
            return evidence
        merged = self._merged(evidence.security)
        if merged and self._due.occasion.selects_afresh:
            evidence = replace(evidence, issue="merger")
        return replace(
            evidence, target=target + merged, float_shares=floating and floating + merged
        )

    def _with_figures_for_weights(self, evidence: ShareEvidence) -> ShareEvidence:
        universe, security, day = self._universe, evidence.security, self._cutoff
        definition, needed = self._definition, self._due.moment.day
        selected = self._due.fields_cutoff
        classified = selected if definition.own_schedule else day
        groups = universe.groups(security, classified, definition.group_limits, needed)
        evidence = replace(evidence, groups=groups)
        if self._scheme.needs_field:
            field = universe.weighing(security, definition, selected, needed)
            evidence = replace(evidence, field=field)
        if self._scheme.shares is Shares.TARGET_WEIGHTS:
            counted = counted_shares(universe, security, day, self._scheme)
            evidence = replace(evidence, target=counted + self._merged(security))
        if self._scheme.needs_dividend:
            evidence = replace(evidence, dividend=round_half_up(universe.dividend(security, day)))
        return evidence

    def _merged(self, security: int) -> int:
        """Until it takes effect, a count follows the mergers that are known."""
        mergers = self._universe.history.mergers_into(security, self._cutoff, self._open)
        known = [x.day for x in mergers if self._pro_forma.has_left(x.security, self._open)]
        if not known:
            return 0
        through = self._pro_forma.calendar.roll(max(known))
        return from_mergers(self._universe, security, self._cutoff, through, self._scheme)

    def _price(self, security: int) -> int:
        """The price that weighs it, for each share as they were counted at the cut-off."""
        due, trading, history = self._due, self._universe.trading, self._universe.history
        day = due.capping or due.cutoff
        price: Fraction | int = trading.price(security, day)
        if not price and day < due.cutoff:
            return trading.price(security, due.cutoff)
        if day != due.cutoff:
            for action in history.pro_rata(security):
                if min(day, due.cutoff) < action.day <= max(day, due.cutoff):
                    price *= action.price_factor if day < due.cutoff else 1 / action.price_factor
        if self._scheme.set_at_open and not due.moment.after_close:
            leaving = self._pro_forma.departures.get(security)
            if leaving and leaving.day == self._open and leaving.price is not None:
                return max(round_half_up(leaving.price * history.exit_rate(leaving.action, day)), 1)
            if due.occasion.weighs_afresh:  # NZX 2012, III.K.4.d: at the adjusted open.
                ratio = Fraction(1)
                for applied in history.opening(security, self._open, due.cutoff):
                    ratio *= applied.ratio
                    price = applied.after * ratio if applied.after > 0 else price
        return round_half_up(price)


def own_shares(
    universe: Universe, definition: Definition, security: int, day: date
) -> tuple[int | None, int | None]:
    """Its shares under the weighting and, if that is modified, the float for the 5% test."""
    target = known_shares(universe, security, day, scheme_of(definition))
    modified = target is not None and scheme_of(definition).count is Count.MODIFIED_FREE_FLOAT
    return target and max(target, 0), universe.shares(security, day).floating if modified else None


def _issues(universe: Universe, due: DueStep) -> dict[int, str]:
    """An issue that is not a merger must itself move the float by 5% (S&P/NZX 2015)."""
    issues = {}
    for security, issue, day in due.issues:
        eve = universe.market.own_calendar(security).shift(day, -1)
        before = universe.history.scaled(
            security, universe.shares(security, eve).floating, eve, day
        )
        moved = abs(drift(universe.shares(security, day).floating, before))
        if issue == "merger" or moved >= UPDATE_THRESHOLD:
            issues[security] = issue
    return issues


def tranche_judgement(universe: Universe, security: int, due: DueStep) -> Judgement | None:
    judged = universe.judgements(security, JudgementType.TRANCHE, due.moment.day)
    return next((each for each in judged if each.until and each.until > due.effective), None)
