"""A day's travel on roads: which places can be served, and the times and courses between them."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from hssp._model import Fault, InputError, Mode, Point, Progress, Shift
from hssp._model.progress import raise_if_stopped
from hssp._model.words import listing
from hssp._rules.span import Span
from hssp._rules.travel_times import Matrix
from hssp._travel.base import SPEED_KMH, Leg, Travel
from hssp._travel.planar import MODE_WORDS, PlanarTravel
from hssp._travel.roads.area import REACH_KM, crow_km
from hssp._travel.roads.embedded import EmbeddedRouter
from hssp._travel.roads.extracts import Extract
from hssp._travel.roads.graphs import Graphs
from hssp._travel.roads.router import Kerb, Router
from hssp._travel.roads.sources import host_of, read_sources
from hssp._travel.sphere import Floats

DOORSTEP_KM = 0.05
"""The way from the road to the door is free up to here, and is walked beyond."""
FAR_FROM_ROAD_KM = 0.5
OFF_MAP_KM = 3.0
_OSRM_WALK_KMH = 5.0
_WALKS_CELL_DEGREES = 0.02


class RoadTravel(Travel):
    """Measures every mode in use on creation, so that faults and stopping come before any search."""

    def __init__(
        self,
        places: Iterable[Point],
        span: Span,
        modes: Sequence[Mode],
        progress: Progress,
        shifts: Sequence[Shift] = (),
    ) -> None:
        super().__init__(places, span.day.settings)
        self._shifts = shifts or span.shifts
        self._span, self._settings, self._progress = span, span.day.settings, progress
        self._source = read_sources(self._settings, modes)
        self._graphs = (
            Graphs(self._source, self.places, progress) if isinstance(self._source, Extract) else None
        )
        self._estimate = PlanarTravel(self.places, self._settings, ["transit"])
        self._routers: dict[Mode, Router] = {}
        self._kerbs: dict[Mode, list[Kerb]] = {}
        self._off_road: dict[Mode, dict[int, str]] = {"transit": {}}
        self._walk_kerbs: dict[Point, Kerb] = {}
        self._legs: dict[tuple[Mode, int, int], Leg] = {}
        self.description = self._describe(modes)
        for mode in modes:
            self.minutes(mode)

    def off_road(self, mode: Mode) -> dict[int, str]:
        self.minutes(mode)
        return self._off_road[mode]

    def legs(self, mode: Mode, pairs: Sequence[tuple[int, int]], *, shapes: bool = True) -> list[Leg]:
        if mode == "transit":
            return self._estimate.legs(mode, pairs)
        return [self._leg(mode, origin, destination, shapes) for origin, destination in pairs]

    def _leg(self, mode: Mode, origin: int, destination: int, shape: bool) -> Leg:
        if origin == destination:
            return Leg(0.0)
        if math.isinf(self.minutes(mode)[origin, destination]):
            return Leg(math.inf)
        leg = self._legs.get((mode, origin, destination))
        if leg is None or (shape and not leg.shape):
            ends = [(self.places[at], self._kerbs[mode][at]) for at in (origin, destination)]
            leg = self._legs[mode, origin, destination] = self._door_to_door(mode, *ends, shape=shape)
        return leg if shape else Leg(leg.km)

    def _door_to_door(
        self, mode: Mode, start: tuple[Point, Kerb], end: tuple[Point, Kerb], *, shape: bool
    ) -> Leg:
        road = self._routers[mode].leg(start[1].point, end[1].point, shape=shape)
        course = (start[0], *road.shape, end[0]) if shape else ()
        km = road.km + _walk_km(start[1]) + _walk_km(end[1])
        return Leg(km, tuple(point for point, _ in itertools.groupby(course)))

    @property
    def fastest_walk_kmh(self) -> float:
        return max(_OSRM_WALK_KMH, super().fastest_walk_kmh)

    def walk_minutes(self, points: Sequence[Point], pairs: NDArray[np.int64]) -> Floats:
        """Along the streets, but estimated to or from a stop that lies beyond the map."""
        minutes, router = super().walk_minutes(points, pairs), self._routers["walk"]
        self._walk_kerbs = dict(zip(self.places, self._kerbs["walk"], strict=True))
        stops = [point for point in dict.fromkeys(points) if point not in self._walk_kerbs]
        self._walk_kerbs |= zip(stops, router.kerbs([self.places[0], *stops])[1:], strict=True)
        kerbs = [self._walk_kerbs[point] for point in points]
        is_mapped = np.array([kerb.gap_km <= FAR_FROM_ROAD_KM for kerb in kerbs])
        doorstep_min = np.array([_walk_km(kerb) * 60 / SPEED_KMH["walk"] for kerb in kerbs])
        mapped = np.flatnonzero(is_mapped[pairs].all(axis=1) & (minutes > 0))
        # A table for each small square of origins, as one for all would hold mostly walks too long to make.
        cells = np.unique(np.array(points) // _WALKS_CELL_DEGREES, axis=0, return_inverse=True)[1].ravel()
        for done, cell in enumerate(used := np.unique(cells[pairs[mapped, 0]])):
            raise_if_stopped(self._progress)
            self._progress.report("Finding the walks to stops", done / len(used))
            own = mapped[cells[pairs[mapped, 0]] == cell]
            (origins, rows), (ends, columns) = (np.unique(side, return_inverse=True) for side in pairs[own].T)
            table = router.seconds([kerbs[at].point for at in origins], [kerbs[at].point for at in ends])
            minutes[own] = table[rows, columns] / 60 + doorstep_min[pairs[own]].sum(axis=1)
        return minutes

    def walk(self, origin: Point, destination: Point) -> Leg:
        ends = [(point, kerb) for point in (origin, destination) if (kerb := self._walk_kerbs.get(point))]
        if origin != destination and sum(kerb.gap_km <= FAR_FROM_ROAD_KM for _, kerb in ends) == 2:
            leg = self._door_to_door("walk", *ends, shape=True)
            if math.isfinite(leg.km):  # two platforms of a station may have no street between them
                return leg
        return super().walk(origin, destination)

    def _measure(self, mode: Mode) -> Matrix:
        if mode == "transit":
            return self._estimate.minutes(mode)
        router = self._routers[mode] = self._open(mode)
        kerbs = self._kerbs[mode] = router.kerbs(self.places)
        if self._span.day.office is None and kerbs[0].gap_km <= OFF_MAP_KM:
            kerbs[0] = Kerb(kerbs[0].point, 0.0)  # The patients' centre may well be in a field.
        problems = {at: text for at in range(len(kerbs)) if (text := self._problem(mode, at))}
        self._raise_for_bases(mode, problems)

        matrix = self._road_minutes(mode, [at for at in range(len(kerbs)) if at not in problems])
        bases = [0, *(self.index[shift.base] for shift in self._shifts if shift.mode == mode)]
        joined = (np.isfinite(matrix[bases]) & np.isfinite(matrix[:, bases].T)).any(axis=0)
        starts = "the office or a carer's home" if any(bases) else "the office"
        reasons = {at: f"The position is {problem}" for at, problem in problems.items()}
        for at in map(int, np.flatnonzero(~joined)):
            reasons.setdefault(
                at,
                f"It cannot be reached {MODE_WORDS[mode]}: on the map no road leads there from {starts} and "
                "back. Check the position, use a map of a wider area, or arrange this visit separately.",
            )
        matrix[~joined] = matrix[:, ~joined] = np.inf
        np.fill_diagonal(matrix, 0)
        self._off_road[mode] = reasons
        return matrix

    def _open(self, mode: Mode) -> Router:
        if isinstance(self._source, Extract):
            assert self._graphs is not None
            return EmbeddedRouter(self._graphs.path(mode), self._source.name)
        from hssp._travel.roads.server import ServerRouter

        read_sources(self._settings, [mode])  # Raises for a mode that has no server.
        return ServerRouter(self._source[mode], mode)

    def _road_minutes(self, mode: Mode, usable: list[int]) -> Matrix:
        def on_block(share: float) -> None:
            raise_if_stopped(self._progress)
            self._progress.report(f"Finding road times {MODE_WORDS[mode]}", share)

        kerbs = [self._kerbs[mode][at] for at in usable]
        minutes = self._routers[mode].seconds(*[[kerb.point for kerb in kerbs]] * 2, on_block=on_block)
        minutes /= 60
        moves = minutes > 0
        if mode == "car":
            minutes *= self._settings.traffic
            np.add(minutes, self._settings.parking_minutes, out=minutes, where=moves)
        walk_min = np.array([_walk_km(kerb) * 60 / SPEED_KMH["walk"] for kerb in kerbs], np.float32)
        minutes += walk_min
        minutes += walk_min[:, None]
        matrix = np.full((len(self.places), len(self.places)), np.inf, np.float32)
        matrix[np.ix_(usable, usable)] = minutes
        return matrix

    def _problem(self, mode: Mode, at: int) -> str | None:
        """Why a place has no road of its own, and what would help, worded to follow "It is"."""
        gap_km, name = self._kerbs[mode][at].gap_km, self._routers[mode].name
        office_km = crow_km(self.places[0], self.places[at])
        if isinstance(self._source, Extract) and self._source.is_large and office_km > REACH_KM:
            return (
                f"off the map: it is {office_km:,.0f} km from the office, and {name} is read only within "
                f"{REACH_KM:.0f} km of it. Check the position, or plan that area as a day of its own."
            )
        if gap_km > OFF_MAP_KM:
            nearest = (
                f"its nearest road {gap_km:,.0f} km away" if math.isfinite(gap_km) else "no road near it"
            )
            return f"off the map: {name} has {nearest}. Check the position, or use a map that covers it."
        if gap_km > FAR_FROM_ROAD_KM:
            return (
                f"far from any road that can be reached {MODE_WORDS[mode]}: the nearest on the map is "
                f"{gap_km * 1000:,.0f} m away. Move it to where the carer leaves the road, "
                "or use a map of a wider area."
            )
        return None

    def _raise_for_bases(self, mode: Mode, problems: dict[int, str]) -> None:
        if 0 in problems and self._span.day.office is None:
            raise InputError(
                f"No office is given, and the patients' centre, which stands in for it, is {problems[0]} "
                "Giving the office's position may be enough."
            )
        if 0 in problems:
            lat, lon = self.places[0]
            raise InputError(f"The office at {lat:g}, {lon:g} is {problems[0]}")
        shifts = [shift for shift in self._shifts if shift.mode == mode]
        homes = dict.fromkeys((s.carer, self.index[end]) for s in shifts for end in (s.base, s.finish))
        faults = [
            Fault(f"Carer {carer}", f"their home is {problems[at]}") for carer, at in homes if at in problems
        ]
        if faults:
            raise InputError(faults)

    def _describe(self, modes: Sequence[Mode]) -> str:
        estimate = self._estimate.description
        on_roads = [mode for mode in modes if mode != "transit"]
        if not on_roads:
            return estimate
        if isinstance(self._source, Extract):
            text = f"Roads from {self._source.name}, {listing(MODE_WORDS[mode] for mode in on_roads)}"
        else:
            servers = listing(f"{host_of(self._source[mode])} {MODE_WORDS[mode]}" for mode in on_roads)
            text = f"Roads from the OSRM server at {servers}"
        if "car" in modes and self._settings.traffic != 1:
            text += f", driving times × {self._settings.traffic:g} for traffic"
        if "car" in modes and self._settings.parking_minutes:
            text += f", {self._settings.parking_minutes:g} min to park"
        text += " (map data © OpenStreetMap contributors)"
        return f"{text}. {estimate}" if "transit" in modes else text


def _walk_km(kerb: Kerb) -> float:
    return max(kerb.gap_km - DOORSTEP_KM, 0.0)
