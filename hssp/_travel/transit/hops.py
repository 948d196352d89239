"""What runs on one date, from each stop to the next, in whole real minutes from its midnight."""

import datetime
import zoneinfo
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hssp._model import Settings
from hssp._model.words import DAY_MIN
from hssp._travel.transit.feed import Feed
from hssp._travel.transit.lines import Line

Numbers = NDArray[np.int64]
_DAY_SECONDS = 24 * 3600


def hops_on(
    feeds: Sequence[Feed], settings: Settings, span: tuple[int, int], left_out: Collection[Line]
) -> pd.DataFrame:
    """In order along each run. `settings` has the date and the time zone of the time line.

    Departures are rounded down and arrivals up, so that no change is counted on that seconds would spoil.
    """
    assert settings.date is not None
    assert settings.time_zone is not None
    zone = zoneinfo.ZoneInfo(settings.time_zone)
    midnight = datetime.datetime.combine(settings.date, datetime.time(), zone).timestamp()
    parts, runs = [], 0
    for number, feed in enumerate(feeds):
        has_line = ~feed.trips.route_id.isin([id_ for id_, line in feed.lines.items() if line in left_out])
        # Times past 24:00 bring in earlier dates' trips.
        longest = int(np.nanmax([0, feed.calls.leave.max() + max(0, feed.runs.later.max())]) // _DAY_SECONDS)
        for days in range(-2 - longest, span[1] * 60 // _DAY_SECONDS + 2):
            if not 1 <= (ordinal := settings.date.toordinal() + days) <= datetime.date.max.toordinal():
                continue
            date = datetime.date.fromordinal(ordinal)
            # A feed's times count from twelve hours before noon, which twice a year is not midnight.
            noon = datetime.datetime.combine(date, datetime.time(12), feed.zone).timestamp()
            trips = np.flatnonzero(has_line & feed.trips.service_id.isin(feed.services.on(date)))
            part = _hops(feed, trips, noon - _DAY_SECONDS / 2 - midnight, span)
            parts.append(part.assign(feed=number, run=part.run + runs))
            runs += len(feed.runs)
    return pd.concat(parts, ignore_index=True)


def _hops(feed: Feed, trips: Numbers, zero_seconds: float, span: tuple[int, int]) -> pd.DataFrame:
    calls, all_trips = feed.calls, feed.calls.trip.to_numpy()
    runs = feed.runs[feed.runs.trip.isin(trips) & feed.runs.trip.isin(all_trips)]
    firsts, ends = (np.searchsorted(all_trips, runs.trip, side) for side in ("left", "right"))
    later, leaves = runs.later.to_numpy() + zero_seconds, calls.leave.to_numpy()
    is_due = (leaves[ends - 1] + later >= span[0] * 60) & (leaves[firsts] + later <= span[1] * 60)
    own, call = ranges(firsts, np.where(is_due, ends - 1, firsts))
    headway = runs.headway.to_numpy()[own]
    hops = pd.DataFrame(
        {
            "run": runs.index.to_numpy()[own],
            "trip": all_trips[call],
            "call": call,
            "from_stop": calls.stop.to_numpy()[call],
            "to_stop": calls.stop.to_numpy()[call + 1],
            "leave": np.floor((leaves[call] + later[own]) / 60),
            "arrive": np.ceil((calls.arrive.to_numpy()[call + 1] + later[own] + headway) / 60),
            "every_min": np.ceil(headway / 60),
        },
        dtype=np.int64,
    ).assign(boards=calls.boards.to_numpy(bool)[call], alights=calls.alights.to_numpy(bool)[call + 1])
    return hops[hops.leave.between(*span) & (hops.arrive < span[1] + DAY_MIN)]


def ranges(firsts: NDArray[Any], ends: NDArray[Any]) -> tuple[Numbers, Numbers]:
    """For all the numbers from each first up to its end: which range each is in, and the number."""
    sizes = (ends - firsts).astype(np.int64)
    own = np.repeat(np.arange(len(sizes)), sizes)
    return own, np.arange(len(own)) + (firsts - np.cumsum(sizes) + sizes)[own]


def zone_of(feeds: Sequence[Feed]) -> str:
    """That of most of the stops near the day's places."""
    return str(pd.concat(feed.stops.zone.iloc[feed.calls.stop.unique()] for feed in feeds).mode().iloc[0])
