"""What the rules need to know of travel. The models in `_travel` provide it."""

import datetime
import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Point, Stage

Matrix = NDArray[np.float32]


class Way(NamedTuple):
    """A leg in whole minutes, whenever it is begun. Leaving later never means arriving sooner."""

    minutes: float
    """By the mode itself, or on foot for one who goes by a timetable. Infinite where there is no way."""
    leaves: Sequence[float] = ()
    """In order, the last minute at which to set out for each ride that is quicker than that."""
    arrivals: Sequence[float] = ()
    has_begun: bool = False
    """The carer is on a journey, and can take no break before it ends."""

    def arrival(self, leave: float) -> float:
        if not self.leaves or (ride := bisect_left(self.leaves, leave)) == len(self.leaves):
            return leave + self.minutes
        return max(leave, min(leave + self.minutes, self.arrivals[ride]))

    def latest_leave(self, arrival: float) -> float:
        if not self.leaves or (ride := bisect_right(self.arrivals, arrival) - 1) < 0:
            return arrival - self.minutes
        return min(arrival, max(arrival - self.minutes, self.leaves[ride]))

    def on_the_clock(self, before_min: float | None, after_min: float | None) -> "Way":
        """As the shift counts it, if so much of a commute may lie before the shift or after it."""
        if (before_min is None and after_min is None) or not math.isfinite(self.minutes):
            return self
        before_min, after_min = before_min or 0, after_min or 0
        if self.minutes <= before_min + after_min:
            return self._replace(minutes=0, leaves=(), arrivals=())
        return self._replace(
            minutes=self.minutes - before_min - after_min,
            leaves=[leave + before_min for leave in self.leaves],
            arrivals=[arrival - after_min for arrival in self.arrivals],
        )


class TravelTimes(ABC):
    """Among a fixed set of places, which are numbered from 0 without repeats."""

    def __init__(self, places: Iterable[Point]) -> None:
        self.places = list(dict.fromkeys(places))
        self.index = {place: number for number, place in enumerate(self.places)}
        self._matrices: dict[Mode, Matrix] = {}

    def minutes(self, mode: Mode) -> Matrix:
        """Unrounded minutes from row to column: 0 on the diagonal, infinite where there is no way.

        On a timetable, these are the least at any time.
        """
        if mode not in self._matrices:
            self._matrices[mode] = self._measure(mode)
        return self._matrices[mode]

    def between(self, mode: Mode, origin: Point, destination: Point) -> float:
        return float(self.minutes(mode)[self.index[origin], self.index[destination]])

    def way(self, mode: Mode, origin: Point, destination: Point) -> Way:
        minutes = self.between(mode, origin, destination)
        return Way(math.ceil(minutes) if math.isfinite(minutes) else minutes)

    def on(self, date: datetime.date | None) -> Self:
        """As it is on one of the dates that it was made for."""
        return self

    def is_timetabled(self, mode: Mode) -> bool:
        return False

    def stages(self, origin: Point, destination: Point, leave: int) -> tuple[Stage, ...]:
        """Of the best journey by the timetable, for one who can set out from `leave` on."""
        return ()

    def is_far_from_stops(self, place: Point) -> bool:
        return False

    def off_road(self, mode: Mode) -> dict[int, str]:
        """The places that `mode` cannot serve, each with why and what would help."""
        return {}

    @abstractmethod
    def _measure(self, mode: Mode) -> Matrix: ...
