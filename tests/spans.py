"""Random spans of dates, a plain judge of their schedules, and a desk at which to run the command line.

The judge knows only the input lists and the schedule CSV. Its moments are in UTC, so that their differences
are real minutes.
"""

import csv
import datetime as dt
import math
import random
import re
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, pairwise, product
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from geopy.distance import geodesic
from support import at

import hssp
from hssp._cli import main

MINUTE, DAY = dt.timedelta(minutes=1), dt.timedelta(days=1)
LONG_AGO = dt.datetime(2000, 1, 1, tzinfo=dt.UTC)
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
OFFICE = (51.58, -2.99)
A, F = "51.59,-2.99", "51.62,-2.99"  # 4 and 13 minutes from the office, and 10 apart
DETOUR, SPEED_KMH, REST_MIN = 1.4, 30, 11 * 60


# Clocks


def minutes_between(earlier, later):
    return (later - earlier) // MINUTE


def clock(moment, zone):
    return f"{moment.astimezone(zone):%H:%M}"


def readings(date, minutes, zone):
    """The first and last moment that a time may mean. They differ only in a missing or repeated hour."""
    wall = dt.datetime.combine(date, dt.time()) + minutes * MINUTE
    first, last = sorted(wall.replace(tzinfo=zone, fold=fold).astimezone(dt.UTC) for fold in (0, 1))
    while first.astimezone(zone).replace(tzinfo=None) < wall:
        first += MINUTE
    return first, last


def stretch(date, opens, closes, zone):
    """From one time on this date to the next showing of another."""
    return readings(date, opens, zone)[0], readings(date, closes + 1440 * (closes < opens), zone)[1]


@cache
def travel_min(one, other):
    return geodesic(one, other).km * DETOUR / SPEED_KMH * 60


# The schedule


@dataclass(frozen=True)
class Row:
    carer: str
    kind: str
    id: str
    date: dt.date
    place: tuple
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    wait_min: int = 0
    travel_min: int = 0
    travel_km: float = 0.0
    starts_at: str = ""

    @property
    def arrive(self):
        return self.start - self.wait_min * MINUTE

    @property
    def set_out(self):
        return self.arrive - self.travel_min * MINUTE

    def __str__(self):
        return f"{self.carer} {self.kind} {self.id} at {self.starts_at} (listed on {self.date})"


