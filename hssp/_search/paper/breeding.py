"""Generations of the published algorithm. Gene g is row g + 1 of the matrix, and row 0 the office."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._jit import entry, kernel
from hssp._search.kernels.chance import Stream, below, uniform
from hssp._search.kernels.genes import Genes, adapted, genes_in, grow_rounds, pmx, swap_genes

Floats = NDArray[np.float64]

OVERRUN_COST = 1e7
"""For each minute past the shift's end: more than all the travel of any lawful plan."""
_LEAST_GAIN_SHARE = 1e-9

# Places in `Flock.figures`.
CROSSOVER, MUTATION, LOCAL_SEARCH, BEST, LAST, ADAPTATIONS, POLISHED = range(7)


class Course(NamedTuple):
    legs: NDArray[np.float32]
    """Finite, and perhaps asymmetric."""
    points: Floats
    """The visits on a plane, by gene."""
    sizes: Genes
    """The chromosome is cut into rounds of these lengths."""
    visit_min: Floats
    shift_min: float


class Flock(NamedTuple):
    genes: Genes
    costs: Floats
    children: Genes
    child_costs: Floats
    best: Genes
    figures: Floats
    """Three rates in percent, the best cost ever, the last generation's, and two counts."""
    scratch: Genes
    stream: Stream


@entry
def cost_of(course: Course, genes: Genes) -> float:
    """Travel of all rounds, plus `OVERRUN_COST` for each minute by which one outlasts the shift."""
    cost, first = 0.0, 0
    for size in course.sizes:
        here, clock = 0, 0.0
        for position in range(first, first + size):
            leg = course.legs[here, genes[position] + 1]
            cost += leg
            clock += np.ceil(leg) + course.visit_min[genes[position]]
            here = genes[position] + 1
        cost += course.legs[here, 0]
        cost += OVERRUN_COST * max(0.0, clock + np.ceil(course.legs[here, 0]) - course.shift_min)
        first += size
    return cost


@kernel
def _reverse_one(legs: NDArray[np.float32], genes: Genes, first: int, end: int) -> bool:
    """Reverse the first stretch of a round that is shorter backwards, its inner legs counted both ways."""
    for left in range(first, end - 1):
        before = genes[left - 1] + 1 if left > first else 0
        forwards = backwards = 0.0
        for right in range(left + 1, end):
            forwards += legs[genes[right - 1] + 1, genes[right] + 1]
            backwards += legs[genes[right] + 1, genes[right - 1] + 1]
            after = genes[right + 1] + 1 if right + 1 < end else 0
            old = forwards + legs[before, genes[left] + 1] + legs[genes[right] + 1, after]
            new = backwards + legs[before, genes[right] + 1] + legs[genes[left] + 1, after]
            if new < old * (1 - _LEAST_GAIN_SHARE):
                for step in range((right - left + 1) // 2):
                    genes[left + step], genes[right - step] = genes[right - step], genes[left + step]
                return True
    return False


@entry
def two_opt(course: Course, genes: Genes) -> None:
    """Leaves no round that a reversal would shorten. No visit changes round."""
    first = 0
    for size in course.sizes:
        while _reverse_one(course.legs, genes, first, first + size):
            pass
        first += size


@kernel
def _copy(target: Genes, source: Genes) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@entry
def found_member(course: Course, flock: Flock, member: int, constructive: bool, centroids: Floats) -> None:
    """A member of the first generation: a random permutation, or rounds grown from its first genes."""
    genes, figures = flock.genes[member], flock.figures
    for position in range(len(genes)):
        other = below(flock.stream, position + 1)
        genes[position] = genes[other]
        genes[other] = position
    if constructive:
        grow_rounds(course.points, genes, course.sizes, centroids)
    flock.costs[member] = cost_of(course, genes)
    if flock.costs[member] < figures[BEST]:
        figures[BEST] = figures[LAST] = flock.costs[member]
        _copy(flock.best, genes)


@entry
def tournament(costs: Floats, stream: Stream) -> int:
    """The shorter of two members drawn at random."""
    one, other = below(stream, len(costs)), below(stream, len(costs))
    return one if costs[one] <= costs[other] else other


@kernel
def _bear(course: Course, flock: Flock, child: Genes) -> float:
    figures, stream, length = flock.figures, flock.stream, len(child)
    _copy(child, flock.genes[tournament(flock.costs, stream)])
    donor = flock.genes[tournament(flock.costs, stream)]
    segment = genes_in(figures[CROSSOVER], length)
    pmx(child, donor, below(stream, length - segment + 1), segment, flock.scratch)
    swap_genes(child, genes_in(figures[MUTATION], length), stream)
    if 100 * uniform(stream) < figures[LOCAL_SEARCH]:
        two_opt(course, child)
        figures[POLISHED] += 1
    return cost_of(course, child)


@entry
def adapt(figures: Floats, distance: float, rates: bool, local_search: bool) -> None:
    """Take note of a generation's distance, before it is counted towards the best."""
    worse = distance > figures[LAST]
    if worse and rates:
        figures[CROSSOVER], figures[MUTATION] = adapted(figures[CROSSOVER]), adapted(figures[MUTATION])
        figures[ADAPTATIONS] += 1
    if local_search and distance < figures[BEST]:
        figures[LOCAL_SEARCH] = 100.0
    elif local_search and worse:
        figures[LOCAL_SEARCH] = adapted(figures[LOCAL_SEARCH])
    figures[LAST] = distance


@entry
def breed(course: Course, flock: Flock, adapt_rates: bool, adapt_local_search: bool, history: Floats) -> None:
    """One generation for each row of `history`, which gets its distance and the best so far.

    Children replace their parents, but the best plan so far takes the longest child's place. A generation's
    distance is that of its shortest child, so it can rise, as the adaptation rule needs.
    """
    costs, figures = flock.child_costs, flock.figures
    for generation in range(len(history)):
        shortest = longest = 0
        for member in range(len(costs)):
            costs[member] = _bear(course, flock, flock.children[member])
            shortest = member if costs[member] < costs[shortest] else shortest
            longest = member if costs[member] > costs[longest] else longest
        adapt(figures, costs[shortest], adapt_rates, adapt_local_search)
        if costs[shortest] < figures[BEST]:
            figures[BEST] = costs[shortest]
            _copy(flock.best, flock.children[shortest])
        else:
            costs[longest] = figures[BEST]
            _copy(flock.children[longest], flock.best)
        for member in range(len(costs)):
            flock.costs[member] = costs[member]
            _copy(flock.genes[member], flock.children[member])
        history[generation, 0], history[generation, 1] = figures[LAST], figures[BEST]
