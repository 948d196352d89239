"""Where a task might be inserted, each spot with a lower bound on what that would cost."""

from typing import Any

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.chance import uniform
from hssp._search.kernels.faces import mark_known_faces, person_of_kin
from hssp._search.kernels.layout import (
    CHANGED_ROUTES,
    NEVER,
    NONE,
    NOW,
    OPEN,
    SCANNED,
    SPARE,
    Problem,
    Records,
    State,
    has_spans,
    head_of,
    is_rota,
)
from hssp._search.kernels.legs import arrival, is_timetabled, latest_leave, leg_minutes
from hssp._search.kernels.rounds import care_of_person
from hssp._search.kernels.timing import refresh_slack, start_cost
from hssp._search.kernels.waiting import added_waiting, refresh_leeway, unspent_by

# With more open routes than this, only those of a task's neighbours are scanned as a rule.
FEW_ROUTES = 48
_NEIGHBOURS_SCANNED = 32


@kernel
def delay_cost(rules: Any, task: Any, start: float, free_until: float) -> float:
    """The least that starting then costs: the task's own lateness, and that of those behind it."""
    return start_cost(rules, task, start) + rules.late_cost * max(0.0, start - free_until)


@kernel
def _blink_in(state: State) -> int:
    """Which position, if the scan gets that far, is overlooked so that repairs vary."""
    return 1 + int(uniform(state.stream) / state.meter.blink) if state.meter.blink > 0 else NONE


@kernel
def _list_route(state: State, route: int, count: int) -> int:
    if route == NONE or state.routes[route].pool != OPEN or state.routes[route].scanned == state.meter.scan:
        return count
    state.routes[route].scanned, state.lists[SCANNED, count + 1] = state.meter.scan, route
    return count + 1


@kernel
def _list_shifts(problem: Problem, state: State, person: int, task: int, count: int) -> int:
    """Those in which the person may do the task, which in a week are of one date."""
    route, fit = int(problem.first_shifts[person]), problem.fit[problem.tasks[task].profile]
    while route != NONE:
        if fit[route] < NEVER:
            count = _list_route(state, route, count)
        following = problem.carers[route].next_shift
        route = following if following > route else NONE
    return count


@kernel
def _list_known_shifts(problem: Problem, state: State, task: int, count: int) -> int:
    """Those of everyone who sees the task's patient. Each is marked as known again, and so listed once."""
    state.meter.marking += 1
    for index in range(problem.extras[task].first_kin, problem.extras[task].end_kin):
        person = person_of_kin(problem, state, index)
        if person != NONE and state.known[person] != state.meter.marking:
            state.known[person] = state.meter.marking
            count = _list_shifts(problem, state, person, task, count)
    return count


@kernel
def _list_routes(problem: Problem, state: State, task: int, everywhere: bool) -> int:
    """Write the routes worth scanning into SCANNED, and return how many they are."""
    lists, meter, count = state.lists, state.meter, 0
    if is_rota(problem) and problem.rules.face_cost > 0:
        mark_known_faces(problem, state, task)
    meter.scan += 1
    if is_rota(problem) and meter.only_person != NONE:
        return _list_shifts(problem, state, meter.only_person, task, 0)
    if meter.only_route != NONE and problem.tasks[task].twin == NONE:
        lists[SCANNED, 1] = meter.only_route
        return 1 if state.routes[meter.only_route].pool != NONE else 0
    if everywhere or lists[OPEN, 0] <= FEW_ROUTES:
        count = lists[OPEN, 0]
        for position in range(1, count + 1):
            lists[SCANNED, position] = lists[OPEN, position]
    else:
        near = min(_NEIGHBOURS_SCANNED, problem.near.shape[1])
        for position in range(near + min(lists[CHANGED_ROUTES, 0], FEW_ROUTES)):
            if position < near:
                route = state.nodes[problem.near[task, position]].route
            else:
                route = lists[CHANGED_ROUTES, position - near + 1]
            count = _list_route(state, route, count)
        if is_rota(problem):
            count = _list_known_shifts(problem, state, task, count)
        meter.work += near
    # A second spare is for the twin of a task that takes the first.
    for spare in range(min(lists[SPARE, 0], 1 if problem.tasks[task].twin == NONE else 2)):
        count += 1
        lists[SCANNED, count] = lists[SPARE, lists[SPARE, 0] - spare]
    return count


