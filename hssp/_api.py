"""The public functions that choose among the parts, and so must stand above them all."""

import datetime
import threading
from pathlib import Path

from hssp._model import Day, InputError, Plan, Progress, Search, Violation, Week
from hssp._model.errors import checks_arguments
from hssp._model.progress import ProgressCallback
from hssp._model.settings import local_now
from hssp._planning.fresh import plan_day, plan_days
from hssp._planning.solve import travel_of
from hssp._rules.check import as_violations, breaches
from hssp._rules.choices import choice_faults
from hssp._rules.dating import Layout, missing_calls
from hssp._rules.span import resolve
from hssp._rules.span_plan import plans_by_day, spanned


@checks_arguments
def plan(
    day: Day,
    search: Search | None = None,
    *,
    previous: Plan | Week | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan that the search finds; visits that do not fit are in its `unassigned`.

    With `previous`, patients keep that plan's carers where it costs little. Its hours, rounds and calls on
    other dates count, and its absences and cancellations on this one hold. `progress` is called with what is
    going on and the share done. Setting `stop` ends the search with the best plan so far.
    """
    if search and search.method == "paper":
        from hssp._paper.planning import plan_as_published

        return plan_as_published(day, search, previous is not None, Progress(progress, stop))
    return plan_day(day, search or Search(), previous, Progress(progress, stop))


@checks_arguments
def plan_week(
    day: Day,
    days: int = 7,
    search: Search | None = None,
    *,
    start: datetime.date | None = None,
    previous: Week | Plan | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Week:
    """Plan the lists of `day` for so many dates together, from `start`, or else from the day's own date.

    The other arguments are as for `plan`.
    """
    if search and search.method != "adaptive":
        raise InputError("The paper's method plans one day at a time. Use the adaptive method.")
    start = start or day.settings.date or local_now(day.settings).date()
    return plan_days(day, start, days, search or Search(), previous, Progress(progress, stop))


@checks_arguments
def check(plan: Plan | Week) -> tuple[Violation, ...]:
    """Every rule that a plan breaks.

    Planar legs are measured again, and journeys by public transport are replayed on their timetable. Legs on
    roads are taken as stated, and so are journeys whose timetable or map file is no longer there.
    """
    whole = spanned(plan)
    travel = {
        day: travel_of(one) for day, one in plans_by_day(plan).items() if one.rounds and _can_measure(one.day)
    }
    is_week = isinstance(plan, Week)
    missing = (
        [*missing_calls(whole.span, plan.day), *choice_faults(Layout.of_span(whole.span, plan.day))]
        if is_week
        else []
    )
    return tuple(as_violations(whole.span, [*breaches(whole, travel), *missing]))


def _can_measure(day: Day) -> bool:
    settings = day.settings
    if settings.timetables and any(shift.mode == "transit" for shift in resolve(day).shifts):
        return all(Path(file).expanduser().is_file() for file in (*settings.timetables, *settings.roads))
    return not settings.roads
