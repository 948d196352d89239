"""Ruin: take strings of neighbouring visits out of a few rounds (Christiaens and Vanden Berghe 2020)."""

from hssp._jit import kernel
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import LOOSE, NONE, NOW, PENDING, WAITING, Problem, State, append
from hssp._search.kernels.timing import enqueue, lift

_LONGEST_STRING_SHARE = 0.55
_WAITING_PER_STEP = 3


@kernel
def set_aside(problem: Problem, state: State, task: int) -> None:
    """Take a task and its twin out of their routes, if they are in any, and list their visit in PENDING."""
    twin = problem.tasks[task].twin
    if state.nodes[task].route != NONE:
        lift(problem, state, task)
    if twin != NONE and state.nodes[twin].route != NONE:
        lift(problem, state, twin)
    lead = task if twin == NONE else min(task, twin)
    if not state.nodes[lead].pending:
        state.nodes[lead].pending = True
        append(state.lists, PENDING, lead)
    state.meter.work += 15


@kernel
def move_rest(state: State, after: int) -> None:
    """Put the break of a remembered route on the leg out of a node."""
    route = state.routes[state.nodes[after].route]
    enqueue(state, LOOSE, state.nodes[route.rest_after].next)
    enqueue(state, LOOSE, state.nodes[after].next)
    route.rest_after = after


@kernel
def _remove_string(problem: Problem, state: State, task: int, longest: float) -> None:
    """Remove a run of visits around a task; half the time, one with a stretch left standing inside it."""
    nodes, tasks, stream = state.nodes, problem.rules.tasks, state.stream
    size = state.routes[nodes[task].route].size
    length = min(size, 1 + int(uniform(stream) * min(size, longest)))
    kept = 1 + below(stream, size - length) if 1 < length < size and uniform(stream) < 0.5 else 0
    span = length + kept
    behind, last = 0, task
    while behind < span - 1 and nodes[last].next < tasks:
        behind, last = behind + 1, nodes[last].next
    ahead, first = 0, task
    while ahead < span - 1 and nodes[first].prev < tasks:
        ahead, first = ahead + 1, nodes[first].prev
    for _ in range(below(stream, ahead + behind + 2 - span)):
        first = nodes[first].next
    gap_at = 1 + below(stream, length - 1)
    for position in range(span):
        following = nodes[first].next
        if not gap_at <= position < gap_at + kept:
            set_aside(problem, state, first)
        first = following


@kernel
def ruin(problem: Problem, state: State, mean_removed: float) -> None:
    """Set aside strings around a random visit, and the unassigned visits that are near it."""
    nodes, lists, stream, tasks = state.nodes, state.lists, state.stream, problem.rules.tasks
    seed = below(stream, tasks)
    if lists[WAITING, 0] > 0 and uniform(stream) < 0.5:
        seed = lists[WAITING, 1 + below(stream, lists[WAITING, 0])]
    longest = max(1.0, min(mean_removed * _LONGEST_STRING_SHARE, tasks / max(1, state.tally[NOW].used)))
    strings = 1 + int(uniform(stream) * (4 * mean_removed / (1 + longest) - 1))
    waiting = 0
    for position in range(problem.near.shape[1]):
        task = problem.near[seed, position]
        number = nodes[task].route
        if number == NONE:
            if waiting < _WAITING_PER_STEP and nodes[task].step != state.meter.step:
                set_aside(problem, state, task)
                waiting += 1
        elif state.routes[number].ruined != state.meter.step:
            route = state.routes[number]
            route.ruined = state.meter.step
            _remove_string(problem, state, task, longest)
            if route.rest_after != NONE and uniform(stream) < 0.2:
                rest = nodes[route.rest_after]
                if route.rest_after < tasks and uniform(stream) < 0.5:
                    move_rest(state, rest.prev)
                elif rest.next < tasks:
                    move_rest(state, rest.next)
            strings -= 1
            if strings == 0:
                break
    if lists[WAITING, 0] > 0 and uniform(stream) < 0.2:
        # Room that is freed here may suit a visit that waits anywhere.
        set_aside(problem, state, lists[WAITING, 1 + below(stream, lists[WAITING, 0])])
    for position in range(1, lists[PENDING, 0] + 1):
        own = problem.tasks[lists[PENDING, position]]
        for index in range(own.first_link, own.end_link):
            other = problem.links[index].other
            if nodes[other].route != NONE and uniform(stream) < 0.3:
                set_aside(problem, state, other)