@kernel
def _joining_cost(problem: Problem, state: State, task: Any, number: int) -> float:
    """What a route charges for a task wherever it goes; infinite if the route may not take it."""
    rules, route, carer = problem.rules, state.routes[number], problem.carers[number]
    cost = float(problem.fit[task.profile, number])
    if rules.fairness_cost > 0:
        care = care_of_person(problem, state, number)
        cost += rules.fairness_cost * task.minutes * (2 * care + task.minutes) / carer.person_minutes
    if (
        is_rota(problem)
        and state.meter.new_face_cost > 0
        and state.known[carer.person] != state.meter.marking
    ):
        cost += state.meter.new_face_cost
    if route.size == 0 and not carer.underway:
        if state.tally[NOW].used >= state.meter.fleet:
            return 1e300
        if state.tally[NOW].used >= rules.fewest_carers:
            cost += rules.carer_cost
        cost += rules.shift_cost
    return cost


@kernel
def _note_leeway(
    problem: Problem, state: State, task: Any, spot: Any, after: int, way_in: float, lead: float, start: float
) -> bool:
    """Fill in what `added_waiting` needs. False if the task would take the carer over their hours."""
    before, slack = state.nodes[after], state.slack
    span, carer = state.spans[before.route], problem.carers[before.route]
    finish = before.start + problem.tasks[after].minutes
    longer = way_in + lead + finish - arrival(problem, before.route, after, before.next, before.leg, finish)
    spot.busy, spot.waiting = slack[after].busy + problem.tasks[after].minutes + way_in, span.estimate
    spot.leave = min(slack[after].leave_so_far, slack[before.next].leave_onward - longer)
    spot.needless_leave = -NEVER if before.next >= problem.rules.tasks else span.needless_leave - longer
    if carer.budget == NONE:
        return True
    # The estimate may be too high, so when every visit must have its chance only what is sure counts.
    more = longer + added_waiting(task, spot, start) if state.meter.blink > 0 else task.minutes - span.waiting
    more -= span.delay
    return more <= unspent_by(state, carer)


@kernel
def _leg_delay(
    problem: Problem, state: State, route: int, origin: int, destination: int, leave: float
) -> float:
    """As `price_route` has it. A round that has not left does so just in time."""
    carer, nodes = problem.carers[route], state.nodes
    is_first = origin >= problem.rules.tasks and not carer.underway
    if is_first or problem.extras[destination].commute:
        return 0.0
    least = problem.travel[carer.outward, nodes[origin].place, nodes[destination].place]
    return arrival(problem, route, origin, destination, least, leave) - leave - least


@kernel
def _added_delay(
    problem: Problem, state: State, number: int, after: int, finish: float, start: float
) -> float:
    """On the two legs of a task alone, though later ones may change too."""
    route, following = state.nodes[after].route, state.nodes[after].next
    return (
        _leg_delay(problem, state, route, after, number, finish)
        + _leg_delay(problem, state, route, number, following, start + problem.tasks[number].minutes)
        - _leg_delay(problem, state, route, after, following, finish)
    )


@kernel
def find_shortest(problem: Problem, state: State, number: int, limit: float, everywhere: bool) -> int:
    """Where time plays no part: the node after which a task costs least, if that is less than `limit`."""
    nodes, task = state.nodes, problem.tasks[number]
    best: Any = NONE
    work = 0
    until_blink = _blink_in(state)
    for position in range(1, _list_routes(problem, state, number, everywhere) + 1):
        route = state.lists[SCANNED, position]
        joining = _joining_cost(problem, state, task, route)
        arriving = problem.travel[problem.carers[route].inward, task.place]
        leaving = problem.travel[problem.carers[route].outward, task.place]
        after = np.uint32(head_of(problem.rules, route))
        work += state.routes[route].size + 4
        for _ in range(state.routes[route].size + 1):
            before = nodes[after]
            cost = joining - before.leg + arriving[before.place] + leaving[nodes[before.next].place]
            until_blink -= 1
            cheaper = (cost < limit) & (until_blink != 0)
            best, limit = (after if cheaper else best), (cost if cheaper else limit)
            after = before.next
    state.meter.work += work // 2 + 20
    return best


