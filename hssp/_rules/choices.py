"""Visits whose dates the planner chooses: how many each is owed, and on which sets of days they may be."""

import datetime
import functools
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from hssp._model import Note, Violation, Visit
from hssp._model.visit import has_choice, label
from hssp._model.words import WEEKDAYS, count, day_words
from hssp._rules.dating import Identity, Layout
from hssp._rules.eligibility import bar
from hssp._rules.span import Due
from hssp._rules.span_plan import Breach

Days = tuple[int, ...]
IsFree = Callable[[Due], bool]
OWED_KINDS = ("still-owed", "too-few-days", "earlier-days-unknown")
# Whether a visit can wait is judged by so many days after the span.
_DAYS_AHEAD = 14


@dataclass(frozen=True)
class Need:
    """What one row is owed in one week, or by its `due_by`. Days are the layout's."""

    row: Visit
    first: int
    last: int
    owed: int
    """Beyond the visits that are `fixed`."""
    fixed: Days
    """Made, called off or settled, also in other weeks."""
    current: Days
    """Where it has calls that may be moved."""
    calls: dict[int, Due]
    """Those that it could have in the span."""
    later: Days
    """Its days after the span."""
    patterns: Sequence[Days]
    """The ways to make as many as can be, in the span and after it."""
    most_neighbours: int

    @functools.cached_property
    def parts(self) -> list[Days]:
        """What the patterns have in the span."""
        return list(dict.fromkeys(tuple(day for day in days if day in self.calls) for days in self.patterns))

    @property
    def usual(self) -> set[int]:
        """The days of this week that were its weekdays most often before, and of those most lately."""
        others = sorted((day for day in self.fixed if not self.first <= day <= self.last), reverse=True)
        weekdays = Counter((day - self.first) % 7 for day in others if self.row.times_a_week)
        return {self.first + weekday for weekday, _ in weekdays.most_common(self.row.times_a_week)}

    def is_spread(self, days: Days) -> bool:
        return _is_spread(days, self.fixed, self.first, self.most_neighbours)


def _neighbours(days: Collection[int], monday: int) -> int:
    """Monday and Sunday count as such, since the week's days are to come round again."""
    pairs = sum(day + 1 in days for day in days if monday - 1 <= day < monday + 7)
    return pairs + (monday in days and monday + 6 in days)


def _is_spread(days: Days, fixed: Days, monday: int, most: int) -> bool:
    return _neighbours({*days, *fixed}, monday) <= max(most, _neighbours(fixed, monday))


@functools.cache
def _most_neighbours(weekdays: tuple[str, ...], times: int | None) -> int:
    """Two or three a week have a day between them, wherever the row's weekdays allow."""
    if times not in (2, 3):
        return 2 * len(WEEKDAYS)
    own = [number for number, day in enumerate(WEEKDAYS) if day in weekdays or not weekdays]
    return min(_neighbours(days, 0) for days in combinations(own, times))


@functools.lru_cache(maxsize=4096)
def _patterns(days: Days, staffed: Days, owed: int, fixed: Days, monday: int, most: int) -> list[Days]:
    """Those with the most visits for which a carer who may go is on duty, and then with the most."""
    ranked: dict[tuple[int, int], list[Days]] = {}
    for size in range(min(owed, len(days)) + 1):
        for some in combinations(days, size):
            if _is_spread(some, fixed, monday, most):
                ranked.setdefault((sum(day in staffed for day in some), size), []).append(some)
    return ranked[max(ranked)]


def mondays(layout: Layout) -> list[int]:
    """Of its weeks, the fullest first: the others follow its days. A single date has none."""
    if layout.start is None or layout.length == 1 or not layout.choice_rows:
        return []
    found = range(-layout.start.weekday(), layout.length, 7)
    return sorted(found, key=lambda monday: max(monday, 0) - min(monday + 7, layout.length))


def needs(layout: Layout, monday: int, is_free: IsFree, today: int = 0) -> list[Need]:
    """Of one week, with no new call before `today`. Visits that are due by a date go with the fullest week.

    The free calls of the weeks that come after it in `mondays` are taken as not yet chosen.
    """
    order = mondays(layout)
    unchosen = order[order.index(monday) :]
    fixed: dict[str, list[int]] = {}
    free: dict[str, list[int]] = {}
    for call in layout.calls:
        is_open = call.row.due_by or any(first <= call.day < first + 7 for first in unchosen)
        into = free if has_choice(call.row) and is_open and is_free(call) else fixed
        into.setdefault(call.identity[0], []).append(call.day)
    outside = ((id_, (date - layout.date(0)).days) for id_, date in layout.outside.chosen)
    for id_, day in (*layout.cancelled, *outside):
        fixed.setdefault(id_, []).append(day)
    found: list[Need] = []
    for id_, rows in layout.choice_rows.items():
        periods = {(monday, monday + 6): [row for row in rows if not row.due_by]}
        for row in rows if monday == order[0] else ():
            if row.due_by:
                ends = row.from_date or datetime.date.min, row.due_by
                first, last = ((date - layout.date(0)).days for date in ends)
                periods.setdefault((first, last), []).append(row)
        for (first, last), own in periods.items():
            days = tuple(sorted(fixed.get(id_, ()))), tuple(sorted(free.get(id_, ())))
            found += filter(None, [_need(layout, own, first, last, *days, today)])
    return found


