"""What the rules need to know of travel. The models in `_travel` provide it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Point

Matrix = NDArray[np.float32]


class TravelTimes(ABC):
    """Among a fixed set of places, which are numbered from 0 without repeats."""

    def __init__(self, places: Iterable[Point]) -> None:
        self.places = list(dict.fromkeys(places))
        self.index = {place: number for number, place in enumerate(self.places)}
        self._matrices: dict[Mode, Matrix] = {}

    def minutes(self, mode: Mode) -> Matrix:
        """Unrounded minutes from row to column: 0 on the diagonal, infinite where there is no way."""
        if mode not in self._matrices:
            self._matrices[mode] = self._measure(mode)
        return self._matrices[mode]

    def between(self, mode: Mode, origin: Point, destination: Point) -> float:
        return float(self.minutes(mode)[self.index[origin], self.index[destination]])

    def whole_minutes(self, mode: Mode, origin: Point, destination: Point) -> float:
        """A leg as the timetable counts it."""
        minutes = self.between(mode, origin, destination)
        return math.ceil(minutes) if math.isfinite(minutes) else minutes

    def off_road(self, mode: Mode) -> dict[int, str]:
        """The places that `mode` cannot serve, each with why and what would help."""
        return {}

    @abstractmethod
    def _measure(self, mode: Mode) -> Matrix: ...