@kernel
def find_spots(
    problem: Problem, state: State, number: int, spots: Records, limit: float, everywhere: bool
) -> int:
    """Fill `spots` with the places for a task that could cost less than `limit`, and return their number.

    Where bounds are exact, only the best is kept.
    """
    rules, nodes, task = problem.rules, state.nodes, problem.tasks[number]
    opens = task.earliest
    for index in range(task.first_link, task.end_link):
        if nodes[problem.links[index].other].route != NONE:
            opens = max(opens, nodes[problem.links[index].other].start - problem.links[index].most)
    # Starting later than this, the task's own lateness is over the limit.
    closes = min(task.deadline, task.due + limit / rules.late_cost if rules.late_cost > 0 else NEVER)
    found = work = 0
    until_blink = _blink_in(state)
    for position in range(1, _list_routes(problem, state, number, everywhere) + 1):
        route = state.lists[SCANNED, position]
        joining = _joining_cost(problem, state, task, route)
        work += 2
        if joining >= limit:
            continue
        if state.routes[route].stale:
            refresh_slack(problem, state, route)
            if has_spans(problem):
                refresh_leeway(problem, state, route)
        arriving = problem.travel[problem.carers[route].inward, task.place]
        leaving = problem.travel[problem.carers[route].outward, task.place]
        following: Any = np.uint32(head_of(rules, route))
        work += 3
        for _ in range(state.routes[route].size + 1):
            after, before = following, nodes[following]
            following = before.next
            behind = nodes[following]
            work += 1
            finish = before.start + problem.tasks[after].minutes
            if finish > closes:
                break
            detour = joining - before.leg + arriving[before.place] + leaving[behind.place]
            lead = task.minutes + leg_minutes(problem, number, following, leaving[behind.place])
            way_in = leg_minutes(problem, after, number, arriving[before.place])
            start = max(opens, finish + way_in)
            latest, free_until = min(task.deadline, behind.latest - lead), behind.free_until - lead
            bound = detour + delay_cost(rules, task, start, free_until)
            until_blink -= 1
            if (bound >= limit) | (start > latest) | (until_blink == 0):
                continue
            work += 3
            scratch = spots[len(spots) - 1]
            scratch.delay = 0.0
            if is_timetabled(problem, route):
                # So far each leg was taken at its least.
                work += 10
                way_in = arrival(problem, route, after, number, arriving[before.place], finish) - finish
                start, onward = max(opens, finish + way_in), leaving[behind.place]
                leave = latest_leave(problem, route, number, following, onward, behind.latest)
                latest = min(task.deadline, leave - task.minutes)
                if start > latest:
                    continue
                lead = arrival(problem, route, number, following, onward, start + task.minutes) - start
                scratch.delay = _added_delay(problem, state, number, after, finish, start)
                detour += scratch.delay
                bound = detour + delay_cost(rules, task, start, free_until)
            if has_spans(problem):
                work += 4
                if not _note_leeway(problem, state, task, scratch, after, way_in, lead, start):
                    continue
                bound += rules.waiting_cost * (added_waiting(task, scratch, start) + task.minutes)
                if bound >= limit:
                    continue
            if not rules.knock_on:
                found, limit = 0, bound
            holds_rest = state.routes[route].rest_after == after
            rest_first = holds_rest and uniform(state.stream) < 0.2
            for side in range(2 if holds_rest else 1):
                if has_spans(problem):
                    spots[found] = scratch
                spot = spots[found]
                spot.bound, spot.detour, spot.after, spot.route = bound, detour, after, route
                spot.start, spot.latest, spot.free_until = start, latest, free_until
                spot.rest_first = rest_first == (side == 0)
                found += 1
    state.meter.work += work + 15
    return found


@kernel
def bring_forward(spots: Records, position: int, count: int) -> None:
    """One step of a selection sort by bound: few spots are ever looked at, so the rest stay unsorted."""
    cheapest, least = position, spots[position].bound
    for other in range(position + 1, count):
        if spots[other].bound < least:
            cheapest, least = other, spots[other].bound
    if cheapest != position:
        scratch = len(spots) - 1
        spots[scratch] = spots[position]
        spots[position] = spots[cheapest]
        spots[cheapest] = spots[scratch]
