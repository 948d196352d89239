"""A day's places to travel times, distances and the shapes of legs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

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
    is_timetabled = bool(day.settings.timetables) and any(shift.mode == "transit" for shift in shifts)
    if is_timetabled:  # all that it then needs of roads or straight lines is walking
        shifts = [replace(shift, mode="walk") if shift.mode == "transit" else shift for shift in shifts]
    modes, progress = list(dict.fromkeys(shift.mode for shift in shifts)), progress or Progress()
    travel: Travel
    if day.settings.roads:
        from hssp._travel.roads import RoadTravel

        travel = RoadTravel(places, resolved, modes, progress, shifts)
    else:
        travel = PlanarTravel(places, day.settings, modes)
    if is_timetabled:
        from hssp._travel.transit.travel import TransitTravel

        return TransitTravel(travel, [day, *others], progress)
    return travel
