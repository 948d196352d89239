"""Changing a plan by hand: moves, swaps, the best other carers for a visit, and pins."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, pairwise

from hssp._model import Change, InputError, Note, Plan, Progress, Search, Violation, Visit
from hssp._model.plan import point_of
from hssp._planning.changes import changes_between, changes_since_replan
from hssp._planning.history import succeeding
from hssp._planning.solve import assemble, solve
from hssp._planning.timetable import timetable
from hssp._planning.timing import Timing
from hssp._rules.check import violations
from hssp._rules.costs import cost_of
from hssp._rules.eligibility import bar
from hssp._rules.situation import Orders, Situation
from hssp._travel.base import Travel

_MOST_SPOTS = 400
_MOST_TRIED = 120

_Visits = Mapping[str, Sequence[str]]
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


class Adjuster:
    """One plan, and what it would become. On a day under way, what has begun cannot be changed."""

    def __init__(self, plan: Plan, travel: Travel) -> None:
        self.plan, self._situation = plan, Situation(plan.day, travel, plan)
        self._resolved = self._situation.resolved
        self._shift_names = [self._resolved.shift_of(round_).name for round_ in plan.rounds]
        orders, self._rests, starts, _ = self._situation.orders()
        self._promised = starts if plan.replanned_at is not None else {}
        names = [shift.name for shift in self._resolved.shifts] if plan.day.carers else list(orders)
        if plan.day.carers is None:
            taken = {*orders, *dict(plan.absences)}
            names += islice(
                (name for n in range(1, len(taken) + 3) if (name := f"Carer {n}") not in taken), 2
            )
        self.orders = {name: list(orders.get(name, ())) for name in names}
        """Each shift's visits that have not begun. Without a carers list, two idle carers are on offer."""
        self.carers = [name for name in names if not self._situation.outset(name).absent]
        self.movable = [visit.id for visit in plan.day.visits if visit.id not in self._situation.started]

    def spots_of(self, visit_id: str) -> list[Spot]:
        return [(carer, order.index(visit_id)) for carer, order in self.orders.items() if visit_id in order]

    def move(self, visit_id: str, spots: Sequence[Spot]) -> Adjustment:
        """Put a visit in these spots, one for each carer it needs; with none, leave it unassigned."""
        visit = self._visit(visit_id)
        if spots and len({self._carer(name) for name, _ in spots}) != visit.carers:
            needs = "two different carers" if visit.carers == 2 else "one carer"
            raise InputError(f"{visit_id} needs {needs}. Choose again.")
        return self._adjusted(self._moved(visit_id, spots))

    def swap(self, one: str, other: str) -> Adjustment:
        """Let two visits change places, which keeps full rounds within their cap."""
        if self._visit(one).carers != self._visit(other).carers:
            raise InputError(
                f"Only one of {one} and {other} is a double-up, so they cannot change places. "
                "Move each instead."
            )
        exchange = {one: other, other: one}
        return self._adjusted(
            {carer: [exchange.get(id_, id_) for id_ in order] for carer, order in self.orders.items()}
        )

    def options(self, visit_id: str, replacing: str | None = None, most: int = 6) -> list[Option]:
        """The best other carers for a visit, lawful ones first. `replacing` is one carer of a double-up."""
        visit, now = self._visit(visit_id), self.spots_of(visit_id)
        staying = tuple(spot_ for spot_ in now if spot_[0] != (replacing or now[0][0]))
        ranked = self._ranked_spots(
            visit, {name for name, _ in now}, {self._carer(name) for name, _ in staying}
        )
        if visit.carers - len(staying) == 1:
            choices: Iterable[tuple[Spot, ...]] = [(*staying, spot_) for spot_ in ranked]
        else:
            pairs = sorted(combinations(range(min(len(ranked), 40)), 2), key=sum)
            choices = [
                (ranked[a], ranked[b])
                for a, b in pairs
                if self._carer(ranked[a][0]) != self._carer(ranked[b][0])
            ]
        best: dict[frozenset[str], Option] = {}
        for spots in islice(choices, _MOST_TRIED):
            team = frozenset(carer for carer, _ in spots)
            if team not in best or best[team].broken:
                option = self._option(visit, spots)
                best[team] = min(best.get(team, option), option, key=_merit)
                if sum(not found.broken for found in best.values()) >= most:
                    break
        return sorted(best.values(), key=_merit)[:most]

    def with_pins(self, visit_ids: Iterable[str]) -> "Adjuster":
        """The same rounds, with just these of their visits pinned. A new pin is to whoever has the visit."""
        chosen, day = set(visit_ids), self.plan.day
        carers: dict[str, tuple[str, ...]] = {}
        for carer, order in self.orders.items():
            carers.update({id_: (*carers.get(id_, ()), self._carer(carer)) for id_ in order})

        def pinned(visit: Visit) -> Visit:
            going = carers.get(visit.id)
            if going is None or (visit.id in chosen and visit.pinned and set(visit.pinned) <= set(going)):
                return visit
            return replace(visit, pinned=going if visit.id in chosen else ())

        return Adjuster(
            replace(self.plan, day=replace(day, visits=tuple(map(pinned, day.visits)))),
            self._situation.travel,
        )

    def optimise(self, search: Search, progress: Progress) -> Plan:
        """The best plan from this one, keeping pins and what has begun."""
        working = {name: self.orders[name] for name in self._shift_names}
        excused = violations(self.plan, None) if self._situation.started else ()
        found, _ = solve(self._situation, search, progress, start=self._as_orders(working), excused=excused)
        found = replace(self._marked(found)[0], changes=changes_since_replan(self.plan, found))
        return succeeding(self.plan, found)

    def _carer(self, shift_name: str) -> str:
        return self._situation.outset(shift_name).shift.carer

    def _visit(self, visit_id: str) -> Visit:
        if visit_id not in self._situation.resolved.visits or visit_id in self._situation.started:
            raise InputError(f"{visit_id} has begun, or is not in this plan. Choose another visit.")
        return self._situation.resolved.visits[visit_id]

    def _moved(self, visit_id: str, spots: Sequence[Spot]) -> dict[str, list[str]]:
        orders = {carer: [id_ for id_ in order if id_ != visit_id] for carer, order in self.orders.items()}
        for carer, position in spots:
            orders[carer].insert(position, visit_id)
        return orders

    def _as_orders(self, visits: _Visits) -> Orders:
        """Breaks stay where they are in the rounds that have not changed."""
        rests = {carer: leg for carer, leg in self._rests.items() if visits.get(carer) == self.orders[carer]}
        promised = {
            id_: self._promised[id_] for order in visits.values() for id_ in order if id_ in self._promised
        }
        return Orders(visits, rests, promised)

    def _marked(self, plan: Plan) -> tuple[Plan, tuple[Violation, ...]]:
        broken = tuple(violations(plan, self._situation.travel))
        notes = (Note("broken-rule", message=fault.message) for fault in broken)
        return replace(plan, warnings=(*notes, *plan.warnings)), broken

    def _adjusted(self, orders: _Visits) -> Adjustment:
        plan, broken = self._marked(assemble(self._situation, self._as_orders(orders)))
        extra_km, extra_min = plan.travel_km - self.plan.travel_km, plan.travel_min - self.plan.travel_min
        return Adjustment(
            succeeding(self.plan, replace(plan, changes=changes_since_replan(self.plan, plan))),
            broken,
            changes_between(self.plan, plan),
            extra_km,
            extra_min,
        )

    def _ranked_spots(self, visit: Visit, barred: set[str], going: set[str]) -> list[Spot]:
        """Qualified carers' spots by detour; those that work within their own round come first."""
        situation, detours = self._situation, []
        for carer in self.carers:
            outset = situation.outset(carer)
            if (
                carer in barred
                or outset.shift.carer in going
                or bar(outset.shift, visit) not in (None, "pinned")
            ):
                continue
            places = [
                outset.place,
                *(point_of(situation.resolved.visits[id_]) for id_ in self.orders[carer]),
                outset.shift.finish,
            ]
            for position, (before, behind) in enumerate(pairwise(places)):
                legs = ((before, point_of(visit)), (point_of(visit), behind), (before, behind))
                there, onward, direct = (situation.travel.between(outset.shift.mode, *leg) for leg in legs)
                if math.isfinite(there + onward):
                    detours.append((there + onward - direct, carer, position))

        def is_awkward(spot_: Spot) -> bool:
            carer, position = spot_
            order, room = self.orders[carer], situation.outset(carer).room
            alone = Timing(situation, Orders({carer: [*order[:position], visit.id, *order[position:]]}))
            return not alone.is_in_time() or (room is not None and room <= len(order))

        return sorted(
            ((carer, position) for _, carer, position in sorted(detours)[:_MOST_SPOTS]), key=is_awkward
        )

    def _option(self, visit: Visit, spots: tuple[Spot, ...]) -> Option:
        situation, orders = self._situation, self._moved(visit.id, spots)
        situation.bridge(id_ for order in orders.values() for id_ in order)
        touched = set(
            self._tied_rounds(orders, visit, [carer for carer, _ in (*spots, *self.spots_of(visit.id))])
        )
        part = {carer: order for carer, order in orders.items() if carer in touched}
        new = timetable(situation, self._as_orders(part), shapes=False)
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
            shift = self._situation.outset(name).shift
            fresh = {one.name for one in resolved.shifts_of(shift.carer) if shift.max_paid_min is not None}
            for id_ in {*orders[name], *done.get(name, ())}:
                tied = [id_, *(other for other, _, _ in self._situation.gaps(resolved.visits[id_]))]
                fresh.update(one for other in tied for one in shifts_of.get(other, ()))
            names += fresh - seen
            seen |= fresh


def _merit(option: Option) -> tuple[int, float]:
    return len(option.broken), option.extra_cost
