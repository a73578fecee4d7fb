"""Gathers the evidence on which members are selected."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property

from msgspec.structs import replace

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import add_months
from domain.events.index_facts import Definition
from domain.events.market_facts import JudgementType, Listing
from domain.events.review_facts import (
    CLEAN_HISTORY,
    Candidate,
    Measures,
    Occasion,
    ScreenHistory,
    open_of,
)
from domain.events.review_rules import ReviewRules
from domain.measures.rates import HomeRates
from domain.measures.universe import VALUE_TRADED, Universe, dollars, in_home_currency
from domain.reviews.clauses import Clause
from domain.reviews.field_rules import fields_needed
from domain.reviews.pro_forma import Membership, Pin, ProForma
from domain.reviews.rules import Measured, is_in_pool, measured_for, misfit
from domain.reviews.share_updates import UPDATE_THRESHOLD, drift
from domain.reviews.steps_due import DueStep
from domain.weighting.schemes import Count, scheme_of
from domain.weighting.share_counts import known_shares


class CandidateFinder:
    """What finds the candidates of one selection, and gathers the evidence on each.

    `reviewed` is the last quarterly cut-off. Until the next, classifications stay as they were
    then.
    """

    def __init__(
        self,
        pro_forma: ProForma,
        definition: Definition,
        due: DueStep,
        reviewed: date,
        membership: Membership,
        parents: dict[str, Membership],
        judged: date,
        rates: HomeRates,
    ) -> None:
        """`judged` is the cut-off of the last step that takes effect at the same open."""
        assert definition.review
        self._judged, self._rates = judged, rates
        self._pro_forma, self._universe = pro_forma, pro_forma.universe(due.effective)
        self._definition, self._rules = definition, definition.review
        self._open = pro_forma.calendar.roll(due.effective)
        self._known = min(max(open_of(self._open), due.moment), pro_forma.now)
        """Until it takes effect, a selection follows departures and suspensions."""
        self._due, self._cutoff, self._membership = due, due.cutoff, membership
        self._afresh = due.occasion.selects_afresh
        self._reviewed = due.cutoff if self._afresh else min(reviewed, due.cutoff)
        # With no seats to fill, fields too stay as they were until the next review.
        self._fields_cutoff = min(
            due.fields_cutoff, date.max if self._rules.count else self._reviewed
        )
        self._needs = [each for each in fields_needed(definition) if each.setting != "cap_by"]
        self._within = parents.get(self._rules.within or "")
        self._outside = parents.get(self._rules.outside or "")

    def candidates(self, pins: Mapping[int, Pin], measured: bool = True) -> Iterator[Candidate]:
        """Every listed security for a ranked index. For the others, those that could belong."""
        universe, members = self._universe, self._membership.members
        wanted = {listing.security for listing in self._listings()}
        if not (self._rules.count and measured):
            wanted &= _fitting(universe.market, universe, self._rules, self._reviewed)
        wanted.update(members, pins)
        for listing in (x for x in universe.tickers.listings.values() if x.security in wanted):
            security = listing.security
            sitting = security in members or security in pins
            if self._within and not sitting and security not in self._within.members:
                continue
            if not sitting and (listing.day > self._cutoff or self._has_left(security)):
                continue
            ineligible = self._ineligible(listing)
            if ineligible and not (sitting or (self._rules.count and measured)):
                continue
            held_back = None if security in members else self._held_back(listing)
            measures = Measures()
            if measured or not (security in members or held_back):
                measures = self._measures(listing, is_eligible=not ineligible)
            override = self._override(security, pins.get(security))
            # No override can add what has no price or shares, or keep what has departed.
            unweighable = measures.missing not in (None, VALUE_TRADED) and security not in members
            if override and (unweighable or self._has_left(security)):
                override = None
            yield Candidate(
                security=security,
                ticker=universe.tickers.name(security, self._cutoff),
                member=security in members,
                ineligible=ineligible,
                held_back=held_back,
                significant_event=not self._afresh and self._had_significant_event(listing),
                override=override,
                measures=measures,
                screen_history=self._screen_history(security),
            )

    def unclassified(self) -> Iterator[tuple[str, int]]:
        """What is not known of a security that might otherwise belong."""
        rules = self._rules
        if not (self._afresh and (rules.sectors or rules.gics or rules.countries)):
            return
        for listing in self._listings():
            profile = self._universe.profile(listing.security, self._cutoff)
            lacks = "a sector" if rules.sectors and not profile.sector else None
            lacks = "a GICS code" if rules.gics and not profile.gics else lacks
            clause = Clause.SECTOR
            if rules.countries and not profile.country:
                lacks, clause = "a country", Clause.COUNTRY
            if lacks and listing.day <= self._cutoff and self._ineligible(listing) == clause:
                yield lacks, listing.security

    def has_ineligible_member(self) -> bool:
        listings = self._universe.tickers.listings
        return any(self._ineligible(listings[security]) for security in self._membership.members)

    def too_large_above(self) -> Decimal | None:
        """NZX 2012, III.H.3.b: as large as the member of that rank in the index above."""
        rank = self._rules.too_large_rank
        if not (rank and self._outside and self._afresh):
            return None
        measures = (
            in_home_currency(self._universe.size(s, self._cutoff), self._rates.of(s, self._cutoff))
            for s in self._outside.members
        )
        ranked = sorted(filter(None, (each.market_cap for each in measures)), reverse=True)
        return ranked[rank - 1] if len(ranked) >= rank else None

    def _listings(self) -> Iterator[Listing]:
        exchanges = self._definition.reviewed_exchanges
        return (x for x in self._universe.tickers.listings.values() if x.exchange in exchanges)

    def _measures(self, listing: Listing, is_eligible: bool) -> Measures:
        security = listing.security
        if not is_eligible and listing.currency != self._definition.currency:
            return Measures()  # So that it needs no exchange rate.
        measures = measure(self._universe, self._definition, security, self._cutoff)
        if measures.market_cap is not None:
            measures = in_home_currency(measures, self._rates.of(security, self._cutoff))
        return self._with_fields(measures, listing) if self._needs else measures

    def _with_fields(self, measures: Measures, listing: Listing) -> Measures:
        day = min(max(self._fields_cutoff, listing.day), self._due.fields_cutoff)
        found, lacks = {}, {}
        for _, name, is_number in self._needs:
            if value := self._universe.field(listing.security, name, day):
                found[name] = value
            if not value or (is_number and value.number is None):
                lacks[name] = True
        return replace(measures, fields=tuple(found.values()), lacks=tuple(lacks))

    def _has_left(self, security: int) -> bool:
        return self._pro_forma.has_left(security, self._open)

    def _override(self, security: int, pin: Pin | None) -> bool | None:
        """A suspension prevails over having been put in by hand before it."""
        if pin is None:
            return None
        suspended = self._universe.judgements(security, JudgementType.SUSPENSION, self._known.day)
        return None if pin.member and any(each.day > pin.day for each in suspended) else pin.member

    def _classified_on(self, listing: Listing) -> date:
        """NZX 2012, III.I.5.a: only a change judged to be immediate counts between reviews."""
        day, today = max(self._reviewed, listing.day), self._known.day
        judged = self._universe.judgements(listing.security, JudgementType.RECLASSIFICATION, today)
        return max(day, judged[-1].day) if judged else day

    def _ineligible(self, listing: Listing) -> Clause | None:
        universe, rules, security = self._universe, self._rules, listing.security
        if self._has_left(security):
            return Clause.DEPARTED
        if self._within and security not in self._within.members:
            return Clause.NOT_WITHIN
        if self._outside and security in self._outside.members:
            return Clause.NOT_OUTSIDE
        if universe.judgements(security, JudgementType.SUSPENSION, self._known.day):
            return Clause.SUSPENDED
        if not is_in_pool(self._definition, listing):
            return Clause.EXCHANGE
        if clause := misfit(rules, universe.profile(security, self._classified_on(listing))):
            return clause
        if (
            self._afresh or security not in self._membership.members
        ) and not self._follows_its_parent:
            shares = universe.shares(security, self._cutoff)
            return Clause.NO_FLOAT if shares.floating <= 0 and not shares.missing else None
        return None

    @cached_property
    def _follows_its_parent(self) -> bool:
        return bool(self._within) and not (self._rules.count or self._rules.new_listings_wait)

    def _held_back(self, listing: Listing) -> Clause | None:
        universe, rules, security, cutoff = (
            self._universe,
            self._rules,
            listing.security,
            self._cutoff,
        )
        if self._follows_its_parent:
            return None
        under_offer = universe.judgements(security, JudgementType.TAKEOVER_OFFER, cutoff)
        if self._pro_forma.is_leaving(security, self._known) or (
            under_offer and universe.rulebook.bars_takeover_targets
        ):
            return Clause.PENDING_TAKEOVER
        if universe.trading.days_of_data(security, cutoff) < (rules.min_days or 1):
            return Clause.TOO_NEW
        if self._afresh:
            return None
        first_day, months = universe.trading.first_day(security), universe.rulebook.vacancy_months
        if rules.count:
            proven = not months or first_day <= _months_before(cutoff, months)
            return None if proven else Clause.UNPROVEN
        if self._classified_on(listing) > max(self._reviewed, listing.day):
            return None
        if (self._within or self._outside) and first_day <= self._reviewed:
            return None
        if self._within:
            return Clause.AWAITS_REVIEW
        # NZX 2012, III.G.5.a: a monthly update takes in new listings, and nothing else.
        is_new = self._due.occasion is Occasion.MONTHLY and first_day > self._reviewed
        return None if is_new and not rules.new_listings_wait else Clause.AWAITS_REVIEW

    def _had_significant_event(self, listing: Listing) -> bool:
        """NZX 2012, III.A.7.c.iv and III.C.5."""
        universe, security, then, now = (
            self._universe,
            listing.security,
            self._reviewed,
            self._cutoff,
        )
        if not (self._rules.fast_add_rank or self._rules.fast_delete_rank):
            return False
        # Joining the parent is judged once, by the first step whose cut-off has reached it.
        if self._within and self._judged < self._within.entered.get(security, date.min) <= now:
            return True
        if self._due.occasion is not Occasion.MONTHLY:
            return False
        if universe.trading.days_of_data(security, then) < (self._rules.min_days or 1):
            return True
        judged = universe.judgements(security, JudgementType.SIGNIFICANT_EVENT, now)
        before = universe.history.scaled(
            security, universe.shares(security, then).floating, then, now
        )
        return (
            any(judgement.day > then for judgement in judged)
            or abs(drift(universe.shares(security, now).floating, before)) > UPDATE_THRESHOLD
            or universe.profile(security, then).listing != universe.profile(security, now).listing
        )

    def _screen_history(self, security: int) -> ScreenHistory:
        """A significant event waives the wait to return (NZX 2012, III.A.2.b and 3.a)."""
        screen_history = self._membership.screen_histories.get(security, CLEAN_HISTORY)
        if screen_history.liquidity_wait and self._universe.recently(
            security, JudgementType.LIQUIDITY_EVENT, self._cutoff
        ):
            screen_history = replace(screen_history, liquidity_wait=0)
        if screen_history.floor_wait and self._universe.recently(
            security, JudgementType.PRICE_EVENT, self._cutoff
        ):
            screen_history = replace(screen_history, floor_wait=0)
        return screen_history


def measure(universe: Universe, definition: Definition, security: int, cutoff: date) -> Measures:
    """The figures that this index's rules use, so that no other counts as missing."""
    rules: ReviewRules | None = definition.review
    assert rules
    if (measured := measured_for(rules)) is Measured.NOTHING:
        shares = universe.shares(security, cutoff)
        if shares.missing and not rules.same_shares and _needs_float(definition):
            return Measures(missing=shares.missing)
        if not universe.trading.price(security, cutoff):
            return Measures(missing="a close")
        return Measures(
            shares_issued=shares.issued, float_shares=shares.floating, attention=shares.attention
        )
    is_tested = measured is Measured.LIQUIDITY
    measures = (universe.measures if is_tested or not rules.exchanges else universe.size)(
        security, cutoff
    )
    if measures.missing == VALUE_TRADED and not is_tested:  # It was only for the report.
        measures = universe.size(security, cutoff)
    if (
        rules.same_shares
        and scheme_of(definition).count is Count.MODIFIED_FREE_FLOAT
        and not measures.missing
    ):
        # NZX 2012, III.C.3.b ranks on the shares that the parent index will hold.
        count = known_shares(universe, security, cutoff, scheme_of(definition)) or 0
        measures = replace(
            measures, market_cap=dollars(universe.trading.average_price(security, cutoff) * count)
        )
    return measures


def _needs_float(definition: Definition) -> bool:
    scheme = scheme_of(definition)
    return scheme.needs_shares and not scheme.needs_dividend


def _months_before(day: date, months: int) -> date:
    first = add_months(day, -months)
    return first.replace(day=min(day.day, (add_months(first, 1) - first).days))


@cached_until_next_event
def _fitting(_: Market, universe: Universe, rules: ReviewRules, day: date) -> set[int]:
    """All that could be in the pool as classified on a day. A judgement may bring one in."""
    return universe.judged | {
        each.security
        for each in universe.tickers.listings.values()
        if not misfit(rules, universe.profile(each.security, max(day, each.day)))
    }
