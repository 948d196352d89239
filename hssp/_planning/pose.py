"""Puts a day to the search as a job, and reads the answer back as each shift's order of visits."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hssp._model import Mode, Point, Shift, Visit
from hssp._model.carer import unnamed_carer_number
from hssp._model.plan import point_of
from hssp._model.words import name_key
from hssp._rules.costs import COMMUTE_SHARE, FAIRNESS_COST, LATE_MINUTE_COST, preference_cost, weights_of
from hssp._rules.eligibility import bar, is_among, needs
from hssp._rules.situation import Orders, Outset, Situation
from hssp._search.job import Job, Link, Rounds, Route, Task, Timetables
from hssp._travel import Travel
from hssp._travel.base import Rides

# Serving the most comes first whatever it costs, so this only chooses which visits are left out.
_ORPHAN_COST = 4096.0
_BY_HAND_TIMES = 10
# Above the span of the priorities that a visit can have.
_HELD_PRIORITY = 10**7


@dataclass(frozen=True)
class Stability:
    """Reasons to leave things as they were. They steer the search, and are no part of a plan's cost."""

    carers: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """By visit, who has had it."""
    carer_cost: float = 0.0
    times: Mapping[str, int] = field(default_factory=dict)
    time_cost: float = 0.0
    """For starting later than that."""
    never_earlier: bool = False
    carers_at_hand: int = 0
    """On a day without a list, so many are on duty anyway, and none is worth a change to spare."""
    orphans: Collection[str] = ()
    """Visits that are served only if that costs no other of their priority its place."""
    by_hand: Collection[str] = ()
    """Visits for which a change of carer costs many times as much."""
    held: Mapping[str, int | None] = field(default_factory=dict)
    """Visits that go to their `carers`, at any start given here, or to nobody. They outrank all others."""


