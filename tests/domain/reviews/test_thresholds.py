"""Each threshold of selection on both sides, with the family's own settings."""

from decimal import Decimal as D

import pytest

from domain.events.review_facts import Candidate, Measures, Occasion, ScreenHistory, Selection
from domain.reviews.selection import select
from tests.domain.reviews.settings import HEADING, NZX_ERA, SP_ERA, family

MARKET = D("0.0006")


def candidate(rank, member, screen_history=None, significant_event=False, **measures):
    usual = {"market_cap": D(1000 - rank), "median_value": D(1000 - rank), "average_price": D(1)}
    usual |= {
        "relative_liquidity": MARKET,
        "absolute_liquidity": D(1),
        "latest_market_cap": D(10**9),
    }
    return Candidate(
        security=rank,
        ticker=f"S{rank:03}",
        member=member,
        significant_event=significant_event,
        screen_history=screen_history or ScreenHistory(),
        measures=Measures(**usual | measures),
    )


def outcomes(index, *special, day=NZX_ERA, occasion=Occasion.QUARTERLY):
    """Ninety securities in rank order. Members fill the seats from the top, round the special."""
    definition, given = family(index, day), {each.security: each for each in special}
    seats = definition.review.count or 0
    others = [rank for rank in range(1, 91) if rank not in given]
    sitting = others[: max(seats - sum(each.member for each in special), 0)]
    candidates = [given.get(rank) or candidate(rank, rank in sitting) for rank in range(1, 91)]
    selection = Selection(
        day,
        **HEADING,
        occasion=occasion,
        seats=seats,
        market_liquidity=MARKET,
        candidates=tuple(candidates),
        outcomes=(),
    )
    results = dict(zip(range(1, 91), select(selection, definition), strict=True))
    assert not seats or sum(result.member for result in results.values()) == seats
    return results


def outcome(index, special, **options):
    return outcomes(index, special, **options)[special.security]


BUFFERS = [("NZ50", 44, 56), ("T10", 7, 14), ("NZ20", 16, 24), ("ZXV", 13, 18), ("MOR", 7, 12)]


@pytest.mark.parametrize("day", [NZX_ERA, SP_ERA])
@pytest.mark.parametrize(("index", "add", "delete"), BUFFERS)
def test_nzx_iii_a_6_b_and_sp_rebalancing_the_rank_buffers(index, add, delete, day):
    assert [outcome(index, candidate(rank, False), day=day).member for rank in (add, add + 1)] == [
        True,
        False,
    ]
    assert [
        outcome(index, candidate(rank, True), day=day).member for rank in (delete - 1, delete)
    ] == [True, False]


def test_nzx_iii_a_6_b_an_entry_displaces_the_worst_member_and_an_exit_admits_the_best_outsider():
    assert outcomes("NZ50", candidate(44, False))[51].clause == "displaced"
    assert outcomes("NZ50", candidate(56, True))[50].clause == "fills-seat"


def test_a_tie_in_rank_goes_to_the_sitting_member_and_then_by_ticker():
    tied = [candidate(rank, rank == 45, market_cap=D(956)) for rank in (44, 45, 46)]
    assert [outcomes("NZ50", *tied)[rank].rank for rank in (44, 45, 46)] == [45, 44, 46]


@pytest.mark.parametrize(("index", "add", "delete"), [("NZ50", 24, 66), ("T10", 7, 21)])
def test_nzx_iii_a_7_c_and_c_4_b_fast_entry_and_exit_need_a_significant_event(index, add, delete):
    def member(rank, sitting, event=True):
        return outcome(
            index, candidate(rank, sitting, None, event), occasion=Occasion.MONTHLY
        ).member

    assert [member(add, False), member(add + 1, False), member(1, False, False)] == [
        True,
        False,
        False,
    ]
    assert [member(delete - 1, True), member(delete, True), member(90, True, False)] == [
        True,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("index", "measure", "fails", "passes"),
    [
        pytest.param("NZ50", "relative_liquidity", "0.0003", "0.00030001", id="III.A.2.b relative"),
        pytest.param("NZ50", "absolute_liquidity", "0.025", "0.0250001", id="III.A.2.b absolute"),
        pytest.param("NZ20", "absolute_liquidity", "0.035", "0.0350001", id="III.E.2.a absolute"),
        pytest.param("MOR", "absolute_liquidity", "0.025", "0.0250001", id="III.K.3 absolute"),
        pytest.param("NZ50", "average_price", "0.25", "0.2501", id="III.A.3.a price floor"),
    ],
)
def test_to_enter(index, measure, fails, passes):
    entered = [
        outcome(index, candidate(1, False, **{measure: D(x)})).member for x in (fails, passes)
    ]
    assert entered == [False, True]


