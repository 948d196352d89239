"""The rates and shares that follow the search's results."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hssp._model import Search
from hssp._search.kernels import anneal, genes

WAYS = COPY, EXCHANGE, PMX, RESELECT = "mutated copy", "exchange of rounds", "PMX", "resource selection"
"""To make a child."""

# The first shares of anneal.OPERATORS, on a day with no windows and on one that is all windows.
_WITHOUT_WINDOWS = np.array([0.72, 0.12, 0.02, 0.06, 0.08, 0])
_WITH_WINDOWS = np.array([0.40, 0.18, 0.005, 0.015, 0.40, 0])
# Where patients have several calls, and would like few carers.
_WITH_PATIENTS = np.array([0.45, 0.12, 0.003, 0.007, 0.17, 0.25])
_FIRST_ODDS = np.array([0.4, 0.4, 0.1, 0.1])
_FIRST_CROSSOVER_PERCENT, _FIRST_MUTATION_PERCENT = 30.0, 5.0
# Gains are noisy and favour moves that only finish what others began, so a share moves only so far.
_MOST_SHIFT = 2.0


@dataclass(frozen=True, kw_only=True)
class Parts:
    """Switches for measuring what each part of the search is worth."""

    crossover: bool = True
    districts: bool = True
    operators_off: tuple[str, ...] = ()


class Adaptation:
    def __init__(self, search: Search, parts: Parts, window_share: float, patient_share: float) -> None:
        self._adapts = search.adaptive
        off = (*parts.operators_off, *(() if search.two_opt else ("2-opt",)))
        self._first_shares = _WITHOUT_WINDOWS + window_share * (_WITH_WINDOWS - _WITHOUT_WINDOWS)
        self._first_shares += patient_share * (_WITH_PATIENTS - self._first_shares)
        self._first_shares *= [name not in off for name in anneal.OPERATORS]
        self.shares: NDArray[np.float64] = self._first_shares / self._first_shares.sum()
        self._odds = _FIRST_ODDS * [True, parts.crossover, parts.crossover, True]
        self._wins, self._tries = np.ones(len(WAYS)), np.full(len(WAYS), 2.0)
        pc, pm = search.crossover_percent, search.mutation_percent
        self.crossover_percent = _FIRST_CROSSOVER_PERCENT if pc is None else pc
        self.mutation_percent = _FIRST_MUTATION_PERCENT if pm is None else pm

    def choose_way(self, random: np.random.Generator, can_reselect: bool) -> str:
        odds = self._odds * self._wins / self._tries * [True, True, True, can_reselect]
        return WAYS[random.choice(len(odds), p=odds / odds.sum())]

    def note_child(self, way: str, beat_its_mother: bool) -> None:
        if self._adapts:
            self._tries[WAYS.index(way)] += 1
            self._wins[WAYS.index(way)] += beat_its_mother

    def note_worse_generation(self) -> None:
        """The published rule."""
        if self._adapts:
            self.crossover_percent = min(self.crossover_percent, genes.adapted(self.crossover_percent))
            self.mutation_percent = min(self.mutation_percent, genes.adapted(self.mutation_percent))

    def note_gains(self, gains: NDArray[np.float64]) -> None:
        """Move the shares halfway to where each local search's gain for its work would put them."""
        if self._adapts and gains.sum() > 0:
            usual = self._first_shares / self._first_shares.sum()
            yields = gains / gains.sum() / np.maximum(self.shares, 1e-9)
            earned = usual * np.clip(yields, 1 / _MOST_SHIFT, _MOST_SHIFT)
            self.shares = (self.shares + earned / earned.sum()) / 2
