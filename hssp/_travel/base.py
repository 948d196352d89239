"""What every travel model offers."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Point
from hssp._model.geography import centre
from hssp._rules.travel_times import TravelTimes


class Leg(NamedTuple):
    km: float
    shape: tuple[Point, ...] = ()


class Travel(TravelTimes):
    """Adds distances and shapes to the times."""

    description: str
    """Names the model for the user."""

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
