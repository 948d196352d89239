"""Small moves between a visit and a neighbour: 2-opt, a swap between rounds, and an exchange of their ends.

Each returns False, having changed nothing, when a quick look shows that it cannot pay. A visit that its new
carer may not take is set aside for `recreate`.
"""

from hssp._jit import kernel
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import CARRIED, LOOSE, NONE, Problem, State, append, head_of
from hssp._search.kernels.rounds import link, may_join
from hssp._search.kernels.ruin import set_aside
from hssp._search.kernels.timing import enqueue, lift

_NEIGHBOURS = 16
_WHOLE_ROUND_ODDS = 0.1


@kernel
def _pick_up(problem: Problem, state: State, first: int, count: int) -> None:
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
            if problem.rules.timed:
                enqueue(state, LOOSE, task)
        state.meter.work += 25


@kernel
def _exchange(problem: Problem, state: State, one: int, other: int, count: int) -> None:
    """Exchange up to `count` tasks that follow `one` with those that follow `other`, in another route."""
    lists = state.lists
    lists[CARRIED, 0] = 0
    _pick_up(problem, state, state.nodes[one].next, count)
    middle = lists[CARRIED, 0] + 1
    _pick_up(problem, state, state.nodes[other].next, count)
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
def _in_time(problem: Problem, state: State, origin: int, destination: int, allowance: float) -> bool:
    """Whether `destination` could follow `origin`, going by their own times alone."""
    if not problem.rules.timed:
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
    _pick_up(problem, state, task, count)
    _put_down(problem, state, count, 0, -1, before)
    return True


@kernel
def swap(problem: Problem, state: State, task: int, neighbour: int, allowance: float) -> bool:
    """Let two visits of different rounds change places."""
    nodes = state.nodes
    if nodes[task].route == nodes[neighbour].route:
        return False
    change = 0.0
    for out, into in ((task, neighbour), (neighbour, task)):
        node = nodes[out]
        if not _in_time(problem, state, node.prev, into, allowance):
            return False
        change += _leg(problem, state, node.route, node.prev, into) + _leg(
            problem, state, node.route, into, node.next
        )
        change += problem.fit[problem.tasks[into].profile, node.route]
        change -= nodes[node.prev].leg + node.leg + problem.fit[problem.tasks[out].profile, node.route]
    if change >= allowance:
        return False
    _exchange(problem, state, nodes[task].prev, nodes[neighbour].prev, 1)
    return True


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
    else:
        one, other = task, nodes[neighbour].prev
        if route == other_route:
            return False
        joined = _leg(problem, state, route, task, neighbour) + _leg(
            problem, state, other_route, other, nodes[task].next
        )
        if joined - nodes[task].leg - nodes[other].leg >= allowance:
            return False
        if not (
            _in_time(problem, state, task, neighbour, allowance)
            and _in_time(problem, state, other, nodes[task].next, allowance)
        ):
            return False
    _exchange(problem, state, one, other, rules.tasks)
    return True
