"""The command that checks a schedule, for one date or several."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import typer

from hssp._cli.days import NOT_ALL_WELL, Carers, Days, Visits, read_day
from hssp._cli.options import DayOptions
from hssp._cli.terminal import emit, say, shown_progress
from hssp._model import Day, Progress, Violation, Week
from hssp._model.week import date_on
from hssp._model.words import day_words, listing
from hssp._read import ReadOptions, ScheduleRow, read_schedule
from hssp._read.schedule_check import schedule_plan, schedule_violations
from hssp._rules.check import violations
from hssp._rules.weeks import days_of, settled, week_violations
from hssp._travel import travel_for


def check(
    schedule: Annotated[
        str, typer.Argument(metavar="SCHEDULE", help="A schedule as CSV or a workbook, edited or not.")
    ],
    visits: Visits,
    day: DayOptions,
    reading: ReadOptions,
    carers: Carers = None,
    days: Days = None,
) -> None:
    """Name every rule that a schedule breaks."""
    rows = read_schedule(schedule, reading)
    dates = {row.date for row in rows if row.date}
    start = day.settings.date or min(dates, default=None)
    if days is None and start and len(dates) > 1:
        days = max(1, (max(dates) - start).days + 1)
    with shown_progress() as progress:
        given = read_day(
            visits,
            carers,
            replace(day, settings=replace(day.settings, date=start)),
            reading,
            progress,
            days or 1,
        )
        if days is None or start is None:
            broken, warnings = schedule_violations(rows, given, travel_for(given, progress)), given.warnings
        else:
            broken, warnings = _check_week(rows, given, start, days, progress)
    for warning in warnings:
        say(f"Warning: {warning}")
    if unassigned := [row.visit_id for row in rows if row.kind == "unassigned"]:
        say(f"Listed as unassigned: {listing(unassigned, 20)}.")
    emit("".join(f"{fault}\n" for fault in broken) or "No rule is broken.\n")
    if broken:
        raise typer.Exit(NOT_ALL_WELL)


def _check_week(
    rows: Sequence[ScheduleRow], day: Day, start: datetime.date, days: int, progress: Progress
) -> tuple[list[Violation], tuple[str, ...]]:
    dated = days_of(day, start, days)
    travel, plans, broken = travel_for(dated[0], progress, others=dated[1:]), [], []
    by_date: dict[datetime.date | None, list[ScheduleRow]] = {}
    for row in rows:
        by_date.setdefault(row.date, []).append(row)
    for one in dated:
        plan, faults = schedule_plan(by_date.pop(date_on(one), []), one, travel)
        plans.append(plan)
        broken += faults
    for date, own in by_date.items():
        which = (
            f"is for {day_words(date)}, when no visit is due in the days checked" if date else "has no date"
        )
        broken += [
            Violation("incomplete", f"{row.origin} {which}.", row.carer or None, row.visit_id or None)
            for row in own
        ]
    week = Week(day=day, start=start, days=days, plans=tuple(plans))
    broken += week_violations(week, lambda plan: violations(plan, travel))
    return broken, (*day.warnings, *(() if broken else settled(week).warnings))
