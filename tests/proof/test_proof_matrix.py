"""The proof against brute force, on bare matrices."""

import functools
import itertools
import math

import numpy as np
import pytest

from hssp._model import Progress
from hssp._proof import pricers, solver
from hssp._proof.cuts import Cuts, Separator
from hssp._proof.problem import Problem, padded
from hssp._proof.solver import prove_matrix
from hssp._proof.standing import Clock, Standing, percent_above

KINDS = ["scattered", "clustered", "one-way", "lawless", "ties", "no way"]


def matrix(kind, visits, rng):
    points = rng.uniform(0, 20, (visits + 1, 2))
    if kind == "clustered":
        points = points[rng.integers(0, 4, visits + 1) % (visits + 1)] + rng.normal(0, 1, points.shape)
    if kind == "ties":
        points = points // 7
    travel = np.linalg.norm(points[:, None] - points, axis=2)
    if kind == "one-way":
        travel *= rng.uniform(1, 1.6, travel.shape)
    if kind in ("lawless", "no way"):
        travel = rng.uniform(0, 20, travel.shape) * (1 - np.eye(visits + 1))
    return travel


def legs(travel, round_):
    return [travel[a, b] for a, b in itertools.pairwise([0, *round_, 0])]


def minutes(travel, round_, visit_min):
    return sum(np.ceil(legs(travel, round_))) + sum(visit_min[visit - 1] for visit in round_)


def tiny_day(kind, seed, *, binding=False, visits=None, cap=None):
    """Arguments for `prove_matrix`, with a plan drawn at random."""
    rng = np.random.default_rng(seed)
    visits, cap = visits or int(rng.integers(1, 11)), cap or int(rng.integers(1, 6))
    travel = matrix(kind, visits, rng)
    rounds = math.ceil(visits / cap) + int(rng.choice([0, 0, 1, 3]))
    known = [part.tolist() for part in np.array_split(rng.permutation(visits) + 1, min(rounds, visits))]
    if kind == "no way":
        closed = rng.random(travel.shape) < 0.4
        for round_ in known:
            closed[[0, *round_], [*round_, 0]] = False
        travel[closed & (travel > 0)] = np.inf
    visit_min = rng.choice([5, 30, 90], visits)
    shift_min = max(minutes(travel, round_, visit_min) for round_ in known) if binding else math.inf
    return travel, {
        "cap": cap,
        "rounds": rounds,
        "known": known,
        "visit_min": visit_min,
        "shift_min": shift_min,
    }


def brute_force(travel, *, cap, rounds, known, visit_min, shift_min):
    everyone, table = frozenset(range(1, len(travel))), travel.tolist()

    @functools.cache
    def one_round(group):
        room = shift_min - sum(visit_min[visit - 1] for visit in group)
        orders = (
            [table[a][b] for a, b in itertools.pairwise((0, *o, 0))] for o in itertools.permutations(group)
        )
        fitting = (way for way in orders if max(way) < math.inf and sum(map(math.ceil, way)) <= room)
        return min(map(sum, fitting), default=math.inf)

    @functools.cache
    def best(left, rounds):
        if not left or len(left) > rounds * cap:
            return math.inf if left else 0
        first, *others = left
        groups = (
            frozenset((first, *more)) for size in range(cap) for more in itertools.combinations(others, size)
        )
        return min(one_round(group) + best(left - group, rounds - 1) for group in groups)

    return best(everyone, rounds)


def assert_sound(outcome, travel, terms, optimum):
    plan = outcome.shorter or terms["known"]
    assert sorted(itertools.chain(*plan)) == list(range(1, len(travel)))
    assert len(plan) <= terms["rounds"]
    assert max(map(len, plan)) <= terms["cap"]
    assert max(minutes(travel, round_, terms["visit_min"]) for round_ in plan) <= terms["shift_min"]
    assert outcome.cost == pytest.approx(sum(sum(legs(travel, round_)) for round_ in plan))
    assert outcome.lower_bound <= optimum * (1 + 1e-7)
    assert not outcome.optimal or outcome.cost == pytest.approx(optimum)


@pytest.mark.parametrize("binding", [False, True], ids=["long shift", "binding shift"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_random_plan_is_replaced_by_the_proved_optimum(kind, binding):
    for seed in range(12):
        travel, terms = tiny_day(kind, seed + 100 * KINDS.index(kind), binding=binding)
        outcome = prove_matrix(travel, **terms)
        assert_sound(outcome, travel, terms, brute_force(travel, **terms))
        assert outcome.optimal, seed


@pytest.mark.parametrize("kind", ["clustered", "one-way"])
def test_branching_proves_the_optimum_without_cuts(kind, monkeypatch):
    monkeypatch.setattr("hssp._proof.master.Master.add_cuts", lambda *_: False)
    for seed in range(5):
        travel, terms = tiny_day(kind, seed, visits=11, cap=3)
        outcome = prove_matrix(travel, **terms)
        assert_sound(outcome, travel, terms, brute_force(travel, **terms))
        assert outcome.optimal, seed


def test_trial_ceilings_prove_the_optimum_unless_a_list_is_too_long(monkeypatch):
    monkeypatch.setattr(pricers, "_MOST_LISTED_STOPS", 150)
    monkeypatch.setattr("hssp._proof.master.Master.add_cuts", lambda *_: False)
    list_below, trials, proved_by_trial = pricers.RoundPricer.list_below, [], 0

    def watched(pricer, cuts, priced, ceiling):
        listed = list_below(pricer, cuts, priced, ceiling)
        trials.append((ceiling, listed is not None))
        return listed

    monkeypatch.setattr(pricers.RoundPricer, "list_below", watched)
    for kind, seed in itertools.product(["clustered", "one-way"], range(5)):
        trials.clear()
        travel, terms = tiny_day(kind, seed, visits=11, cap=3)
        outcome = prove_matrix(travel, **terms)
        assert_sound(outcome, travel, terms, optimum := brute_force(travel, **terms))
        settled = [ceiling for ceiling, fitted in trials if fitted]
        assert outcome.optimal or not trials[-1][1], (kind, seed)
        assert outcome.lower_bound >= min(max(settled, default=0), outcome.cost) * (1 - 1e-6), (kind, seed)
        assert outcome.lower_bound > 0.98 * optimum, (kind, seed)
        proved_by_trial += outcome.optimal and len(settled) < len(trials)
    assert proved_by_trial


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (solver, "_MOST_WALK_WORK", 0),
        (solver, "_MOST_PROGRAMME_VISITS", 0),
        (solver, "_MOST_ROUND_WORK", 0),
        (pricers, "_MOST_TAILS", 0),
        (pricers, "_STEPS_PER_DIVE", 4),
        (pricers, "_ROUNDS_PER_DIVE", 1),
    ],
)
def test_the_short_cuts_of_large_days_keep_the_bound_valid(module, limit, value, monkeypatch):
    solver._start_compiling().result()
    monkeypatch.setattr(module, limit, value)
    for seed, kind in enumerate(KINDS):
        travel, terms = tiny_day(kind, seed, visits=8, cap=4, binding=seed % 2)
        outcome = prove_matrix(travel, **terms)
        assert_sound(outcome, travel, terms, brute_force(travel, **terms))
        assert outcome.lower_bound > 0


