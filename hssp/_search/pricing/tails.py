"""The cheapest ways home, over walks that may repeat a visit once they have left its neighbourhood.

These are the ng-routes of Baldacci, Mingozzi and Roberti (2011). Every real round is such a walk, so their
costs are lower bounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._jit import entry, kernel

NEIGHBOURS = 8
_MEMORIES = 1 << NEIGHBOURS


class Tails(NamedTuple):
    """Indexed by [visits still to come, rank, visit], the cheapest first; unused ranks cost infinity."""

    cost: NDArray[np.float64]
    """From the visit to the office, less the prizes of the visit and of those that follow."""
    memory: NDArray[np.int32]
    """One bit for each of the visit's neighbours that the walk is known to include."""
    link: NDArray[np.int32]
    """Where the walk goes on, as rank * places + visit."""
    neighbours: NDArray[np.int32]
    """Each visit's nearest others, padded with 0."""
    bit: NDArray[np.int32]
    """Scratch: each place's bit among the neighbours of the visit in hand, otherwise 0."""
    offer_cost: NDArray[np.float64]
    offer_link: NDArray[np.int32]
    """Scratch: the cheapest walk so far for each memory."""


def new_tails(neighbours: NDArray[np.int32], cap: int, ranks: int) -> Tails:
    shape = (cap, ranks, len(neighbours))
    return Tails(
        cost=np.full(shape, np.inf),
        memory=np.zeros(shape, np.int32),
        link=np.zeros(shape, np.int32),
        neighbours=neighbours,
        bit=np.zeros(len(neighbours), np.int32),
        offer_cost=np.zeros(_MEMORIES),
        offer_link=np.zeros(_MEMORIES, np.int32),
    )


@kernel
def _offer_via(tails: Tails, level: int, visit: int, onward: int, leg: float) -> None:
    """Offers the walks of `onward` that do not remember `visit`, with `visit` put in front."""
    for rank in range(tails.cost.shape[1]):
        cost = leg + tails.cost[level - 1, rank, onward]
        if cost >= tails.offer_cost[0]:
            return
        memory, repeats = tails.bit[onward], False
        for slot in range(NEIGHBOURS):
            if tails.memory[level - 1, rank, onward] >> slot & 1:
                memory |= tails.bit[tails.neighbours[onward, slot]]
                repeats |= tails.neighbours[onward, slot] == visit
        if not repeats and cost < tails.offer_cost[memory]:
            tails.offer_cost[memory] = cost
            tails.offer_link[memory] = rank * len(tails.bit) + onward


@kernel
def _keep_offers(tails: Tails, level: int, visit: int, prize: float) -> None:
    """Keeps the offers that no other beats. The last rank forgets all, so it stands for any left over."""
    ranks = tails.cost.shape[1]
    kept, cost = _MEMORIES, 0.0
    for rank in range(ranks):
        cheapest = 0
        if cost < np.inf:
            cost = np.inf
            for memory in range(_MEMORIES):
                if memory & kept == kept:
                    tails.offer_cost[memory] = np.inf
                elif tails.offer_cost[memory] < cost:
                    cheapest, cost = memory, tails.offer_cost[memory]
        kept = cheapest
        tails.cost[level, rank, visit] = cost - prize
        tails.memory[level, rank, visit] = kept if rank < ranks - 1 else 0
        tails.link[level, rank, visit] = tails.offer_link[kept]


@entry
def extend(tails: Tails, arcs: NDArray[np.float64], prizes: NDArray[np.float64], level: int) -> None:
    """Fills in the walks with `level` visits to come from those with one fewer."""
    for visit in range(1, len(arcs)):
        for memory in range(_MEMORIES):
            tails.offer_cost[memory] = np.inf
        for slot in range(NEIGHBOURS):
            tails.bit[tails.neighbours[visit, slot]] = 1 << slot
        for onward in range(1, len(arcs)):
            leg = arcs[visit, onward]
            if leg + tails.cost[level - 1, 0, onward] < tails.offer_cost[0] and onward != visit:
                _offer_via(tails, level, visit, onward, leg)
        for slot in range(NEIGHBOURS):
            tails.bit[tails.neighbours[visit, slot]] = 0
        _keep_offers(tails, level, visit, prizes[visit])
