"""Changing a plan by hand: moves and swaps, and improving the rest around them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

from hssp._model import Change, InputError, Note, Plan, Progress, Search, Violation, Visit
from hssp._model.visit import label
from hssp._planning.changes import carers_by_visit, changes_between, changes_since_replan
from hssp._planning.history import succeeding
from hssp._planning.solve import assemble, solve
from hssp._planning.timetable import timetable
from hssp._rules.check import violations
from hssp._rules.costs import cost_of
from hssp._rules.resolving import resolve
from hssp._rules.situation import Orders, Situation
from hssp._travel.base import Travel

_Visits = Mapping[str, Sequence[str]]
_Placed = Mapping[str, int | None]
"""By id, the start that was chosen for a visit, if one was."""
Spot = tuple[str, int]
"""The name of a shift, and how many of its remaining visits come first, but for the one that is moved."""


@dataclass(frozen=True)
class Adjustment:
    plan: Plan
    """Its warnings name every rule that it breaks."""
    broken: tuple[Violation, ...]
    changes: tuple[Change, ...]
    extra_km: float
    extra_min: int


@dataclass(frozen=True)
class Option:
    spots: tuple[Spot, ...]
    """For `move`: one for each carer on the visit."""
    start: int
    extra_km: float
    extra_min: int
    extra_cost: float
    broken: tuple[Violation, ...]
    """The rules that this would newly break."""


def shifts_on_offer(plan: Plan) -> list[str]:
    """Without a carers list: those who have a round, and as many idle carers as a visit could need."""
    if plan.day.carers:
        return [shift.name for shift in resolve(plan.day).shifts]
    working = [round_.carer for round_ in plan.rounds]
    taken = {*working, *dict(plan.absences)}
    idle = (name for number in count(1) if (name := f"Carer {number}") not in taken)
    needs_two = resolve(plan.day).sequencing.partners or any(visit.carers == 2 for visit in plan.day.visits)
    return [*working, *islice(idle, 2 if needs_two else 1)]


class Adjuster:
    """One plan, and what it would become. On a day under way, what has begun cannot be changed."""

    def __init__(self, plan: Plan, travel: Travel) -> None:
        self.plan, self.situation = plan, Situation(plan.day, travel, plan)
        self._resolved = self.situation.resolved
        self._shift_names = [self._resolved.shift_of(round_).name for round_ in plan.rounds]
        orders, self._rests, self.starts, _ = self.situation.orders()
        self._promised = dict(self.starts) if plan.replanned_at is not None else {}
        self._by_hand = dict(plan._history.by_hand)
        names = shifts_on_offer(plan)
        self.orders = {name: list(orders.get(name, ())) for name in names}
        """Each shift's visits that have not begun."""
        self.carers = [name for name in names if not self.situation.outset(name).absent]
        self.movable = [visit.id for visit in plan.day.visits if visit.id not in self.situation.started]

    def halves(self, visit_id: str) -> list[str]:
        """An id for each carer that it needs. A double-up may have been typed as two rows."""
        twin = self.situation.partners.get(visit_id)
        return sorted((visit_id, twin)) if twin else [visit_id] * self._visit(visit_id).carers

    def spots_of(self, visit_id: str) -> list[Spot]:
        return [
            (name, order.index(id_))
            for id_ in dict.fromkeys(self.halves(visit_id))
            for name, order in self.orders.items()
            if id_ in order
        ]

    def move(self, visit_id: str, spots: Sequence[Spot], start: int | None = None) -> Adjustment:
        """Put a visit in these spots, one for each carer it needs; with none, leave it unassigned."""
        halves = self.halves(visit_id)
        if spots and len({self._carer(name) for name, _ in spots}) != len(halves):
            needs = "two different carers" if len(halves) == 2 else "one carer"
            raise InputError(f"{label(self._visit(visit_id))} needs {needs}. Choose again.")
        return self._adjusted(self._moved(halves, spots), dict.fromkeys(halves, start))

    def swap(self, one: str, other: str) -> Adjustment:
        """Let two visits change places, which keeps full rounds within their cap."""
        ones, others = self.halves(one), self.halves(other)
        if len(ones) != len(others) or len(set(ones)) != len(set(others)):
            both = f"{label(self._visit(one))} and {label(self._visit(other))}"
            raise InputError(
                f"Only one of {both} is a double-up, so they cannot change places. Move each instead."
            )
        exchange = dict(zip([*ones, *others], [*others, *ones], strict=True))
        orders = {name: [exchange.get(id_, id_) for id_ in order] for name, order in self.orders.items()}
        return self._adjusted(orders, dict.fromkeys(exchange))

    def held(self, visit_id: str, is_held: bool) -> Plan:
        """The same rounds, with this visit counted as placed by hand, or no longer."""
        halves = self.halves(visit_id)
        others = {id_: start for id_, start in self._by_hand.items() if id_ not in halves}
        return _with_hand_work(self.plan, others | dict.fromkeys(halves * is_held))

    def optimise(self, search: Search, progress: Progress) -> Plan:
        """The best plan from this one. What has begun stays, and visits placed by hand keep their carers."""
        day, going = self.plan.day, carers_by_visit(self.plan)
        held = {id_: start for id_, start in self._by_hand.items() if id_ in going}
        misplaced = {
            fault.visit_id for fault in violations(self.plan, None) if fault.rule in ("avoid", "pinned")
        }
        visits = [
            replace(visit, pinned=sorted(going[visit.id])) if visit.id in held.keys() - misplaced else visit  # type: ignore[arg-type]
            for visit in day.visits
        ]
        pinned = Situation(replace(day, visits=tuple(visits)), self.situation.travel, self.plan)
        working = {name: self.orders[name] for name in self._shift_names}
        excused = violations(self.plan, None) if self.situation.started else ()
        _, orders = solve(pinned, search, progress, start=self._as_orders(working, {}), excused=excused)
        found = self._marked(assemble(self.situation, orders))[0]
        now = carers_by_visit(found)
        found = _with_hand_work(
            found, {id_: start for id_, start in held.items() if now.get(id_) == going[id_]}
        )
        return succeeding(self.plan, replace(found, changes=changes_since_replan(self.plan, found)))

    def _carer(self, shift_name: str) -> str:
        return self.situation.outset(shift_name).shift.carer

    def _visit(self, visit_id: str) -> Visit:
        if (visit := self._resolved.visits.get(visit_id)) is None or visit_id in self.situation.started:
            which = label(visit) if visit else visit_id
            raise InputError(f"{which} has begun, or is not in this plan. Choose another visit.")
        return visit

    def _moved(self, halves: Sequence[str], spots: Sequence[Spot]) -> dict[str, list[str]]:
        orders = {name: [id_ for id_ in order if id_ not in halves] for name, order in self.orders.items()}
        for id_, (name, position) in zip(halves, spots, strict=False):
            orders[name].insert(position, id_)
        return orders

    def _as_orders(self, visits: _Visits, placed: _Placed) -> Orders:
        """Breaks stay where they are in the rounds that have not changed."""
        rests = {
            name: leg
            for name, leg in self._rests.items()
            if visits.get(name) == self.orders[name] and placed.keys().isdisjoint(self.orders[name])
        }
        chosen = {id_: start for id_, start in {**self._by_hand, **placed}.items() if start is not None}
        starts = self._promised | chosen
        promised = {id_: starts[id_] for order in visits.values() for id_ in order if id_ in starts}
        return Orders(visits, rests, promised)

    def _marked(self, plan: Plan) -> tuple[Plan, tuple[Violation, ...]]:
        broken = tuple(violations(plan, self.situation.travel))
        notes = (Note("broken-rule", message=fault.message) for fault in broken)
        return replace(plan, warnings=(*notes, *plan.warnings)), broken

    def _adjusted(self, orders: _Visits, placed: _Placed) -> Adjustment:
        plan, broken = self._marked(assemble(self.situation, self._as_orders(orders, placed)))
        plan = _with_hand_work(
            replace(plan, changes=changes_since_replan(self.plan, plan)), {**self._by_hand, **placed}
        )
        extra_km, extra_min = plan.travel_km - self.plan.travel_km, plan.travel_min - self.plan.travel_min
        return Adjustment(
            succeeding(self.plan, plan), broken, changes_between(self.plan, plan), extra_km, extra_min
        )

    def trial(self, visit_id: str, spots: tuple[Spot, ...], start: int | None = None) -> Option:
        """What `move` would do, worked out on only the rounds that it touches."""
        visit, halves = self._visit(visit_id), self.halves(visit_id)
        situation, orders = self.situation, self._moved(halves, spots)
        situation.bridge(id_ for order in orders.values() for id_ in order)
        touched = set(
            self._tied_rounds(orders, visit, [carer for carer, _ in (*spots, *self.spots_of(visit.id))])
        )
        part = {carer: order for carer, order in orders.items() if carer in touched}
        new = timetable(situation, self._as_orders(part, dict.fromkeys(halves, start)), shapes=False)
        named = list(zip(self._shift_names, self.plan.rounds, strict=True))
        old = tuple(round_ for name, round_ in named if name in touched)
        rest = tuple(round_ for name, round_ in named if name not in touched)
        ids = {id_ for round_ in new for id_ in round_.visit_ids}
        was, now = (
            violations(
                Plan(day=situation.day, rounds=rounds, replanned_at=situation.now), situation.travel, ids
            )
            for rounds in (old, new)
        )
        return Option(
            spots=spots,
            start=next(stop.start for round_ in new for stop in round_.stops if stop.visit_id == visit.id),
            extra_km=sum(round_.travel_km for round_ in new) - sum(round_.travel_km for round_ in old),
            extra_min=sum(round_.travel_min for round_ in new) - sum(round_.travel_min for round_ in old),
            extra_cost=cost_of(situation.resolved, (*rest, *new), situation.travel) - self.plan.cost
            if situation.day.settings.fairness
            else cost_of(situation.resolved, new, situation.travel)
            - cost_of(situation.resolved, old, situation.travel),
            broken=tuple(fault for fault in now if fault not in was),
        )

    def _tied_rounds(self, orders: _Visits, moved: Visit, names: list[str]) -> Iterator[str]:
        """These shifts, those that see the same patient, and all whose times or hours hang on theirs."""
        resolved, done = (
            self._resolved,
            {n: one.visit_ids for n, one in zip(self._shift_names, self.plan.rounds, strict=True)},
        )
        shifts_of: dict[str, list[str]] = {}
        for name, ids in done.items():
            for id_ in ids:
                shifts_of.setdefault(id_, []).append(name)
        calls = resolved.patients[resolved.patient_numbers[moved.id]].visits
        seen = {*names, *(name for call in calls for name in shifts_of.get(call.id, ()))}
        names = list(seen)
        while names:
            yield (name := names.pop())
            shift = self.situation.outset(name).shift
            fresh = {one.name for one in resolved.shifts_of(shift.carer) if shift.max_paid_min is not None}
            for id_ in {*orders[name], *done.get(name, ())}:
                tied = [id_, *(other for other, _, _ in self.situation.gaps(resolved.visits[id_]))]
                fresh.update(one for other in tied for one in shifts_of.get(other, ()))
            names += fresh - seen
            seen |= fresh


def _with_hand_work(plan: Plan, placed: _Placed) -> Plan:
    return replace(plan, _history=replace(plan._history, by_hand=tuple(placed.items())))
