"""A day's places to travel times, distances and the shapes of legs."""

from collections.abc import Iterable, Sequence

from hssp._model import Day, Point, Progress
from hssp._rules.resolving import resolve
from hssp._travel.base import Travel
from hssp._travel.planar import PlanarTravel

__all__ = ["Travel", "travel_for"]


def travel_for(
    day: Day, progress: Progress | None = None, also: Iterable[Point] = (), others: Sequence[Day] = ()
) -> Travel:
    """The model that the day's settings ask for, over the office (place 0), carers' homes and visits.

    It serves the `others` too, which are further dates with the same settings.
    """
    resolved = resolve(day)
    shifts = [shift for one in (day, *others) for shift in resolve(one).shifts]
    places = [
        resolved.office,
        *(end for shift in shifts for end in (shift.base, shift.finish)),
        *((visit.lat, visit.lon) for one in (day, *others) for visit in one.visits),
    ]
    places += also
    modes = list(dict.fromkeys(shift.mode for shift in shifts))
    if day.settings.roads:
        from hssp._travel.roads import RoadTravel

        return RoadTravel(places, resolved, modes, progress or Progress(), shifts)
    return PlanarTravel(places, day.settings, modes)
