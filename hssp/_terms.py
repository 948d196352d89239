"""A day's terms with the defaults filled in, on one time line that runs on past midnight (1470 is 00:30)."""

import math
from dataclasses import dataclass
from functools import cached_property

from hssp._model import Carer, Day, Mode, Point, Visit
from hssp._nights import on_time_line
from hssp._strays import Area
from hssp._validate import shift_clocks
from hssp._words import DAY_MIN, name_key, skill_key

UNLISTED_MAX_VISITS = 5

# What the soft rules cost, in minutes of travel.
LATE_MINUTE_COST = 3.0
MISSED_PREFERENCE_COST = 15.0
FAIRNESS_COST = 4.0


@dataclass(frozen=True)
class Break:
    minutes: int
    earliest: int
    latest: int


@dataclass(frozen=True)
class Shift:
    carer: str
    start: int
    end: int
    base: Point
    mode: Mode
    max_visits: int | None
    skills: frozenset[str] | None
    """As `skill_key` gives them. None without a carers list, when anyone can do anything."""
    rest: Break | None

    def lacks(self, visit: Visit) -> list[str]:
        if self.skills is None:
            return []
        return [skill for skill in visit.skills if skill_key(skill) not in self.skills]

    def is_among(self, names: tuple[str, ...]) -> bool:
        return bool(names) and name_key(self.carer) in map(name_key, names)

    def may_do(self, visit: Visit) -> bool:
        """Has the skills, is not avoided, and is not shut out by pins."""
        shut_out = len(visit.pinned) == visit.carers and not self.is_among(visit.pinned)
        return not (shut_out or self.lacks(visit) or self.is_among(visit.avoid))


def label(visit: Visit) -> str:
    """The id tells a patient's calls apart, and the name is what people know."""
    return f"{visit.id} ({visit.name})" if visit.name else visit.id


def centre(points: list[Point]) -> Point:
    """The mean direction from the Earth's centre, which is right across longitude 180 too.

    Far-off points are left out: one mistyped position must not move everyone's start.
    """
    x = y = z = 0.0
    for lat, lon in filter(Area(points).holds, points):
        x += math.cos(math.radians(lat)) * math.cos(math.radians(lon))
        y += math.cos(math.radians(lat)) * math.sin(math.radians(lon))
        z += math.sin(math.radians(lat))
    return round(math.degrees(math.atan2(z, math.hypot(x, y))), 6), round(math.degrees(math.atan2(y, x)), 6)


class Terms:
    def __init__(self, day: Day) -> None:
        self.day = day
        self.visits = {visit.id: visit for visit in day.visits}
        self.office = day.office or centre([(visit.lat, visit.lon) for visit in day.visits])
        self._hours = hours = on_time_line(shift_clocks(day), day.settings.next_morning)
        self._has_night_shift = any(end > DAY_MIN for _, end in hours)
        self._not_before: dict[str, float] = {}
        self._listed = {
            name_key(carer.name): self._shift(carer, *own)
            for carer, own in zip(day.carers or (), hours, strict=False)
        }
        self._windows: dict[str, tuple[float, float]] = {}

    @cached_property
    def shifts(self) -> list[Shift]:
        """The listed carers, or one who stands for all the unnamed ones."""
        return list(self._listed.values()) or [self.shift("Carer 1")]

    def knows(self, carer: str) -> bool:
        return self.day.carers is None or name_key(carer) in self._listed

    def shift(self, carer: str) -> Shift:
        if self.day.carers is None:
            return self._shift(Carer(name=carer), *self._hours[0])
        return self._listed[name_key(carer)]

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

    @cached_property
    def first_start(self) -> int:
        return min(shift.start for shift in self.shifts)

    @cached_property
    def last_end(self) -> int:
        return max(shift.end for shift in self.shifts)

    def is_next_morning(self, visit: Visit) -> bool:
        """Its times are over before anyone who may go has started, and a night shift reaches them."""
        times = [time for time in (visit.earliest, visit.latest) if time is not None]
        if not times or not self._has_night_shift:
            return False
        able = [shift for shift in self.shifts if shift.may_do(visit)] or self.shifts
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
