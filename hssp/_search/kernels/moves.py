"""Small moves between a visit and a neighbour: 2-opt, a swap between rounds, and an exchange of their ends.

Each returns False, having changed nothing, when a quick look shows that it cannot pay. A visit that its new
carer may not take is set aside for `recreate`.
"""

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import CARRIED, LOOSE, NEVER, NONE, Problem, State, append, head_of, is_timed
from hssp._search.kernels.legs import leg_minutes
from hssp._search.kernels.rounds import link, may_join
from hssp._search.kernels.ruin import set_aside
from hssp._search.kernels.spots import refresh_route
from hssp._search.kernels.timing import enqueue, lift, start_cost

_NEIGHBOURS = 16
_WHOLE_ROUND_ODDS = 0.1
_LONGEST_SWAP, _MOST_MISFITS = 3, 2
# The quick look does not count faces, and trading whole rounds may save a few.
_FACES_AT_STAKE = 3


@kernel
def pick_up(problem: Problem, state: State, first: int, count: int) -> None:
    """Move up to `count` tasks, from `first` on, into CARRIED."""
    for _ in range(count):
        if first >= problem.rules.tasks:
            break
        following = state.nodes[first].next
        lift(problem, state, first)
        append(state.lists, CARRIED, first)
        first = following


@kernel
def _put_down(problem: Problem, state: State, first: int, end: int, step: int, after: int) -> None:
    """Link a range of CARRIED after a node, leaving out those that may not join its route."""
    for position in range(first, end, step):
        task = state.lists[CARRIED, position]
        if may_join(problem, state, task, state.nodes[after].route):
            link(problem, state, task, after, False)
            after = task
            if is_timed(problem):
                enqueue(state, LOOSE, task)
        state.meter.work += 25


@kernel
def _exchange(problem: Problem, state: State, one: int, other: int, count: int, other_count: int) -> None:
    """Exchange up to so many tasks that follow `one` with those that follow `other`, in another route."""
    lists = state.lists
    lists[CARRIED, 0] = 0
    pick_up(problem, state, state.nodes[one].next, count)
    middle = lists[CARRIED, 0] + 1
    pick_up(problem, state, state.nodes[other].next, other_count)
    _put_down(problem, state, 1, middle, 1, other)
    _put_down(problem, state, middle, lists[CARRIED, 0] + 1, 1, one)
    for position in range(1, lists[CARRIED, 0] + 1):
        if state.nodes[lists[CARRIED, position]].route == NONE:
            set_aside(problem, state, lists[CARRIED, position])


@kernel
def _leg(problem: Problem, state: State, route: int, origin: int, destination: int) -> float:
    layer = problem.carers[route].outward
    return float(problem.travel[layer, state.nodes[origin].place, state.nodes[destination].place])


@kernel
def _taking_in(problem: Problem, state: State, one: int, other: int, count: int, other_count: int) -> float:
    """About what it costs the route of `one` to give up its stretch for that after `other`; links aside.

    Infinite if it cannot, or if too many of those tasks would need another carer.
    """
    nodes, rules, route = state.nodes, problem.rules, state.nodes[one].route
    cost, last, misfits = -nodes[one].leg, one, 0
    free, task = nodes[one].start + problem.tasks[one].minutes, int(nodes[other].next)
    for _ in range(other_count):
        if task >= rules.tasks:
            break
        own, node = problem.tasks[task], nodes[task]
        fit = problem.fit[own.profile, route]
        state.meter.work += 3
        if fit > NEVER or (own.twin != NONE and nodes[own.twin].route == route):
            misfits += 1
            if misfits > _MOST_MISFITS:
                return np.inf
        else:
            leg = _leg(problem, state, route, last, task)
            cost += leg + fit - problem.fit[own.profile, node.route]
            if is_timed(problem):
                start = max(own.earliest, free + leg_minutes(problem, last, task, leg))
                if start > own.deadline:
                    return np.inf
                cost += start_cost(rules, own, start) - start_cost(rules, own, node.start)
                free = start + own.minutes
            last = task
        task = int(node.next)
    for _ in range(count):
        if nodes[one].next >= rules.tasks:
            break
        one = int(nodes[one].next)
        cost -= nodes[one].leg
    leg = _leg(problem, state, route, last, nodes[one].next)
    if is_timed(problem):
        if state.routes[route].stale:
            refresh_route(problem, state, route)
        ready, gap = free + leg_minutes(problem, last, nodes[one].next, leg), state.gaps[one]
        cost += rules.late_cost * max(0.0, ready - gap.free_until) if ready <= gap.latest else np.inf
    return cost + leg


