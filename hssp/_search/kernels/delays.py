"""What a route that goes by a timetable really travels and waits, once its `late` starts are settled."""

from hssp._jit import kernel
from hssp._search.kernels.layout import Problem, State, head_of
from hssp._search.kernels.legs import arrival, latest_leave

# More than keeping a carer's visits can cost, where only those lead back in time.
_STRANDED_COST = 1e4


@kernel
def _arrival_from(problem: Problem, state: State, origin: int, leave: float) -> float:
    node = state.nodes[origin]
    return arrival(problem, node.route, origin, node.next, node.leg, leave)


@kernel
def way_out(problem: Problem, state: State, head: int) -> tuple[float, float]:
    """When a round that has not left does so, and when it arrives."""
    node, carer = state.nodes[head], problem.carers[state.nodes[head].route]
    due = state.slack[node.next].late
    if state.routes[node.route].rest_after == head:
        rests_at = max(_arrival_from(problem, state, head, node.start), carer.rest_earliest)
        without = _arrival_from(problem, state, head, max(node.start, carer.rest_earliest))
        if rests_at <= carer.rest_latest and rests_at + carer.rest_minutes < without:
            due = rests_at
    leave = latest_leave(problem, node.route, head, node.next, node.leg, due)
    return leave, _arrival_from(problem, state, head, leave)


@kernel
def minutes_home(problem: Problem, state: State, last: int, finish: float) -> float:
    number = state.nodes[last].route
    carer, back = problem.carers[number], _arrival_from(problem, state, last, finish)
    if state.routes[number].rest_after == last and back > carer.rest_latest:
        finish = max(finish, carer.rest_earliest) + carer.rest_minutes
        back = _arrival_from(problem, state, last, finish)
    return back - finish


@kernel
def price_route(problem: Problem, state: State, number: int) -> tuple[float, float]:
    """Its waiting and its delay, if it leaves as late as it may and then goes on as soon as it can.

    A commute costs the least that it could, as it is off the shift's clock.
    """
    nodes, route, carer = state.nodes, state.routes[number], problem.carers[number]
    at = head = head_of(problem.rules, number)
    free, waiting, delay = nodes[head].start, 0.0, 0.0
    if not carer.underway:
        if route.size == 0:
            return 0.0, 0.0
        free = way_out(problem, state, head)[0]
    for _ in range(route.size):
        following, arrive = int(nodes[at].next), _arrival_from(problem, state, at, free)
        ready = arrive + (
            carer.rest_minutes if route.rest_after == at and (at != head or carer.underway) else 0.0
        )
        start = min(state.slack[following].late, max(nodes[following].start, ready))
        if not problem.extras[at].commute:
            # A break may fill the wait for the bus.
            delay += max(0.0, arrive - free - nodes[at].leg - max(0.0, ready - start))
        if at != head or carer.underway:
            waiting += max(0.0, start - ready)
        at, free = following, start + problem.tasks[following].minutes
    home_min = minutes_home(problem, state, at, free)
    if not problem.extras[head + 1].commute:
        delay += home_min - nodes[at].leg
    if route.size == 0 and free + home_min > problem.tasks[head + 1].deadline:
        delay += _STRANDED_COST
    state.meter.work += 10 * route.size
    return waiting, delay
