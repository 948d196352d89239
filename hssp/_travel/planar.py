"""Straight lines times a detour factor: the travel model that needs no set-up."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from hssp._model import Mode, Point, Settings
from hssp._model.words import Units, in_units, listing
from hssp._rules.travel_times import Matrix
from hssp._travel.base import Leg, Travel

MODE_WORDS: dict[Mode, str] = {
    "car": "by car",
    "bike": "by bike",
    "walk": "on foot",
    "transit": "by public transport",
}
_BLOCK_ROWS = 250


class PlanarTravel(Travel):
    def __init__(self, places: Iterable[Point], settings: Settings, modes: Iterable[Mode]) -> None:
        super().__init__(places, settings)
        self._parking_min, self._wait_min, modes = (
            settings.parking_minutes,
            settings.transit_wait_minutes,
            list(modes),
        )
        speeds = listing(
            f"{_speed(self._speed_kmh[mode], settings.units)} {MODE_WORDS[mode]}" for mode in modes
        )
        self.description = f"Estimated from straight lines × {settings.detour:g}, at {speeds}"
        if "car" in modes and self._parking_min:
            self.description += f", {self._parking_min:g} min to park"
        if "transit" in modes:
            wait = f"{self._wait_min:g} min to wait"
            self.description += f". Public transport is an estimate, with {wait}: no timetable was used"

    def legs(self, mode: Mode, pairs: Sequence[tuple[int, int]], *, shapes: bool = True) -> list[Leg]:
        return [Leg(math.dist(self.plane_km[a], self.plane_km[b]) * self._detour) for a, b in pairs]

    def _measure(self, mode: Mode) -> Matrix:
        east, north = self.plane_km.T
        matrix = np.empty((len(east), len(east)), np.float32)
        for first in range(0, len(east), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            km = np.sqrt((east[rows, None] - east) ** 2 + (north[rows, None] - north) ** 2) * self._detour
            minutes = km * 60 / self._speed_kmh[mode]
            if mode == "transit":
                minutes = np.minimum(minutes + self._wait_min, km * 60 / self._speed_kmh["walk"])
            elif mode == "car" and self._parking_min:
                minutes += self._parking_min * (km > 0)
            matrix[rows] = minutes
        return matrix


def _speed(kmh: float, units: Units) -> str:
    return f"{round(in_units(kmh, units), 1):g} mph" if units == "miles" else f"{kmh:g} km/h"
