"""The places and travel times that a job is given."""

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Point
from hssp._rules.costs import COMMUTE_SHARE
from hssp._search.job import Timetables
from hssp._travel import Travel
from hssp._travel.base import Rides


class Places:
    """After the real ones come the homes of those who commute in their own time, at a share of the cost."""

    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self._modes: dict[Mode, int] = {}
        self._homes: dict[Point, int] = {}
        self._rides: dict[int, Rides] = {}

    def _next(self) -> int:
        return len(self._travel.places) + len(self._homes)

    def number_of(self, place: Point, *, is_commute: bool) -> int:
        return self._homes.setdefault(place, self._next()) if is_commute else self._travel.index[place]

    def timetable_number(self, rides: Rides) -> int:
        self._rides[id(rides)] = rides
        return list(self._rides).index(id(rides))

    def timetables(self) -> Timetables | None:
        if not self._rides:
            return None
        real = np.arange(self._next()).clip(max=len(self._travel.places) - 1)
        real[list(self._homes.values())] = [self._travel.index[home] for home in self._homes]
        return Timetables(self._travel.walk_min, list(self._rides.values()), real)

    def matrix_number(self, mode: Mode) -> int:
        return self._modes.setdefault(mode, len(self._modes))

    def matrices(self) -> list[NDArray[np.float32]]:
        return list(map(self._matrix, self._modes))

    def _matrix(self, mode: Mode) -> NDArray[np.float32]:
        real, count = self._travel.minutes(mode), len(self._travel.places)
        if self._next() == count:
            return real
        matrix = np.zeros((self._next(),) * 2, np.float32)
        matrix[:count, :count] = real
        homes, numbers = [self._travel.index[home] for home in self._homes], list(self._homes.values())
        matrix[numbers] = COMMUTE_SHARE * matrix[homes]
        matrix[:, numbers] = COMMUTE_SHARE * matrix[:, homes]
        return matrix
