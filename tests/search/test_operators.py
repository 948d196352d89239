"""Each step of the annealing by itself: what it must keep true, and what only it can find."""

from dataclasses import replace

import numpy as np
import pytest
from days import random_day
from inside import situation_of
from operators import only
from rotas import random_rota
from scipy.optimize import linear_sum_assignment

from hssp._planning.pose import Posed
from hssp._search.job import Job, Rounds, Route, Task
from hssp._search.kernels import anneal
from hssp._search.kernels.assignment import cheapest_columns
from hssp._search.kernels.layout import NEVER
from hssp._search.member import Genome, Member
from hssp._search.problem import pack
from hssp._search.scales import scales_of


def filled(day, seed):
    job = Posed(situation_of(day)).job
    member = Member(pack(job), seed)
    member.load(Genome.of(Rounds([[] for _ in job.routes])))
    return member


def drawn_day(seed):
    return random_rota(seed, visits=30, carers=8) if seed % 2 else random_day(seed, 40, seed % 3 * 6)


@pytest.mark.parametrize("operator", [anneal.TWO_OPT, anneal.SWAP, anneal.CROSS, anneal.CYCLE, anneal.CHAIN])
def test_a_move_loses_no_visit_and_breaks_no_rule(operator):
    moved = 0
    for seed in range(40):
        member = filled(drawn_day(seed), seed)
        before = member.genome(best=False)
        member.improve(anneal.SHORTEN, 50.0, only(operator, work=2e5))
        after, afresh = member.genome(best=False), Member(member.problem, 0)
        assert sorted(after.order) == sorted(before.order)
        afresh.load(after)  # which takes out whatever breaks a rule
        kept = afresh.genome(best=False)
        assert kept.only(np.isin(kept.order, after.order)).rounds().tasks == after.rounds().tasks
        moved += after.rounds().tasks != before.rounds().tasks
    assert moved >= 5


def ring_of(count, size, task):
    """Each carer would rather have the next one's stretch, and may have no other but their own."""
    fit = np.full((count, count), np.inf, np.float32)
    fit[range(count), range(count)] = 10
    fit[range(count), np.roll(range(count), 1)] = 0
    tasks = [replace(task, profile=number // size) for number in range(count * size)]
    matrix, routes = np.zeros((1, 1), np.float32), [Route(cap=size)] * count
    job = Job(tasks=tasks, routes=routes, matrices=[matrix], points=np.zeros((1, 2)), fit=fit)
    member = Member(pack(job), 1)
    member.load(Genome.of(Rounds(np.arange(count * size).reshape(count, size).tolist())))
    return member


@pytest.mark.parametrize(
    ("operator", "count", "size", "task"),
    [
        (anneal.CHAIN, 6, 1, Task(place=0)),
        (anneal.CHAIN, 4, 2, Task(place=0)),
        (anneal.CYCLE, 12, 1, Task(place=0, minutes=30, earliest=600, deadline=610)),
    ],
)
def test_a_ring_is_found_that_no_trade_between_two_begins(operator, count, size, task):
    member = ring_of(count, size, task)
    member.improve(anneal.SHORTEN, 1e-3, only(anneal.TWO_OPT, anneal.SWAP, anneal.CROSS))
    assert member.score.cost == 10 * count * size
    member.improve(anneal.SHORTEN, 1e-3, only(operator))
    assert (member.score.cost, member.score.is_covered) == (0, True)


def two_calls_each(face_cost):
    """Three patients at one address, each with a morning call and an evening call."""
    calls = [
        Task(place=0, minutes=30, earliest=hour * 60, deadline=hour * 60, patient=patient)
        for hour in (8, 18)
        for patient in range(3)
    ]
    places = {"matrices": [np.zeros((1, 1), np.float32)], "points": np.zeros((1, 2))}
    return pack(Job(tasks=calls, routes=[Route()] * 3, fit=np.zeros((1, 3)), face_cost=face_cost, **places))


def test_a_cyclic_exchange_counts_the_faces_that_it_saves():
    member = Member(two_calls_each(20), 1)
    member.load(Genome.of(Rounds([[0, 4], [1, 5], [2, 3]])))
    assert member.score.cost == 60
    member.improve(anneal.SHORTEN, 1e-3, only(anneal.CYCLE, work=500))
    assert member.score.cost == 0


def test_the_assignment_is_as_good_as_scipys():
    rings = 0
    for seed in range(1, 60, 2):
        member = filled(drawn_day(seed), seed)
        member.improve(anneal.SHORTEN, 50.0, only(anneal.CYCLE, work=3e3))
        count = member.state.meter["dealt"]
        costs, rows = member.state.trades[:count, :count], member.state.matches["row"][:count]
        assert sorted(rows) == list(range(count))
        assert costs[rows, range(count)].sum() == pytest.approx(costs[linear_sum_assignment(costs)].sum())
        rings += (rows != range(count)).any()
    assert rings >= 5


@pytest.mark.parametrize("shape", [(0, 2), (1, 1), (3, 9), (25, 25), (40, 70)])
def test_rounds_are_matched_to_more_carers_as_well_as_by_scipy(shape):
    random = np.random.default_rng(1)
    for levels in (1, 3, 10_000):
        costs = random.integers(levels, size=shape) / 7 + NEVER * (random.random(shape) < 0.4)
        columns = cheapest_columns(costs)
        assert len(set(columns)) == shape[0]
        least = costs[linear_sum_assignment(costs)].sum()
        assert costs[np.arange(shape[0]), columns].sum() == pytest.approx(least, rel=0, abs=1e-3)


def test_dearer_faces_make_a_hotter_start_but_no_hotter_end():
    usual, dear = (scales_of(two_calls_each(face_cost)) for face_cost in (20, 100))
    assert dear.coarse > 2 * usual.coarse
    assert dear.fine == usual.fine < usual.coarse
