"""The feeds that a day's settings name, as the hops of each date, or why there are none."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hssp._model import Fault, InputError, Note, Point, Progress, Settings
from hssp._model.words import date_words, listing
from hssp._travel.sphere import nearest_km
from hssp._travel.transit.feed import NEAR_KM, Feed, feeds_in
from hssp._travel.transit.hops import hops_on, zone_of
from hssp._travel.transit.lines import left_out

MOST_HOPS = 2_000_000
# A town's timetable is kept whole. In a big city, changing so far from every visit seldom pays.
_EASY_HOPS = 300_000
_REACHES_KM = (NEAR_KM, 8.0, 4.0, 2.0)


class Dated:
    def __init__(
        self,
        settings: Settings,
        spans: dict[datetime.date, tuple[int, int]],
        places: Sequence[Point],
        progress: Progress,
    ) -> None:
        """`spans` has each date, with the minutes in which journeys are wanted."""
        given = [
            feed
            for source in dict.fromkeys(settings.timetables)
            for feed in feeds_in(source, places, progress)
        ]
        self.names = listing(dict.fromkeys(feed.name for feed in given))
        unwanted = left_out((line for feed in given for line in feed.lines.values()), settings.without_lines)
        away_km = [nearest_km(feed.stops[["lat", "lon"]], places) for feed in given]
        is_near = [
            bool((km[feed.calls.stop] <= NEAR_KM).any()) for feed, km in zip(given, away_km, strict=True)
        ]
        far = [
            Note("timetable-far", file=f.name, km=NEAR_KM)
            for f, near in zip(given, is_near, strict=True)
            if not near
        ]
        if not any(is_near):
            raise InputError(Fault("", note) for note in far)
        self.feeds = [feed for feed, near in zip(given, is_near, strict=True) if near]
        self._away_km = [km for km, near in zip(away_km, is_near, strict=True) if near]
        self.time_zone = zone_of(self.feeds)
        settings = replace(settings, time_zone=settings.time_zone or self.time_zone)
        self.warnings: dict[datetime.date, list[Note]] = {}
        self.hops: dict[datetime.date, pd.DataFrame] = {}
        for date, span in spans.items():
            warnings = [
                *far,
                *_out_of_date(self.feeds, date),
                *_not_vouched_for(self.feeds, date),
                *(note for feed in self.feeds for note in feed.warnings),
            ]
            self.hops[date] = self._near(hops_on(self.feeds, replace(settings, date=date), span, unwanted))
            self.warnings[date] = warnings

    def _near(self, hops: pd.DataFrame) -> pd.DataFrame:
        """A run that leaves the area and comes back is cut in two."""
        away_km = np.zeros(len(hops))
        for number, km in enumerate(self._away_km):
            own = (hops.feed == number).to_numpy()
            away_km[own] = np.maximum(km[hops.from_stop[own]], km[hops.to_stop[own]])
        reach_km = next((km for km in _REACHES_KM if (away_km <= km).sum() <= _EASY_HOPS), _REACHES_KM[-1])
        if len(hops) > _EASY_HOPS:
            hops = hops[away_km <= reach_km]
        if len(hops) > MOST_HOPS:
            raise InputError(
                f"{self.names} has {len(hops):,} departures within {reach_km:g} km of the visits in one day; "
                f"the most is {MOST_HOPS:,}. Split the day by area, or leave out some lines."
            )
        return hops.assign(run=((hops.run.diff() != 0) | (hops.call.diff() != 1)).cumsum())


def _out_of_date(feeds: Sequence[Feed], date: datetime.date) -> list[Note]:
    """Feeds may follow one another, so it is an error only if none covers the date."""
    notes = [
        Note(
            "timetable-dates",
            file=feed.name,
            first=date_words(feed.services.first),
            last=date_words(feed.services.last),
            date=date_words(date),
        )
        for feed in feeds
        if not feed.services.first <= date <= feed.services.last
    ]
    if len(notes) == len(feeds):
        raise InputError(Fault("", note) for note in notes)
    return notes


def _not_vouched_for(feeds: Sequence[Feed], date: datetime.date) -> Iterator[Note]:
    """A feed's calendars often run on past the dates for which it was published."""
    for feed in feeds:
        services = feed.services
        is_ended = date > services.vouched_until
        if services.first <= date <= services.last and (is_ended or date < services.vouched_from):
            limit = date_words(services.vouched_until if is_ended else services.vouched_from)
            yield Note(
                "timetable-not-vouched", file=feed.name, ended=is_ended, limit=limit, date=date_words(date)
            )
