"""The genetic algorithm's own promises: repeatable, stoppable, and good."""

import random
import threading

import numpy as np
import pytest
from days import random_day
from operators import only
from support import OFFICE, shared

import hssp
from hssp import Search
from hssp._search.adaptation import Adaptation, Parts
from hssp._search.construct import resource_selection, route_scheduling
from hssp._search.job import Job, Rounds, Route, Task
from hssp._search.kernels import anneal
from hssp._search.member import Genome, Member
from hssp._search.problem import pack


def plain_day(count, seed=1):
    draw = random.Random(seed)
    visits = [
        hssp.Visit(id=f"V{n}", lat=51.7 + draw.random() / 10, lon=-1.3 + draw.random() / 10)
        for n in range(count)
    ]
    return hssp.Day(visits=visits, office=OFFICE)


def on_a_line(positions, routes, fit=None):
    """Place 0 is the base, at position 0."""
    points = np.array([[position, 0.0] for position in (0, *positions)])
    matrix = np.abs(points[:, :1] - points[:, 0]).astype(np.float32)
    fit = np.zeros((len(positions), len(routes))) if fit is None else np.array(fit)
    tasks = [Task(place=number + 1, profile=number) for number in range(len(positions))]
    return pack(Job(tasks=tasks, routes=routes, matrices=[matrix], points=points, fit=fit)), points


def groups(genome):
    return sorted(sorted(tasks) for tasks in genome.rounds().tasks if tasks)


@pytest.mark.parametrize("day", [plain_day(30), random_day(5, visits=30, carers=5)])
def test_a_seed_gives_one_plan_whatever_the_threads(day):
    one, *others = (hssp.plan(day, Search(seed=7, threads=threads)) for threads in (1, 2, 5))
    assert others == [one, one]


def test_generations_are_counted_and_progress_is_reported():
    shares = []
    plan = hssp.plan(
        plain_day(30), Search(generations=9), progress=lambda _, share: shares.append(share or 0)
    )
    costs = [cost for _, cost in plan._report.convergence]
    assert plan._report.generations == 9
    assert costs[0] > costs[-1] == pytest.approx(plan.cost, abs=1e-3)
    assert 0 == shares[0] < shares[-1] <= 1


def test_a_search_that_is_stopped_at_once_still_serves_everyone():
    stop = threading.Event()
    stop.set()
    plan = hssp.plan(plain_day(100), Search(seconds=3600), stop=stop)
    assert (len(plan.rounds), plan.unassigned, plan._report.stopped_early) == (20, (), True)


def test_carers_are_spared_where_windows_hide_the_way():
    """Four rounds of back-to-back fixed calls, shuffled; greedy insertion alone tends to need more."""
    draw = random.Random(3)
    visits = []
    for team in range(4):
        start = 500
        for call in range(8):
            minutes = draw.choice((30, 45, 60))
            window = {"earliest": start - draw.randrange(20), "latest": start + draw.randrange(20)}
            visits.append(
                hssp.Visit(id=f"{team}-{call}", lat=51.75 + team / 50, lon=-1.25, minutes=minutes, **window)
            )
            start += minutes
    draw.shuffle(visits)
    assert (
        len(hssp.plan(hssp.Day(visits=visits, office=OFFICE, settings=hssp.Settings(max_visits=20))).rounds)
        == 4
    )


@pytest.mark.parametrize("lloyd", [False, True])
def test_route_scheduling_keeps_to_the_cap_and_finds_clusters(lloyd):
    problem, points = on_a_line([10, 11, 12, 90, 91, 92], [Route(cap=3, spare=True)] * 6)
    found = [route_scheduling(problem, points, np.random.default_rng(seed), lloyd=lloyd) for seed in range(8)]
    assert all(sorted(map(len, rounds)) == [3, 3] for rounds in found)
    clustered = sum(sorted(map(sorted, rounds)) == [[0, 1, 2], [3, 4, 5]] for rounds in found)
    assert clustered == 8 if lloyd else clustered >= 3


