"""The line on the map that a vehicle follows between two of its stops."""

import numpy as np

from hssp._model import Point
from hssp._travel.base import Leg
from hssp._travel.sphere import Floats, in_space, steps_km
from hssp._travel.transit.feed import Feed

_FURTHEST_FROM_SHAPE_KM = 0.4


class Courses:
    def __init__(self, feed: Feed) -> None:
        self._feed, self._trips, self._stops = feed, feed.calls.trip.to_numpy(), feed.calls.stop.to_numpy()
        self._points, self._shape_ids = feed.stops[["lat", "lon"]].to_numpy(), feed.trips.shape_id.to_numpy()
        self._matched: dict[tuple[str, bytes], list[int] | None] = {}

    def between(self, first_call: int, last_call: int) -> Leg:
        """Along the trip's shape where it has one that fits, and else from stop to stop."""
        trip = self._trips[first_call]
        first, end = np.searchsorted(self._trips, [trip, trip + 1])
        stops, course = self._stops[first:end], self._points[self._stops[first_call : last_call + 1]]
        if (id_ := self._shape_ids[trip]) and (shape := self._feed.shapes.get(id_)) is not None:
            if (key := (id_, stops.tobytes())) not in self._matched:
                self._matched[key] = _matched(self._points[stops], shape)
            if at := self._matched[key]:
                course = np.vstack(
                    [course[0], shape[at[first_call - first] : at[last_call - first] + 1], course[-1]]
                )
        points: list[Point] = [(lat, lon) for lat, lon in course.round(6).tolist()]
        return Leg(float(steps_km(course).sum()), tuple(points))


def _matched(stops: Floats, shape: Floats) -> list[int] | None:
    """A point of the shape for each stop: the nearest that keep their order, as a loop passes some twice."""
    along = in_space(shape)
    apart = np.array([np.linalg.norm(along - stop, axis=1) for stop in in_space(stops)])
    totals = [apart[0]]
    for row in apart[1:]:
        totals.append(row + np.minimum.accumulate(totals[-1]))
    at = [len(shape) - 1]
    for total in reversed(totals):
        at.append(int(total[: at[-1] + 1].argmin()))
    at = at[:0:-1]
    return at if apart[np.arange(len(stops)), at].max() <= _FURTHEST_FROM_SHAPE_KM else None