class Posed:
    def __init__(
        self,
        situation: Situation[Travel],
        stability: Stability | None = None,
        known: Iterable[str] = (),
        places: "Places | None" = None,
    ) -> None:
        """`known` are carers who already have rounds, and so keep their names on a day without a list."""
        self.situation, self._stability = situation, stability or Stability()
        self.visits = [
            visit
            for visit in situation.resolved.visits.values()
            if visit.id not in situation.started
            for _ in range(visit.carers)
        ]
        self._first_task = {visit.id: number for number, visit in reversed(list(enumerate(self.visits)))}
        self._named = self._named_carers(known)
        spares = (
            [] if situation.day.carers else [situation.outset("A spare carer")] * max(1, len(self.visits))
        )
        self._outsets = [*map(situation.outset, self._named), *spares]
        self.shifts = [outset.shift for outset in self._outsets[: len(self._named)]]
        """Those of the job's first routes. The rest are spares."""
        self.job = self._job(places or Places(situation.travel))

    def _named_carers(self, known: Iterable[str]) -> list[str]:
        day = self.situation.day
        if day.carers:
            return [shift.name for shift in self.situation.resolved.shifts]
        names = [*known, *(name for name, _ in self.situation.absences)]
        names += [name for visit in day.visits for name in (*visit.pinned, *visit.preferred, *visit.avoid)]
        names += [name for carers in self._stability.carers.values() for name in carers]
        return [
            f"Carer {number}" for number in sorted(filter(None, set(map(unnamed_carer_number, set(names)))))
        ]

    def _job(self, places: "Places") -> Job:
        situation, settings = self.situation, self.situation.day.settings
        profiles: dict[object, tuple[int, NDArray[np.float32]]] = {}
        tasks = []
        for number, visit in enumerate(self.visits):
            role = number - self._first_task[visit.id]
            had = self._stability.carers.get(visit.id)
            marks = self._stability.orphans, self._stability.by_hand, self._stability.held
            key = needs(visit), role, had, *(visit.id in marked for marked in marks)
            if key not in profiles:
                profiles[key] = len(profiles), self._fit(visit, role, had)
            tasks.append(self._task(visit, profiles[key][0]))
        weights = weights_of(settings)
        outsets = self._outsets[: len(self._named) + 1]
        carers = dict.fromkeys(outset.shift.carer for outset in outsets[: len(self._named)])
        persons = {carer: number for number, carer in enumerate(carers)}
        limits: dict[str, int] = {}
        for shift in (outset.shift for outset in outsets):
            if shift.max_paid_min is not None:
                limits[shift.carer] = min(shift.max_paid_min, limits.get(shift.carer, shift.max_paid_min))
        budgets = {carer: number for number, carer in enumerate(limits)}
        routes = []
        known_faces: dict[int, set[int]] = {}
        for outset in outsets:
            shift = outset.shift
            routes.append(
                self._route(
                    outset,
                    places,
                    places.matrix_number(shift.mode),
                    persons.get(shift.carer),
                    budgets.get(shift.carer),
                )
            )
            for stop in outset.visits_done:
                patient = situation.resolved.patient_numbers[stop.visit_id or ""]
                known_faces.setdefault(patient, set()).add(persons[shift.carer])
        for id_, names in situation.day._elsewhere.faces:
            if id_ in situation.resolved.visits:
                patient = situation.resolved.patient_numbers[id_]
                known_faces.setdefault(patient, set()).update(
                    persons[name] for name in names if name in persons
                )
        routes += routes[-1:] * (len(self._outsets) - len(routes))
        return Job(
            tasks=tasks,
            routes=routes,
            links=self._links(),
            matrices=places.matrices(),
            timetables=places.timetables(),
            points=situation.travel.plane_km,
            fit=np.array([fit for _, fit in profiles.values()], np.float32),
            whole_minutes=True,
            fewest_carers=situation.day.carers is None,
            carers_at_hand=self._stability.carers_at_hand,
            late_cost=LATE_MINUTE_COST,
            moved_cost=self._stability.time_cost,
            fairness_cost=settings.fairness * FAIRNESS_COST,
            waiting_cost=weights.waiting,
            face_cost=weights.new_carer,
            shift_cost=weights.shift if situation.day.carers else 0.0,
            known_faces=known_faces,
            budgets=[
                max(most, sum(r.paid_if_idle for r in routes if r.budget == n))
                for n, most in enumerate(limits.values())
            ],
        )

    def _fit(self, visit: Visit, role: int, had: frozenset[str] | None) -> NDArray[np.float32]:
        pin = visit.pinned[role : role + 1]
        carer_cost = self._stability.carer_cost * (
            _BY_HAND_TIMES if visit.id in self._stability.by_hand else 1
        )

        def cost(shift: Shift) -> float:
            if bar(shift, visit) or (pin and not is_among(shift, pin)):
                return math.inf
            is_change = had is not None and shift.carer not in had
            if is_change and visit.id in self._stability.held:
                return math.inf
            orphan_cost = _ORPHAN_COST * (visit.id in self._stability.orphans)
            return preference_cost(shift, visit) + carer_cost * is_change + orphan_cost

        costs = [cost(outset.shift) for outset in self._outsets[: len(self._named) + 1]]
        return np.pad(np.array(costs, np.float32), (0, len(self._outsets) - len(costs)), "edge")

    def _task(self, visit: Visit, profile: int) -> Task:
        situation, promised = self.situation, self._stability.times.get(visit.id)
        opens, closes = situation.limits(visit)
        if (start := self._stability.held.get(visit.id)) is not None:
            opens, closes = max(opens, start), min(closes, start)
        return Task(
            place=situation.travel.index[point_of(visit)],
            minutes=situation.resolved.minutes(visit),
            earliest=max(opens, promised) if promised and self._stability.never_earlier else opens,
            due=situation.resolved.window(visit)[1],
            deadline=closes,
            promised=math.inf if promised is None else promised,
            priority=visit.priority + _HELD_PRIORITY * (visit.id in self._stability.held),
            profile=profile,
            patient=situation.resolved.patient_numbers[visit.id],
            lulls=situation.resolved.lulls(visit),
        )

    def _links(self) -> list[Link]:
        tasks = self._first_task
        links = [Link(task, task + 1, twins=True) for task in tasks.values() if self.visits[task].carers == 2]
        return links + [
            Link(tasks[first], tasks[second], *gap, twins=self.situation.partners.get(first) == second)
            for (first, second), gap in self.situation.links.items()
            if first in tasks and second in tasks
        ]

    def _route(
        self, outset: Outset, places: "Places", matrix: int, person: int | None, budget: int | None
    ) -> Route:
        situation, shift = self.situation, outset.shift
        rides = situation.travel.rides(shift.mode)
        # By a timetable, the way back through another visit can be quicker than the direct one.
        home = outset.free_at + (
            situation.way(outset, None, None).minutes if outset.done and not rides else 0
        )
        rest, room = outset.rest, outset.room
        if home > shift.end or (rest and outset.done and outset.free_at > rest.latest):
            # Their day is over, or cannot go on without a break that it is too late for.
            rest, room = None, 0
        return Route(
            start_place=places.start_of(situation, outset),
            end_place=places.number_of(shift.finish, is_commute=shift.commute_home is not None),
            start=outset.free_at,
            end=math.inf if room == 0 else shift.end,
            matrix=matrix,
            cap=room,
            rest=(rest.minutes, rest.earliest, rest.latest) if rest else None,
            spare=person is None,
            underway=bool(outset.done),
            care_done=sum(stop.end - stop.start for stop in outset.visits_done),
            shift_minutes=shift.end - shift.start,
            person=person,
            budget=budget,
            paid_before=outset.paid_so_far,
            paid_if_idle=situation.paid_if_idle(outset),
            commutes=(outset.commute_out, shift.commute_home),
            timetable=rides and places.timetable_number(rides),
            has_begun=bool(rides) and situation.has_own_first_legs(outset),
        )

    def rounds_of(self, orders: Orders) -> Rounds:
        """Orders as a start for the search."""
        roles: dict[str, list[int]] = {}
        tasks: list[list[int]] = [[] for _ in self._outsets]
        for own, carer in zip(tasks, self._named, strict=False):
            for id_ in orders.visits.get(carer, ()):
                visit = self.visits[self._first_task[id_]]
                free = roles.setdefault(id_, list(range(visit.carers)))
                pins = [name_key(name) for name in visit.pinned]
                person = name_key(self.situation.outset(carer).shift.carer)
                wanted = pins.index(person) if person in pins else visit.carers - 1
                role = wanted if wanted in free else free[0] if free else None
                if role is not None:
                    free.remove(role)
                    own.append(self._first_task[id_] + role)
        names = [*self._named, *[""] * (len(tasks) - len(self._named))]
        return Rounds(
            tasks, [orders.rests.get(carer, len(own)) for carer, own in zip(names, tasks, strict=True)]
        )

    def orders_of(self, rounds: Rounds, starts: Mapping[int, float] | None = None) -> Orders:
        named = len(self._named)
        orders = {
            carer: [self.visits[task].id for task in tasks]
            for carer, tasks in zip(self._named, rounds.tasks, strict=False)
        }
        rests = dict(zip(self._named, rounds.rests, strict=False))
        # Unnamed carers are numbered by their first visit in the list, so that like plans read alike.
        free_names = (f"Carer {number}" for number in range(1, len(self._outsets) + 1))
        free_names = (name for name in free_names if name not in orders)
        for tasks in sorted(filter(None, rounds.tasks[named:]), key=min):
            orders[next(free_names)] = [self.visits[task].id for task in tasks]
        if self.situation.day.carers is None:
            orders = dict(sorted(orders.items(), key=lambda item: unnamed_carer_number(item[0]) or 0))
        return Orders(
            orders, rests, {}, {self.visits[task].id: start for task, start in (starts or {}).items()}
        )


