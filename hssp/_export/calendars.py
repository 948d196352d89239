"""A carer's round as an iCalendar file (RFC 5545)."""

import datetime
import json
import re
import uuid
import zoneinfo
from collections.abc import Iterator
from typing import Any

from hssp._errors import InputError
from hssp._export.rows import Row, Timetables, travel_words, utf8, window_words
from hssp._plan import Plan
from hssp._words import clock, name_key

# Event ids are made from this. Changing it would double every event that a carer imports again.
_EVENT_IDS = uuid.UUID("6f1d3c52-8a47-4b0e-9d35-2c7e5b90a1f4")
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


def calendar_file(plan: Plan, carer: str) -> bytes:
    """The carer's visits, breaks and journeys out and back; visits lost in a re-plan are cancelled."""
    return calendar_of(Timetables(plan), carer)


def calendar_of(tables: Timetables, carer: str) -> bytes:
    import icalendar

    class Text(icalendar.vText):
        def to_ical(self) -> bytes:
            # The library would take the backslash and N of "C:\New" for a line break.
            return b"\\\\".join(icalendar.vText(part).to_ical() for part in _plain(self).split("\\"))

    has_only_changes = not tables.has_round(carer) and tables.changes(carer)
    rows = [] if has_only_changes else tables.rows(tables.rounds(carer)[0])
    diary = _Diary(tables, rows[0].carer if rows else carer)
    calendar = icalendar.Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//hssp//Rounds//EN")
    calendar.add("x-wr-calname", Text(f"{diary.carer}'s round"))
    if zone_name := getattr(diary.zone, "key", None):
        calendar.add("x-wr-timezone", zone_name)
    for properties in diary.events(rows):
        event = icalendar.Event()
        for name, value in properties.items():
            if value != "":
                event.add(name, Text(value) if isinstance(value, str) else value)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


class _Diary:
    def __init__(self, tables: Timetables, carer: str) -> None:
        settings = tables.plan.day.settings
        self.tables, self.carer = tables, carer
        self.zone = zoneinfo.ZoneInfo(settings.time_zone) if settings.time_zone else _machine_zone()
        self.now = datetime.datetime.now(datetime.UTC)
        self.date = settings.date or self.now.astimezone(self.zone).date()

    def events(self, rows: list[Row]) -> Iterator[dict[str, Any]]:
        breaks = 0
        for row in rows:
            stop = row.stop
            if row.visit:
                yield self._event(("visit", row.visit.id), stop.start, stop.end) | self._about_visit(row)
            elif stop.kind == "break":
                breaks += 1
                yield self._event(("break", breaks), stop.start, stop.end) | {"summary": "Break"}
            elif stop.kind == "start":
                yield self._journey("out", f"Leave {row.place.lower()}", stop.end, rows[1])
            else:
                yield self._journey(
                    "back", f"Back to {row.place.lower()}", stop.arrive - stop.travel_min, row
                )
        yield from self._cancellations({row.stop.visit_id for row in rows})

    def _about_visit(self, row: Row) -> dict[str, Any]:
        visit = row.visit
        assert visit is not None
        facts = {
            "Visit": visit.id,
            "Due": window_words(visit),
            "Needs": ", ".join(visit.skills),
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

    def _journey(self, key: str, summary: str, leave_min: int, to: Row) -> dict[str, Any]:
        event = self._event((key,), leave_min, leave_min + to.stop.travel_min)
        return event | {"summary": summary, "description": self._way_to(to)}

    def _way_to(self, row: Row) -> str:
        lines = [f"Journey: {travel_words(row.stop)}", f"Directions: {self.tables.directions(row)}"]
        return "\n".join([*(lines if row.leg else []), f"Travel: {self.tables.travel_model}"])

    def _cancellations(self, kept: set[str | None]) -> Iterator[dict[str, Any]]:
        """Importing adds and updates but never removes, so a lost visit has to be overwritten."""
        minute = self.tables.plan.replanned_at or 0
        for change in self.tables.changes(self.carer):
            if change.kind == "removed" and change.visit_id not in kept:
                words = {"summary": f"Visit taken off your round at {clock(minute)}", "status": "CANCELLED"}
                yield self._event(("visit", change.visit_id), minute, minute) | words

    def _event(self, key: tuple[object, ...], start_min: int, end_min: int) -> dict[str, Any]:
        """Starts when the wall clock shows the time on the run sheet, and lasts its real length."""
        identity = json.dumps([self.date.isoformat(), name_key(self.carer), *key])
        replanned_at = self.tables.plan.replanned_at
        midnight = datetime.datetime.combine(self.date, datetime.time(), self.zone)
        try:
            start = (midnight + datetime.timedelta(minutes=start_min)).astimezone(datetime.UTC)
            end = start + datetime.timedelta(minutes=end_min - start_min)
        except OverflowError:
            raise InputError(f"No calendar can hold the date {self.date}. Correct the day's date.") from None
        return {
            "uid": str(uuid.uuid5(_EVENT_IDS, identity)),
            "sequence": 0 if replanned_at is None else replanned_at + 1,
            "dtstamp": self.now,
            "dtstart": start,
            # An event of no length must have no end.
            "dtend": end if end > start else "",
            "status": "CONFIRMED",
        }


def _machine_zone() -> datetime.tzinfo | None:
    import tzlocal

    try:
        return tzlocal.get_localzone()
    except (LookupError, ValueError, OSError):
        return None  # Times without a zone are converted by the system's own rules.


def _plain(text: str) -> str:
    return _CONTROLS.sub(" ", utf8(text).decode().replace("\r\n", "\n").replace("\r", "\n"))
