"""Fills in a day's defaults, finds its patients and shifts, and puts all on one time line (1470 is 00:30)."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from hssp._model import Day, Patient, Round, Shift, Visit
from hssp._model.geography import centre
from hssp._model.plan import point_of
from hssp._model.visit import label
from hssp._model.words import DAY_MIN, name_key
from hssp._rules.chains import relinked
from hssp._rules.clocks import clock_change
from hssp._rules.eligibility import bar
from hssp._rules.patients import Call, Sequencing, patients_of
from hssp._rules.shifts import shifts_of

Window = tuple[float, float]


class _Times(NamedTuple):
    windows: list[Window]
    deadline: float
    is_next_morning: bool


def resolve(day: Day) -> "ResolvedDay":
    """Worked out once for each day, and kept with it."""
    if (resolved := getattr(day, "_resolved", None)) is None:
        object.__setattr__(day, "_resolved", resolved := ResolvedDay(day))
    return resolved


class ResolvedDay:
    def __init__(self, day: Day) -> None:
        self.day = day
        due = {visit.id for visit in day.visits}
        elsewhen = {visit.id: visit.after for visit in day.not_due if visit.id not in due}
        self.visits = {visit.id: relinked(visit, elsewhen) for visit in day.visits}
        """By id. One that comes after a call that is not due today follows the last that is."""
        self.office = day.office or centre(list(map(point_of, day.visits or day.not_due)))
        self.shifts = shifts_of(day, self.office)
        """The listed carers', or one that stands for all the unnamed ones."""
        self.clock_change = clock_change(day.settings)
        self.first_start = min(shift.start for shift in self.shifts)
        self.last_end = max(shift.end for shift in self.shifts)
        self._by_name = {shift.name: shift for shift in self.shifts}
        self._by_carer: dict[str, list[Shift]] = {}
        for shift in self.shifts:
            self._by_carer.setdefault(name_key(shift.carer), []).append(shift)
        self._not_before: dict[str, float] = {}
        self._times: dict[str, _Times] = {}

    @cached_property
    def top_priority(self) -> int:
        return max(visit.priority for visit in self.day.visits)

    @cached_property
    def patients(self) -> list[Patient]:
        return patients_of(self.visits.values())

    @cached_property
    def patient_numbers(self) -> dict[str, int]:
        """For each visit's id, its patient's place in `patients`."""
        return {visit.id: number for number, patient in enumerate(self.patients) for visit in patient.visits}

    @cached_property
    def sequencing(self) -> Sequencing:
        sequencing, spacing_min = Sequencing(), self.day.settings.spacing
        for patient in self.patients:
            if spacing_min is not None and len(patient.visits) > 1:
                sequencing.add(list(map(self._call, patient.visits)), spacing_min)
        return sequencing

    def knows(self, carer: str) -> bool:
        """Whether they are on duty."""
        return self.day.carers is None or name_key(carer) in self._by_carer

    def shifts_of(self, carer: str) -> list[Shift]:
        if self.day.carers is None:
            return [replace(self.shifts[0], carer=carer, name=carer)]
        return self._by_carer.get(name_key(carer), [])

    def shift(self, name: str) -> Shift:
        """By the shift's name; a carer's name gives their first."""
        return (self.day.carers and self._by_name.get(name)) or self.shifts_of(name)[0]

    def shift_of(self, round_: Round) -> Shift:
        return self.shifts_of(round_.carer)[round_.shift]

    def nearest_shift(self, carer: str, minute: float) -> Shift:
        return min(self.shifts_of(carer), key=lambda shift: max(shift.start - minute, minute - shift.end))

    def label(self, visit_id: str, *, timed: bool = True) -> str:
        """Of the visit with this id, or the id if the day has none."""
        return label(self.visits[visit_id], timed=timed) if visit_id in self.visits else visit_id

    def minutes(self, visit: Visit) -> int:
        return visit.minutes or self.day.settings.visit_minutes

    def gap(self, visit: Visit) -> tuple[float, float]:
        """Least and most minutes from the start of `visit.after`; by default, once that one has ended."""
        assert visit.after is not None
        most = math.inf if visit.max_gap is None else visit.max_gap
        length = self.minutes(self.visits[visit.after])
        return (visit.min_gap if visit.min_gap is not None else length if length <= most else 0), most

    def windows(self, visit: Visit) -> list[Window]:
        """When it may start, in order and apart. Any allowed lateness comes after the last."""
        return self._times_of(visit).windows

    def window(self, visit: Visit) -> Window:
        """From the first opening to the last closing."""
        windows = self._times_of(visit).windows
        return windows[0][0], windows[-1][1]

    def lulls(self, visit: Visit) -> list[Window]:
        """The times between its windows."""
        windows = self._times_of(visit).windows
        return [(windows[place - 1][1], windows[place][0]) for place in range(1, len(windows))]

    def deadline(self, visit: Visit) -> float:
        """The last lawful start. Lateness may go past a window, but not past `finish_by`."""
        return self._times_of(visit).deadline

    def is_next_morning(self, visit: Visit) -> bool:
        return self._times_of(visit).is_next_morning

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

    def _times_of(self, visit: Visit) -> _Times:
        if visit.id in self._times:
            return self._times[visit.id]
        given = visit.windows or [(visit.earliest, visit.finish_by if visit.latest is None else visit.latest)]
        placed = sorted(self._placed(visit, *window) for window in given)
        last_start = math.inf
        if visit.finish_by is not None:
            opens, closes, is_later = placed[0]
            is_passed = visit.finish_by <= opens or (is_later and closes - DAY_MIN <= visit.finish_by)
            last_start = (
                visit.finish_by + DAY_MIN * (is_passed and self.last_end > DAY_MIN) - self.minutes(visit)
            )
        windows: list[Window] = []
        for opens, closes, _ in placed:
            if windows and opens <= windows[-1][1]:
                windows[-1] = windows[-1][0], min(max(windows[-1][1], closes), last_start)
            elif not windows or opens <= last_start:
                windows.append((opens, min(closes, last_start)))
        if (
            (change := self.clock_change)
            and self.first_start < change.minute + 60
            and change.minute < self.last_end
        ):
            windows = change.around(windows, self.minutes(visit))
            last_start = max(last_start, windows[0][0])
        deadline = min(windows[-1][1] + self.day.settings.late_minutes, last_start)
        self._times[visit.id] = _Times(windows, deadline, any(is_later for *_, is_later in placed))
        return self._times[visit.id]

    def _placed(self, visit: Visit, earliest: int | None, latest: int | None) -> tuple[float, float, bool]:
        """A window is the next morning's if it is over before anyone who may go has started, and a night
        shift reaches it."""
        opens, closes = earliest or 0, math.inf if latest is None else latest
        if closes < opens:
            return opens, closes + DAY_MIN, False
        if (earliest, latest) != (None, None) and self.last_end > DAY_MIN:
            first_start, last_end = self._hours_for(visit)
            is_over = opens < first_start if latest is None else latest <= first_start
            if is_over and opens + DAY_MIN < last_end:
                return 0 if earliest is None else opens + DAY_MIN, closes + DAY_MIN, True
        return opens, closes, False

    def _hours_for(self, visit: Visit) -> tuple[int, int]:
        """From when to when anyone works who may go."""
        able = [shift for shift in self.shifts if not bar(shift, visit)] or self.shifts
        return min(shift.start for shift in able), max(shift.end for shift in able)

    def _call(self, visit: Visit) -> Call:
        (opens, closes), minutes = self.window(visit), self.minutes(visit)
        is_closed = bool(visit.windows) or None not in (visit.earliest, visit.latest)
        first_start, last_end = (self.first_start, self.last_end) if is_closed else self._hours_for(visit)
        soonest, last = max(opens, first_start, self.not_before(visit)), last_end - minutes
        middle = (opens + closes) / 2 if is_closed else (soonest + min(closes, last)) / 2
        follows, before = [], visit.after
        while before is not None:
            follows.append(before)
            before = self.visits[before].after
        gap = self.gap(visit) if follows else (0, math.inf)
        has_window = opens > 0 or math.isfinite(closes)
        return Call(
            visit, minutes, soonest, min(self.deadline(visit), last), middle, has_window, follows, gap
        )
