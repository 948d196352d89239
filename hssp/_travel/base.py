"""What every travel model offers."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Note, Point, Round, Settings, Stage
from hssp._model.geography import centre, km_between
from hssp._rules.travel_times import TravelTimes
from hssp._travel.sphere import Floats, in_space

SPEED_KMH: dict[Mode, float] = {"car": 30.0, "bike": 15.0, "walk": 4.8}


class Leg(NamedTuple):
    km: float
    shape: tuple[Point, ...] = ()
    stages: tuple[Stage, ...] = ()


class Rides(NamedTuple):
    """For all pairs of places, row after row, what their `Way`s hold."""

    first: NDArray[np.int64]
    """Where each pair's begin in `times`, and then where the last end."""
    times: NDArray[np.int16]
    """When to leave, and the arrival."""


def joined(legs: Iterable[Leg]) -> Leg:
    """Journeys that each begin where the last one ended."""
    parts = list(legs)
    shape = (*parts[0].shape[:1], *(point for part in parts for point in part.shape[1:]))
    return Leg(sum(part.km for part in parts), shape, tuple(stage for part in parts for stage in part.stages))


def speeds_kmh(settings: Settings) -> dict[Mode, float]:
    """On straight lines."""
    usual: dict[Mode, float] = {**SPEED_KMH, "transit": settings.transit_kmh}
    return usual | {settings.mode: settings.speed_kmh or usual[settings.mode]}


class Travel(TravelTimes):
    """Adds distances and shapes to the times, and walks to and from stops."""

    description: str
    """Names the model for the user."""
    walk_min: NDArray[np.float32]
    """With a timetable, the whole minutes on foot between places: infinite where that is over the limit."""

    def __init__(self, places: Iterable[Point], settings: Settings) -> None:
        super().__init__(places)
        self._detour, self._speed_kmh = settings.detour, speeds_kmh(settings)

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

    def rides(self, mode: Mode) -> Rides | None:
        """None unless the mode is timetabled."""
        return None

    def journey(self, origin: Point, destination: Point, leave: int) -> Leg:
        """The `stages`, with their length and course. Only where public transport is timetabled."""
        raise NotImplementedError

    def warnings(self, rounds: Sequence[Round]) -> list[Note]:
        return []

    @property
    def fastest_walk_kmh(self) -> float:
        """As the crow flies."""
        return self._speed_kmh["walk"] / self._detour

    def estimated_walk_minutes(self, crow_km: Floats) -> Floats:
        return crow_km * self._detour * 60 / self._speed_kmh["walk"]

    def walk_minutes(self, points: Sequence[Point], pairs: NDArray[np.int64]) -> Floats:
        """Between any points, which need not be places of the day."""
        space = in_space(points)
        return self.estimated_walk_minutes(np.linalg.norm(space[pairs[:, 0]] - space[pairs[:, 1]], axis=1))

    def walk(self, origin: Point, destination: Point) -> Leg:
        """One of those that `walk_minutes` has measured."""
        return Leg(km_between(origin, destination) * self._detour)