@kernel
def _exchange_if_it_may_pay(
    problem: Problem, state: State, one: int, other: int, count: int, other_count: int, allowance: float
) -> bool:
    cost = _taking_in(problem, state, one, other, count, other_count)
    if cost == np.inf or cost + _taking_in(problem, state, other, one, other_count, count) >= allowance:
        return False
    _exchange(problem, state, one, other, count, other_count)
    return True


@kernel
def _may_follow(problem: Problem, state: State, origin: int, destination: int, allowance: float) -> bool:
    """Going by their own times alone."""
    if not is_timed(problem):
        return True
    finish, task = state.nodes[origin].start + problem.tasks[origin].minutes, problem.tasks[destination]
    added_late = finish - max(task.due, state.nodes[destination].start)
    return finish <= task.deadline and problem.rules.late_cost * added_late < allowance


@kernel
def pick_pair(problem: Problem, state: State) -> tuple[int, int]:
    task = below(state.stream, problem.rules.tasks)
    return task, problem.near[task, below(state.stream, min(_NEIGHBOURS, problem.near.shape[1]))]


@kernel
def two_opt(problem: Problem, state: State, task: int, neighbour: int, allowance: float) -> bool:
    """Reverse the stretch of a round from a task to a later neighbour."""
    nodes, route = state.nodes, state.nodes[task].route
    if route != nodes[neighbour].route or task == neighbour:
        return False
    before, behind = nodes[task].prev, nodes[neighbour].next
    joined = _leg(problem, state, route, before, neighbour) + _leg(problem, state, route, task, behind)
    if joined - nodes[before].leg - nodes[neighbour].leg >= allowance:
        return False
    count, last = 1, task
    while last != neighbour and last < problem.rules.tasks:
        count, last = count + 1, nodes[last].next
    if last != neighbour or problem.tasks[neighbour].earliest > problem.tasks[task].due:
        return False
    state.lists[CARRIED, 0] = 0
    pick_up(problem, state, task, count)
    _put_down(problem, state, count, 0, -1, before)
    return True


@kernel
def swap(problem: Problem, state: State, task: int, neighbour: int, allowance: float) -> bool:
    """Let a few visits from a neighbour on follow a task, in place of as many or none of those that do."""
    nodes = state.nodes
    if nodes[task].route == nodes[neighbour].route or not _may_follow(
        problem, state, task, neighbour, allowance
    ):
        return False
    count = other_count = 1 + below(state.stream, _LONGEST_SWAP)
    if state.routes[nodes[task].route].pool != NONE:
        count = below(state.stream, _LONGEST_SWAP + 1)
    return _exchange_if_it_may_pay(problem, state, task, nodes[neighbour].prev, count, other_count, allowance)


@kernel
def cross(problem: Problem, state: State, task: int, neighbour: int, allowance: float) -> bool:
    """Go on from a task with its neighbour's round, and the reverse; now and then, trade whole rounds."""
    nodes, rules = state.nodes, problem.rules
    route, other_route = nodes[task].route, nodes[neighbour].route
    if uniform(state.stream) < _WHOLE_ROUND_ODDS:
        other_route = below(state.stream, len(problem.carers))
        alike = problem.carers[route].spare and problem.carers[other_route].spare
        if route == other_route or alike:
            return False
        one, other = head_of(rules, route), head_of(rules, other_route)
        allowance += _FACES_AT_STAKE * rules.face_cost
        return _exchange_if_it_may_pay(problem, state, one, other, rules.tasks, rules.tasks, allowance)
    other = nodes[neighbour].prev
    if route == other_route or not _may_follow(problem, state, task, neighbour, allowance):
        return False
    joined = _leg(problem, state, route, task, neighbour) + _leg(
        problem, state, other_route, other, nodes[task].next
    )
    if joined - nodes[task].leg - nodes[other].leg >= allowance:
        return False
    return _exchange_if_it_may_pay(problem, state, task, other, rules.tasks, rules.tasks, allowance)
