"""A day's places to travel times, distances and the shapes of legs."""

from collections.abc import Iterable

from hssp._model import Day, Point
from hssp._terms import Terms
from hssp._travel.base import Travel
from hssp._travel.planar import PlanarTravel
from hssp._watch import Watch


def travel_for(day: Day, watch: Watch | None = None, also: Iterable[Point] = ()) -> Travel:
    """The model that the day's settings ask for, over the office (place 0), carers' homes and visits."""
    terms = Terms(day)
    places = [terms.office, *(shift.base for shift in terms.shifts), *((v.lat, v.lon) for v in day.visits)]
    places += also
    modes = list(dict.fromkeys(shift.mode for shift in terms.shifts))
    if day.settings.roads:
        from hssp._travel.roads import RoadTravel

        return RoadTravel(places, terms, modes, watch or Watch())
    return PlanarTravel(places, day.settings, modes)
