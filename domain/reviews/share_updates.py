"""Sets indexed shares from a rebalance's evidence, and from nothing else."""

from fractions import Fraction
from typing import assert_never

from msgspec.structs import replace

from domain.events.index_facts import Definition, Weighting, WeightingBasis
from domain.events.review_facts import Occasion, Rebalance, ShareEvidence, ShareOutcome
from domain.numbers import round_half_up
from domain.reviews.clauses import Clause
from domain.weighting.basis import basis_of, follows_morningstar
from domain.weighting.indexed_shares import NOTIONAL, TOLERANCE, indexed_shares, shares_worth
from domain.weighting.nzx_capping import Limit, limited
from domain.weighting.schemes import Member, Shares, scheme_of
from domain.weighting.versions import WEIGHTING_VERSIONS

UPDATE_THRESHOLD = Fraction(5, 100)


def update_shares(rebalance: Rebalance, definition: Definition) -> tuple[ShareOutcome, ...]:
    evidence = rebalance.evidence
    if rebalance.occasion is Occasion.TRANCHE:
        return tuple(
            ShareOutcome(shares=each.target or 0, clause=Clause.TRANCHE) for each in evidence
        )
    members = [each for each in evidence if not each.leaving]
    outcomes = _outcomes(rebalance, members, definition) if members else {}
    gone = ShareOutcome(shares=0, clause=Clause.DELETED)
    return tuple(_first_tranche(each, outcomes.get(each.security, gone)) for each in evidence)


def _outcomes(
    rebalance: Rebalance, members: list[ShareEvidence], definition: Definition
) -> dict[int, ShareOutcome]:
    basis, scheme = basis_of(definition), scheme_of(definition)
    # A review keeps an equal-weight index at its own value, unless it has groups to cap.
    is_plain_equal = scheme.shares is Shares.EQUAL_VALUES and not basis.group_limits
    if rebalance.occasion.weighs_afresh and follows_morningstar(basis) and not is_plain_equal:
        return _weighted(rebalance, members, basis, Clause.WEIGHTED)
    if rebalance.occasion.weighs_afresh and scheme.needs_field:
        return _weighted(rebalance, members, basis, Clause.BY_FIELD)
    match scheme.shares:
        case Shares.COUNTED | Shares.SUPPLIED:  # A supplied index has no reviews.
            return _by_capitalisation(rebalance, members, definition)
        case Shares.ONE_EACH:
            return _weighted(rebalance, members, basis, Clause.ONE_SHARE)
        case Shares.EQUAL_VALUES | Shares.TARGET_WEIGHTS:
            return _equal(rebalance, members, definition)
        case _:
            assert_never(scheme.shares)


def drift(shares: int, baseline: int) -> Fraction:
    return Fraction(shares - baseline, max(baseline, 1))


def _first_tranche(evidence: ShareEvidence, outcome: ShareOutcome) -> ShareOutcome:
    """NZX 2012, III.A.8.d."""
    if evidence.tranche is None or outcome.shares == evidence.held:
        return outcome
    step = round_half_up((outcome.shares - evidence.held) * Fraction(evidence.tranche))
    return replace(
        outcome, shares=evidence.held + step, clause=Clause.TRANCHE, final=outcome.shares
    )


def _weighted(
    rebalance: Rebalance,
    evidence: list[ShareEvidence],
    basis: WeightingBasis,
    clause: Clause,
    notional: Fraction | int = NOTIONAL,
) -> dict[int, ShareOutcome]:
    members = []
    for each in evidence:
        # One whose shares could not be measured is weighed at those that the index has.
        shares = max(each.held if each.target is None else each.target, 0)
        dividend, field = (each.dividend or 0) * Fraction(each.rate or 1), Fraction(each.field or 0)
        members.append(Member(each.security, each.home_price, shares, dividend, each.groups, field))
    version = WEIGHTING_VERSIONS[rebalance.method]
    found = indexed_shares(members, basis, rebalance.taken, version, notional)
    return {s: ShareOutcome(shares=each.shares, clause=clause) for s, each in found.items()}


def _equal(
    rebalance: Rebalance, members: list[ShareEvidence], definition: Definition
) -> dict[int, ShareOutcome]:
    """NZX 2012, III.K.4.d and 6.b: between reviews, a replacement inherits the leaver's weight."""
    total = sum(each.held * each.home_price for each in rebalance.evidence)
    if rebalance.occasion.weighs_afresh or not total:
        equally = WeightingBasis(rulebook=definition.rulebook.name, weighting=Weighting.EQUAL)
        notional = NOTIONAL if rebalance.reset or not total else total
        return _weighted(rebalance, members, equally, Clause.EQUAL, notional)

    joining = [each for each in members if each.joining or not each.held]
    staying = [each for each in members if each not in joining]
    freed = total - sum(each.held * each.home_price for each in staying)
    if not any(each.leaving and each.held for each in rebalance.evidence) or not freed:
        freed = (total - freed) * len(joining) // max(len(staying), 1) or freed
    each_gets, scale = Fraction(freed, max(len(joining), 1)), 1
    if WEIGHTING_VERSIONS[rebalance.method].raises_notional:
        # Half a share of the dearest is the most that rounding can miss by.
        dearest = max((each.home_price for each in joining), default=0)
        while Fraction(dearest, 2 * total * scale) > TOLERANCE:
            scale *= 10
    outcomes = {
        x.security: ShareOutcome(shares=x.held * scale, clause=Clause.UNCHANGED) for x in staying
    }
    for each in joining:
        shares = shares_worth(each_gets * scale, each.home_price)
        outcomes[each.security] = ShareOutcome(shares=shares, clause=Clause.INHERITED)
    return outcomes


