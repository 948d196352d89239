"""Rebuilds rounds from a schedule's rows, however they were edited, so that the check can judge them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hssp._model import Day, Plan, Point, Round, Shift, Stop, Unassigned, Violation
from hssp._model.plan import point_of
from hssp._model.words import DAY_MIN, name_key
from hssp._read import ScheduleRow
from hssp._rules.check import violations
from hssp._rules.resolving import ResolvedDay, resolve
from hssp._travel.base import Travel


def schedule_violations(rows: Sequence[ScheduleRow], day: Day, travel: Travel) -> list[Violation]:
    plan, found = schedule_plan(rows, day, travel)
    return found + violations(plan, travel)


def schedule_plan(rows: Sequence[ScheduleRow], day: Day, travel: Travel) -> tuple[Plan, list[Violation]]:
    """With the faults of rows that have no place in it.

    Positions and travel come from the day, not the rows, and a round runs in the order of its times.
    """
    resolved = resolve(day := travel.in_own_zone(day))
    found, unassigned = [], []
    by_carer: dict[str, list[ScheduleRow]] = {}
    for row in _with_zeros_restored(rows, resolved):
        if row.kind == "unassigned":
            unassigned.append(Unassigned(visit_id=row.visit_id or "", reason=""))
            if row.carer:
                message = (
                    f"{row.origin} has a carer, but its kind is unassigned. "
                    "Change the kind to visit, or clear the carer."
                )
                found.append(Violation("incomplete", message, row.carer, row.visit_id or None))
        elif not row.carer or _moment(row) is None:
            lacking = "time" if row.carer else "carer"
            found.append(
                Violation(
                    "incomplete", f"{row.origin} has no {lacking}.", row.carer or None, row.visit_id or None
                )
            )
        elif row.kind == "visit" and row.visit_id not in resolved.visits:
            message = f"{row.origin}: {row.visit_id or 'a visit with no id'} is not in the visits file."
            found.append(Violation("unknown-visit", message, row.carer, row.visit_id or None))
        else:
            by_carer.setdefault(name_key(row.carer), []).append(row)
    rounds = tuple(
        _round(*part, resolved, travel) for own in by_carer.values() for part in _by_shift(resolved, own)
    )
    return Plan(day=day, rounds=rounds, unassigned=tuple(unassigned)), found


def _with_zeros_restored(rows: Sequence[ScheduleRow], resolved: ResolvedDay) -> list[ScheduleRow]:
    """A spreadsheet saves the id 007 as 7. Where that can mean only one visit, it does."""
    meanings: dict[str, list[str]] = {}
    for id_ in resolved.visits:
        meanings.setdefault(id_.lstrip("0") or "0" if id_.isdigit() else id_, []).append(id_)
    return [
        replace(row, visit_id=ids[0]) if len(ids := meanings.get(row.visit_id, [])) == 1 else row
        for row in rows
    ]


def _moment(row: ScheduleRow) -> int | None:
    """The time that matters for a row: leaving, starting, or getting home."""
    times = {"start": (row.end, row.start, row.arrive), "end": (row.arrive, row.start, row.end)}
    return next((time for time in times.get(row.kind, (row.start,)) if time is not None), None)


def _on_time_line(shift: Shift, wall_clock: int) -> int:
    """Times in the first half of the hours off duty belong to the day after."""
    return wall_clock + DAY_MIN * (wall_clock < (shift.end - DAY_MIN + shift.start) / 2)


def _by_shift(resolved: ResolvedDay, rows: list[ScheduleRow]) -> list[tuple[Shift, list[ScheduleRow]]]:
    """Each row of a carer goes with the shift that is nearest to its time."""
    shifts = resolved.shifts_of(rows[0].carer) or [replace(resolved.shifts[0], carer=rows[0].carer, number=0)]
    parts: dict[Shift, list[ScheduleRow]] = {}
    for row in rows:
        # Where two shifts meet, the end is the first one's and whatever starts is the second one's.
        nudge = -0.5 if row.kind == "end" else 0.5
        times = [_on_time_line(shift, _moment(row) or 0) + nudge for shift in shifts]
        apart = [max(shift.start - time, time - shift.end) for shift, time in zip(shifts, times, strict=True)]
        parts.setdefault(shifts[apart.index(min(apart))], []).append(row)
    return list(parts.items())


def _round(shift: Shift, rows: list[ScheduleRow], resolved: ResolvedDay, travel: Travel) -> Round:
    rank = {"start": 0, "end": 2}
    rows = sorted(rows, key=lambda row: (rank.get(row.kind, 1), _on_time_line(shift, _moment(row) or 0)))
    places = [
        point_of(resolved.visits[row.visit_id or ""])
        if row.kind == "visit"
        else shift.finish
        if row.kind == "end"
        else shift.base
        for row in rows
    ]
    stops = []
    for number, row in enumerate(rows):
        start = arrive = end = _on_time_line(shift, _moment(row) or 0)
        if row.kind == "break":
            places[number] = _break_place(row, [shift.base, *places, shift.finish][number : number + 3 : 2])
        if row.kind in ("visit", "break"):
            usual = (
                resolved.minutes(resolved.visits[row.visit_id or ""])
                if row.kind == "visit"
                else shift.rest.minutes
                if shift.rest
                else 0
            )
            arrive = start if row.arrive is None else _on_time_line(shift, row.arrive)
            end = start + usual if row.end is None else _on_time_line(shift, row.end)
        (lat, lon), id_ = places[number], row.visit_id if row.kind == "visit" else None
        stops.append(Stop(kind=row.kind, lat=lat, lon=lon, arrive=arrive, start=start, end=end, visit_id=id_))  # type: ignore[arg-type]

    travel, (lat, lon) = travel.on(resolved.day.settings.date), shift.base
    if stops[0].kind != "start":
        due = min(stops[0].arrive, stops[0].start)
        way = travel.way(shift.mode, shift.base, places[0])
        if way.latest_leave(due) < shift.start - (shift.commute_out or 0):
            way = way.unlimited()  # so that a walk is named, not a start on the evening before
        time = int(max(way.latest_leave(due), due - DAY_MIN))
        stops.insert(0, Stop(kind="start", lat=lat, lon=lon, arrive=time, start=time, end=time))
    if stops[-1].kind != "end":
        free = stops[-1].end
        time = int(min(travel.way(shift.mode, places[-1], shift.finish).arrival(free), free + DAY_MIN))
        lat, lon = shift.finish
        stops.append(Stop(kind="end", lat=lat, lon=lon, arrive=time, start=time, end=time))
    return Round(carer=shift.carer, stops=tuple(stops), shift=shift.number)


def _break_place(row: ScheduleRow, either_side: list[Point]) -> Point:
    """A break is taken where the stop before it is, or the stop after it."""
    if row.lat is None or row.lon is None:
        return either_side[0]
    stated = (row.lat, row.lon)
    return min(either_side, key=lambda place: math.dist(place, stated))