def read_cells(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_schedule(path, zone, lengths=()):
    """The CSV's rows. `lengths` holds minutes by id, which settle an end in the hour that comes twice."""
    return [_row(cells, zone, dict(lengths)) for cells in read_cells(path)]


def _row(cells, zone, lengths):
    assert list(cells)[-1] == "starts_at"
    text, place = cells["starts_at"], (float(cells["lat"]), float(cells["lon"]))
    row = Row(cells["carer"], cells["kind"], cells["id"], dt.date.fromisoformat(cells["date"]), place)
    if row.kind == "unassigned":
        assert (row.carer, text) == ("", ""), cells
        return row
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d([+-]\d\d:\d\d)?", text), cells
    stated = dt.datetime.fromisoformat(text)
    first, last = readings(stated.date(), at(text[11:16]), zone)
    assert (stated.tzinfo is not None) == (first != last), cells
    start = stated.astimezone(dt.UTC) if stated.tzinfo else first
    ends = [
        end
        for date in (stated.date(), stated.date() + DAY)
        for end in readings(date, at(cells["end"]), zone)
        if clock(end, zone) == cells["end"] and (end > start or (end == start and row.kind != "visit"))
    ]
    usual_end = start + lengths.get(row.id, 0) * MINUTE
    row = replace(
        row,
        start=start,
        end=usual_end if usual_end in ends else min(ends),
        wait_min=int(cells["wait_min"]),
        travel_min=int(cells["travel_min"]),
        travel_km=float(cells["travel_km"]),
        starts_at=text,
    )
    assert (clock(row.arrive, zone), clock(start, zone)) == (cells["arrive"], cells["start"]), cells
    assert cells["start"] == text[11:16], cells
    return row


def rounds_of(rows):
    rounds = []
    for row in rows:
        if row.kind == "start":
            rounds.append([row])
        elif row.kind != "unassigned":
            rounds[-1].append(row)
    return rounds


def paid_min(round_, until=None):
    """All travel, and all but breaks from the first visit or turn to the last."""

    def done(start, end):
        return max(0, minutes_between(start, min(end, until or end)))

    calls = [number for number, row in enumerate(round_) if row.kind in ("visit", "turn")]
    if not calls:
        return sum(done(row.set_out, row.arrive) for row in round_)
    first, last = calls[0], calls[-1]
    outer_legs = sum(done(row.set_out, row.arrive) for row in round_[: first + 1] + round_[last + 1 :])
    breaks = sum(done(row.start, row.end) for row in round_[first:last] if row.kind == "break")
    return outer_legs + done(round_[first].start, round_[last].end) - breaks


# The lists


def in_force(row, date):
    return row.date in (None, date) and (row.from_date or date) <= date <= (row.to_date or date)


def applies(row, date):
    on_weekday = not row.days or WEEKDAYS[date.weekday()] in row.days
    return row.status == "active" and in_force(row, date) and on_weekday


@dataclass(frozen=True)
class Lists:
    """The rows that hold from `since` on. Each visit has `minutes`, `earliest` and `latest`."""

    visits: tuple
    carers: tuple
    since: dt.datetime = LONG_AGO


@dataclass(frozen=True)
class Call:
    visit: hssp.Visit
    date: dt.date
    opens: dt.datetime
    closes: dt.datetime

    @property
    def key(self):
        return self.visit.id, self.date


@dataclass(frozen=True)
class Shift:
    carer: str
    date: dt.date
    start: dt.datetime
    end: dt.datetime
    base: tuple
    skills: frozenset
    max_hours: float | None
    weekly_hours: float | None
    break_minutes: int | None
    break_window: tuple | None


@dataclass
class Span:
    """What was asked for: the dates, the lists, and the changes so far."""

    first: dt.date
    days: int
    zone: ZoneInfo
    editions: list
    """The `Lists`, oldest first."""
    seam: dt.date | None = None
    """The first date of the second part, where it is planned in two."""
    added: list = field(default_factory=list)
    """Visits, each with its dates."""
    cancelled: set = field(default_factory=set)
    """Ids, each with the date on which the call was due."""
    absences: list = field(default_factory=list)
    """A carer, from when, and the last date of the shifts that they miss."""

    @property
    def dates(self):
        return [self.first + number * DAY for number in range(self.days)]

    @property
    def last(self):
        return self.dates[-1]

    def day(self, date=None):
        """The newest lists, as hssp takes them."""
        lists = self.editions[-1]
        settings = hssp.Settings(date=date or self.first, time_zone=self.zone.key)
        return hssp.Day(visits=lists.visits, carers=lists.carers, office=OFFICE, settings=settings)

    def relist(self, since, **rows):
        """Judge whatever begins from this moment on by other `visits` or `carers`."""
        self.editions.append(replace(self.editions[-1], since=since, **rows))

    def lists_at(self, moment):
        return [lists for lists in self.editions if lists.since <= moment][-1]

    def read(self, path):
        visits = [*(visit for lists in self.editions for visit in lists.visits), *self.added]
        return read_schedule(path, self.zone, {visit.id: visit.minutes for visit in visits})

    def call(self, visit, date):
        return Call(visit, date, *stretch(date, visit.earliest, visit.latest, self.zone))

    def calls(self, lists=None):
        """Those due on the dates or the day after, cancelled or not."""
        return [
            self.call(visit, date)
            for visit in (*(lists or self.editions[-1]).visits, *self.added)
            for date in (*self.dates, self.last + DAY)
            if applies(visit, date)
        ]

    def shifts(self, date, lists=None):
        carers = (lists or self.editions[-1]).carers
        for name in dict.fromkeys(row.name for row in carers):
            lenders = [row for row in carers if row.name == name and in_force(row, date)]
            working = [row for row in lenders if applies(row, date)]
            for row in [row for row in lenders if row.date] or working:
                if row in working:
                    yield self._shift(row, date, working if row.date else [row], lenders)

    def _shift(self, row, date, break_rows, lenders):
        def lowest(name):
            return min((vars(one)[name] for one in lenders if vars(one)[name] is not None), default=None)

        rest = next((one for one in (row, *break_rows) if one.break_minutes), None)
        window = None
        if rest:
            is_after_midnight = row.end < row.start and rest.break_latest < row.start
            on = date + DAY if is_after_midnight and rest.break_earliest <= rest.break_latest else date
            window = stretch(on, rest.break_earliest, rest.break_latest, self.zone)
        return Shift(
            row.name,
            date,
            *stretch(date, row.start, row.end, self.zone),
            base=next(((one.lat, one.lon) for one in lenders if one.lat is not None), OFFICE),
            skills=frozenset(skill for one in lenders for skill in one.skills),
            max_hours=lowest("max_hours"),
            weekly_hours=lowest("weekly_hours"),
            break_minutes=rest and rest.break_minutes,
            break_window=window,
        )

    def owners(self, call, lists=None):
        """The date that the call belongs to; both dates where the night before only just reaches it."""
        needs = set(call.visit.skills)
        if any(one.start < call.closes and needs <= one.skills for one in self.shifts(call.date, lists)):
            return {call.date}
        nights = [one for one in self.shifts(call.date - DAY, lists) if one.end >= call.opens]
        done = call.opens + (call.visit.minutes + 30) * MINUTE
        if any(needs <= one.skills and one.end >= done for one in nights):
            return {call.date - DAY}
        return {call.date - DAY, call.date} if nights else {call.date}

    def holds(self, call, lists=None):
        return self.owners(call, lists) <= set(self.dates)


# The judge. Each fault is a rule's name and some words.


def faults(span, rows, warnings=()):
    """All that is wrong with a schedule of the whole span."""
    made = calls_made(span, rows)
    rounds = rounds_of(rows)
    return [
        *_accounting(span, rows, made),
        *_visits(span, made),
        *_gaps(span, made),
        *_overlaps(made),
        *_legs(rounds),
        *_rounds(span, rounds, made),
        *_between_rounds(rounds, warnings),
    ]


def calls_made(span, rows):
    """For each visit row, the call of its id whose window is nearest; None if there is no such call."""
    calls = {lists.since: span.calls(lists) for lists in span.editions}
    return {
        row: min(
            (call for call in calls[span.lists_at(row.start).since] if call.visit.id == row.id),
            key=lambda call: max(call.opens - row.start, row.start - call.closes),
            default=None,
        )
        for row in rows
        if row.kind == "visit"
    }


def _by_call(made):
    rows = defaultdict(list)
    for row, call in made.items():
        if call:
            rows[call.key].append(row)
    return rows


def _expected(span):
    """The calls that must stand, and for all that may, the dates on which they may be left unassigned."""
    must, may = set(), {}
    for lists in span.editions:
        calls = span.calls(lists)
        first_part = {date for date in span.dates if not span.seam or date < span.seam}
        held = Counter(call.visit.id for call in calls if span.owners(call, lists) <= first_part)
        for call in calls:
            owners = span.owners(call, lists)
            has_no_other = owners == {span.first - DAY} and not held[call.visit.id]
            if call.key in span.cancelled or not (owners & set(span.dates) or has_no_other):
                continue
            in_night = any(one.end >= call.opens for one in span.shifts(call.date - DAY, lists))
            may[call.key] = {call.date, call.date - DAY} if in_night else {call.date}
            is_certain = not any(len(span.owners(c, lists)) > 1 for c in calls if c.visit.id == call.visit.id)
            is_held = span.holds(call, lists) or (has_no_other and is_certain)
            if is_held and span.lists_at(call.closes) is lists:
                must.add(call.key)
    return must, may


def _accounting(span, rows, made):
    must, may = _expected(span)
    served = _by_call(made)
    yield from (("not due", str(row)) for row, call in made.items() if not call or call.key not in may)
    for key, its_rows in served.items():
        needed = made[its_rows[0]].visit.carers
        if len(its_rows) > needed:
            yield "repeated", f"{key}: {[str(row) for row in its_rows]}"
        elif len({row.carer for row in its_rows}) < needed or len({row.start for row in its_rows}) > 1:
            yield "double-up", f"{key}: {[str(row) for row in its_rows]}"
    left = [row for row in rows if row.kind == "unassigned"]
    for id_ in sorted({key[0] for key in must} | {row.id for row in left}):
        # A row does not say which date's call it is, so the kindest reading is taken.
        its_left = [row for row in left if row.id == id_]
        choices = [[key for key in may if key[0] == id_ and row.date in may[key]] for row in its_left]
        yield from (("not due", str(row)) for row, keys in zip(its_left, choices, strict=True) if not keys)
        its_must = {key for key in must if key[0] == id_}
        readings_ = (_miscounts(span, its_must, served, keys) for keys in product(*filter(None, choices)))
        yield from min(readings_, key=len)


def _miscounts(span, must, served, left):
    # The second part lists again a call of its first morning that the first part left unassigned.
    twice = {key for key in left if key in served or left.count(key) > (2 if key[1] == span.seam else 1)}
    return [
        *(("missing", str(key)) for key in sorted(must) if key not in served and key not in left),
        *(("repeated", f"{key} is also unassigned") for key in sorted(twice)),
    ]


def _visits(span, made):
    def offset(moment):
        return moment.astimezone(span.zone).utcoffset()

    for row, call in made.items():
        if not call:
            continue
        if not call.opens <= row.start <= call.closes:
            yield "window", str(row)
        if geodesic(row.place, (call.visit.lat, call.visit.lon)).m > 1:
            yield "place", str(row)
        length = call.visit.minutes * MINUTE
        if call.visit.minutes > 120 and offset(call.closes) != offset(call.opens + length):
            length -= offset(call.opens + length) - offset(call.closes)
        if row.end - row.start != length:
            yield "length", str(row)


def _gaps(span, made):
    served = _by_call(made)
    for row, call in made.items():
        if not call or not call.visit.after:
            continue
        visit = call.visit
        is_same_date = any(
            other.key == (visit.after, call.date) and other.opens <= call.closes
            for other in span.calls(span.lists_at(row.start))
        )
        for first in served.get((visit.after, call.date if is_same_date else call.date - DAY), ()):
            most = math.inf if visit.max_gap is None else visit.max_gap
            length = minutes_between(first.start, first.end)
            least = (length if length <= most else 0) if visit.min_gap is None else visit.min_gap
            if not least <= minutes_between(first.start, row.start) <= most:
                yield "gap", f"{row} after {first}"


def _overlaps(made):
    known = [(row, call) for row, call in made.items() if call and call.visit.patient_id]
    for (row, call), (other_row, other) in combinations(known, 2):
        is_same_patient = call.visit.patient_id == other.visit.patient_id and call.key != other.key
        if is_same_patient and row.start < other_row.end and other_row.start < row.end:
            yield "overlap", f"{row} and {other_row}"


def _legs(rounds):
    for round_ in rounds:
        if round_[-1].kind != "end" or len({(row.carer, row.date) for row in round_}) > 1:
            yield "round", str(round_[0])
        for before, row in pairwise(round_):
            is_measured = abs(row.travel_min - math.ceil(travel_min(before.place, row.place))) <= 1
            if not is_measured or row.wait_min < 0 or row.set_out < before.end:
                yield "travel", f"{row} after {before}"
            if row.kind == "turn" and (row.id or row.start != row.end):
                yield "round", str(row)


def _rounds(span, rounds, made):
    used, paid, limits = set(), Counter(), {}
    for round_ in rounds:
        out, back = round_[0], round_[-1]
        lists = span.lists_at(max(row.start for row in round_ if row.kind != "end"))
        fitting = (
            one
            for one in span.shifts(out.date, lists)
            if one.carer == out.carer
            and (one.start <= out.end or out.end < lists.since)
            and out.end < one.end
            and back.arrive <= one.end
        )
        shift = next(fitting, None)
        if shift is None or shift in used or out.date not in span.dates:
            yield "shift", f"{out} to {back}"
            continue
        used.add(shift)
        if max(geodesic(row.place, shift.base).m for row in (out, back)) > 1:
            yield "place", f"{out} to {back}"
        for row in round_:
            if made.get(row) and row.start >= lists.since and not set(made[row].visit.skills) <= shift.skills:
                yield "skill", str(row)
        off = [since for name, since, last in span.absences if name == out.carer and out.date <= last]
        for row in round_:
            if off and row.kind in ("start", "visit") and row.start >= min(off):
                yield "absent", str(row)
        if not any(since < back.arrive for since in off):
            yield from _break(round_, shift)
        monday = out.date - out.date.weekday() * DAY
        for rule, date, hours in (
            ("max-hours", out.date, shift.max_hours),
            ("weekly-hours", monday, shift.weekly_hours),
        ):
            paid[rule, out.carer, date] += paid_min(round_)
            limits[rule, out.carer, date] = hours
    for (rule, carer, date), hours in limits.items():
        if hours is not None and paid[rule, carer, date] > hours * 60:
            yield rule, f"{carer} is paid {paid[rule, carer, date]} minutes from {date}"


def _break(round_, shift):
    if not shift.break_minutes:
        return
    opens, closes = shift.break_window
    length = shift.break_minutes * MINUTE
    if taken := [row for row in round_ if row.kind == "break"]:
        is_had = len(taken) == 1 and opens <= taken[0].start <= closes
        is_had = is_had and taken[0].end - taken[0].start == length
    else:
        gaps = [
            gap for one, row in pairwise(round_) for gap in ((one.end, row.set_out), (row.arrive, row.start))
        ]
        is_owed = round_[0].end < opens and round_[-1].arrive > closes
        is_had = not is_owed or any(max(start, opens) <= min(closes, end - length) for start, end in gaps)
    if not is_had:
        yield "break", str(round_[0])


def _between_rounds(rounds, warnings):
    for one, other in pairwise(sorted(rounds, key=lambda round_: (round_[0].carer, round_[0].start))):
        back, out = one[-1], other[0]
        if back.carer != out.carer:
            continue
        if out.end < back.arrive:
            yield "two places", f"{out} before {back}"
        elif back.date != out.date and minutes_between(back.arrive, out.end) < REST_MIN:
            words = (out.carer, " rest", f"{out.date.day} {out.date:%B}")
            if not any(all(word in warning for word in words) for warning in warnings):
                yield "rest", f"{out} after {back}"


def faults_of_change(span, before, after, moment, told):
    """All that is wrong with going from one schedule to another at this moment.

    `told` holds the date, carer, id and kind of each change that was reported.
    """
    return [*_past(before, after, moment), *_untold(span, before, after, told)]


def _past(before, after, moment):
    def begun(rows, *kinds):
        return {
            (row.carer, row.date, row.kind, row.id, row.place, row.starts_at, row.end)
            for row in rows
            if row.kind in kinds and row.start < moment
        }

    def legs(rows):
        return {
            (row.carer, row.date, row.place, row.arrive, row.travel_min)
            for row in rows
            if row.travel_min and row.set_out < moment
        }

    def paid(rows):
        return sum(
            (Counter({(r[0].carer, r[0].date): paid_min(r, moment)}) for r in rounds_of(rows)), Counter()
        )

    changed = begun(before, "start", "visit") ^ begun(after, "start", "visit")
    changed |= begun(before, "break", "turn") - begun(after, "break", "turn")
    yield from (("past", str(one)) for one in changed)
    yield from (("travel done", str(leg)) for leg in legs(before) ^ legs(after))
    yield from (
        ("paid time done", f"{key} loses {lost}") for key, lost in (paid(before) - paid(after)).items()
    )


def _untold(span, before, after, told):
    def duties(rows):
        return {
            (row.carer, row.id, call.date if call else row.date): row
            for row, call in calls_made(span, rows).items()
        }

    old, new = duties(before), duties(after)
    for key in sorted(old.keys() | new.keys()):
        was, now = old.get(key), new.get(key)
        if was and now and (was.date, was.start) == (now.date, now.start):
            continue
        kinds = {"retimed"} if was and now else {"removed"} if was else {"added"}
        dates = {row.date for row in (was, now) if row}
        if len(dates) > 1:
            kinds |= {"added", "removed"}
        if not any((date, *key[:2], kind) in told for date in dates for kind in kinds):
            yield "untold", f"{was} became {now}"


def plans_in(planned):
    return planned.plans if isinstance(planned, hssp.Week) else (planned,)


def told_by(planned):
    return {
        (plan.day.settings.date, change.carer, change.visit_id.split("@@")[0], change.kind)
        for plan in plans_in(planned)
        for change in plan.changes
    }


def warnings_of(planned):
    return [*planned.warnings, *(warning for plan in plans_in(planned) for warning in plan.warnings)]


# Random spans

SUNDAYS = [
    *[("Europe/London", "2027-03-28"), ("Europe/London", "2027-10-31")] * 3,
    *[("Europe/London", "2027-01-10")] * 2,
    ("Europe/Berlin", "2027-03-28"),
    ("America/New_York", "2027-03-14"),
    ("America/New_York", "2027-11-07"),
    ("Australia/Sydney", "2027-04-04"),
]
DAY_SHIFTS = [("06:30", "14:00", "10:00"), ("07:00", "15:00", "11:00"), ("08:00", "18:00", "12:00")]
EVENING_SHIFTS = [("14:00", "22:30", "17:30"), ("16:00", "23:30", "19:00")]
NIGHT_SHIFTS = [("21:00", "08:30", "04:00"), ("22:00", "07:00", "00:30"), ("20:00", "08:00", "23:30")]
SKILLS = ("insulin", "hoist")


def random_span(seed):
    rng = random.Random(seed)
    zone, sunday = rng.choice(SUNDAYS)
    days = rng.choice([1, 2, 3, 3, 4, 5])
    first = dt.date.fromisoformat(sunday) - rng.randint(1, days) * DAY
    span = Span(first, days, ZoneInfo(zone), [])
    if days > 1 and rng.random() < 0.4:
        span.seam = rng.choice(span.dates[1:])
    has_every_night = rng.random() < 0.7
    # Ann works on every date, since a date without a carer is refused.
    shifts = NIGHT_SHIFTS if has_every_night else DAY_SHIFTS
    carers = _shift_rows(rng, rng.choice(shifts), name="Ann", skills=SKILLS)
    for name in ("Bo", "Cy", "Dee", "Eli")[: rng.randint(2, 4)]:
        carers += _carer_rows(rng, name, span)
    visits = [random_visit(rng, "lunch", "Pat Lunn", at("11:30"), 150)]
    patterns = [_any_hour, _any_hour, _small_hours, _dawn, _double_up, _two_calls, _doses, _overnight_doses]
    patterns += [_sit, _over_midnight] * 2 if has_every_night else []
    size = rng.randint(6, 11)
    while len(visits) < size:
        visits += _patient_rows(rng, rng.choice(patterns), f"p{len(visits)}", span)
    span.editions.append(Lists(tuple(visits), tuple(carers)))
    return span


def _place(rng):
    return {
        "lat": round(OFFICE[0] + rng.uniform(-0.04, 0.04), 4),
        "lon": round(OFFICE[1] + rng.uniform(-0.06, 0.06), 4),
    }


def _some_days(rng):
    chosen = rng.sample(WEEKDAYS, rng.randint(3, 6))
    return tuple(day for day in WEEKDAYS if day in chosen)


def _shift_rows(rng, shift, **fields):
    start, end, rest = map(at, shift)
    if rng.random() < 0.4:
        fields |= {"break_minutes": 30, "break_earliest": rest, "break_latest": (rest + 90) % 1440}
    return [hssp.Carer(start=start, end=end, **fields)]


def _carer_rows(rng, name, span):
    own = {
        "name": name,
        "skills": tuple(skill for skill in SKILLS if rng.random() < 0.6),
        "max_hours": rng.choice([None, None, 3, 6]),
        "weekly_hours": rng.choice([None, None, 4, 9, 14]),
        **(_place(rng) if rng.random() < 0.4 else {}),
    }
    shift = rng.choice([*DAY_SHIFTS, *DAY_SHIFTS, *EVENING_SHIFTS, *NIGHT_SHIFTS])
    days = _some_days(rng)
    match rng.choice(["daily", "weekdays", "split", "days and nights", "new terms", "old terms", "dated"]):
        case "daily":
            return _shift_rows(rng, shift, **own)
        case "weekdays":
            return _shift_rows(rng, shift, days=days, **own)
        case "split":
            hours = [("07:00", "11:30"), ("16:00", "22:30")]
            return [hssp.Carer(start=at(start), end=at(end), **own) for start, end in hours]
        case "days and nights":
            others = tuple(day for day in WEEKDAYS if day not in days)
            by_day = _shift_rows(rng, rng.choice(DAY_SHIFTS), days=days, **own)
            return by_day + _shift_rows(rng, rng.choice(NIGHT_SHIFTS), days=others, **own)
        case "new terms":
            date = rng.choice(span.dates)
            skills = tuple(skill for skill in SKILLS if skill not in own["skills"])
            later = _shift_rows(rng, shift, from_date=date + DAY, **own | {"skills": skills})
            return _shift_rows(rng, shift, to_date=date, **own) + later
        case "old terms":
            date = span.first - 30 * DAY
            old = _shift_rows(rng, shift, name=name, skills=SKILLS, to_date=date, **_place(rng))
            return old + _shift_rows(rng, shift, from_date=date + DAY, **own)
        case _:
            start, end = at(shift[0]) - 60, at(shift[1]) - 30
            dated = hssp.Carer(name=name, start=start, end=end, date=rng.choice(span.dates))
            return [*_shift_rows(rng, shift, **own), dated]


def random_visit(rng, id_, name, opens, width, **fields):
    usual = {"minutes": rng.choice([15, 30, 45]), "patient_id": name, **_place(rng)}
    return hssp.Visit(id=id_, name=name, earliest=opens, latest=(opens + width) % 1440, **usual | fields)


def _patient_rows(rng, pattern, patient, span):
    common = {**_place(rng), "skills": rng.choice([(), (), (), ("insulin",), ("hoist",)])}
    date = rng.choice(span.dates)
    common |= rng.choice(
        [{}, {}, {}, {}, {"days": _some_days(rng)}, {"date": date}, {"from_date": date}, {"to_date": date}]
    )
    rows = []
    for number, (opens, width, fields) in enumerate(pattern(rng)):
        after = {"after": rows[-1].id} if fields.keys() & {"min_gap", "max_gap"} else {}
        id_, name = f"{patient}{'ab'[number]}", f"Patient {patient}"
        rows.append(random_visit(rng, id_, name, opens, width, **common, **fields, **after))
    return rows


# Each pattern gives one patient's calls: when the window opens, its width, and other fields.


def _any_hour(rng):
    return [(rng.randrange(0, at("22:00"), 15), rng.choice([0, 30, 90]), {"priority": rng.randint(0, 3)})]


def _small_hours(rng):
    return [(rng.randrange(at("00:15"), at("03:30"), 15), rng.choice([0, 30, 120]), {})]


def _dawn(rng):
    return [(rng.choice([at("06:00"), at("06:30"), at("07:00")]), rng.choice([15, 30, 60]), {})]


def _double_up(rng):
    return [
        (rng.choice([at("02:30"), at("07:00"), at("09:00"), at("17:00"), at("22:15")]), 60, {"carers": 2})
    ]


def _two_calls(rng):
    opens = rng.choice([at("08:00"), at("16:00")])
    return [(opens, 90, {"minutes": 60}), (opens + 15, 150, {})]


def _doses(rng):
    gaps = rng.choice([{"min_gap": 240}, {"max_gap": 270}, {"min_gap": 240, "max_gap": 300}])
    opens = rng.choice([at("08:00"), at("12:00")])
    return [(opens, 120, {}), (opens + 180, 240, gaps)]


def _overnight_doses(rng):
    if rng.random() < 0.5:
        return [(at("21:00"), 60, {}), (at("07:00"), 240, rng.choice([{"min_gap": 720}, {"max_gap": 630}]))]
    gaps = rng.choice([{"min_gap": 240}, {"max_gap": 240}, {"min_gap": 210, "max_gap": 240}])
    return [(at("22:30"), 60, {}), (at("02:00"), 180, gaps)]


def _sit(rng):
    return [(at("22:00"), rng.choice([0, 15]), {"minutes": rng.choice([480, 570])}), (at("05:30"), 240, {})]


def _over_midnight(rng):
    return [(at("23:00"), 120, {"minutes": 90}), (at("00:05"), 240, {})][: rng.randint(1, 2)]


# The command line


@dataclass(frozen=True)
class Outcome:
    """What a command wrote."""

    rows: list
    saved: hssp.Plan | hssp.Week
    csv: str
    json: str
    said: str

    def visits(self, id_=None):
        rows = [row for row in self.rows if row.kind == "visit" and id_ in (None, row.id)]
        return sorted(rows, key=lambda row: row.start)

    def starts(self, id_):
        return [row.starts_at for row in self.visits(id_)]

    def made(self, id_):
        """Who goes, in the shift of which date, and when."""
        return [(row.carer, str(row.date), row.starts_at) for row in self.visits(id_)]

    def on(self, date):
        return [row for row in self.rows if str(row.date) == date]

    @property
    def unassigned(self):
        return [(row.id, str(row.date)) for row in self.rows if row.kind == "unassigned"]

    @property
    def paid_min(self):
        return sum(map(paid_min, rounds_of(self.rows)))

    @property
    def told(self):
        return {(str(date), *rest) for date, *rest in told_by(self.saved)}


class Desk:
    """Runs commands in a folder of its own. Whatever they plan must also pass hssp's check."""

    def __init__(self, tmp_path, monkeypatch, capsys):
        monkeypatch.chdir(tmp_path)
        self._monkeypatch, self._capsys, self._written = monkeypatch, capsys, 0
        self.zone = "Europe/London"

    def write(self, name, lines):
        Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return name

    def lists(self, visits, carers):
        self.write("visits.csv", visits)
        self.write("carers.csv", carers)

    def run(self, *arguments):
        self._monkeypatch.setattr(sys, "argv", ["hssp", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, "".join(self._capsys.readouterr())

    def plan(self, *options, date="2027-01-04", days=None, previous=None):
        outcome = self._outcome("plan", *self._day_options(date, days, previous), *options)
        assert self.check(outcome.csv, date=date, days=days, previous=previous) == set()
        return outcome

    def replan(self, outcome, *options):
        return self._outcome("replan", outcome.json, *options)

    def check(self, schedule, *, date="2027-01-04", days=None, previous=None):
        """The names of the rules that it breaks."""
        code, said = self.run("check", schedule, *self._day_options(date, days, previous))
        broken = set(re.findall(r"\[([a-z-]+)\] ", said))
        assert code == (3 if broken else 0), said
        return broken

    def keep(self, planned):
        """The outcome of something that was planned in Python."""
        files = self._new_files()
        for name in files:
            hssp.write(planned, name)
        return self._read(files, "")

    def _day_options(self, date, days, previous):
        return [
            *("visits.csv", "--carers", "carers.csv", "--office", "{},{}".format(*OFFICE)),
            *("--date", date, "--time-zone", self.zone),
            *(["--days", days] if days else []),
            *(["--previous", previous.json] if previous else []),
        ]

    def _new_files(self):
        self._written += 1
        return f"plan-{self._written}.csv", f"plan-{self._written}.json"

    def _outcome(self, *arguments):
        files = self._new_files()
        code, said = self.run(*arguments, "--generations", 2, "--out", files[0], "--out", files[1])
        assert code in (0, 3), said
        outcome = self._read(files, said)
        assert code == (3 if outcome.unassigned else 0), said
        return outcome

    def _read(self, files, said):
        saved = hssp.load(files[1])
        assert hssp.check(saved) == ()
        return Outcome(read_schedule(files[0], ZoneInfo(self.zone)), saved, *files, said)
