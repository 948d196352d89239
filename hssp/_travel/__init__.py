"""A day's places to travel times, distances and the shapes of legs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hssp._model import Day, Point, Progress
from hssp._rules.span import resolve
from hssp._travel.base import Travel
from hssp._travel.planar import PlanarTravel

__all__ = ["Travel", "travel_for"]


def travel_for(
    days: Day | Sequence[Day], progress: Progress | None = None, also: Iterable[Point] = ()
) -> Travel:
    """The model that the settings ask for, over the office (place 0), carers' homes and visits.

    Several dates go by the settings of the first.
    """
    day, *others = [days] if isinstance(days, Day) else days
    span = resolve(day)
    shifts = [shift for one in (day, *others) for shift in resolve(one).shifts]
    places = [
        span.office,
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

        travel = RoadTravel(places, span, modes, progress, shifts)
    else:
        travel = PlanarTravel(places, day.settings, modes)
    if is_timetabled:
        from hssp._travel.transit.travel import TransitTravel

        return TransitTravel(travel, [day, *others], progress)
    return travel
