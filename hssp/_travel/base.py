"""What every travel model offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Point
from hssp._terms import centre

Matrix = NDArray[np.float32]


class Leg(NamedTuple):
    km: float
    shape: tuple[Point, ...] = ()


class Travel(ABC):
    """Times and distances among a fixed set of places, which are numbered from 0 without repeats."""

    description: str
    """Names the model for the user."""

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

    @cached_property
    def plane_km(self) -> NDArray[np.float64]:
        """East and north of the places' centre, by an azimuthal equidistant projection."""
        from pyproj import Proj

        lat, lon = centre(self.places)
        points = np.array(self.places)
        project = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84", units="km")
        return np.column_stack(project(points[:, 1].tolist(), points[:, 0].tolist()))

    @abstractmethod
    def legs(self, mode: Mode, pairs: Sequence[tuple[int, int]], *, shapes: bool = True) -> list[Leg]:
        """Length and course of each leg, given as (from, to) place numbers."""

    @abstractmethod
    def _measure(self, mode: Mode) -> Matrix: ...
