"""On which dates a feed's trips run."""

import contextlib
import datetime

import numpy as np

from hssp._model import InputError
from hssp._travel.transit.archive import Archive

_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_ADDED, _REMOVED = "1", "2"


class Services:
    def __init__(self, archive: Archive) -> None:
        weekly = archive.table("calendar.txt", f"service_id {_WEEKDAYS} start_date end_date")
        dated = archive.table("calendar_dates.txt", "service_id date exception_type")
        for day in _WEEKDAYS.split():
            archive.refuse_any("calendar.txt", weekly[day], ~weekly[day].isin(["0", "1", ""]), "0 or 1")
        kinds = dated.exception_type
        archive.refuse_any("calendar_dates.txt", kinds, ~kinds.isin([_ADDED, _REMOVED]), "1 or 2")
        self._weekly, self._dated = weekly, dated
        self._firsts = archive.dates("calendar.txt", weekly.start_date)
        self._lasts = archive.dates("calendar.txt", weekly.end_date)
        self._dates = archive.dates("calendar_dates.txt", dated.date)
        ends = np.concatenate([self._firsts, self._lasts, self._dates[(kinds == _ADDED).to_numpy()]])
        if not len(ends):
            archive.refuse("calendar.txt", None, "it names no date on which anything runs")
        ends = ends.clip(np.datetime64(datetime.date.min), None)
        self.first: datetime.date = ends.min().item()
        self.last: datetime.date = ends.max().item()
        self.vouched_from = _stated(archive, "feed_start_date") or self.first
        self.vouched_until = _stated(archive, "feed_end_date") or self.last

    def on(self, date: datetime.date) -> set[str]:
        day, weekly = np.datetime64(date), self._weekly
        runs = (
            (self._firsts <= day) & (day <= self._lasts) & (weekly[_WEEKDAYS.split()[date.weekday()]] == "1")
        )
        changed = self._dated[self._dates == day]
        added, removed = (
            set(changed.service_id[changed.exception_type == kind]) for kind in (_ADDED, _REMOVED)
        )
        return (set(weekly.service_id[runs]) - removed) | added


def _stated(archive: Archive, column: str) -> datetime.date | None:
    """A date in `feed_info.txt`. It is only advice, so a fault in it is no reason to stop."""
    with contextlib.suppress(InputError, ValueError, IndexError):
        return datetime.date.fromisoformat(archive.table("feed_info.txt", "", column)[column].iloc[0])
    return None
