"""Sets indexed shares from a rebalance's evidence, and from nothing else."""

from fractions import Fraction

from msgspec.structs import replace

from domain.events.index_facts import Definition, Weighting
from domain.events.review_facts import Occasion, Rebalance, ShareEvidence, ShareOutcome
from domain.numbers import round_half_up
from domain.weighting.nzx_capping import EQUAL_WEIGHT_NOTIONAL, Limit, limited
from domain.weighting.target_weights import Member, shaped

UPDATE_THRESHOLD = Fraction(5, 100)


def update_shares(rebalance: Rebalance, definition: Definition) -> tuple[ShareOutcome, ...]:
    evidence = rebalance.evidence
    if rebalance.occasion is Occasion.TRANCHE:
        return tuple(ShareOutcome(shares=each.target or 0, clause="tranche") for each in evidence)
    members = [each for each in evidence if not each.leaving]
    if definition.weighting is Weighting.PRICE:
        outcomes = {each.security: ShareOutcome(shares=1, clause="one-share") for each in members}
    elif rebalance.occasion.weighs_afresh and members and _is_shaped(definition):
        outcomes = _shaped(rebalance, members, definition)
    elif definition.weighting in (Weighting.EQUAL, Weighting.DIVIDEND):
        outcomes = _equal(rebalance, members)
    else:
        outcomes = _by_capitalisation(rebalance, members, definition)
    gone = ShareOutcome(shares=0, clause="deleted")
    return tuple(_first_tranche(each, outcomes.get(each.security, gone)) for each in evidence)


def drift(shares: int, baseline: int) -> Fraction:
    return Fraction(shares - baseline, max(baseline, 1))


def _first_tranche(evidence: ShareEvidence, outcome: ShareOutcome) -> ShareOutcome:
    """NZX 2012, III.A.8.d."""
    if evidence.tranche is None or outcome.shares == evidence.held:
        return outcome
    step = round_half_up((outcome.shares - evidence.held) * Fraction(evidence.tranche))
    return replace(outcome, shares=evidence.held + step, clause="tranche", final=outcome.shares)


def _is_shaped(definition: Definition) -> bool:
    is_plain_equal = definition.weighting is Weighting.EQUAL and not definition.group_limits
    return definition.basis().is_shaped and not is_plain_equal


def _shaped(
    rebalance: Rebalance, members: list[ShareEvidence], definition: Definition
) -> dict[int, ShareOutcome]:
    """One whose shares could not be measured is weighed at those that it holds."""
    weighed = [
        Member(
            x.security,
            x.price,
            max(x.held if x.target is None else x.target, 0),
            x.dividend or 0,
            x.groups,
        )
        for x in members
    ]
    found = shaped(weighed, definition.basis(), rebalance.taken)
    return {s: ShareOutcome(shares=each.shares, clause="weighted") for s, each in found.items()}


def _equal(rebalance: Rebalance, members: list[ShareEvidence]) -> dict[int, ShareOutcome]:
    """NZX 2012, III.K.4.d and 6.b: between reviews, a replacement inherits the leaver's weight."""
    total = sum(each.held * each.price for each in rebalance.evidence)
    if rebalance.occasion.weighs_afresh or not total:
        fresh = rebalance.reset or not total
        changing, value, clause = members, EQUAL_WEIGHT_NOTIONAL if fresh else total, "equal"
    else:
        changing, clause = [each for each in members if not each.held], "inherited"
        value = total - sum(each.held * each.price for each in members)
        value = value or total * len(changing) // max(len(members) - len(changing), 1)
    outcomes = {e.security: ShareOutcome(shares=e.held, clause="unchanged") for e in members}
    for each in changing:
        shares = round_half_up(Fraction(value, len(changing) * each.price))
        outcomes[each.security] = ShareOutcome(shares=shares, clause=clause)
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
    prices = {each.security: each.price for each in members}
    counts = {security: start.shares for security, start in starts.items()}
    for security, shares in limited(counts, prices, limits).items():
        capped = shares < uncapped[security].shares
        clause = "capped" if capped else "uncapped"
        starts[security] = replace(starts[security], shares=shares, capped=capped, clause=clause)
    return starts


def _uncapped(rebalance: Rebalance, each: ShareEvidence, definition: Definition) -> ShareOutcome:
    """The shares that it would have with no cap, if they are due to change."""
    assert definition.review
    rulebook, occasion, target = definition.rulebook, rebalance.occasion, each.target
    in_force = (each.baseline or each.held) if each.capped else each.held
    kept = ShareOutcome(shares=in_force, clause="unchanged", baseline=each.baseline)
    if target is None:
        return replace(kept, clause="missing-data")
    if definition.review.same_shares:
        due = occasion.weighs_afresh or target != in_force
        return ShareOutcome(shares=target, clause="same-shares", baseline=target) if due else kept

    floating = each.float_shares or target
    if not each.held:
        clause = "added"
    elif occasion.weighs_afresh:
        small = abs(drift(target, in_force)) < UPDATE_THRESHOLD
        if rulebook.ignores_small_updates and small and not rebalance.reset:
            return replace(kept, clause="under-5-percent", baseline=in_force)
        clause = "updated"
    elif occasion is Occasion.MONTHLY:
        if abs(drift(floating, each.baseline or each.held)) <= UPDATE_THRESHOLD:
            return kept
        return ShareOutcome(
            shares=target, clause="over-5-percent", baseline=each.baseline or each.held
        )
    elif each.issue == "merger" or (
        each.issue and abs(drift(target, in_force)) >= UPDATE_THRESHOLD
    ):
        clause = "share-issue"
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
    if not each.held or (afresh and not band):
        return uncapped, Limit(cap, high=cap)
    low, high = map(Fraction, band) if band else (Fraction(0), cap)
    changed = uncapped.clause not in ("unchanged", "missing-data")
    if not each.capped:
        # NZX 2012, III.B.3.b.ii and 4.b.iii: between reviews a cap only stops an increase.
        floor = 0 if afresh else min(each.held, uncapped.shares)
        return uncapped, Limit(cap, high=high, least=floor) if afresh or changed else None
    # NZX 2012, III.B.3.b.i and 4.b.ii.
    start = replace(uncapped, shares=each.held, capped=True, clause="stays-capped")
    if (afresh or changed) and each.held > uncapped.shares:
        start = replace(uncapped, clause="uncapped")
    return start, Limit(
        cap, high, low if start.capped else Fraction(0), uncapped.shares
    ) if afresh else None
