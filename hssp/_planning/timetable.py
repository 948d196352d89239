"""From each carer's order of visits to clock times, breaks and stops.

It times any orders, lawful or not, so that a change made by hand can be shown with the rules it breaks.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise

from hssp._model import InputError, Mode, Point, Round, Stop, Visit
from hssp._model.plan import StopKind, point_of
from hssp._model.words import DAY_MIN
from hssp._rules.breaks import fitted, is_owed
from hssp._rules.situation import Orders, Outset, Situation
from hssp._travel import Travel

# Visits that wait for one another in a circle push their starts up to this, far beyond any real one.
_HORIZON_MIN = 4 * DAY_MIN


@dataclass
class _Times:
    rest_leg: int | None
    """How many visits come before the break, if the round has one."""
    leave: int = 0
    arrivals: list[int] = field(default_factory=list)
    """At each visit, then at home."""
    starts: list[int] = field(default_factory=list)
    rest: tuple[int, bool] | None = None
    """When the break starts, and whether that is after the leg's travel."""
    unlawful_min: float = 0
    late_min: float = 0
    put_off: int = 0


class Timetable:
    """Every visit starts as early as it may, or at its `promised` time where that does no harm."""

    def __init__(self, situation: Situation[Travel], given: Orders) -> None:
        self._situation, (orders, rests, self._promised) = situation, given
        self._visits = {
            carer: [situation.resolved.visits[id_] for id_ in order] for carer, order in orders.items()
        }
        self._legs = {carer: self._leg_minutes(carer) for carer in orders}
        self._carers_of: dict[str, list[str]] = {}
        for carer, order in orders.items():
            for id_ in order:
                self._carers_of.setdefault(id_, []).append(carer)
        situation.bridge(self._carers_of)
        self._limits = {id_: situation.limits(situation.resolved.visits[id_]) for id_ in self._carers_of}
        self._ties = {id_: self._ties_of(id_) for id_ in self._carers_of}
        opening = {id_: int(limits[0]) for id_, limits in self._limits.items()}
        self._floors = dict(opening)
        self._times = {carer: self._time(carer, rests.get(carer)) for carer in orders}
        self._settle(orders)
        if circling := [id_ for id_, floor in self._floors.items() if floor == _HORIZON_MIN]:
            self._floors = opening
            self._ties.update({id_: [] for id_ in circling})
            self._settle(orders)
        self._choose_rests([carer for carer in orders if carer not in rests])
        for id_, time in sorted(self._promised.items(), key=lambda item: item[1]):
            self._hold(id_, time)
        self._choose_rests(orders)

    def _leg_minutes(self, carer: str) -> list[int]:
        situation, outset = self._situation, self._situation.outset(carer)
        places = [
            situation.travel.index[place]
            for place in (*map(point_of, self._visits[carer]), outset.shift.base)
        ]
        matrix = situation.travel.minutes(outset.shift.mode)
        legs = [situation.first_legs(outset)[places[0]], *(matrix[leg] for leg in pairwise(places))]
        if not all(map(math.isfinite, legs)):
            raise InputError(
                f"{carer} has no way to every one of these visits on this map. Choose another carer."
            )
        return [math.ceil(leg) for leg in legs]

    def _ties_of(self, id_: str) -> list[tuple[str, float]]:
        """The visits that must start at least so many minutes after this one; itself, for a double-up."""
        gaps = self._situation.gaps(self._situation.resolved.visits[id_])
        ties = [(other, least) for other, least, _ in gaps if other in self._carers_of]
        return [*ties, (id_, 0)] if len(self._carers_of[id_]) > 1 else ties

    def _time(self, carer: str, rest_leg: int | None) -> _Times:
        outset, visits, resolved = (
            self._situation.outset(carer),
            self._visits[carer],
            self._situation.resolved,
        )
        rest, times, free = outset.rest, _Times(rest_leg), outset.free_at
        for number, leg in enumerate(self._legs[carer]):
            arrive = ready = free + leg
            if rest and number == rest_leg:
                from_base = number == 0 and not outset.done
                arrive, ready, times.rest = fitted(
                    rest, free, leg, from_base=from_base, to_base=number == len(visits)
                )
            if number == len(visits):
                times.arrivals.append(arrive)
                break
            visit = visits[number]
            start = max(ready, self._floors[visit.id])
            times.arrivals.append(arrive)
            times.starts.append(start)
            times.unlawful_min += max(0, start - self._limits[visit.id][1])
            times.late_min += max(0, start - resolved.window(visit)[1])
            times.put_off += start > self._promised.get(visit.id, start)
            free = start + resolved.minutes(visit)
        times.leave = outset.done[0].end if outset.done else _leave_late(times, self._legs[carer][0])
        home = times.arrivals[-1]
        times.unlawful_min += max(0, home - outset.shift.end)
        if rest and times.rest:
            times.unlawful_min += max(0, times.rest[0] - rest.latest)
        elif is_owed(rest, times.leave, home):
            times.unlawful_min += math.inf
        return times

    def _settle(self, carers: Iterable[str]) -> None:
        """Time these rounds again, and all that their links push later."""
        waiting = deque(carers)
        queued = set(waiting)
        while waiting:
            queued.remove(carer := waiting.popleft())
            times = self._times[carer] = self._time(carer, self._times[carer].rest_leg)
            for visit, start in zip(self._visits[carer], times.starts, strict=True):
                for other, least in self._ties[visit.id]:
                    if (floor := min(start + least, _HORIZON_MIN)) > self._floors[other]:
                        self._floors[other] = int(floor)
                        pushed = [name for name in self._carers_of[other] if name not in queued]
                        waiting.extend(pushed)
                        queued.update(pushed)

    def _hold(self, id_: str, time: int) -> None:
        if self._floors.get(id_, time) >= time:
            return
        floors, before = dict(self._floors), dict(self._times)
        self._floors[id_] = time
        self._settle(self._carers_of[id_])
        changed = [
            (before[carer], times) for carer, times in self._times.items() if times is not before[carer]
        ]
        if any(_harm(new) > _harm(old) for old, new in changed):
            self._floors, self._times = floors, before

    def _choose_rests(self, carers: Iterable[str]) -> None:
        """No break unless one is owed; else the leg where it does least harm, and ends the day soonest."""
        for carer in carers:
            if self._situation.outset(carer).rest is None:
                continue
            visits, now = self._visits[carer], self._times[carer]
            tied = [number for number, visit in enumerate(visits) if self._ties[visit.id]]
            for number in tied:
                self._floors[visits[number].id] = now.starts[number]
            options = [self._time(carer, leg) for leg in (None, *range(len(visits), -1, -1))]
            ranks = [
                (
                    times.unlawful_min,
                    sum(times.starts[number] - now.starts[number] for number in tied),
                    *_harm(times),
                    times.rest is not None or times.rest_leg == 0,
                    times.arrivals[-1],
                )
                for times in options
            ]
            self._times[carer] = options[ranks.index(min(ranks))]
            self._settle([carer])

    def is_in_time(self) -> bool:
        """No window, shift or break is overrun."""
        return not any(times.unlawful_min for times in self._times.values())

    def rounds(self, *, shapes: bool = True) -> tuple[Round, ...]:
        stops = {
            carer: self._stops(carer)
            for carer in self._visits
            if self._visits[carer] or self._situation.outset(carer).visits_done
        }
        pairs: dict[Mode, dict[tuple[int, int], None]] = {}
        index, travel = self._situation.travel.index, self._situation.travel
        for carer, row in stops.items():
            legs = ((index[point_of(one)], index[point_of(other)]) for one, other in pairwise(row))
            pairs.setdefault(self._situation.outset(carer).shift.mode, {}).update(dict.fromkeys(legs))
        found = {
            mode: dict(zip(legs, travel.legs(mode, list(legs), shapes=shapes), strict=True))
            for mode, legs in pairs.items()
        }
        rounds = []
        for carer, row in stops.items():
            outset = self._situation.outset(carer)
            for number in range(max(1, len(outset.done)), len(row)):
                here, there, mode = point_of(row[number - 1]), point_of(row[number]), outset.shift.mode
                if here != there:
                    leg = found[mode][index[here], index[there]]
                    minutes = int(travel.whole_minutes(mode, here, there))
                    row[number] = replace(row[number], travel_min=minutes, travel_km=leg.km, shape=leg.shape)
            rounds.append(Round(carer=carer, stops=tuple(row)))
        return tuple(rounds)

    def _stops(self, carer: str) -> list[Stop]:
        outset, times, visits = self._situation.outset(carer), self._times[carer], self._visits[carer]
        if self._is_as_planned(outset, visits, times):
            return [*outset.done, *outset.ahead]
        stops = list(outset.done) or [_stop("start", outset.shift.base, times.leave, times.leave, 0)]
        for number, arrive in enumerate(times.arrivals):
            visit = visits[number] if number < len(visits) else None
            place = point_of(visit) if visit else outset.shift.base
            rests_first = number == times.rest_leg and times.rest is not None and not times.rest[1]
            if number == 0 and outset.done and place == point_of(outset.ahead[0]) and not rests_first:
                arrive = min(arrive, outset.ahead[0].arrive)  # already there, and waiting
            if times.rest and outset.rest and number == times.rest_leg:
                (start, on_arrival), minutes = times.rest, outset.rest.minutes
                if on_arrival:
                    stops.append(_stop("break", place, arrive, start, minutes))
                    arrive = start + minutes
                else:
                    stops.append(_stop("break", point_of(stops[-1]), stops[-1].end, start, minutes))
            if visit:
                minutes = self._situation.resolved.minutes(visit)
                stops.append(_stop("visit", place, arrive, times.starts[number], minutes, visit.id))
            else:
                stops.append(_stop("end", place, arrive, arrive, 0))
        return stops

    def _is_as_planned(self, outset: Outset, visits: list[Visit], times: _Times) -> bool:
        """A re-plan leaves an untouched round exactly as its carer has it, break and all."""
        planned = [
            (stop.visit_id, point_of(stop), stop.start, stop.end) for stop in outset.ahead if stop.visit_id
        ]
        now = [
            (visit.id, point_of(visit), start, start + self._situation.resolved.minutes(visit))
            for visit, start in zip(visits, times.starts, strict=True)
        ]
        return bool(outset.ahead) and planned == now and outset.shift.carer not in self._situation.amended


def _stop(
    kind: StopKind, place: Point, arrive: int, start: int, minutes: int, id_: str | None = None
) -> Stop:
    return Stop(
        kind=kind, lat=place[0], lon=place[1], arrive=arrive, start=start, end=start + minutes, visit_id=id_
    )


def _harm(times: _Times) -> tuple[float, float, int]:
    return times.unlawful_min, times.late_min, times.put_off


def _leave_late(times: _Times, first_leg: int) -> int:
    """Turn any wait at the first stop into a later start."""
    if times.starts:
        times.arrivals[0] = times.rest[0] if times.rest and times.rest_leg == 0 else times.starts[0]
    return times.arrivals[0] - first_leg
