"""Rows that stop or replace standing rows on some dates, so that those need not be split."""

import datetime
import math
from collections.abc import Iterable, Sequence

from hssp._model.patient import home_of, lasting_id
from hssp._model.visit import Visit
from hssp._model.words import DAY_MIN

STOPPING = ("cancelled", "in hospital", "paused")


def is_exception(row: Visit) -> bool:
    """Whether it stops its patient's standing calls on its dates."""
    return row.status in STOPPING and bool(row.date or row.from_date or row.to_date)


class Exceptions:
    def __init__(self, rows: Sequence[Visit]) -> None:
        self.rivals: dict[str, list[Visit]] = {}
        """By id, the active rows."""
        for row in rows:
            if row.status == "active":
                self.rivals.setdefault(row.id, []).append(row)
        self.standing: dict[Visit, list[Visit]] = {}
        """For each stopping row, its patient's standing rows."""
        self.stops: dict[Visit, list[Visit]] = {}
        """For each stopping row, those of them that it could mean."""
        self.stopped_by: dict[str, list[Visit]] = {}
        """The other way round, by id."""
        stopping, by_sign = list(filter(is_exception, rows)), dict[object, list[Visit]]()
        for row in rows if stopping else ():
            if row.status == "active" and row.date is None:
                for sign in _signs(row):
                    by_sign.setdefault(sign, []).append(row)
        for stop in stopping:
            near = dict.fromkeys(row for sign in _signs(stop) for row in by_sign.get(sign, ()))
            self.standing[stop] = own = [row for row in near if _may_be_one_patient(stop, row)]
            self.stops[stop] = _named(stop, [row for row in own if not _is_later_care(row, stop)])
            for row in self.stops[stop]:
                self.stopped_by.setdefault(row.id, []).append(stop)


def takes_place_of(row: Visit, other: Visit) -> bool:
    """Of two with one id that apply on a date, the one whose dates lie within the other's."""
    (first, last), (other_first, other_last) = period_of(row), period_of(other)
    is_within = other_first <= first and last <= other_last and (first, last) != (other_first, other_last)
    return is_within and other.date is None and _may_be_one_patient(row, other)


def period_of(row: Visit) -> tuple[datetime.date, datetime.date]:
    return row.date or row.from_date or datetime.date.min, row.date or row.to_date or datetime.date.max


def _signs(row: Visit) -> Iterable[object]:
    """A row for a few dates may well lack the patient's id, so any of these finds them."""
    return filter(None, [("row", row.id), lasting_id(row), row.name.strip() and home_of(row)])


def _may_be_one_patient(one: Visit, other: Visit) -> bool:
    if lasting_id(one) and lasting_id(other):
        return lasting_id(one) == lasting_id(other)
    (name, place), (other_name, other_place) = home_of(one), home_of(other)
    return name == other_name or not (name and other_name) or (one.id == other.id and place == other_place)


def _is_later_care(row: Visit, stop: Visit) -> bool:
    """An old package that was cancelled or paused for good says nothing of one that began since."""
    if stop.date or stop.to_date or not (row.from_date and stop.from_date):
        return False
    return row.from_date > stop.from_date or (row.from_date == stop.from_date and stop.status == "cancelled")


def called_off(stop: Visit, rows: Sequence[Visit]) -> list[Visit]:
    """Of the calls that it could mean on one date, those nearest to its time."""
    if not _windows(stop) or any(row.id == stop.id for row in rows):
        return list(rows)
    return [row for row in rows if _unlike(stop, row) == min(_unlike(stop, other) for other in rows)]


def _named(stop: Visit, rows: Sequence[Visit]) -> list[Visit]:
    """By its id, or else by its time. With neither, all."""
    if same := [row for row in rows if row.id == stop.id]:
        return same
    return [row for row in rows if not _windows(stop) or _unlike(stop, row) < math.inf]


def _windows(row: Visit) -> list[tuple[int, int]]:
    closes = row.finish_by if row.latest is None else row.latest
    if row.windows or (row.earliest is None and closes is None):
        return [(opens, end + DAY_MIN * (end < opens)) for opens, end in row.windows]
    opens, closes = row.earliest or 0, DAY_MIN if closes is None else closes
    return [(opens, closes + DAY_MIN * (closes < opens))]


def _unlike(one: Visit, other: Visit) -> float:
    """In minutes at their windows' ends. Infinite unless the middle of one lies in the other."""
    return min(
        (
            abs(opens - other_opens) + abs(closes - other_closes)
            for opens, closes in _windows(one)
            for other_opens, other_closes in _windows(other)
            if opens <= (other_opens + other_closes) / 2 <= closes
            or other_opens <= (opens + closes) / 2 <= other_closes
        ),
        default=math.inf,
    )
