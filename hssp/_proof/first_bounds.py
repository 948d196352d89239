"""Bounds that need no linear programme, and so reach the largest days."""

from collections import deque
from collections.abc import Callable

import numpy as np

from hssp._proof.cuts import Cuts
from hssp._proof.pricers import WalkPricer
from hssp._proof.problem import Floats, Problem, Rounds, blocks
from hssp._proof.standing import Standing

_KEPT_STEPS = 40
_BLEND = 0.1
_MISSES_BEFORE_SHORTER_STEP = 6


def shortest_legs_in(problem: Problem, check: Callable[[], None]) -> Floats:
    """For each place, the shortest leg that leads to it."""
    places = np.arange(problem.visits + 1)
    shortest = np.full(len(places), np.inf)
    for block in blocks(len(places)):
        check()
        legs = problem.travel[block].min(axis=0, where=places[block, None] != places, initial=np.inf)
        shortest = np.minimum(shortest, legs)
    return shortest


def round_trips(problem: Problem, check: Callable[[], None]) -> Floats:
    """For each place, the least travel of any round through it. A detour may beat the direct leg."""
    return _from_office(problem.travel, check) + _from_office(problem.travel.T, check)


def _from_office(travel: Floats, check: Callable[[], None]) -> Floats:
    """Dijkstra's shortest paths."""
    reach, closed = travel[0].copy(), np.zeros(len(travel))
    reach[0] = 0
    for _ in range(len(travel)):
        check()
        place = (reach + closed).argmin()
        closed[place] = np.inf
        np.minimum(reach, reach[place] + travel[place], out=reach)
    return reach


def ascend(standing: Standing, walks: WalkPricer, prizes: Floats, steps: int) -> tuple[Floats, Rounds]:
    """Raises the prizes of visits that the cheapest walks miss, and lowers those that they crowd.

    This is the volume algorithm (Barahona and Anbil 2000). Returns the best prizes and the latest walks.
    """
    problem, no_cuts = standing.problem, Cuts.none(standing.problem)
    best = priced = walks(no_cuts, prizes)
    latest: deque[Rounds] = deque(maxlen=_KEPT_STEPS)
    direction, pace, misses = np.zeros(len(prizes)), 0.1, 0
    for step in range(steps):
        standing.raise_bound(best.bound)
        latest.append(priced.rounds[problem.cheapest(priced.floors)])
        shortfall = 1.0 - np.bincount(latest[-1].ravel(), minlength=len(prizes))
        shortfall[0] = 0
        direction += max(_BLEND, 1 / (step + 1)) * (shortfall - direction)
        if pace < 1e-4 or direction @ direction < 1e-9:
            break
        stride = pace * (standing.cost - best.bound) / (direction @ direction)
        priced = walks(no_cuts, best.duals + stride * direction)
        if priced.bound > best.bound:
            best, pace, misses = priced, min(2.0, pace * 1.1), 0
        elif (misses := misses + 1) == _MISSES_BEFORE_SHORTER_STEP:
            pace, misses = pace * 0.66, 0
    standing.raise_bound(best.bound)
    return best.duals, np.vstack(latest)
