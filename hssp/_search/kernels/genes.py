"""The published operators on a chromosome, which is a permutation of 0 to n - 1. Both methods use them."""

import numpy as np
from numpy.typing import NDArray

from hssp._jit import entry
from hssp._search.kernels.chance import Stream, below

Genes = NDArray[np.int64]


@entry
def genes_in(percent: float, length: int) -> int:
    """A rate as a number of genes: 5% of 45 is 2. Any rate above zero reaches at least one."""
    return min(length, max(1, int(percent * length / 100 + 0.5))) if percent > 0 else 0


@entry
def adapted(percent: float) -> float:
    """The rate after a generation that did worse: halfway to 1%."""
    return (percent + 1) / 2


@entry
def pmx(child: Genes, donor: Genes, first: int, length: int, scratch: Genes) -> None:
    """Partially mapped crossover: the child takes a segment of the donor, and stays a permutation."""
    for position in range(len(child)):
        scratch[child[position]] = position
    for position in range(first, first + length):
        displaced, source = child[position], scratch[donor[position]]
        child[position], child[source] = donor[position], displaced
        scratch[displaced], scratch[donor[position]] = source, position


@entry
def swap_genes(genes: Genes, count: int, stream: Stream) -> None:
    """Swap random pairs, enough to move `count` genes."""
    for _ in range((count + 1) // 2 if len(genes) > 1 else 0):
        one = below(stream, len(genes))
        other = (one + 1 + below(stream, len(genes) - 1)) % len(genes)
        genes[one], genes[other] = genes[other], genes[one]


@entry
def grow_rounds(
    points: NDArray[np.float64], genes: Genes, sizes: Genes, centroids: NDArray[np.float64]
) -> None:
    """The constructive start: in turn, each round takes the free visit nearest its moving centroid.

    `genes` comes in as the visits in any order, the first of them being the seeds of the rounds, and goes out
    as the rounds one after another, `sizes` long. `centroids` is scratch space with a row for each round.
    """
    count, rounds = len(genes), len(sizes)
    for number in range(rounds):
        centroids[number, 0], centroids[number, 1] = points[genes[number], 0], points[genes[number], 1]
    # A placed visit carries its final position in its high part, so no second array is needed.
    placed = turn = 0
    while placed < count:
        offset = 0
        for number in range(rounds):
            if turn < sizes[number]:
                nearest, least = placed, np.inf
                for position in range(placed, count if turn > 0 else placed + 1):
                    east = points[genes[position], 0] - centroids[number, 0]
                    north = points[genes[position], 1] - centroids[number, 1]
                    if east * east + north * north < least:
                        nearest, least = position, east * east + north * north
                visit, genes[nearest] = genes[nearest], genes[placed]
                genes[placed] = (offset + turn) * count + visit
                for axis in range(2):
                    centroids[number, axis] += (points[visit, axis] - centroids[number, axis]) / (turn + 1)
                placed += 1
            offset += sizes[number]
        turn += 1
    for position in range(count):
        while genes[position] // count != position:
            target = genes[position] // count
            genes[position], genes[target] = genes[target], genes[position]
    for position in range(count):
        genes[position] %= count
