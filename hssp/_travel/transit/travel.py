"""Public transport by its timetable. Other modes, and all walking, are another model's."""

import copy
import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, Self

import numpy as np

from hssp._model import Day, InputError, Mode, Note, Point, Progress, Round, Stage
from hssp._model.settings import boarding_min, stop_walk_min
from hssp._model.week import date_on
from hssp._model.words import DAY_MIN, count, date_words, listing
from hssp._rules.span import resolve
from hssp._rules.travel_times import BEYOND_SHIFTS_MIN, Matrix, Way
from hssp._travel.base import Leg, Rides, Travel, joined
from hssp._travel.transit.courses import Courses
from hssp._travel.transit.dated import Dated
from hssp._travel.transit.journeys import Boarding, boardings
from hssp._travel.transit.lines import NOT_FOR_ALL
from hssp._travel.transit.network import FAR, Hops, Network
from hssp._travel.transit.profiles import best_rides

MOST_PLACES = 1500


class TransitTravel(Travel):
    """It stands for the first of its days; `on` gives the others."""

    def __init__(self, others: Travel, days: Sequence[Day], progress: Progress) -> None:
        super().__init__(others.places, settings := days[0].settings)
        if len(self.places) > MOST_PLACES:
            raise InputError(
                f"A timetable can be used for up to {MOST_PLACES:,} addresses, and these lists have "
                f"{len(self.places):,}. Split them by area, or plan the carers who go by bus or train apart."
            )
        self._others, self._settings, self._date = others, settings, date_on(days[0])
        self._midnight = 0
        self._on_foot_min = walks = np.ceil(others.minutes("walk"))
        self._is_too_far = np.isfinite(walks) & (walks > (settings.max_leg_walk or math.inf))
        self.walk_min = np.where(self._is_too_far, np.float32(math.inf), walks)
        to_beat_min = np.where(self._is_too_far, np.float32(FAR - 1), walks)
        self._dated = dated = Dated(
            settings, {date_on(day): _span(day) for day in days}, self.places, progress
        )
        self.time_zone = dated.time_zone
        self._network = Network(dated.feeds, list(dated.hops.values()), others, settings)
        self._hops = dict(zip(dated.hops, self._network.hops, strict=True))
        self._courses = list(map(Courses, dated.feeds))
        self._rides: dict[datetime.date, Rides] = {}
        alike: dict[bytes, Rides] = {}
        for date, hops in self._hops.items():
            if (
                key := b"".join(column.tobytes() for column in hops[: Hops._fields.index("feed")])
            ) not in alike:
                alike[key] = best_rides(self._network, hops, to_beat_min, progress)
            self._rides[date] = alike[key]
        self._journeys: dict[object, Leg] = {}
        self.description = self._describe()

    def _describe(self) -> str:
        settings = self._settings
        without = f", without {listing(settings.without_lines)}" * bool(settings.without_lines)
        margins = f"{count(settings.change_minutes, 'minute')} to change"
        if spare_min := boarding_min(settings):
            margins += f", {spare_min} to spare at the first stop,"
        whole = f" or {settings.max_leg_walk} all the way" if settings.max_leg_walk else ""
        return (
            f"Public transport by the timetable in {self._dated.names}{without}, with {margins} and walks of "
            f"up to {count(stop_walk_min(settings), 'minute')} to stops{whole}. {self._others.description}"
        )

    def on(self, date: datetime.date | None, midnight: int = 0) -> Self:
        other = copy.copy(self)
        other._date, other._midnight = date or self._date, midnight
        return other

    def rides(self, mode: Mode) -> Rides | None:
        return self._rides[self._date] if mode == "transit" else None

    def is_timetabled(self, mode: Mode) -> bool:
        return mode == "transit"

    def way(self, mode: Mode, origin: Point, destination: Point) -> Way:
        if (rides := self.rides(mode)) is None:
            return self._others.way(mode, origin, destination)
        pair = self.index[origin], self.index[destination]
        walk_min, at = float(self._on_foot_min[pair]), pair[0] * len(self.places) + pair[1]
        times = rides.times[rides.first[at] : rides.first[at + 1]]
        leaves, arrivals = (times.astype(np.int64) + self._midnight).T.tolist()
        minutes = int(walk_min) if math.isfinite(walk_min) else walk_min
        return Way(minutes, leaves, arrivals, is_too_far=bool(self._is_too_far[pair]))

    def _measure(self, mode: Mode) -> Matrix:
        """By public transport, the least that a journey ever takes on any of the dates."""
        if mode != "transit":
            return self._others.minutes(mode)
        least = self.walk_min.copy()
        for rides in {id(rides): rides for rides in self._rides.values()}.values():
            served = np.flatnonzero(np.diff(rides.first))
            minutes = np.minimum.reduceat(rides.times[:, 1] - rides.times[:, 0], rides.first[served])
            least.flat[served] = np.minimum(least.flat[served], minutes)
        return least

    def off_road(self, mode: Mode) -> dict[int, str]:
        return self._others.off_road("walk" if mode == "transit" else mode)

    def is_far_from_stops(self, place: Point) -> bool:
        return bool((self._network.access[self.index[place]] == FAR).all())

    def legs(self, mode: Mode, pairs: Sequence[tuple[int, int]], *, shapes: bool = True) -> list[Leg]:
        """Without a time, public transport can only be said to walk."""
        return self._others.legs("walk" if mode == "transit" else mode, pairs, shapes=shapes)

    def stages(self, origin: Point, destination: Point, leave: int) -> tuple[Stage, ...]:
        return self.journey(origin, destination, leave).stages

    def journey(self, origin: Point, destination: Point, leave: int) -> Leg:
        if (key := (self._date, self._midnight, origin, destination, leave)) not in self._journeys:
            leg = joined(self.on(self._date)._parts(origin, destination, leave - (later := self._midnight)))
            stages = (replace(one, leave=one.leave + later, arrive=one.arrive + later) for one in leg.stages)
            self._journeys[key] = leg._replace(stages=tuple(stages))
        return self._journeys[key]

    def _parts(self, origin: Point, destination: Point, leave: int) -> Iterator[Leg]:
        way, pair = self.way("transit", origin, destination), (self.index[origin], self.index[destination])
        arrive, hops, network = int(way.arrival(leave)), self._hops[self._date], self._network
        if way.is_missed(leave) if way.is_too_far else arrive == leave + way.minutes:
            walk = self._others.legs("walk", [pair])[0]
            yield _staged(walk, origin, destination, leave=arrive - int(way.minutes), arrive=arrive)
            return
        here, free = origin, None
        for boarding in boardings(network, hops, *pair, leave, arrive):
            node = hops.origin[boarding.first_hop]
            # The carer sets out in time for the first vehicle, and straight after each that follows.
            in_time = hops.leave[boarding.first_hop] - network.boarding_min - boarding.walk_min
            begins = in_time if free is None else free
            stop, walk_ends = network.points[node], begins + boarding.walk_min
            yield _staged(
                self._others.walk(here, stop), here, stop, leave=begins, arrive=walk_ends, to=self._name(node)
            )
            yield (ride := self._ride(boarding))
            here, free = ride.shape[-1], ride.stages[0].arrive
        yield _staged(self._others.walk(here, destination), here, destination, leave=free, arrive=arrive)

    def _ride(self, boarding: Boarding) -> Leg:
        hops, (_, first, last) = self._hops[self._date], boarding
        feed, call = self._dated.feeds[hops.feed[first]], hops.call[first]
        line = feed.lines[feed.trips.route_id.iat[feed.calls.trip.iat[call]]]
        course = self._courses[hops.feed[first]].between(call, hops.call[last] + 1)
        return _staged(
            course,
            course.shape[0],
            course.shape[-1],
            by=line.vehicle,
            leave=hops.leave[first],
            arrive=hops.arrive[last],
            to=self._name(hops.destination[last]),
            line=line.name,
            towards=str(feed.calls.towards.iat[call]),
            every_min=hops.every_min[first],
        )

    def _name(self, node: int) -> str:
        stop = self._network.stops[node]
        return f"{stop.title}, platform {stop.platform}" if stop.platform else str(stop.title)

    def warnings(self, rounds: Sequence[Round]) -> list[Note]:
        notes, hops = list(self._dated.warnings[self._date]), self._hops[self._date]
        if not ((hops.leave >= BEYOND_SHIFTS_MIN) & (hops.leave < DAY_MIN)).any():
            facts = {"date": date_words(self._date), "without": bool(self._settings.without_lines)}
            notes.append(Note("nothing-runs", files=self._dated.names, **facts))
        stages = [stage for round_ in rounds for stop in round_.stops for stage in stop.journey]
        for vehicle in NOT_FOR_ALL:
            if lines := sorted({stage.line for stage in stages if stage.by == vehicle}):
                notes.append(Note("not-for-all", vehicle=vehicle, lines=lines))
        return notes


def _span(day: Day) -> tuple[int, int]:
    return -BEYOND_SHIFTS_MIN, max(DAY_MIN, resolve(day).last_end) + BEYOND_SHIFTS_MIN


def _staged(leg: Leg, origin: Point, destination: Point, **stage: Any) -> Leg:
    shape = tuple(point for point, _ in groupby((origin, *leg.shape, destination)))
    return Leg(leg.km, shape, (Stage(**stage, steps=len(shape) - 1),))