def _need(
    layout: Layout, rows: Sequence[Visit], first: int, last: int, fixed: Days, free: Days, today: int
) -> Need | None:
    applying = {
        day: row
        for day in range(max(first, today, 0), min(last, layout.length + _DAYS_AHEAD) + 1)
        for row in rows
        if layout.diary.applies(row, layout.date(day))
    }
    if not applying:
        return None
    row = max(applying.values(), key=lambda row: row.times_a_week or 1)
    calls = {day: layout.call_on(own, day) for day, own in applying.items() if day not in fixed}
    calls = {day: call for day, call in calls.items() if call.holder >= 0 and layout.shifts_on(call.holder)}
    staffed = tuple(
        day
        for day, call in calls.items()
        if any(not bar(one, call.row) for one in layout.shifts_on(call.holder))
    )
    owed = max(0, (row.times_a_week or 1) - len({day for day in fixed if first <= day <= last}))
    most = _most_neighbours(row.days, row.times_a_week)
    near = tuple(day for day in fixed if first - 1 <= day <= last + 1)
    return Need(
        row,
        first,
        last,
        owed,
        fixed,
        tuple(day for day in free if first <= day <= last),
        {day: call for day, call in calls.items() if day < layout.length},
        tuple(day for day in calls if day >= layout.length),
        _patterns(tuple(calls), staffed, owed, near, first, most),
        most,
    )


def put(layout: Layout, chosen: Iterable[tuple[Need, Days]]) -> None:
    """Gives each need's calls these days."""
    gone, new = set[Identity](), list[Due]()
    for need, days in chosen:
        gone.update((need.row.id, day) for day in need.current if day not in days)
        new += (need.calls[day] for day in days if day not in need.current)
    layout.calls = [*(call for call in layout.calls if call.identity not in gone), *new]


def first_choice(need: Need, load: Counter[int]) -> Days:
    """The days that it has, or its usual ones; else the span's share of its visits, on the quietest days."""
    usual, total = need.usual, len(need.calls) + len(need.later)
    share = 1 if need.row.due_by else len(need.patterns[0]) * len(need.calls) / max(1, total) + 0.01

    def rank(days: Days) -> tuple[float, ...]:
        return (
            len({*days} ^ {*need.current}) if need.current else 0,
            len({*days} ^ usual) if usual else 0,
            abs(len(days) - share),
            _neighbours(days, need.first),
            sum(load[day] for day in days),
        )

    return min(need.parts, key=rank)


def deal(layout: Layout, is_free: IsFree = lambda call: True, today: int = 0) -> None:
    """Gives every row with a choice lawful dates, for the search to improve on."""
    load = Counter(call.day for call in layout.calls)
    for monday in mondays(layout):
        chosen = []
        for need in needs(layout, monday, is_free, today):
            chosen.append((need, first_choice(need, load)))
            load.update({*chosen[-1][1]} - {*need.current})
        put(layout, chosen)


def take(layout: Layout, chosen: Iterable[tuple[str, int]]) -> None:
    """The calls that someone else chose, by id and the day of their shift, in place of any others."""
    calls = {call.identity: call for call in layout.calls if not has_choice(call.row)}
    for id_, holder in chosen:
        for day in (holder, holder + 1) if 0 <= holder < layout.length and layout.shifts_on(holder) else ():
            if (row := layout.choice_on(id_, day)) and (call := layout.call_on(row, day)).holder == holder:
                calls.setdefault(call.identity, call)
    layout.calls = list(calls.values())


def _all_needs(layout: Layout) -> Iterator[Need]:
    return (need for monday in mondays(layout) for need in needs(layout, monday, lambda call: True))


def excuse_the_past(layout: Layout, today: int) -> None:
    """A row that is new in mid-week is not owed the visits that could only have been made before."""
    for need in list(_all_needs(layout)):
        nearest = max(need.parts, key=lambda days: len({*days} & {*need.current}))
        past = [day for day in nearest if day < today and day not in need.current]
        short = max(0, min(map(len, need.parts)) - len(need.current))
        layout.cancelled.update((need.row.id, day) for day in past[:short])


def _period_words(layout: Layout, need: Need) -> str:
    return f"by {day_words(layout.date(need.last))}"


def choice_faults(layout: Layout) -> Iterator[Breach]:
    for need in _all_needs(layout):
        has, due, faults = len(need.current), min(map(len, need.parts)), []
        where = f"{label(need.row)} has {count(has, 'visit')} {_period_words(layout, need)}"
        if has < due:
            faults.append(("missing", f"{where}, and is owed {due} on these dates."))
        if has > need.owed:
            faults.append(("repeated", f"{where}, and is owed only {need.owed}."))
        elif not need.is_spread(need.current):
            faults.append(("spacing", f"{label(need.row)} is on neighbouring days. Leave a day between."))
        day = min(need.current or need.calls or [0])
        yield from (Breach(day, Violation(rule, words, visit_id=need.row.id)) for rule, words in faults)


def what_is_owed(layout: Layout) -> Iterator[Note]:
    """The visits that these dates do not hold, not even as unassigned."""
    found: dict[str, list[str]] = {kind: [] for kind in OWED_KINDS}
    is_known = layout.date(-1) in layout.outside.dates
    for need in _all_needs(layout):
        room = max(
            (len(days) - len(need.current) for days in need.patterns if {*need.current} <= {*days}), default=0
        )
        room = min(room, len(need.later))
        for kind, number in (("still-owed", room), ("too-few-days", need.owed - len(need.current) - room)):
            found[kind] += [f"{label(need.row)}, {number} {_period_words(layout, need)}"] * (number > 0)
        before = range(max(need.first, -_DAYS_AHEAD), 0) if need.owed and not is_known else ()
        if any(layout.diary.applies(need.row, layout.date(day)) for day in before):
            found["earlier-days-unknown"].append(label(need.row))
    date = day_words(layout.date(0))
    return (Note(kind, visits=visits, date=date) for kind, visits in found.items() if visits)
