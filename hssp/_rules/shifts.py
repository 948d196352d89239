"""The rows of the carers list as shifts."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hssp._model import Break, Carer, Day, Point, Shift
from hssp._model.day import shift_clocks
from hssp._model.nights import on_time_line
from hssp._model.words import DAY_MIN, clock, gender_key, name_key, skill_key
from hssp._rules.clocks import clock_change
from hssp._rules.travel_times import BEYOND_SHIFTS_MIN

UNLISTED_MAX_VISITS = 5


def shifts_of(day: Day, office: Point) -> list[Shift]:
    """In the order of the list, with each carer's together and in order of time."""
    hours = on_time_line(shift_clocks(day), day.settings.next_morning)
    rows: dict[str, list[tuple[tuple[int, int], Carer]]] = {}
    for own, carer in zip(hours, day.carers or [Carer(name="Carer 1")], strict=True):
        rows.setdefault(name_key(carer.name), []).append((own, carer))
    elsewhen: dict[str, list[Carer]] = {}
    for carer in day.off_duty:
        elsewhen.setdefault(name_key(carer.name), []).append(carer)
    shifts = []
    for key, timed in rows.items():
        today = [carer for _, carer in timed]
        timed.sort(key=lambda row: row[0])
        for number, ((start, end), carer) in enumerate(timed):
            # Between two shifts, the way home and the way out again have half of the time each.
            before = (start - timed[number - 1][0][1]) // 2 if number else math.inf
            after = (timed[number + 1][0][0] - end) // 2 if number + 1 < len(timed) else math.inf
            whole = _filled_in(carer, today, elsewhen.get(key, []))
            shift = _shift(day, whole, start, end, office, (before, after))
            name = f"{shift.carer} ({clock(start)}–{clock(end)})" if len(timed) > 1 else shift.carer
            shifts.append(replace(shift, name=name, number=number))
    return shifts


def _filled_in(carer: Carer, today: Sequence[Carer], elsewhen: Sequence[Carer]) -> Carer:
    """What is true of the person need stand in only one of their rows."""
    rows = [carer, *today, *elsewhen]
    if len(rows) == 2:
        return carer
    home = next((row for row in rows if row.lat is not None), carer)
    facts = {
        name: next(filter(None, (getattr(row, name) for row in rows)), getattr(carer, name))
        for name in ("skills", "gender", "phone", "mode")
    }
    limit = min((row.max_hours for row in today if row.max_hours is not None), default=None)
    weekly = min((row.weekly_hours for row in rows if row.weekly_hours is not None), default=None)
    return replace(
        carer, name=today[0].name, lat=home.lat, lon=home.lon, max_hours=limit, weekly_hours=weekly, **facts
    )


def _shift(day: Day, carer: Carer, start: int, end: int, office: Point, room: tuple[float, float]) -> Shift:
    settings, listed = day.settings, day.carers is not None
    cap = settings.max_visits or (None if listed else UNLISTED_MAX_VISITS)
    rest = None
    if carer.break_minutes and carer.break_earliest is not None and carer.break_latest is not None:
        opens, closes = carer.break_earliest, carer.break_latest
        closes += DAY_MIN * (closes < opens)
        next_day = DAY_MIN * (closes < start and end > DAY_MIN)
        rest = Break(carer.break_minutes, opens + next_day, closes + next_day)
    base = office if carer.lat is None or carer.lon is None else (carer.lat, carer.lon)
    finish = base if carer.end_lat is None or carer.end_lon is None else (carer.end_lat, carer.end_lon)
    is_own, mode = settings.commute == "own", carer.mode or settings.mode
    if mode == "transit" and settings.timetables and settings.max_leg_walk is not None:
        # Or else last night's bus would do for a call that is too far to walk to.
        room = min(room[0], BEYOND_SHIFTS_MIN), min(room[1], BEYOND_SHIFTS_MIN)
    daily, weekly = (
        None if hours is None else math.floor(hours * 60 + 1e-6)
        for hours in (carer.max_hours, carer.weekly_hours)
    )
    left = None if weekly is None else weekly - dict(day._elsewhere.paid).get(name_key(carer.name), 0)
    most = min((limit for limit in (daily, left) if limit is not None), default=None)
    gain = max(0, -change.lost_between(start, end)) if (change := clock_change(settings)) else 0
    return Shift(
        carer=carer.name,
        name=carer.name,
        number=0,
        start=start,
        end=end,
        base=base,
        finish=finish,
        commute_out=room[0] if is_own and base != office else None,
        commute_home=room[1] if is_own and finish != office else None,
        mode=mode,
        max_visits=cap if carer.max_visits is None else carer.max_visits,
        max_paid_min=None if most is None else max(0, most - gain),
        weekly_paid_min=weekly,
        is_held_by_week=most != daily,
        clock_gain_min=gain,
        skills=frozenset(map(skill_key, carer.skills)) if listed else None,
        gender=gender_key(carer.gender) if listed else None,
        phone=carer.phone,
        rest=rest,
    )
