"""The published operators, each on an example worked by hand."""

import itertools

import numpy as np
import pytest

from hssp._paper.algorithm import Evolution, Recipe, course_of
from hssp._search.kernels.chance import new_stream
from hssp._search.kernels.genes import adapted, genes_in, grow_rounds, pmx, swap_genes
from hssp._search.paper import breeding


def genes(*values):
    return np.array(values, np.int64)


def on_a_plane(points, cap, *rest):
    points = np.array(points, float)
    return course_of(np.linalg.norm(points[:, None] - points, axis=2), points, cap, *rest)


@pytest.mark.parametrize(("percent", "expected"), [(5, 2), (20, 9), (30, 14), (1, 1), (0, 0), (100, 45)])
def test_a_rate_is_a_share_of_the_genes(percent, expected):
    assert genes_in(float(percent), 45) == expected


def test_rates_fall_halfway_to_one_percent():
    assert [adapted(rate) for rate in (30.0, 15.5, 8.25, 1.0)] == [15.5, 8.25, 4.625, 1]


def test_pmx_follows_the_mapping_through_a_chain():
    # 2 3 4 gives way to 3 4 0. Outside the segment, 0 maps to 4, then 3, then 2.
    child = genes(0, 1, 2, 3, 4, 5)
    pmx(child, genes(5, 2, 3, 4, 0, 1), 2, 3, np.zeros(6, np.int64))
    assert child.tolist() == [2, 1, 3, 4, 0, 5]


def test_swaps_move_genes_in_pairs():
    pair = genes(0, 1)
    swap_genes(pair, 1, new_stream(1))
    assert pair.tolist() == [1, 0]
    seen = set()
    for seed in range(40):
        three = genes(0, 1, 2)
        swap_genes(three, 2, new_stream(seed))
        seen.add(tuple(three.tolist()))
    assert seen == {(1, 0, 2), (2, 1, 0), (0, 2, 1)}


def test_rounds_grow_in_turn_around_moving_centroids():
    # From 0 and 20: the first takes 4 and moves to 2, the second takes 18. Then 7 is nearer to 2 than -5 is,
    # though -5 is nearer to the seed; so the second round is left with -5.
    points = np.array([[x, 0.0] for x in (0, 20, -5, 7, 18, 4)])
    order = genes(0, 1, 2, 3, 4, 5)
    grow_rounds(points, order, genes(3, 3), np.zeros((2, 2)))
    assert points[order, 0].tolist() == [0, 4, 7, 20, 18, -5]


def test_a_chromosome_is_cut_into_the_fewest_even_rounds():
    assert on_a_plane([(x, 0) for x in range(46)], 5).sizes.tolist() == [5] * 9
    course = on_a_plane([(x, 0) for x in range(8)], 5)
    assert course.sizes.tolist() == [4, 3]
    assert breeding.cost_of(course, np.arange(7)) == 2 * 4 + 2 * 7


def test_overrunning_is_counted_on_legs_rounded_up():
    course = on_a_plane([(0, 0), (1.5, 0)], 5, 60, 63)
    assert breeding.cost_of(course, genes(0)) == 3 + breeding.OVERRUN_COST


def test_two_opt_uncrosses_a_round_and_leaves_the_next_alone():
    course = on_a_plane([(0, 0), (0, 3), (4, 3), (4, 0), (-1, 0), (-2, 0)], 3)
    order = genes(0, 2, 1, 3, 4)
    assert breeding.cost_of(course, order) == (3 + 5 + 3 + 5) + 4
    breeding.two_opt(course, order)
    assert order.tolist() == [0, 1, 2, 3, 4]
    assert breeding.cost_of(course, order) == (3 + 4 + 3 + 4) + 4


@pytest.mark.parametrize("seed", range(5))
def test_two_opt_leaves_no_gainful_reversal_on_one_way_streets(seed):
    course = course_of(np.random.default_rng(seed).integers(1, 50, (9, 9)), np.zeros((9, 2)), 8)
    order = np.arange(8)
    before = breeding.cost_of(course, order)
    breeding.two_opt(course, order)
    after = breeding.cost_of(course, order)
    assert after < before
    for left, right in itertools.combinations(range(9), 2):
        turned = np.concatenate([order[:left], order[left:right][::-1], order[right:]])
        assert breeding.cost_of(course, turned) >= after


def test_a_tournament_of_two_picks_the_shorter_three_times_in_four():
    stream, costs = new_stream(1), np.array([9.0, 4.0])
    assert np.mean([breeding.tournament(costs, stream) for _ in range(4000)]) == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize(
    ("distance", "rates", "local_search", "expected"),
    [
        (101, True, False, [15.5, 5.5, 50]),
        (100, True, True, [30, 10, 50]),
        (101, False, False, [30, 10, 50]),
        (101, False, True, [30, 10, 25.5]),
        (89, True, True, [30, 10, 100]),
    ],
)
def test_adaptation_after_a_generation_of_100_with_a_best_of_90(distance, rates, local_search, expected):
    figures = np.array([30, 10, 50, 90, 100, 0, 0], float)
    breeding.adapt(figures, float(distance), rates, local_search)
    assert figures[:3].tolist() == expected
    assert figures[breeding.LAST] == distance


@pytest.fixture
def scattered():
    return on_a_plane(np.random.default_rng(1).uniform(0, 20, (31, 2)), 5)


def test_adaptation_fires_for_each_worse_generation_and_the_best_is_never_lost(scattered):
    evolution = Evolution(scattered, Recipe(), 1)
    evolution.advance(0)
    start = evolution.cost
    own, best = evolution.advance(100).T
    assert evolution.adaptations == (np.diff(own, prepend=start) > 0).sum() > 10
    assert best.tolist() == np.minimum.accumulate(np.minimum(own, start)).tolist()
    order = np.concatenate(evolution.rounds()) - 1
    assert sorted(order) == list(range(30))
    assert breeding.cost_of(scattered, order) == evolution.cost == best[-1] < start


def test_batches_do_not_change_the_result(scattered):
    whole, split = Evolution(scattered, Recipe(), 3), Evolution(scattered, Recipe(), 3)
    assert whole.advance(50).tolist() == [*split.advance(7).tolist(), *split.advance(43).tolist()]