@pytest.mark.parametrize(
    ("measure", "fails", "passes"),
    [
        pytest.param("relative_liquidity", "0.0002", "0.00020001", id="III.A.2.c relative"),
        pytest.param("absolute_liquidity", "0.025", "0.0250001", id="III.A.2.c absolute"),
        pytest.param("average_price", "0.25", "0.2501", id="III.A.3.b price floor"),
    ],
)
def test_a_member_goes_on_its_second_failure_in_a_row(measure, fails, passes):
    def after(*figures):
        result = outcome("NZ50", candidate(1, True))
        for figure in figures:
            result = outcome(
                "NZ50", candidate(1, True, result.screen_history, **{measure: D(figure)})
            )
        return result.member

    assert [after(fails), after(fails, passes), after(fails, passes, fails)] == [True] * 3
    assert not after(fails, fails)


@pytest.mark.parametrize(
    ("removed", "measure", "reviews"),
    [
        pytest.param(ScreenHistory(liquidity_wait=3), "relative_liquidity", 3, id="III.A.2.b"),
        pytest.param(ScreenHistory(floor_wait=2), "average_price", 2, id="III.A.3.a"),
    ],
)
def test_a_removed_security_returns_after_enough_passes_in_a_row(removed, measure, reviews):
    def after(*passes):
        screen_history = removed
        for passed in passes:
            result = outcome(
                "NZ50", candidate(1, False, screen_history, **({} if passed else {measure: D(0)}))
            )
            screen_history = result.screen_history
        return result.member

    nearly = [True] * (reviews - 1)
    assert [after(*nearly), after(*nearly, True), after(*nearly, False, *nearly)] == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("last_time", "day", "clause"),
    [
        ("0.0002", NZX_ERA, "spared"),
        ("0.00020001", NZX_ERA, "liquidity-once"),
        ("0.0002", SP_ERA, "liquidity-once"),
    ],
)
def test_nzx_iii_a_2_c_a_member_is_spared_if_only_market_liquidity_rose(last_time, day, clause):
    member = candidate(
        1, True, ScreenHistory(sound_liquidity=D(last_time)), relative_liquidity=D("0.0002")
    )
    assert outcome("NZ50", member, day=day).clause == clause


@pytest.mark.parametrize("tested_before", [False, True])
def test_nzx_iii_a_2_d_the_first_test_of_absolute_liquidity_removes_no_one(tested_before):
    screen_history = ScreenHistory(liquidity_strike=True, absolute_tested=tested_before)
    assert (
        outcome("NZ50", candidate(1, True, screen_history, absolute_liquidity=D(0))).member
        != tested_before
    )


@pytest.mark.parametrize(("member", "limit"), [(False, 25), (True, 30)])
def test_nzx_iii_f_2_the_top_25_and_30_by_value_traded(member, limit):
    # The others are ranks 2 to 90, so a value just under that of rank n is the nth.
    values = (D(1000 - n) - D("0.5") for n in (limit, limit + 1))
    assert [outcome("ZXV", candidate(1, member, median_value=v)).member for v in values] == [
        True,
        False,
    ]


@pytest.mark.parametrize(("member", "least"), [(False, 200_000_000), (True, 100_000_000)])
def test_sp_thematic_the_property_index_needs_200_million_to_enter_and_100_to_stay(member, least):
    sized = (candidate(1, member, latest_market_cap=D(size)) for size in (least, least - 1))
    assert [outcome("PROP", each, day=SP_ERA).member for each in sized] == [True, False]
