"""A carer's rounds as an iCalendar file (RFC 5545)."""

import datetime
import json
import re
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from hssp._export.dates import tables_of, worked_by
from hssp._export.rows import (
    DayTables,
    Row,
    journey_lines,
    needs_words,
    own_id,
    travel_words,
    utf8,
    window_words,
)
from hssp._model import InputError, Plan, Week
from hssp._model.plan import _Booking
from hssp._model.settings import time_zone
from hssp._model.words import name_key
from hssp._planning.history import bookings, revision

# Event ids are made from this. Changing it would double every event that a carer imports again.
_EVENT_IDS = uuid.UUID("6f1d3c52-8a47-4b0e-9d35-2c7e5b90a1f4")
_ID_WORDS = {"start": "out", "end": "back"}
_CANCELLED = {
    "visit": "Cancelled: this visit is no longer yours",
    "break": "Cancelled: break",
    "start": "Cancelled: journey out",
    "end": "Cancelled: journey back",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


def calendar_file(plan: Plan | Week, carer: str) -> bytes:
    """The carer's visits, breaks and journeys out and back; whatever they have lost is cancelled."""
    return calendar_of(tables_of(plan), carer)


def calendar_of(days: Sequence[DayTables], carer: str) -> bytes:
    import icalendar

    class Text(icalendar.vText):
        def to_ical(self) -> bytes:
            # The library would take the backslash and N of "C:\New" for a line break.
            return b"\\\\".join(icalendar.vText(part).to_ical() for part in _plain(self).split("\\"))

    class Position(icalendar.vGeo):
        def to_ical(self) -> str:
            return f"{self.latitude:z.6f};{self.longitude:z.6f}"

    told = [tables for tables in days if tables.has_round(carer) or tables.withdrawn(carer)]
    diaries = [_Diary(tables, carer) for tables in told or worked_by(days, carer)]
    calendar = icalendar.Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//hssp//Rounds//EN")
    # No X-WR-CALNAME: Outlook is said to open a file that has one as a new calendar, beside the old events.
    if zone_name := getattr(diaries[0].zone, "key", None):
        calendar.add("x-wr-timezone", zone_name)
    for properties in (event for one in diaries for event in one.entries()):
        event = icalendar.Event()
        for name, value in properties.items():
            if name == "geo":
                event.add(name, Position(value))
            elif value != "":
                event.add(name, Text(value) if isinstance(value, str) else value)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


class _Diary:
    def __init__(self, tables: DayTables, carer: str) -> None:
        settings = tables.plan.day.settings
        self.rounds = tables.rounds(carer) if tables.has_round(carer) else ()
        self.tables, self.carer = tables, self.rounds[0].carer if self.rounds else carer
        self.zone = time_zone(settings)
        self.now = datetime.datetime.now(datetime.UTC)
        self.date = tables.date

    def entries(self) -> Iterator[dict[str, Any]]:
        yield from self.events()
        yield from map(self.cancellation, self.tables.withdrawn(self.carer))

    def events(self) -> Iterator[dict[str, Any]]:
        for round_ in self.rounds:
            rows = self.tables.rows(round_)
            for row, booking in zip(rows, bookings(self.tables.line.from_plan(round_)), strict=True):
                if booking.kind == "turn":
                    continue
                if row.visit:
                    words = self._about_visit(row)
                elif booking.kind == "break":
                    words = {"summary": "Break"}
                elif booking.kind == "start":
                    words = {"summary": f"Leave {row.place.lower()}", "description": self._way_to(rows[1])}
                else:
                    words = {"summary": f"Back to {row.place.lower()}", "description": self._way_to(row)}
                yield self._event(booking) | words

    def cancellation(self, booking: _Booking) -> dict[str, Any]:
        """Importing adds and updates but never removes, so what is lost has to be overwritten."""
        words = {"summary": _CANCELLED[booking.kind], "status": "CANCELLED", "transp": "TRANSPARENT"}
        return self._event(booking) | words

    def _about_visit(self, row: Row) -> dict[str, Any]:
        visit = row.visit
        assert visit is not None
        facts = {
            "Visit": own_id(visit),
            "Due": window_words(visit),
            "Needs": needs_words(visit),
            "Phone": visit.phone,
            "Notes": visit.notes,
        }
        lines = [row.note, *(f"{name}: {text}" for name, text in facts.items() if text), self._way_to(row)]
        return {
            "summary": f"{row.title} (double-up)" if row.partners else row.title,
            "location": visit.address or f"{visit.lat:.6f}, {visit.lon:.6f}",
            "geo": (visit.lat, visit.lon),
            "description": "\n".join(filter(None, lines)),
        }

    def _way_to(self, row: Row) -> str:
        lines = [
            f"Journey: {travel_words(row.stop, self.tables.units)}",
            *journey_lines(row.stop),
            f"Directions: {self.tables.directions(row)}",
        ]
        return "\n".join([*(lines if row.leg else []), f"Travel: {self.tables.travel_model}"])

    def _event(self, booking: _Booking) -> dict[str, Any]:
        identity = json.dumps([self.date.isoformat(), name_key(self.carer), *_id_parts(booking)])
        midnight = datetime.datetime.combine(self.date, datetime.time(), self.zone)
        try:
            start = midnight.astimezone(datetime.UTC) + datetime.timedelta(minutes=booking.start)
            end = start + datetime.timedelta(minutes=booking.end - booking.start)
        except OverflowError:
            raise InputError(f"No calendar can hold the date {self.date}. Correct the day's date.") from None
        return {
            "uid": str(uuid.uuid5(_EVENT_IDS, identity)),
            "sequence": revision(self.tables.plan),
            "dtstamp": self.now,
            "dtstart": start,
            # An event of no length must have no end.
            "dtend": end if end > start else "",
            "status": "CONFIRMED",
        }


def _id_parts(booking: _Booking) -> list[object]:
    if booking.kind in _ID_WORDS:
        return [_ID_WORDS[booking.kind], *[booking.key] * (booking.key != "1")]
    return [
        booking.kind,
        int(booking.key) if booking.kind == "break" and booking.key.isdecimal() else booking.key,
    ]


def _plain(text: str) -> str:
    return _CONTROLS.sub(" ", utf8(text).decode().replace("\r\n", "\n").replace("\r", "\n"))
