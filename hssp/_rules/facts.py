"""What a plan tells the planning of other dates: of another span, or of one of its own taken alone."""

import datetime
from collections.abc import Callable, Collection, Iterator

from hssp._model import Day, Visit
from hssp._model.outside import _Made, _Outside
from hssp._model.patient import patient_key
from hssp._model.visit import has_choice, listed_id
from hssp._model.week import date_after, monday_of
from hssp._rules.hours import worked_in
from hssp._rules.span_plan import SpanPlan

_NEEDED = (
    *("lat", "lon", "name", "patient_id", "earliest", "latest", "windows", "finish_by", "date"),
    *("carers", "after", "min_gap", "max_gap"),
)
# Rest is warned of up to 48 hours.
_REST_DAYS = 3


def chained_ids(lists: Day) -> set[str]:
    """Of the rows that follow another or are followed."""
    rows = (*lists.visits, *lists.not_due, *lists._patch.removed)
    return {listed_id(id_) for row in rows if row.after for id_ in (row.id, row.after)}


class Facts:
    def __init__(self, plan: SpanPlan) -> None:
        self._plan, self._span = plan, plan.span
        self._worked = [*plan.span.outside.worked, *worked_in(plan)]
        self.carers: dict[str, dict[int, list[str]]] = {}
        """By visit, the days on whose shifts it is made, and by whom."""
        for round_ in plan.rounds:
            for id_ in round_.visit_ids:
                self.carers.setdefault(id_, {}).setdefault(plan.day_of(round_), []).append(round_.carer)

    def around(
        self,
        first: datetime.date,
        last: datetime.date,
        until: int,
        chained: Collection[str],
        as_listed: Callable[[Visit], Visit] = lambda row: row,
    ) -> _Outside:
        """For planning these dates, whose shifts are over by the minute `until` of this plan's time line.

        `chained` and `as_listed` go by the lists that are to be planned.
        """
        span, edges = self._span, (date_after(first, -1), date_after(last, 1))
        told = {*span.outside.dates, *map(span.date, range(span.length))}
        worked = (
            one
            for one in self._worked
            if not first <= one.date <= last
            if monday_of(first) <= monday_of(one.date) <= last
            or date_after(first, -_REST_DAYS) <= one.date <= date_after(last, _REST_DAYS)
        )
        spacing_min, calls = span.day.settings.spacing or 0, []
        for row, minutes, due, held_on, start, carers in self._calls(
            span.day_of(edges[0]), span.day_of(edges[1])
        ):
            if first <= held_on <= last:
                continue
            is_near = start is not None and (
                start + max(minutes, spacing_min) > span.line.midnight(span.day_of(first))
                if held_on < first
                else start < until + spacing_min
            )
            row = as_listed(row)
            if is_near or first <= due <= last or listed_id(row.id) in chained:
                # No more of a patient is carried into another plan than the rules need.
                visit = Visit(id=listed_id(row.id), minutes=minutes, **{n: getattr(row, n) for n in _NEEDED})
                begins = None if start is None else span.line.epoch + start
                calls.append(
                    _Made(visit=visit, due=due, held_on=held_on, begins=begins, carers=tuple(carers))
                )
        dates = tuple(date for date in edges if date in told)
        return _Outside(first=first, dates=dates, worked=tuple(worked), calls=tuple(calls))

    def _calls(
        self, first: int, last: int
    ) -> Iterator[tuple[Visit, int, datetime.date, datetime.date, int | None, Collection[str]]]:
        """Those due on these days: each with its length, date, plan's date, start and carers."""
        span = self._span
        for made in span.outside.calls:
            if first <= span.day_of(made.due) <= last:
                start = None if made.begins is None else made.begins - span.line.epoch
                yield made.visit, made.visit.minutes or 0, made.due, made.held_on, start, made.carers
        for id_ in span.visits:
            row, day, holder = span.calls[id_]
            if first <= day <= last:
                minutes = row.minutes or span.days[holder].settings.visit_minutes
                for held_on, carers in self.carers.get(id_, {holder: []}).items():
                    yield row, minutes, span.date(day), span.date(held_on), self._plan.starts.get(id_), carers

    def chosen(self, day: int) -> tuple[tuple[str, datetime.date], ...]:
        """When rows with a choice of dates are made, but for that day."""
        span = self._span
        calls = (span.calls[id_] for id_ in self.carers if id_ in span.visits)
        own = (
            (call.identity[0], span.date(call.day))
            for call in calls
            if has_choice(call.row) and call.holder != day
        )
        return tuple(sorted({*span.outside.chosen, *own}))

    def faces(self, day: int, visits: Collection[Visit]) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """By the first of each patient's visits among these, who sees them on the plan's other days."""
        met: dict[object, set[str]] = {}
        for id_, days in self.carers.items():
            if others := [carer for other, carers in days.items() if other != day for carer in carers]:
                met.setdefault(patient_key(self._span.visit(id_)), set()).update(others)
        firsts = {patient_key(visit): visit.id for visit in reversed(list(visits))}
        return tuple((id_, tuple(sorted(met[key]))) for key, id_ in firsts.items() if key in met)