@pytest.mark.parametrize("kind", ["clustered", "lawless"])
def test_the_bound_is_valid_wherever_the_work_is_stopped(kind, monkeypatch):
    solver._start_compiling().result()
    travel, terms = tiny_day(kind, 3, visits=10, cap=4, binding=True)
    optimum, bounds = brute_force(travel, **terms), set()
    monkeypatch.setattr(solver, "_WARM_UP_STEPS", 3)
    for looks in (int(1.2**power) for power in itertools.count()):
        counter = itertools.count()
        monkeypatch.setattr(Clock, "is_up", lambda _, counter=counter, looks=looks: next(counter) >= looks)
        outcome = prove_matrix(travel, **terms)
        assert_sound(outcome, travel, terms, optimum)
        bounds.add(outcome.lower_bound)
        if outcome.optimal or looks > 10**5:
            break
    assert outcome.optimal
    assert len(bounds) >= 4


@pytest.mark.parametrize("unit", [1, 1e-4, 1e6])
def test_thirty_clustered_visits_come_to_one_optimum_from_any_start_in_any_unit(unit):
    travel = matrix("clustered", 30, np.random.default_rng(5))
    outcomes = [
        prove_matrix(travel * scale, cap=5, rounds=6, known=order.reshape(6, 5).tolist())
        for scale, order in ((1, np.arange(1, 31)), (unit, np.random.default_rng(1).permutation(30) + 1))
    ]
    assert all(outcome.optimal for outcome in outcomes)
    assert outcomes[1].cost == pytest.approx(outcomes[0].cost * unit)


def test_every_cut_found_is_broken_by_the_shares_and_kept_by_every_plan():
    rng = np.random.default_rng(2)
    problem = Problem(matrix("scattered", 9, rng), 3, 3, np.zeros(10), math.inf)
    rounds = padded([*itertools.combinations(range(1, 5), 3), *itertools.combinations(range(5, 10), 3)], 3)
    shares = np.array([1 / 3] * 4 + [1 / 6] * 10)
    separator = Separator(problem, rounds, shares, lambda: None)
    for cuts in (separator.capacity(), separator.remainder(), separator.subset_row()):
        assert len(cuts.limits)
        assert (shares @ cuts.coefficients(rounds) > cuts.limits).all()
        for _ in range(300):
            plan = (rng.permutation(9) + 1).reshape(3, 3)
            assert (cuts.coefficients(plan).sum(axis=0) <= cuts.limits + 1e-9).all()


def test_the_kernel_prices_cuts_as_the_programme_counts_them():
    rng = np.random.default_rng(4)
    problem = Problem(matrix("one-way", 6, rng), 4, 3, np.zeros(7), math.inf)
    members = (rng.random((4, 7)) < 0.6) & (np.arange(7) > 0)
    on_legs = np.array([True, False, True, False])
    cuts = Cuts(members, rng.random((4, 5)).cumsum(axis=1) * ~on_legs[:, None], on_legs, np.ones(4))
    cuts.weights[:, 0] = 0
    rounds = padded([order for size in (1, 3, 4) for order in itertools.permutations(range(1, 7), size)], 4)
    duals = np.concatenate([rng.uniform(0, 9, 7), -rng.random(4)])
    standing = Standing(problem, padded([[1, 2, 3], [4, 5, 6]], 4), Clock(60, Progress()))
    plainly = problem.costs(rounds) - np.hstack([problem.calls(rounds), cuts.coefficients(rounds)]) @ duals
    assert pricers.ListPricer(standing, rounds)(cuts, duals).floors == pytest.approx(plainly)


@pytest.mark.parametrize("known", [[[1, 2]], [[1, 2], [2, 3]], [[1, 2, 3]], [[1], [2], [3]]])
def test_a_known_plan_that_breaks_the_terms_is_refused(known):
    with pytest.raises(ValueError, match="known plan"):
        prove_matrix(1 - np.eye(4), cap=2, rounds=2, known=known)


@pytest.mark.parametrize(("cost", "text"), [(101.21, "1.3%"), (100.11, "0.2%"), (100.0001, "0.01%")])
def test_percentages_are_rounded_up(cost, text):
    assert percent_above(cost, 100) == text
