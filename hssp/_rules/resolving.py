"""Fills in a day's defaults, finds its patients and shifts, and puts all on one time line (1470 is 00:30)."""

import math
from dataclasses import replace
from functools import cached_property

from hssp._model import Break, Carer, Day, Patient, Shift, Visit
from hssp._model.day import shift_clocks
from hssp._model.geography import centre
from hssp._model.nights import on_time_line
from hssp._model.plan import point_of
from hssp._model.words import DAY_MIN, name_key, skill_key
from hssp._rules.eligibility import bar

UNLISTED_MAX_VISITS = 5


def resolve(day: Day) -> "ResolvedDay":
    """Worked out once for each day, and kept with it."""
    if (resolved := getattr(day, "_resolved", None)) is None:
        object.__setattr__(day, "_resolved", resolved := ResolvedDay(day))
    return resolved


class ResolvedDay:
    def __init__(self, day: Day) -> None:
        self.day = day
        self.visits = {visit.id: visit for visit in day.visits}
        self.office = day.office or centre(list(map(point_of, day.visits)))
        hours = on_time_line(shift_clocks(day), day.settings.next_morning)
        carers = day.carers or [Carer(name="Carer 1")]
        self.shifts = [self._shift(carer, *own) for carer, own in zip(carers, hours, strict=True)]
        """The listed carers', or one that stands for all the unnamed ones."""
        self.first_start, self.last_end = min(start for start, _ in hours), max(end for _, end in hours)
        self._listed = {name_key(shift.carer): shift for shift in self.shifts}
        self._not_before: dict[str, float] = {}
        self._windows: dict[str, tuple[float, float]] = {}

    @cached_property
    def patients(self) -> list[Patient]:
        """Visits are one patient's when they share a name and a position. Blank names never are."""
        calls: dict[object, list[Visit]] = {}
        for visit in self.day.visits:
            name = name_key(visit.name)
            calls.setdefault((name, *point_of(visit)) if name else visit.id, []).append(visit)
        return [Patient(own[0].name, tuple(own)) for own in calls.values()]

    def knows(self, carer: str) -> bool:
        return self.day.carers is None or name_key(carer) in self._listed

    def shift(self, carer: str) -> Shift:
        return self._listed[name_key(carer)] if self.day.carers else replace(self.shifts[0], carer=carer)

    def minutes(self, visit: Visit) -> int:
        return visit.minutes or self.day.settings.visit_minutes

    def gap(self, visit: Visit) -> tuple[float, float]:
        """Least and most minutes from the start of `visit.after`; by default, once that one has ended."""
        assert visit.after is not None
        most = math.inf if visit.max_gap is None else visit.max_gap
        length = self.minutes(self.visits[visit.after])
        return (visit.min_gap if visit.min_gap is not None else length if length <= most else 0), most

    def window(self, visit: Visit) -> tuple[float, float]:
        """Earliest and latest start, before any allowed lateness."""
        if visit.id not in self._windows:
            opens = 0 if visit.earliest is None else visit.earliest
            closes = math.inf if visit.latest is None else visit.latest
            if closes < opens:
                closes += DAY_MIN
            elif self.is_next_morning(visit):
                opens, closes = (0 if visit.earliest is None else opens + DAY_MIN), closes + DAY_MIN
            self._windows[visit.id] = opens, closes
        return self._windows[visit.id]

    def not_before(self, visit: Visit) -> float:
        """The earliest start that leaves room for the calls before it, whether or not they have a carer."""
        chain = []
        while visit.id not in self._not_before and visit.after is not None:
            chain.append(visit)
            visit = self.visits[visit.after]
        time = self._not_before.get(visit.id, 0)
        for later in reversed(chain):
            time = max(time, self.window(visit)[0], self.first_start) + self.gap(later)[0]
            self._not_before[later.id], visit = time, later
        return time

    def is_next_morning(self, visit: Visit) -> bool:
        """Its times are over before anyone who may go has started, and a night shift reaches them."""
        times = [time for time in (visit.earliest, visit.latest) if time is not None]
        if not times or self.last_end <= DAY_MIN:
            return False
        able = [shift for shift in self.shifts if not bar(shift, visit)] or self.shifts
        first_start, last_end = min(shift.start for shift in able), max(shift.end for shift in able)
        is_over = times[-1] < first_start or visit.latest == first_start
        return is_over and (visit.earliest or 0) + DAY_MIN < last_end

    def _shift(self, carer: Carer, start: int, end: int) -> Shift:
        settings, listed = self.day.settings, self.day.carers is not None
        cap = settings.max_visits or (None if listed else UNLISTED_MAX_VISITS)
        rest = None
        if carer.break_minutes and carer.break_earliest is not None and carer.break_latest is not None:
            opens, closes = carer.break_earliest, carer.break_latest
            closes += DAY_MIN * (closes < opens)
            next_day = DAY_MIN * (closes < start and end > DAY_MIN)
            rest = Break(carer.break_minutes, opens + next_day, closes + next_day)
        return Shift(
            carer=carer.name,
            start=start,
            end=end,
            base=self.office if carer.lat is None or carer.lon is None else (carer.lat, carer.lon),
            mode=carer.mode or settings.mode,
            max_visits=cap if carer.max_visits is None else carer.max_visits,
            skills=frozenset(map(skill_key, carer.skills)) if listed else None,
            rest=rest,
        )
