"""The public functions that choose among the parts, and so must stand above them all."""

import threading
from pathlib import Path

from hssp._model import Day, InputError, Plan, Progress, Search, Violation, Week
from hssp._model.due import nothing_due
from hssp._model.errors import checks_arguments
from hssp._model.progress import ProgressCallback
from hssp._planning.fresh import plan_day
from hssp._planning.solve import travel_of
from hssp._rules.check import violations
from hssp._rules.resolving import resolve
from hssp._rules.weeks import week_violations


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

    With `previous`, patients keep that plan's carers where it costs little. `progress` is called with what
    is going on and the share done. Setting `stop` ends the search with the best plan so far.
    """
    if not day.visits:
        none = "There are no visits to plan. Add at least one."
        raise InputError(nothing_due("visit", day.settings.date, day.not_due) if day.not_due else none)
    if search and search.method == "paper":
        from hssp._paper.planning import plan_as_published

        return plan_as_published(
            day,
            search,
            previous.plans[-1] if isinstance(previous, Week) else previous,
            Progress(progress, stop),
        )
    return plan_day(day, search or Search(), previous, Progress(progress, stop))


@checks_arguments
def check(plan: Plan | Week) -> tuple[Violation, ...]:
    """Every rule that a plan breaks.

    Planar legs are measured again, and journeys by public transport are replayed on their timetable. Legs on
    roads are taken as stated, and so are journeys whose timetable or map file is no longer there.
    """
    if isinstance(plan, Week):
        return tuple(week_violations(plan, check))
    settings = plan.day.settings
    if settings.timetables and any(shift.mode == "transit" for shift in resolve(plan.day).shifts):
        can_measure = all(
            Path(file).expanduser().is_file() for file in (*settings.timetables, *settings.roads)
        )
    else:
        can_measure = not settings.roads
    return tuple(violations(plan, travel_of(plan) if can_measure else None))