def test_resource_selection_gives_way_to_skills_before_preferences():
    problem, _ = on_a_line([1, 2, 3], [Route()] * 3, fit=[[0, 15, 15], [0, np.inf, np.inf], [15, 15, 0]])
    assert resource_selection(problem, [np.array([task]) for task in range(3)]).rounds().tasks == [
        [1],
        [0],
        [2],
    ]


def test_crossover_takes_over_the_donors_better_half_and_no_more():
    problem, _ = on_a_line([10, 11, 50, 51, -10, -11, -50, -51], [Route(cap=2, spare=True)] * 5)
    child = Member(problem, 1)
    child.load(Genome.of(Rounds([[0, 1], [2, 3], [4, 6], [5, 7], []])))
    child.cross_with([Genome.of(Rounds([[], [4, 5], [0, 2], [6, 7], [1, 3]]))])
    assert child.choose_donor()
    child.improve(anneal.SHORTEN, 1e-3, only(anneal.CROSSOVER))
    assert groups(child.genome(best=False)) == [[0, 1], [2, 3], [4, 5], [6, 7]]


def test_a_mutation_inserts_its_share_of_the_visits_afresh():
    problem, _ = on_a_line(range(1, 41), [Route()])
    zigzag = Genome.of(Rounds([[task for low in range(20) for task in (low, 39 - low)]]))
    costs = []
    for percent in (0, 25, 100):
        member = Member(problem, 1)
        member.load(zigzag)
        member.mutate(percent)
        costs.append(member.score.cost)
    assert costs[0] > costs[1] > costs[2] == 80


@pytest.mark.parametrize("adaptive", [True, False])
def test_rates_and_shares_follow_results(adaptive):
    rates = Adaptation(Search(adaptive=adaptive, crossover_percent=30), Parts(), on_a_line([1], [Route()])[0])
    mix = rates.new_mix()
    mix.note(only(anneal.TWO_OPT, work=5.0), np.ones(len(anneal.OPERATORS)))
    shares = mix.shares(crossing=True)
    rates.note_worse_generation()
    assert rates.crossover_percent == (15.5 if adaptive else 30)
    assert shares[[anneal.TWO_OPT, anneal.CROSSOVER]] == pytest.approx(
        [0.72, 0.06] if adaptive else [0.14, 0.3], abs=0.01
    )
    assert shares[anneal.RUIN] > 0


@pytest.mark.parametrize("rate", ["crossover_percent", "mutation_percent"])
def test_both_rates_count_at_200_visits(rate):
    plans = (hssp.plan(plain_day(200), Search(**{rate: percent})) for percent in (0, 20))
    assert len({tuple(cost for _, cost in plan._report.convergence[-8:]) for plan in plans}) == 2


def test_a_search_ends_once_its_lines_agree_unless_told_how_long_to_go_on():
    early, full = (hssp.plan(plain_day(30), Search(generations=count)) for count in (None, 10))
    assert early.cost == pytest.approx(full.cost)
    assert early._report.generations < 4 < full._report.generations


def test_the_default_search_is_close_to_the_proved_optimum():
    plan = hssp.plan(plain_day(45))
    proved = hssp.prove(plan)
    assert proved.proof.optimal
    assert plan.cost <= 1.002 * proved.cost


def test_the_public_day_of_45():
    plan = hssp.plan(hssp.read_day(shared("data/days/plain-45/visits.csv")))
    assert (len(plan.rounds), plan.travel_km <= 97.0) == (9, True)


def test_the_public_api_is_what_was_released():
    assert set(hssp.__all__) >= {
        *("Carer", "Change", "Day", "Fault", "InputError", "Plan", "Proof", "ReadOptions", "Round", "Search"),
        *("Settings", "Stop", "Unassigned", "Violation", "Visit"),
        *("check", "load", "plan", "prove", "read_day", "replan", "write"),
    }
