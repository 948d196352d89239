"""Points on the Earth: how far apart they are, their centre, and those that lie far from the rest."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from hssp._model.notes import Note

Point = tuple[float, float]
"""Latitude, longitude."""
EARTH_KM = 6371.0
_NEAR_KM = 50.0
_SPREADS = 6
_SURELY_SWAPPED_KM = 300.0
_SAMPLE = 41


class Outlier(NamedTuple):
    message: str
    is_swapped: bool


def km_between(one: Point, other: Point) -> float:
    lat, other_lat, east = math.radians(one[0]), math.radians(other[0]), math.radians(other[1] - one[1])
    half = (
        math.sin((other_lat - lat) / 2) ** 2 + math.cos(lat) * math.cos(other_lat) * math.sin(east / 2) ** 2
    )
    return 2 * EARTH_KM * math.asin(math.sqrt(min(1.0, max(0.0, half))))


class Area:
    """Where most of a list lies. Its reach grows with the list's own spread, so rural lists are at ease."""

    def __init__(self, points: Sequence[Point]) -> None:
        sample = points[:: len(points) // _SAMPLE + 1]
        self.middle = min(sample, key=lambda point: round(sum(km_between(point, p) for p in sample), 3))
        distances = [km_between(self.middle, point) for point in points]
        self.reach_km = max(_NEAR_KM, _SPREADS * statistics.median_low(distances))
        self.has_majority = sum(km <= self.reach_km for km in distances) * 2 > len(points)

    def holds(self, point: Point) -> bool:
        return abs(point[0]) <= 90 and km_between(self.middle, point) <= self.reach_km

    def outlier(self, point: Point) -> Outlier | None:
        if self.holds(point):
            return None
        lat, lon = point
        km = km_between(self.middle, point)
        far = f"{lat}, {lon} is {km:,.0f} km from the other positions"
        if km > _SURELY_SWAPPED_KM and self.holds((lon, lat)):
            if self.has_majority:
                return Outlier(Note("swapped", far=far, lat=lat, lon=lon), True)
            return Outlier(Note("some-swapped", far=far), True)
        if self.holds((lat, -lon)) or self.holds((-lat, lon)):
            return Outlier(Note("wrong-sign", far=far), False)
        return Outlier(Note("far-off", far=far), False)


def centre(points: list[Point]) -> Point:
    """The mean direction from the Earth's centre, which is right across longitude 180 too.

    Far-off points are left out: one mistyped position must not move everyone's start.
    """
    x = y = z = 0.0
    for lat, lon in filter(Area(points).holds, points):
        x += math.cos(math.radians(lat)) * math.cos(math.radians(lon))
        y += math.cos(math.radians(lat)) * math.sin(math.radians(lon))
        z += math.sin(math.radians(lat))
    return round(math.degrees(math.atan2(z, math.hypot(x, y))), 6), round(math.degrees(math.atan2(y, x)), 6)
