"""Puts several dates to the search as one job: the same people with more shifts, and tasks tied to dates."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hssp._model import Shift
from hssp._model.week import date_on
from hssp._model.words import DAY_MIN, name_key
from hssp._planning.pose import Places, Posed
from hssp._rules.patients import standing_key
from hssp._rules.situation import Orders
from hssp._rules.weeks import monday_of
from hssp._search.evolve import Outcome
from hssp._search.job import Job, Link, Rounds, Route, Task


class Joined:
    def __init__(self, days: Sequence[Posed], places: Places, paid_before: Mapping[str, int]) -> None:
        """The days share `places`. `paid_before` counts towards the weekly hours of the first."""
        self._days, self._paid_before = days, paid_before
        self._start = date_on(days[0].situation.day)
        self._persons: dict[str, int] = {}
        self._patients: dict[object, int] = {}
        self._weekly: dict[object, int] = {}
        self._budgets: list[float] = []
        self._tasks: list[Task] = []
        self._routes: list[Route] = []
        self._links: list[Link] = []
        self._firsts: list[tuple[int, int, int]] = []
        """For each day: its first task, its first route, and its midnight."""
        fit = np.full(
            (sum(len(day.job.fit) for day in days), sum(len(day.shifts) for day in days)), np.inf, np.float32
        )
        profile = 0
        for day in days:
            fit[
                profile : profile + len(day.job.fit), len(self._routes) : len(self._routes) + len(day.shifts)
            ] = day.job.fit[:, : len(day.shifts)]
            self._add(day, profile)
            profile += len(day.job.fit)
        self.job: Job = replace(
            days[0].job,
            tasks=self._tasks,
            routes=self._routes,
            links=self._links,
            matrices=places.matrices(),
            timetables=places.timetables(),
            fit=fit,
            fewest_carers=False,
            known_faces={},
            budgets=self._budgets,
        )

    def _add(self, day: Posed, first_profile: int) -> None:
        resolved, date, start = day.situation.resolved, date_on(day.situation.day), self._start
        first_task, first_budget, midnight = (
            len(self._tasks),
            len(self._budgets),
            (date - start).days * DAY_MIN,
        )
        self._firsts.append((first_task, len(self._routes), midnight))
        self._budgets += day.job.budgets
        for task, visit in zip(day.job.tasks, day.visits, strict=True):
            self._tasks.append(
                replace(
                    task,
                    earliest=midnight + max(task.earliest, resolved.first_start),
                    due=midnight + min(task.due, resolved.last_end),
                    deadline=midnight + min(task.deadline, resolved.last_end),
                    promised=midnight + task.promised,
                    lulls=[(midnight + closes, midnight + opens) for closes, opens in task.lulls],
                    profile=first_profile + task.profile,
                    patient=self._patients.setdefault(standing_key(visit), len(self._patients)),
                )
            )
        self._links += [
            replace(link, first=first_task + link.first, second=first_task + link.second)
            for link in day.job.links
        ]
        for route, shift in zip(day.job.routes, day.shifts, strict=False):
            week_budget = self._week_budget(shift, monday_of(date), monday_of(date) == monday_of(start))
            if week_budget is not None:
                self._budgets[week_budget] = max(0, self._budgets[week_budget] - shift.clock_gain_min)
            self._routes.append(
                replace(
                    route,
                    start=midnight + route.start,
                    end=midnight + route.end,
                    rest=route.rest and (route.rest[0], midnight + route.rest[1], midnight + route.rest[2]),
                    person=self._persons.setdefault(name_key(shift.carer), len(self._persons)),
                    budget=None if route.budget is None else first_budget + route.budget,
                    week_budget=week_budget,
                    midnight=midnight,
                )
            )

    def _week_budget(self, shift: Shift, monday: object, is_first: bool) -> int | None:
        if shift.weekly_paid_min is None:
            return None
        key = name_key(shift.carer), monday
        if key not in self._weekly:
            self._weekly[key] = len(self._budgets)
            self._budgets.append(shift.weekly_paid_min - self._paid_before.get(key[0], 0) * is_first)
        return self._weekly[key]

    def rounds_of(self, orders: Sequence[Orders]) -> Rounds:
        tasks: list[Sequence[int]] = []
        rests: list[int] = []
        for day, own, (first_task, _, _) in zip(self._days, orders, self._firsts, strict=True):
            rounds = day.rounds_of(own)
            tasks += [[first_task + task for task in round_] for round_ in rounds.tasks[: len(day.shifts)]]
            rests += rounds.rests[: len(day.shifts)]
        return Rounds(tasks, rests)

    def answers(self, outcome: Outcome) -> Iterator[tuple[Orders, Counter[str]]]:
        """For each day its orders, and the most paid minutes that they need of each carer."""
        for day, (first_task, first_route, midnight) in zip(self._days, self._firsts, strict=True):
            own = slice(first_route, first_route + len(day.shifts))
            tasks = [[task - first_task for task in round_] for round_ in outcome.rounds.tasks[own]]
            served = (task for round_ in tasks for task in round_ if outcome.starts)
            starts = {task: outcome.starts[first_task + task] - midnight for task in served}
            paid: Counter[str] = Counter()
            for shift, minutes in zip(day.shifts, outcome.paid[own], strict=False):
                paid[name_key(shift.carer)] += math.ceil(minutes - 1e-6) + shift.clock_gain_min * bool(
                    minutes
                )
            yield day.orders_of(Rounds(tasks, outcome.rounds.rests[own]), starts), paid
