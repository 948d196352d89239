"""Column generation: the programme suggests duals, and a pricer answers with a bound and with new rounds."""

import math
from collections.abc import Callable

from hssp._proof.cuts import Cuts
from hssp._proof.master import Master
from hssp._proof.pricers import Priced
from hssp._proof.problem import Floats

Pricer = Callable[[Cuts, Floats], Priced]

# The programme's duals swing wildly, so they are drawn towards the best so far (Wentges 1997), and less
# so whenever that finds no round.
_STEADYING = (0.8, 0.4, 0.0)
_CLOSE_ENOUGH = 0.005


def generate_for_day(master: Master, pricer: Pricer) -> Priced:
    """With a pricer whose every bound holds for the whole day."""
    standing = master.standing
    best = pricer(master.cuts, master.duals)
    while True:
        standing.raise_bound(best.bound)
        master.solve()
        for weight in _STEADYING:
            priced = pricer(master.cuts, weight * best.duals + (1 - weight) * master.duals)
            best = priced if priced.bound > best.bound else best
            standing.raise_bound(best.bound)
            if _is_settled(master, best.bound, math.inf):
                return best
            if master.add_rounds(priced.rounds[priced.rounds[:, 0] > 0], only_improving=True):
                break
        else:
            return best


def generate_for_branch(master: Master, pricer: Pricer, ceiling: float) -> Priced:
    while True:
        master.solve()
        priced = pricer(master.cuts, master.duals)
        if _is_settled(master, priced.bound, ceiling) or not master.add_rounds(
            priced.rounds, only_improving=True
        ):
            return priced


def _is_settled(master: Master, bound: float, ceiling: float) -> bool:
    """The bound is high enough, or has next to nothing left to gain from more rounds."""
    goal = min(ceiling, master.standing.target)
    room = min(goal - master.value, 0.02 * master.value)
    return bound >= goal or master.value - bound < _CLOSE_ENOUGH * room
