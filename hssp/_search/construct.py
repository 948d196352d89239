"""The first two steps of the method: route scheduling by clustering, and resource selection."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray

from hssp._search.job import Rounds
from hssp._search.kernels.assignment import cheapest_columns
from hssp._search.kernels.genes import grow_rounds
from hssp._search.kernels.layout import NEVER, Problem
from hssp._search.member import Genome, Numbers

Points = NDArray[np.float64]

# Lloyd's iterations take visits x rounds steps each; beyond this they would eat into the search.
_MOST_FOR_LLOYD = 300_000


def even_sizes(count: int, rounds: int) -> Numbers:
    return (count // rounds + (np.arange(rounds) < count % rounds)).astype(np.int64)


def _round_count(problem: Problem) -> int:
    tasks, carers = problem.tasks[: problem.rules["tasks"]], problem.carers
    by_cap = math.ceil(len(tasks) / max(1, carers["cap"].max()))
    by_time = math.ceil(tasks["minutes"].sum() / carers["shift_minutes"].max())
    timed_by_windows = bool((tasks["due"] < NEVER).any()) and not carers["spare"].any()
    return min(len(carers), len(tasks), len(carers) if timed_by_windows else max(by_cap, by_time))


def random_rounds(problem: Problem, random: np.random.Generator) -> list[Numbers]:
    return np.array_split(random.permutation(problem.rules["tasks"]), _round_count(problem))


def route_scheduling(
    problem: Problem, points: Points, random: np.random.Generator, *, lloyd: bool
) -> list[Numbers]:
    """Capacity-limited K-means rounds: grown as in the paper, from random visits or Lloyd's centres."""
    tasks = problem.tasks[: problem.rules["tasks"]]
    spots = np.ascontiguousarray(points[tasks["place"]])
    count = _round_count(problem)
    genes, sizes = random.permutation(len(tasks)), even_sizes(len(tasks), count)
    if lloyd and len(tasks) * count <= _MOST_FOR_LLOYD:
        seeds = _central_visits(spots, count, int(random.integers(2**31)))
        genes = np.concatenate([seeds, genes[~np.isin(genes, seeds)]])
    grow_rounds(spots, genes, sizes, np.empty((count, 2)))
    rounds = np.split(genes, np.cumsum(sizes)[:-1])
    return [round_[np.argsort(tasks["earliest"][round_], kind="stable")] for round_ in rounds]


def _central_visits(spots: Points, count: int, seed: int) -> Numbers:
    """The visit nearest the centre of each of scikit-learn's clusters."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    # One thread adds up in one order, so a seed gives the same clusters on any number of cores.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of distinct clusters")
        clusters = KMeans(count, init="random", n_init=1, max_iter=8, random_state=seed)
        return np.unique(clusters.fit_transform(spots).argmin(axis=0))


def resource_selection(problem: Problem, rounds: list[Numbers]) -> Genome:
    """Match rounds to carers at least cost, by a linear assignment.

    A match costs its legs from and to the carer's base and its missed preferences, and much more for each
    visit that the carer is not qualified for, has no room for, or is not on shift for.
    """
    tasks, carers = problem.tasks, problem.carers
    rounds = [round_ for round_ in rounds if len(round_)]
    chosen = np.arange(len(rounds))
    if not carers["spare"].all():
        heads, tails = tasks[problem.rules["tasks"] :: 2], tasks[problem.rules["tasks"] + 1 :: 2]
        costs = np.empty((len(rounds), len(carers)))
        for cost, round_ in zip(costs, rounds, strict=True):
            own = tasks[round_][:, None]
            off_shift = (own["deadline"] < heads["earliest"]) | (
                own["earliest"] + own["minutes"] > tails["deadline"]
            )
            fit = np.minimum(problem.fit[own["profile"][:, 0]] + NEVER * off_shift, NEVER)
            cost[:] = fit.sum(axis=0) + NEVER * np.maximum(0, len(round_) - carers["cap"])
            cost += problem.travel[carers["outward"], heads["place"], own["place"][0, 0]]
            cost += problem.travel[carers["outward"], own["place"][-1, 0], tails["place"]]
        chosen = cheapest_columns(costs)
    by_carer: list[list[int]] = [[] for _ in carers]
    for round_, carer in zip(rounds, chosen, strict=True):
        by_carer[carer] = round_.tolist()
    return Genome.of(Rounds(by_carer))
