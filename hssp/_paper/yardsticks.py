"""What the study's results are measured against: the default method, and a bound on the best possible."""

import math
from dataclasses import dataclass

import numpy as np

from hssp._model import Progress, Search
from hssp._paper.sites import Sites
from hssp._proof.solver import prove_matrix
from hssp._search.evolve import evolve, prepare
from hssp._search.job import Job, Route, Task

BOUND_SECONDS = 8.0
# Up to this size the default effort is short, and being counted in work it is repeatable too.
_MOST_VISITS_UNTIMED = 60
_SEARCH_SECONDS = 5.0


@dataclass(frozen=True)
class Yardsticks:
    """None for a figure that was not reached."""

    default_distance: float | None = None
    lower_bound: float | None = None
    bound_is_optimum: bool = False


def measure(
    sites: Sites, cap: int, known: list[list[int]], search: Search, bound_seconds: float, progress: Progress
) -> Yardsticks:
    """For as many rounds as the plan `known` has."""
    if progress.stop.is_set():
        return Yardsticks()
    # Both expect legs of the size of minutes, whatever the file's units. A power of two loses no digits.
    scale = 2.0 ** (6 - math.frexp(float(sites.distances.max()))[1])
    legs, visits = sites.distances * np.float32(scale), len(sites.points) - 1
    job = Job(
        tasks=[Task(place=row) for row in range(1, visits + 1)],
        routes=[Route(cap=min(cap, visits), spare=True)] * len(known),
        matrices=[legs],
        points=sites.points * scale,
        fit=np.zeros((1, len(known)), np.float32),
    )
    seconds = None if visits <= _MOST_VISITS_UNTIMED else _SEARCH_SECONDS
    prepare(progress)
    outcome = evolve(job, Search(seconds=seconds, seed=search.seed, threads=search.threads), progress)
    if progress.stop.is_set():
        return Yardsticks()
    found = [[task + 1 for task in tasks] for tasks in outcome.rounds.tasks if tasks]
    default = _distance(sites, found) if sum(map(len, found)) == visits else None
    start = found if default is not None and default < _distance(sites, known) else known
    proof = prove_matrix(
        legs, cap=cap, rounds=len(known), known=start, seconds=bound_seconds, progress=progress
    )
    return Yardsticks(default, proof.lower_bound / scale or None, proof.optimal)


def _distance(sites: Sites, rounds: list[list[int]]) -> float:
    return sum(float(sites.distances[[0, *rows], [*rows, 0]].sum(dtype=np.float64)) for rows in rounds)