class Places:
    """The day's places, and after them those that only the search has.

    A home from which the way is the carer's own stands again, at its share of the cost. A carer who is
    between two places sets out from one of their own, to which nothing leads.
    """

    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self._modes: dict[Mode, int] = {}
        self._homes: dict[Point, int] = {}
        self._under_way: dict[int, NDArray[np.float32]] = {}
        self._rides: dict[int, Rides] = {}

    def _next(self) -> int:
        return len(self._travel.places) + len(self._homes) + len(self._under_way)

    def number_of(self, place: Point, *, is_commute: bool) -> int:
        return self._homes.setdefault(place, self._next()) if is_commute else self._travel.index[place]

    def start_of(self, situation: Situation[Travel], outset: Outset) -> int:
        if not situation.has_own_first_legs(outset):
            return self.number_of(outset.place, is_commute=outset.commute_out is not None)
        self._under_way[number := self._next()] = situation.first_legs(outset)
        return number

    def timetable_number(self, rides: Rides) -> int:
        self._rides[id(rides)] = rides
        return list(self._rides).index(id(rides))

    def timetables(self) -> Timetables | None:
        if not self._rides:
            return None
        real = np.arange(self._next()).clip(max=len(self._travel.places) - 1)
        real[list(self._homes.values())] = [self._travel.index[home] for home in self._homes]
        return Timetables(self._travel.walk_min, list(self._rides.values()), real)

    def matrix_number(self, mode: Mode) -> int:
        return self._modes.setdefault(mode, len(self._modes))

    def matrices(self) -> list[NDArray[np.float32]]:
        return list(map(self._matrix, self._modes))

    def _matrix(self, mode: Mode) -> NDArray[np.float32]:
        real, count = self._travel.minutes(mode), len(self._travel.places)
        if self._next() == count:
            return real
        matrix = np.zeros((self._next(),) * 2, np.float32)
        matrix[:count, :count] = real
        for number, legs in self._under_way.items():
            matrix[number, :count] = legs
        homes, numbers = [self._travel.index[home] for home in self._homes], list(self._homes.values())
        matrix[numbers] = COMMUTE_SHARE * matrix[homes]
        matrix[:, numbers] = COMMUTE_SHARE * matrix[:, homes]
        return matrix
