"""A day's places to travel times, distances and the shapes of legs."""

from collections.abc import Iterable

from hssp._model import Day, Point, Progress
from hssp._rules.resolving import resolve
from hssp._travel.base import Travel
from hssp._travel.planar import PlanarTravel

__all__ = ["Travel", "travel_for"]


def travel_for(day: Day, progress: Progress | None = None, also: Iterable[Point] = ()) -> Travel:
    """The model that the day's settings ask for, over the office (place 0), carers' homes and visits."""
    resolved = resolve(day)
    places = [
        resolved.office,
        *(end for shift in resolved.shifts for end in (shift.base, shift.finish)),
        *((v.lat, v.lon) for v in day.visits),
    ]
    places += also
    modes = list(dict.fromkeys(shift.mode for shift in resolved.shifts))
    if day.settings.roads:
        from hssp._travel.roads import RoadTravel

        return RoadTravel(places, resolved, modes, progress or Progress())
    return PlanarTravel(places, day.settings, modes)
