"""One run of the published algorithm, on a matrix."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hssp._search.kernels.chance import new_stream
from hssp._search.paper import breeding
from hssp._search.paper.breeding import Course, Floats, Flock

POPULATION = 4
GENERATIONS = 250
_NO_WAY_MIN = 1e6


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The defaults are the paper's best scenario."""

    constructive: bool = True
    adaptive: bool = True
    two_opt: bool = True
    crossover_percent: float = 5
    mutation_percent: float = 20
    population: int = POPULATION
    adaptive_two_opt: bool = False
    """The paper's future work: the share of children given 2-opt follows the results."""


def course_of(
    legs: ArrayLike, points: ArrayLike, cap: int, visit_min: ArrayLike = 0, shift_min: float = math.inf
) -> Course:
    """The fewest rounds of at most `cap` visits, as even as can be. The office is row 0."""
    matrix = np.nan_to_num(np.array(legs, np.float32, order="C"), copy=False, posinf=_NO_WAY_MIN)
    visits = len(matrix) - 1
    rounds = math.ceil(visits / cap)
    sizes = visits // rounds + (np.arange(rounds, dtype=np.int64) < visits % rounds)
    plane = np.array(points, np.float64, order="C")[1:]
    return Course(matrix, plane, sizes, np.full(visits, visit_min, np.float64), float(shift_min))


class Evolution:
    """A population, bred a batch of generations at a time. The batches' sizes do not change the result."""

    def __init__(self, course: Course, recipe: Recipe, *seeds: int) -> None:
        self._course, self._recipe = course, recipe
        members, visits = recipe.population, len(course.points)
        rates = [recipe.crossover_percent, recipe.mutation_percent, 100 * recipe.two_opt]
        self._flock = Flock(
            genes=np.zeros((members, visits), np.int64),
            costs=np.zeros(members),
            children=np.zeros((members, visits), np.int64),
            child_costs=np.zeros(members),
            best=np.zeros(visits, np.int64),
            figures=np.array([*rates, np.inf, np.inf, 0, 0], np.float64),
            scratch=np.zeros(visits, np.int64),
            stream=new_stream(*seeds),
        )
        self._founded = 0
        self._found_member()

    def _found_member(self) -> None:
        centroids = np.zeros((len(self._course.sizes), 2))
        constructive = bool(self._recipe.constructive)
        breeding.found_member(self._course, self._flock, self._founded, constructive, centroids)
        self._founded += 1

    def grow(self) -> bool:
        """Add a member to the first generation, which on a large day is slow. False once it is complete."""
        if incomplete := self._founded < self._recipe.population:
            self._found_member()
        return incomplete

    def advance(self, generations: int) -> Floats:
        """A row for each generation: its own distance, and the best so far."""
        while self.grow():
            pass
        history, recipe = np.empty((generations, 2)), self._recipe
        adapt_two_opt = bool(recipe.two_opt and recipe.adaptive_two_opt)
        breeding.breed(self._course, self._flock, bool(recipe.adaptive), adapt_two_opt, history)
        return history

    @property
    def cost(self) -> float:
        return float(self._flock.figures[breeding.BEST])

    @property
    def adaptations(self) -> int:
        return int(self._flock.figures[breeding.ADAPTATIONS])

    @property
    def children_polished(self) -> int:
        return int(self._flock.figures[breeding.POLISHED])

    def rounds(self) -> list[list[int]]:
        """The best plan so far, as rows of the matrix."""
        return [part.tolist() for part in np.split(self._flock.best + 1, np.cumsum(self._course.sizes)[:-1])]


def compile_kernels() -> None:
    """So that no run's time includes compiling."""
    Evolution(course_of(np.zeros((2, 2)), np.zeros((2, 2)), 1), Recipe(), 0).advance(1)
