"""A *stretch* is none or more tasks that follow one another. What it would cost a route to trade one in.

These are quick estimates, to pick the trades that are worth making and timing in full.
"""

from typing import Any

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.faces import person_of_kin
from hssp._search.kernels.layout import NEVER, NONE, Problem, State, has_spans, head_of, is_rota, is_timed
from hssp._search.kernels.legs import leg_minutes
from hssp._search.kernels.spots import refresh_route
from hssp._search.kernels.timing import start_cost


@kernel
def leg_of(problem: Problem, state: State, route: int, origin: int, destination: int) -> float:
    layer = problem.carers[route].outward
    return float(problem.travel[layer, state.nodes[origin].place, state.nodes[destination].place])


@kernel
def mark_out(problem: Problem, state: State, stretch: Any, before: int, most: int) -> None:
    """Make it that of up to so many tasks after a node."""
    nodes = state.nodes
    last, size, travel = before, 0, nodes[before].leg
    while size < most and nodes[last].next < problem.rules.tasks:
        last, size = int(nodes[last].next), size + 1
        travel += nodes[last].leg
    stretch.route, stretch.before, stretch.last = nodes[before].route, before, last
    stretch.size, stretch.travel = size, travel


@kernel
def _holds(state: State, stretch: Any, task: int) -> bool:
    nodes = state.nodes
    if task < 0 or stretch.size == 0 or nodes[task].route != stretch.route:
        return False
    return nodes[nodes[stretch.before].next].start <= nodes[task].start <= nodes[stretch.last].start


@kernel
def _is_misfit(problem: Problem, state: State, route: int, task: int) -> bool:
    own = problem.tasks[task]
    if is_timed(problem) and own.twin != NONE and state.nodes[own.twin].route == route:
        return True
    return problem.fit[own.profile, route] >= NEVER


@kernel
def _added_faces(problem: Problem, state: State, own: Any, other: Any, task: int) -> int:
    """Counted at one of a patient's calls in the other stretch."""
    taker, giver = problem.carers[own.route].person, problem.carers[other.route].person
    knows_taker = keeps_giver = False
    for index in range(problem.extras[task].first_kin, problem.extras[task].end_kin):
        kin, person = problem.kin[index], person_of_kin(problem, state, index)
        goes_too = person == giver and _holds(state, other, kin)
        if goes_too and kin < task:
            return 0
        keeps_giver |= person == giver and not goes_too
        knows_taker |= person == taker and not _holds(state, own, kin)
        state.meter.work += 1
    return int(keeps_giver) - int(knows_taker)


@kernel
def _knock_on(problem: Problem, state: State, number: int, ready: float) -> float:
    """What it costs if a node cannot start before then."""
    node = state.nodes[number]
    if ready <= node.start:
        return 0.0
    if state.routes[node.route].stale:
        refresh_route(problem, state, node.route)
    gap = state.gaps[node.prev]
    return problem.rules.late_cost * max(0.0, ready - gap.free_until) if ready <= gap.latest else np.inf


@kernel
def _added_span(problem: Problem, state: State, own: Any, first: int, arrive: float) -> float:
    """From leaving to coming back, with `first` after `own.before` and this arrival behind the stretch."""
    nodes, tasks, head = state.nodes, problem.rules.tasks, head_of(problem.rules, own.route)
    last = int(nodes[head + 1].prev)
    was_back = nodes[last].start + problem.tasks[last].minutes + nodes[last].leg
    back = arrive if nodes[own.last].next >= tasks else was_back
    if own.before != head or problem.carers[own.route].underway:
        return back - was_back
    was = was_back - state.slack[nodes[head].next].late + nodes[head].leg if last != head else 0.0
    if first >= tasks:
        return -was
    return back - state.slack[first].late + leg_of(problem, state, own.route, head, first) - was


@kernel
def trading_cost(problem: Problem, state: State, own: Any, other: Any, most_misfits: int) -> float:
    """For the route of `own` to do the other stretch in its place. Only the sum round a ring is a true cost.

    Infinite if it cannot, or if too many of those tasks would need another carer.
    """
    nodes, rules, route = state.nodes, problem.rules, own.route
    carer, had = problem.carers[route], state.routes[route].size
    size, misfits, task = had - own.size + other.size, 0, int(other.before)
    for _ in range(other.size):
        task = int(nodes[task].next)
        misfits += _is_misfit(problem, state, route, task)
        if misfits > most_misfits:
            return np.inf
    if size - misfits > carer.cap:
        return np.inf
    cost, travel, first, last, task = 0.0, -own.travel, NONE, int(own.before), int(other.before)
    free = nodes[last].start + problem.tasks[last].minutes
    for _ in range(other.size):
        task = int(nodes[task].next)
        state.meter.work += 4
        if misfits > 0 and _is_misfit(problem, state, route, task):
            continue
        its, leg = problem.tasks[task], leg_of(problem, state, route, last, task)
        cost += problem.fit[its.profile, route] - problem.fit[its.profile, other.route]
        if is_timed(problem):
            start = max(its.earliest, free + leg_minutes(problem, last, task, leg))
            for index in range(its.first_link, its.end_link):
                link = problem.links[index]
                if nodes[link.other].route != NONE:
                    start = max(start, nodes[link.other].start - link.most)
                    cost += _knock_on(problem, state, link.other, start + link.least)
            if start > its.deadline:
                return np.inf
            cost += start_cost(rules, its, start) - start_cost(rules, its, nodes[task].start)
            free = start + its.minutes
        first, last, travel = task if first == NONE else first, task, travel + leg
    behind = int(nodes[own.last].next)
    leg = leg_of(problem, state, route, last, behind) if size > 0 or carer.underway else 0.0
    travel += leg
    if is_timed(problem):
        ready = free + leg_minutes(problem, last, behind, leg)
        cost += _knock_on(problem, state, behind, ready)
        cost -= rules.late_cost * max(0.0, nodes[behind].start - max(ready, problem.tasks[behind].due))
    if is_rota(problem) and cost < np.inf:
        cost += 0.0 if carer.underway else rules.shift_cost * (int(size > 0) - int(had > 0))
        if has_spans(problem):
            span = _added_span(problem, state, own, behind if first == NONE else first, free + leg)
            cost += rules.waiting_cost * (span - travel)
        task = int(other.before)
        for _ in range(other.size if rules.face_cost > 0 else 0):
            task = int(nodes[task].next)
            cost += rules.face_cost * _added_faces(problem, state, own, other, task)
    return cost + travel
