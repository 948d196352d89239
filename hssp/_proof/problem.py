"""A plain day as numbers. Place 0 is the office, and sets of rounds are rows of visits padded with 0."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rounds = NDArray[np.int32]
Flags = NDArray[np.bool_]

_BLOCK_ROWS = 250


def blocks(length: int, size: int = _BLOCK_ROWS) -> Iterator[slice]:
    """Slices that cover a long axis, so that work on it stays small and can be stopped."""
    return (slice(first, first + size) for first in range(0, length, size))


def padded(rounds: Sequence[Sequence[int]], width: int) -> Rounds:
    rows = np.zeros((len(rounds), width), np.int32)
    for row, visits in zip(rows, rounds, strict=True):
        row[: len(visits)] = visits
    return rows


@dataclass(frozen=True)
class Problem:
    travel: Floats
    cap: int
    most_rounds: int
    visit_min: Floats
    """By place, 0 for the office."""
    shift_min: float

    @property
    def visits(self) -> int:
        return len(self.travel) - 1

    @property
    def fewest_rounds(self) -> int:
        return math.ceil(self.visits / self.cap)

    @property
    def fewest_visits(self) -> int:
        """What is left for one round when all the others are full."""
        return max(1, self.visits - (self.most_rounds - 1) * self.cap)

    @cached_property
    def symmetric(self) -> bool:
        return np.array_equal(self.travel, self.travel.T)

    def legs(self, rounds: Rounds) -> Floats:
        stops = np.zeros((len(rounds), rounds.shape[1] + 2), np.int32)
        stops[:, 1:-1] = rounds
        return np.where(stops[:, :-1] == stops[:, 1:], 0.0, self.travel[stops[:, :-1], stops[:, 1:]])

    def costs(self, rounds: Rounds) -> Floats:
        return self.legs(rounds).sum(axis=1)

    def are_real(self, rounds: Rounds) -> Flags:
        """Which rounds repeat no visit and fit the shift."""
        ordered = np.sort(rounds, axis=1)
        repeats = ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any(axis=1)
        minutes = np.ceil(self.legs(rounds)).sum(axis=1) + self.visit_min[rounds].sum(axis=1)
        return ~repeats & (minutes <= self.shift_min) & np.isfinite(minutes)

    def is_plan(self, rounds: Rounds) -> bool:
        serves_all = np.array_equal(np.sort(rounds[rounds > 0]), np.arange(1, self.visits + 1))
        return serves_all and len(rounds) <= self.most_rounds and bool(self.are_real(rounds).all())

    def calls(self, rounds: Rounds) -> Floats:
        """[round, place]: how often the round calls there; never at the office."""
        calls = np.zeros((len(rounds), len(self.travel)))
        np.add.at(calls, (np.arange(len(rounds))[:, None], rounds), 1)
        calls[:, 0] = 0
        return calls

    def cheapest(self, costs: Floats, *, spare: int = 0) -> NDArray[np.intp]:
        """Which of `costs`, one to a round, make the least sum that a plan short of `spare` rounds can."""
        most = self.most_rounds - spare
        lowest = np.argpartition(costs, most)[:most] if most < len(costs) else np.arange(len(costs))
        lowest = lowest[np.argsort(costs[lowest], kind="stable")]
        return lowest[: max(self.fewest_rounds - spare, int((costs[lowest] < 0).sum()))]
