"""Planning some dates from scratch. A day is the same as a week of one."""

import datetime
import functools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from hssp._model import Day, Note, Plan, Point, Progress, Search, Week
from hssp._model.day import standing_lists
from hssp._model.geography import centre, km_between
from hssp._model.outside import _Outside
from hssp._model.plan import point_of
from hssp._model.visit import label
from hssp._model.words import day_words, name_key
from hssp._planning.history import replacing
from hssp._planning.pose import Stability
from hssp._planning.previous import Previous
from hssp._planning.solve import Solved, share_of, solve
from hssp._planning.views import as_plan, as_week, dated_plans
from hssp._rules.costs import weights_of
from hssp._rules.dating import Layout
from hssp._rules.situation import Orders, Situation
from hssp._rules.span import resolve
from hssp._rules.span_plan import SpanPlan
from hssp._travel import Travel, travel_for

_CONTINUITY_COST = 8.0
"""Minutes of travel that it is worth for a visit to keep its carer."""
# Without a carers list, this much goes on finding how few carers each date needs.
_COUNTING_SHARE = 0.5
_MENDING = Search(generations=1)


class Beginning(NamedTuple):
    """Some dates with no rounds yet."""

    plan: SpanPlan
    travel: Travel
    previous: Previous | None
    notes: list[Note]


def plan_day(day: Day, search: Search, previous: Plan | Week | None, progress: Progress) -> Plan:
    solved, plans, notes = _planned(begin(day, day.settings.date, 1, previous, progress), search, progress)
    return replacing(previous, replace(as_plan(solved.plan, plans[0], notes), _report=solved.report))


def plan_days(
    day: Day,
    start: datetime.date,
    days: int,
    search: Search,
    previous: Plan | Week | None,
    progress: Progress,
) -> Week:
    beginning = begin(with_office(day, start, days), start, days, previous, progress)
    solved, plans, notes = _planned(beginning, search, progress)
    office = solved.plan.span.office
    if day.office is None and any(shift.base == office for shift in solved.plan.span.shifts):
        notes.insert(0, Note("no-office", lat=office[0], lon=office[1]))
    week = as_week(solved.plan, plans, standing_lists(day), notes)
    return replacing(previous, replace(week, _report=solved.report))


def with_office(day: Day, start: datetime.date, days: int) -> Day:
    """All dates share one, which by default is the centre of their visits."""
    if day.office is not None:
        return day
    (layout := Layout(day, start, days, _Outside())).fill()
    layout.refuse_if_empty()
    homes = [point_of(call.row) for call in layout.calls]
    office: Point = centre(homes)
    if day.settings.roads:
        office = min(set(homes), key=functools.partial(km_between, office))  # the centre may be in a field
    return replace(day, office=office)


def begin(
    day: Day,
    start: datetime.date | None,
    length: int,
    earlier: Plan | Week | None,
    progress: Progress,
    also: Iterable[Point] = (),
) -> Beginning:
    """The one door by which lists, and whatever lies outside their dates, come in.

    Travel is measured to the places in `also` too.
    """
    lists = standing_lists(day)
    layout = Layout(lists, start, length, _Outside())
    previous = Previous(earlier, lists) if earlier else None
    is_own_date = length == 1 and start == day.settings.date
    layout.outside = previous.facts(layout) if previous else day._outside if is_own_date else _Outside()
    left = layout.fill()
    notes = (
        [Note("night-before", date=day_words(layout.date(0)), visits=list(map(label, left)))] if left else []
    )
    notes = notes if length > 1 else []
    if lists is not day:
        later = (day.settings.date - start).days if start and day.settings.date else 0
        layout.keep_changes(Layout.of_span(resolve(day), lists), later=later)
    notes += previous.keep_changes(layout) if previous else []
    layout.refuse_if_empty()
    days = layout.dated()
    travel = travel_for(layout.in_use(days), progress, also)
    span = layout.span({number: travel.in_own_zone(one) for number, one in days.items()})
    absences = previous.absences(span) if previous else {}
    if absences:
        off = (
            f"{who} from {span.line.clock(since)} on {day_words(span.date(on))}"
            for (who, on), since in absences.items()
        )
        notes.append(Note("still-absent", carers=list(off)))
    return Beginning(SpanPlan(span, absences=absences), travel, previous, notes)


def _planned(
    beginning: Beginning, search: Search, progress: Progress
) -> tuple[Solved, dict[int, Plan], list[Note]]:
    empty, travel, previous, notes = beginning
    span = empty.span
    had = previous.carers(span) if previous else {}
    stability = Stability(had, _CONTINUITY_COST)
    days = sorted({day for visit in span.visits.values() for day in span.reach(visit)}) or [min(span.days)]
    start = Orders({}) if days[1:] else None
    if span.day.carers is None and days[1:]:
        brief, so_far = share_of(search, _COUNTING_SHARE / len(days)), empty
        for day in days:
            so_far = solve(
                Situation(so_far, travel, [day]), brief, progress, stability, None, _COUNTING_SHARE
            ).plan
        start = Situation(so_far, travel, days).orders()._replace(promised={})
        search = (
            share_of(search, 1 - _COUNTING_SHARE) if weights_of(span.day.settings).new_carer else _MENDING
        )
    solved = solve(Situation(empty, travel, days), search, progress, stability, start)
    plans = dated_plans(solved, travel, days)
    return solved, {day: _with_continuity(plan, day, solved.plan, had) for day, plan in plans.items()}, notes


def _with_continuity(view: Plan, day: int, plan: SpanPlan, had: Mapping[str, frozenset[str]]) -> Plan:
    own = [id_ for id_ in had if plan.span.calls[id_].holder == day]
    kept = sum(
        not set(map(name_key, had[id_])).isdisjoint(map(name_key, plan.carers.get(id_, ()))) for id_ in own
    )
    return replace(view, continuity=kept / len(own)) if own else view
