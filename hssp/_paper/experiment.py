"""The paper's 288 scenarios, and a ninth block for its future work."""

import itertools
import statistics
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from joblib import Parallel, delayed

from hssp._model import Note, Progress
from hssp._paper.algorithm import GENERATIONS, Evolution, Recipe, compile_kernels
from hssp._search.paper.breeding import Course, Floats

RATES_PERCENT = (30, 25, 20, 15, 10, 5)
BLOCK = len(RATES_PERCENT) ** 2
PUBLISHED = 8 * BLOCK
REPLICATIONS = 3

# Processor time leaves out waiting for other workers, but Windows counts it in steps longer than a run.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


@dataclass(frozen=True, eq=False)
class Run:
    distance: float
    seconds: float
    start_distance: float
    adaptations: int
    two_opt_share: float
    """Of all children, those given 2-opt."""
    history: Floats
    """For each generation from 1, its own distance and the best so far."""
    rounds: list[list[int]]


@dataclass(frozen=True)
class Scenario:
    number: int
    recipe: Recipe
    runs: tuple[Run, ...]

    @property
    def block(self) -> int:
        return (self.number - 1) // BLOCK + 1

    @property
    def distance(self) -> float:
        return statistics.fmean(run.distance for run in self.runs)

    @property
    def seconds(self) -> float:
        return statistics.fmean(run.seconds for run in self.runs)

    @property
    def best_run(self) -> Run:
        return min(self.runs, key=lambda run: run.distance)


def recipes() -> list[Recipe]:
    """In the paper's order; then its last block again, with adaptive local search."""
    published = [
        Recipe(
            constructive=built, adaptive=adapts, two_opt=two_opt, crossover_percent=pc, mutation_percent=pm
        )
        for built, adapts, two_opt in itertools.product((False, True), repeat=3)
        for pc, pm in itertools.product(RATES_PERCENT, repeat=2)
    ]
    return published + [replace(recipe, adaptive_two_opt=True) for recipe in published[-BLOCK:]]


def run_scenarios(
    course: Course, seed: int, workers: int | None, progress: Progress
) -> Sequence[Scenario] | None:
    """All nine blocks; None if stopped. Each run has its own random stream, whichever worker takes it."""
    progress.report("Preparing the search")
    compile_kernels()
    all_recipes, scenarios = recipes(), []
    jobs = (delayed(_scenario)(course, n, recipe, seed, progress) for n, recipe in enumerate(all_recipes, 1))
    for scenario in Parallel(n_jobs=workers or -1, backend="threading", return_as="generator")(jobs):
        if len(scenario.runs) == REPLICATIONS:
            scenarios.append(scenario)
            progress.report(
                Note("scenario", number=len(scenarios), total=len(all_recipes)),
                len(scenarios) / len(all_recipes),
            )
    return scenarios if len(scenarios) == len(all_recipes) else None


def _scenario(course: Course, number: int, recipe: Recipe, seed: int, progress: Progress) -> Scenario:
    # The ninth block starts from the eighth's populations, so that the two can be compared pair by pair.
    stream = number - BLOCK * (number > PUBLISHED)
    runs = (_run(course, recipe, seed, stream, n) for n in range(REPLICATIONS) if not progress.stop.is_set())
    return Scenario(number, recipe, tuple(runs))


def _run(course: Course, recipe: Recipe, *seeds: int) -> Run:
    started = _clock()
    evolution = Evolution(course, recipe, *seeds)
    while evolution.grow():
        pass
    start_distance = evolution.cost
    history = evolution.advance(GENERATIONS)
    return Run(
        distance=evolution.cost,
        seconds=_clock() - started,
        start_distance=start_distance,
        adaptations=evolution.adaptations,
        two_opt_share=evolution.children_polished / (GENERATIONS * recipe.population),
        history=history,
        rounds=evolution.rounds(),
    )
