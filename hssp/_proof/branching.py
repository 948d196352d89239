"""Branch and cut over a list of rounds, deciding whether two visits share one (Ryan and Foster 1981)."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._proof.columns import generate_for_branch
from hssp._proof.master import Master
from hssp._proof.pricers import ListPricer
from hssp._proof.problem import Flags, Rounds
from hssp._proof.standing import Finished

_MOST_OPEN_ROWS = 50_000_000
_LEAST_GAIN = 0.03
"""Cutting goes on while each pass closes this share of what is left."""


class _Choice(NamedTuple):
    visit: int
    other: int
    together: bool

    def allows(self, rounds: Rounds) -> Flags:
        has_one, has_other = (rounds == self.visit).any(axis=1), (rounds == self.other).any(axis=1)
        return has_one == has_other if self.together else ~(has_one & has_other)


class _Branch(NamedTuple):
    bound: float
    number: int
    choices: tuple[_Choice, ...]
    rows: NDArray[np.int32]
    """The listed rounds that may still be part of a shorter plan."""


def settle(master: Master, listed: Rounds, ceiling: float) -> None:
    """Finds the best plan of `listed` rounds that is shorter than `ceiling`, or lifts the bound to that."""
    standing, numbers = master.standing, itertools.count(1)
    branches = [_Branch(standing.bound, 0, (), np.arange(len(listed), dtype=np.int32))]
    while branches and branches[0].bound < min(ceiling, standing.target):
        standing.raise_bound(branches[0].bound)
        branch = _tighten(master, listed, heapq.heappop(branches), ceiling)
        if branch is None:
            continue
        if sum(len(other.rows) for other in branches) > _MOST_OPEN_ROWS:
            raise Finished
        for choice in _split(master):
            rows = branch.rows[choice.allows(listed[branch.rows])]
            heapq.heappush(branches, _Branch(branch.bound, next(numbers), (*branch.choices, choice), rows))
    standing.raise_bound(ceiling)
    master.allow(np.ones(len(master.rounds), bool))


def _tighten(master: Master, listed: Rounds, branch: _Branch, ceiling: float) -> _Branch | None:
    """Lifts a branch's bound and thins its rounds. None if it holds no shorter plan."""
    standing = master.standing
    allowed = np.ones(len(master.rounds), bool)
    for choice in branch.choices:
        allowed &= choice.allows(master.rounds)
    master.allow(allowed)
    last_bound = -np.inf
    while True:
        priced = generate_for_branch(master, ListPricer(standing, listed[branch.rows]), ceiling)
        goal = min(ceiling, standing.target)
        if priced.bound >= goal:
            return None
        rows = branch.rows[priced.floors < priced.limit(master.problem, goal)]
        branch = branch._replace(bound=max(branch.bound, priced.bound), rows=rows)
        if not branch.choices:
            standing.raise_bound(branch.bound)
        if priced.bound - last_bound < _LEAST_GAIN * (goal - priced.bound):
            return branch
        last_bound, separator = priced.bound, master.separator()
        if not master.add_cuts(separator.remainder(), separator.subset_row()):
            return branch


def _split(master: Master) -> tuple[_Choice, _Choice]:
    """The two answers for the pair of visits that is most in doubt."""
    together = master.separator().together
    doubt = np.minimum(together, 1 - together)
    visit, other = divmod(int(doubt.argmax()), len(doubt))
    if doubt[visit, other] < 1e-6:
        raise Finished  # Only rounding errors are left; the bound so far stands.
    return _Choice(visit, other, together=True), _Choice(visit, other, together=False)
