"""A plan in the words and numbers that all its outputs share."""

import datetime
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from hssp._model import Change, InputError, Mode, Plan, Point, Round, Stop, Visit
from hssp._model.plan import _Booking
from hssp._model.words import clock, count, duration, listing, name_key
from hssp._planning.history import date_of, withdrawn
from hssp._rules.resolving import resolve

_GOOGLE_MODES = {"car": "driving", "bike": "bicycling", "walk": "walking", "transit": "transit"}


@dataclass(frozen=True, kw_only=True)
class Row:
    """A stop, with what a reader needs to know about it."""

    carer: str
    number: int
    """0 for the start, then visits from 1, as on the map. A break repeats the number before it."""
    stop: Stop
    visit: Visit | None
    place: str
    """At the ends of a round, Office or Home."""
    partners: tuple[str, ...]
    late_min: int
    leg: tuple[Point, ...]
    """The way here, both ends included; empty where the carer has not moved."""

    @property
    def point(self) -> Point:
        return self.stop.lat, self.stop.lon

    @property
    def name(self) -> str:
        return self.visit.name if self.visit else self.place

    @property
    def title(self) -> str:
        if self.visit:
            return visit_title(self.visit)
        return "Break" if self.stop.kind == "break" else self.place

    @property
    def times(self) -> str:
        return f"{clock(self.stop.start)}–{clock(self.stop.end)}"

    @property
    def note(self) -> str:
        notes = [f"Double-up with {listing(self.partners)}"] if self.partners else []
        if self.late_min:
            notes.append(f"{count(self.late_min, 'minute')} late")
        return "; ".join(notes)


class Timetables:
    """Made once for a plan, so that an output for each of 1,000 carers does not go through it 1,000 times."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.resolved = resolve(plan.day)
        self.left_out = [(self.resolved.visits[entry.visit_id], entry.reason) for entry in plan.unassigned]
        self.travel_model = plan.travel_model or "Not recorded"
        self._by_carer = {name_key(round_.carer): round_ for round_ in plan.rounds}
        self._carers_on: dict[str | None, list[str]] = defaultdict(list)
        for round_ in plan.rounds:
            for visit_id in round_.visit_ids:
                self._carers_on[visit_id].append(round_.carer)

    def has_round(self, carer: str) -> bool:
        return name_key(carer) in self._by_carer

    def rounds(self, carer: str | None = None) -> tuple[Round, ...]:
        """Everyone's, or only one carer's."""
        if carer is None:
            return self.plan.rounds
        if not self.has_round(carer):
            others = listing((round_.carer for round_ in self.plan.rounds), joiner="or")
            raise InputError(f"{carer} has no round in this plan." + (f" Choose {others}." if others else ""))
        return (self._by_carer[name_key(carer)],)

    def mode(self, carer: str) -> Mode:
        return self.resolved.shift(carer).mode if self.resolved.knows(carer) else self.plan.day.settings.mode

    def changes(self, carer: str) -> list[Change]:
        return [change for change in self.plan.changes if change.carer == carer]

    @cached_property
    def date(self) -> datetime.date:
        return date_of(self.plan)

    @cached_property
    def _withdrawn(self) -> dict[str, list[_Booking]]:
        by_carer = defaultdict(list)
        for booking in withdrawn(self.plan):
            by_carer[name_key(booking.carer)].append(booking)
        return by_carer

    def withdrawn(self, carer: str) -> list[_Booking]:
        return self._withdrawn.get(name_key(carer), [])

    def directions(self, row: Row) -> str:
        """A link that leads there from wherever the phone is. It holds a position and nothing else."""
        mode = _GOOGLE_MODES[self.mode(row.carer)]
        place = f"{row.stop.lat:.6f}%2C{row.stop.lon:.6f}"
        return f"https://www.google.com/maps/dir/?api=1&destination={place}&travelmode={mode}"

    def rows(self, round_: Round) -> list[Row]:
        rows: list[Row] = []
        for stop in round_.stops:
            visit = None if stop.visit_id is None else self.resolved.visits[stop.visit_id]
            overdue_min = stop.start - self.resolved.window(visit)[1] if visit else 0
            row = Row(
                carer=round_.carer,
                number=rows[-1].number + (stop.kind != "break") if rows else 0,
                stop=stop,
                visit=visit,
                place=self._place(stop),
                partners=tuple(name for name in self._carers_on[stop.visit_id] if name != round_.carer),
                late_min=math.ceil(max(overdue_min, 0)),
                leg=_leg(rows[-1].point, stop) if rows else (),
            )
            rows.append(row)
        return rows

    def _place(self, stop: Stop) -> str:
        if stop.kind not in ("start", "end"):
            return ""
        return "Office" if (stop.lat, stop.lon) == self.resolved.office else "Home"

    def headline(self) -> str:
        plan = self.plan
        served = len(plan.day.visits) - len(plan.unassigned)
        return f"{count(served, 'visit')} · {count(len(plan.rounds), 'carer')} · {plan.travel_km:,.1f} km"

    def day_words(self) -> str:
        """'Friday 6 March 2026, re-planned at 11:00'. With no date set, today's tells old sheets from new."""
        date, replanned_at = self.plan.day.settings.date, self.plan.replanned_at
        shown = self.date
        words = f"{'' if date else 'Issued '}{shown:%A} {shown.day} {shown:%B} {shown.year}"
        return words if replanned_at is None else f"{words}, re-planned at {clock(replanned_at)}"

    def absence(self, carer: str) -> str:
        return next((f"Off from {clock(time)}" for name, time in self.plan.absences if name == carer), "")


def _leg(origin: Point, stop: Stop) -> tuple[Point, ...]:
    points = [origin]
    for point in (*stop.shape, (stop.lat, stop.lon)):
        if point != points[-1]:
            points.append(point)
    return tuple(points) if len(points) > 1 else ()


def visit_title(visit: Visit) -> str:
    return visit.name if visit.name.strip() else visit.id


def window_words(visit: Visit) -> str:
    """When the visit may start: '09:00–10:00', 'at 09:00', 'from 09:00', 'by 10:00' or nothing."""
    opens, closes = visit.earliest, visit.latest
    if opens is None:
        return "" if closes is None else f"by {clock(closes)}"
    if closes is None:
        return f"from {clock(opens)}"
    return f"at {clock(opens)}" if opens == closes else f"{clock(opens)}–{clock(closes)}"


def travel_words(stop: Stop) -> str:
    return f"{duration(stop.travel_min)}, {stop.travel_km:.1f} km"


def round_hours(round_: Round) -> str:
    return f"{clock(round_.stops[0].end)}–{clock(round_.stops[-1].arrive)}"


def round_path(rows: list[Row]) -> list[Point]:
    return [rows[0].point, *(point for row in rows for point in row.leg[1:])]


def lon_near(lon: float, reference: float) -> float:
    """The same meridian, within 180° of `reference`, so that nothing is drawn the long way round."""
    return lon + 360 * round((reference - lon) / 360)


def utf8(text: str) -> bytes:
    """Half a surrogate pair, as a badly cut emoji leaves, becomes a question mark."""
    return text.encode(errors="replace")
