"""Small moves between a visit and a neighbour: 2-opt, a swap between rounds, and an exchange of their ends.

Each returns False, having changed nothing, when a quick look shows that it cannot pay. A visit that its new
carer may not take is set aside for `recreate`.
"""

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import CARRIED, LOOSE, NONE, Problem, State, append, head_of, is_timed
from hssp._search.kernels.rounds import link, may_join
from hssp._search.kernels.ruin import set_aside
from hssp._search.kernels.stretches import leg_of, mark_out, trading_cost
from hssp._search.kernels.timing import enqueue, lift

_NEIGHBOURS = 16
_WHOLE_ROUND_ODDS = 0.1
_LONGEST_SWAP, _MOST_MISFITS = 3, 2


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
def put_down(problem: Problem, state: State, first: int, count: int, backwards: bool, after: int) -> None:
    """Link so many of CARRIED after a node, leaving out those that may not join its route."""
    for offset in range(count):
        task = state.lists[CARRIED, first + (count - 1 - offset if backwards else offset)]
        if may_join(problem, state, task, state.nodes[after].route):
            link(problem, state, task, after, False)
            after = task
            if is_timed(problem):
                enqueue(state, LOOSE, task)
        state.meter.work += 25


@kernel
def set_aside_left_over(problem: Problem, state: State) -> None:
    """Call once all of CARRIED has been put down."""
    for position in range(1, state.lists[CARRIED, 0] + 1):
        if state.nodes[state.lists[CARRIED, position]].route == NONE:
            set_aside(problem, state, state.lists[CARRIED, position])


@kernel
def pass_on(problem: Problem, state: State, first: int) -> None:
    """Put each stretch of a ring in the place of its `taker`. They are all in different routes."""
    stretches, lists, at, position = state.stretches, state.lists, first, 1
    lists[CARRIED, 0] = 0
    while True:
        pick_up(problem, state, state.nodes[stretches[at].before].next, stretches[at].size)
        at = stretches[at].taker
        if at == first:
            break
    while position <= lists[CARRIED, 0]:
        stretch, at = stretches[at], stretches[at].taker
        put_down(problem, state, position, stretch.size, False, stretches[at].before)
        position += stretch.size
    set_aside_left_over(problem, state)


@kernel
def _exchange_if_it_may_pay(
    problem: Problem, state: State, one: int, other: int, count: int, other_count: int, allowance: float
) -> bool:
    """Up to so many tasks that follow `one` with those that follow `other`, in another route."""
    ours, theirs = state.stretches[0], state.stretches[1]
    mark_out(problem, state, ours, one, count)
    mark_out(problem, state, theirs, other, other_count)
    cost = trading_cost(problem, state, ours, theirs, _MOST_MISFITS)
    if cost == np.inf or cost + trading_cost(problem, state, theirs, ours, _MOST_MISFITS) >= allowance:
        return False
    ours.taker, theirs.taker = 1, 0
    pass_on(problem, state, 0)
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
    joined = leg_of(problem, state, route, before, neighbour) + leg_of(problem, state, route, task, behind)
    if joined - nodes[before].leg - nodes[neighbour].leg >= allowance:
        return False
    count, last = 1, task
    while last != neighbour and last < problem.rules.tasks:
        count, last = count + 1, nodes[last].next
    if last != neighbour or problem.tasks[neighbour].earliest > problem.tasks[task].due:
        return False
    state.lists[CARRIED, 0] = 0
    pick_up(problem, state, task, count)
    put_down(problem, state, 1, count, True, before)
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
        return _exchange_if_it_may_pay(problem, state, one, other, rules.tasks, rules.tasks, allowance)
    other = nodes[neighbour].prev
    if route == other_route or not _may_follow(problem, state, task, neighbour, allowance):
        return False
    joined = leg_of(problem, state, route, task, neighbour) + leg_of(
        problem, state, other_route, other, nodes[task].next
    )
    if joined - nodes[task].leg - nodes[other].leg >= allowance + rules.face_cost:
        return False
    return _exchange_if_it_may_pay(problem, state, task, other, rules.tasks, rules.tasks, allowance)
