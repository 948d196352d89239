"""The proof on a bare matrix: ever dearer bounds, until one meets the plan or there is no point in more."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hssp._model import Progress
from hssp._proof.branching import settle
from hssp._proof.columns import generate_for_day
from hssp._proof.cuts import Cuts
from hssp._proof.first_bounds import ascend, round_trips, shortest_legs_in
from hssp._proof.master import Master
from hssp._proof.pricers import ListPricer, Priced, RoundPricer, WalkPricer
from hssp._proof.problem import Floats, Problem, padded
from hssp._proof.standing import Clock, Finished, Standing

# Sizes beyond which a stage would not pay, or could not be stopped promptly. Work is cap × visits².
_MOST_WALK_WORK = 2e9
_MOST_ROUND_WORK = 4e6
_MOST_PROGRAMME_VISITS = 600

_WARM_UP_STEPS = 300
_LEAST_GAIN = 0.02
"""Cutting goes on while each pass closes this share of the gap."""
_FIRST_TRIAL = 0.002


class Outcome(NamedTuple):
    lower_bound: float
    """0 if none was reached."""
    optimal: bool
    cost: float
    """Of the shorter plan if there is one, otherwise of the known one."""
    shorter: list[list[int]] | None


def prove_matrix(
    travel: ArrayLike,
    *,
    cap: int,
    rounds: int,
    known: Sequence[Sequence[int]],
    seconds: float = 60,
    visit_min: ArrayLike = 0,
    shift_min: float = math.inf,
    progress: Progress | None = None,
) -> Outcome:
    """Bounds the travel of any plan of at most `rounds` rounds with at most `cap` visits each.

    `travel` has the office first and nothing negative; `known` is a plan, as lists of row numbers. A round's
    legs, each rounded up, and its visits' lengths must add up to no more than `shift_min`.
    """
    clock = Clock(seconds, progress or Progress())
    matrix = np.require(travel, np.float64, ["C", "W"])
    visits = len(matrix) - 1
    lengths = np.concatenate([[0.0], np.broadcast_to(visit_min, visits)])
    problem = Problem(matrix, min(cap, visits), min(rounds, visits), lengths, float(shift_min))
    known = [round_ for round_ in known if len(round_)]
    if any(len(round_) > cap for round_ in known) or not problem.is_plan(padded(known, problem.cap)):
        raise ValueError("The known plan must serve every visit once, within the cap, rounds and shift.")
    standing = Standing(problem, padded(known, problem.cap), clock)
    with contextlib.suppress(Finished):
        _work(standing)
    shorter = [row[row > 0].tolist() for row in standing.rounds] if standing.improved else None
    return Outcome(min(standing.bound, standing.cost), standing.proved, standing.cost, shorter)


def _work(standing: Standing) -> None:
    standing.check()
    legs_in = shortest_legs_in(standing.problem, standing.check)
    standing.problem = problem = _fitted_to_shift(standing.problem, legs_in)
    standing.raise_bound(legs_in[1:].sum() + problem.fewest_rounds * legs_in[0])
    trips = round_trips(problem, standing.check)
    # Each round travels at least as far as the trip to its furthest visit.
    standing.raise_bound(np.sort(trips[1:])[:: -problem.cap].sum())
    work = problem.cap * problem.visits**2
    if work > _MOST_WALK_WORK:
        return
    _await_kernels(standing)
    walks, small = WalkPricer(standing), problem.visits <= _MOST_PROGRAMME_VISITS
    standing.renew_patience()
    prizes, latest = ascend(standing, walks, trips / problem.cap, _WARM_UP_STEPS if small else 10**6)
    if not small:
        return
    standing.renew_patience()
    master = Master(standing, prizes)
    master.add_rounds(np.vstack([standing.rounds[:, : problem.cap], latest]))
    _cut_walks(master, walks)
    if work <= _MOST_ROUND_WORK:
        master.drop_rounds(~problem.are_real(master.rounds))
        _close_gap(master, RoundPricer(walks))


def _fitted_to_shift(problem: Problem, legs_in: Floats) -> Problem:
    """The same problem, with no higher a cap than the shift allows and no shift if no round can fill it."""
    quickest_min = np.sort((problem.visit_min + np.ceil(legs_in))[1:]).cumsum() + np.ceil(legs_in[0])
    cap = min(problem.cap, int((quickest_min <= problem.shift_min).sum()))
    longest_min = cap * problem.visit_min.max() + (cap + 1) * np.ceil(problem.travel.max())
    shift_min = math.inf if longest_min <= problem.shift_min else problem.shift_min
    return dataclasses.replace(problem, cap=cap, shift_min=shift_min)


def _cut_walks(master: Master, walks: WalkPricer) -> None:
    """Capacity cuts on the relaxed programme, until they stop paying."""
    last_bound = -math.inf
    while True:
        bound = generate_for_day(master, walks).bound
        if not _pays(master.standing, bound - last_bound) or not master.add_cuts(
            master.separator().capacity()
        ):
            return
        last_bound = bound


def _pays(standing: Standing, gain: float) -> bool:
    # A wide gap is more likely the plan's fault than the bound's.
    return gain >= _LEAST_GAIN * min(standing.gap, 0.01 * standing.cost)


def _close_gap(master: Master, pricer: RoundPricer) -> None:
    """Cuts until the rounds that could be in a shorter plan are few enough to list, then branches on them."""
    standing = master.standing
    last_bound, unlisted_gap = -math.inf, math.inf
    while True:
        priced = generate_for_day(master, pricer)
        if standing.gap < 0.7 * unlisted_gap:
            unlisted_gap = standing.gap
            if (listed := pricer.list_below(master.cuts, priced, standing.cost)) is not None:
                return settle(master, listed, standing.cost)
        separator = master.separator()
        pays, last_bound = _pays(standing, priced.bound - last_bound), priced.bound
        if not pays or not master.add_cuts(separator.capacity(), separator.subset_row()):
            return _try_ceilings(master, pricer, priced)


def _try_ceilings(master: Master, pricer: RoundPricer, priced: Priced) -> None:
    """Looks for plans ever further above the bound: each try finds the best plan or lifts the bound."""
    standing, cuts = master.standing, master.cuts
    step = _FIRST_TRIAL * standing.bound
    while True:
        ceiling = min(standing.cost, standing.bound + step)
        listed = pricer.list_below(cuts, priced, ceiling)
        if listed is None:
            return
        settle(master, listed, ceiling)
        step = max(1.5 * step, _FIRST_TRIAL * standing.gap)


def _await_kernels(standing: Standing) -> None:
    """Compiling cannot be interrupted, so it has a thread of its own that can be left to finish."""
    compiling = _start_compiling()
    while not wait([compiling], timeout=0.1).done:
        standing.renew_patience()
        standing.check()
    compiling.result()


@functools.cache
def _start_compiling() -> Future[None]:
    executor = ThreadPoolExecutor(1)
    compiling = executor.submit(_use_every_kernel)
    executor.shutdown(wait=False)
    return compiling


def _use_every_kernel() -> None:
    problem = Problem(1 - np.eye(3), 2, 1, np.zeros(3), math.inf)
    standing = Standing(problem, padded([[1, 2]], 2), Clock(math.inf, Progress()))
    for pricer in (RoundPricer(WalkPricer(standing)), ListPricer(standing, standing.rounds)):
        pricer(Cuts.none(problem), np.zeros(3))