def _by_capitalisation(
    rebalance: Rebalance, members: list[ShareEvidence], definition: Definition
) -> dict[int, ShareOutcome]:
    uncapped = {each.security: _uncapped(rebalance, each, definition) for each in members}
    caps = _caps(members, definition)
    starts = {}
    limits: dict[int, Limit] = {}
    for each in members:
        outcome = uncapped[each.security]
        starts[each.security] = outcome
        if each.security in caps:
            start, limit = _limit(rebalance, each, outcome, caps[each.security], definition)
            starts[each.security] = start
            limits |= {each.security: limit} if limit else {}
    prices = {each.security: each.home_price for each in members}
    counts = {security: start.shares for security, start in starts.items()}
    for security, shares in limited(counts, prices, limits).items():
        capped = shares < uncapped[security].shares
        clause = Clause.CAPPED if capped else Clause.UNCAPPED
        starts[security] = replace(starts[security], shares=shares, capped=capped, clause=clause)
    return starts


def _uncapped(rebalance: Rebalance, each: ShareEvidence, definition: Definition) -> ShareOutcome:
    """The shares that it would have with no cap, if they are due to change."""
    assert definition.review
    rulebook, occasion, target = definition.rulebook, rebalance.occasion, each.target
    in_force = (each.baseline or each.held) if each.capped else each.held
    kept = ShareOutcome(shares=in_force, clause=Clause.UNCHANGED, baseline=each.baseline)
    if target is None:
        return replace(kept, clause=Clause.MISSING_DATA)
    if definition.review.same_shares:
        due = occasion.weighs_afresh or target != in_force
        return (
            ShareOutcome(shares=target, clause=Clause.SAME_SHARES, baseline=target) if due else kept
        )

    floating = each.float_shares or target
    if not each.held or each.joining:
        clause = Clause.ADDED
    elif occasion.weighs_afresh:
        small = abs(drift(target, in_force)) < UPDATE_THRESHOLD and each.issue != "merger"
        if rulebook.ignores_small_updates and small and not rebalance.reset:
            return replace(kept, clause=Clause.UNDER_5_PERCENT, baseline=in_force)
        clause = Clause.UPDATED
    elif occasion is Occasion.MONTHLY:
        if abs(drift(floating, each.baseline or each.held)) <= UPDATE_THRESHOLD:
            return kept
        return ShareOutcome(
            shares=target, clause=Clause.OVER_5_PERCENT, baseline=each.baseline or each.held
        )
    elif each.issue == "merger" or (
        each.issue and abs(drift(target, in_force)) >= UPDATE_THRESHOLD
    ):
        clause = Clause.SHARE_ISSUE
    else:
        return kept
    if occasion is not Occasion.LAUNCH:
        target = round_half_up(target, rulebook.share_rounding) or target
    baseline = floating if rulebook.monthly_updates else target
    return ShareOutcome(shares=target, clause=clause, baseline=baseline)


def _caps(members: list[ShareEvidence], definition: Definition) -> dict[int, Fraction]:
    assert definition.review
    caps = {}
    for each in members:
        own = [definition.cap, definition.review.foreign_cap if each.foreign else None]
        if (cap := min(filter(None, own), default=1)) < 1:
            caps[each.security] = Fraction(cap)
    if len(caps) == len(members) and sum(caps.values()) < 1:
        return {
            security: Fraction(1, len(caps)) for security in caps
        }  # Equal weights (house rule).
    return caps


def _limit(
    rebalance: Rebalance,
    each: ShareEvidence,
    uncapped: ShareOutcome,
    cap: Fraction,
    definition: Definition,
) -> tuple[ShareOutcome, Limit | None]:
    """The shares that it starts from, and the weights beyond which it is set to the cap."""
    assert definition.review
    band, afresh = definition.review.cap_band, rebalance.occasion.weighs_afresh
    if band and (definition.cap is None or cap > Fraction(definition.cap)):
        band = None
    if not each.held or each.joining or (afresh and not band):
        return uncapped, Limit(cap, high=cap)
    low, high = map(Fraction, band) if band else (Fraction(0), cap)
    changed = uncapped.clause not in (Clause.UNCHANGED, Clause.MISSING_DATA)
    if not each.capped:
        # NZX 2012, III.B.3.b.ii and 4.b.iii: between reviews a cap only stops an increase.
        floor = 0 if afresh else min(each.held, uncapped.shares)
        return uncapped, Limit(cap, high=high, least=floor) if afresh or changed else None
    # NZX 2012, III.B.3.b.i and 4.b.ii.
    start = replace(uncapped, shares=each.held, capped=True, clause=Clause.STAYS_CAPPED)
    if (afresh or changed) and each.held > uncapped.shares:
        start = replace(uncapped, clause=Clause.UNCAPPED)
    return start, Limit(
        cap, high, low if start.capped else Fraction(0), uncapped.shares
    ) if afresh else None
