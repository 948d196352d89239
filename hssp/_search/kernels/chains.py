"""An ejection chain through rounds that have as many visits as they may. It looks at no times.

A stretch leaves its round for another, and ejects one as long, until one goes to a round with room. Where all
are full, that is the first, and no shorter move could shift their borders. Chains are sought best first, and
no round is entered twice, so their costs add up.
"""

from typing import Any

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import CARRIED, LONGEST_EJECTED, NEVER, NONE, Problem, State, head_of
from hssp._search.kernels.moves import pick_up, put_down, set_aside_left_over
from hssp._search.kernels.stretches import leg_of

_LONGER_ODDS = 0.6
_MOST_FOLLOWED, _NEIGHBOURS = 40, 8
# In temperatures: how far over its allowance an open chain may be, and how much an ejection is preferred by.
_LEEWAY, _WORTH_OF_AN_EJECTION = 5, 10
# A chain has to come back, so this part of the way to its first task counts against it.
_HOMING = 0.2


@kernel
def _fit(problem: Problem, state: State, first: int, last: int, route: int) -> float:
    fit = float(problem.fit[problem.tasks[last].profile, route])
    while first != last:
        fit, first = fit + problem.fit[problem.tasks[first].profile, route], int(state.nodes[first].next)
    return fit


@kernel
def _detour(problem: Problem, state: State, first: int, last: int) -> float:
    before, end = state.nodes[first].prev, state.nodes[last]
    return state.nodes[before].leg + end.leg - leg_of(problem, state, end.route, before, end.next)


@kernel
def _way_through(problem: Problem, state: State, held: Any, route: int, one: int, other: int) -> float:
    """From one node to the other by an ejected stretch, whichever way round is shorter."""
    nodes, travel, carer = state.nodes, problem.travel, problem.carers[route]
    first, last = nodes[held.first].place, nodes[held.last].place
    origin, destination = nodes[one].place, nodes[other].place
    return min(
        travel[carer.inward, first, origin] + travel[carer.outward, last, destination],
        travel[carer.inward, last, origin] + travel[carer.outward, first, destination],
    )


@kernel
def _cheapest_leg(problem: Problem, state: State, held: Any, route: int) -> tuple[float, int]:
    """What an ejected stretch adds there, and the node that it follows. The chain's first has gone."""
    nodes, origin = state.nodes, state.ejections[0]
    after, least, best = head_of(problem.rules, route), np.inf, NONE
    while after != head_of(problem.rules, route) + 1:
        following, leg = int(nodes[after].next), nodes[after].leg
        if following == origin.first:
            following = int(nodes[origin.last].next)
            leg = leg_of(problem, state, route, after, following)
        cost = _way_through(problem, state, held, route, after, following) - leg
        if cost < least:
            least, best = cost, after
        after = following
    state.meter.work += state.routes[route].size + 4
    return least, best


@kernel
def _eject(
    problem: Problem, state: State, number: int, size: int, fit: float, detour: float, after: int, bar: float
) -> None:
    """List each stretch that the one of this number could eject from the route of its cheapest leg."""
    nodes, held, route, meter = state.nodes, state.ejections[number], state.nodes[after].route, state.meter
    first = last = head_of(problem.rules, route)
    passed, legs_since = 0, size + 1
    while last < problem.rules.tasks or passed == 0:
        legs_since = 0 if last == after else legs_since + 1
        first = int(nodes[first].next) if passed >= size else first
        if (
            passed >= size
            and meter.ejections < len(state.ejections)
            and state.marks[first].trial != meter.trial
        ):
            before, end = int(nodes[first].prev), nodes[last]
            cost = _way_through(problem, state, held, route, before, end.next) - nodes[before].leg - end.leg
            apart = detour - _detour(problem, state, first, last) if legs_since > size else np.inf
            new = state.ejections[meter.ejections]
            new.cost = held.cost + fit + min(cost, apart)
            new.rank = new.cost + state.elsewhere[first, size - 1]
            if new.rank < bar:
                new.cost -= _fit(problem, state, first, last, route)
                new.first, new.last, new.ejector, new.depth = first, last, number, held.depth + 1
                new.after = after if apart < cost else before
                new.rank += _HOMING * leg_of(problem, state, route, state.ejections[0].first, last)
                meter.ejections += 1
        last, passed = int(nodes[last].next), passed + 1
    meter.work += 2 * passed


@kernel
def _most_promising(state: State) -> int:
    """Of the ejections not yet followed. One that has been has an infinite `rank`."""
    number, least = NONE, np.inf
    for other in range(state.meter.ejections):
        if state.ejections[other].rank < least:
            number, least = other, state.ejections[other].rank
    state.meter.work += state.meter.ejections // 4
    return number


@kernel
def _make(problem: Problem, state: State, number: int, after: int, size: int) -> None:
    """The chain that ends with this ejection's stretch going after a node."""
    at, state.lists[CARRIED, 0] = number, 0
    while at != NONE:
        pick_up(problem, state, state.ejections[at].first, size)
        at = state.ejections[at].ejector
    for first in range(1, state.lists[CARRIED, 0] + 1, size):
        held, route, behind = state.ejections[number], state.nodes[after].route, state.nodes[after].next
        forward = leg_of(problem, state, route, after, held.first) + leg_of(
            problem, state, route, held.last, behind
        )
        backward = leg_of(problem, state, route, after, held.last) + leg_of(
            problem, state, route, held.first, behind
        )
        put_down(problem, state, first, size, backward < forward, after)
        after, number = held.after, held.ejector
    set_aside_left_over(problem, state)


@kernel
def chain(problem: Problem, state: State, allowance: float, temperature: float) -> bool:
    """Make a chain from a random stretch. Of those within the allowance, long ones are preferred."""
    nodes, ejections, meter, size = state.nodes, state.ejections, state.meter, 1
    seed = last = below(state.stream, problem.rules.tasks)
    home = int(nodes[seed].route)
    if home == NONE:
        return False
    while (
        size < LONGEST_EJECTED
        and nodes[last].next < problem.rules.tasks
        and uniform(state.stream) < _LONGER_ODDS
    ):
        last, size = int(nodes[last].next), size + 1
    held, meter.ejections = ejections[0], 1
    held.first, held.last, held.ejector, held.depth, held.rank = seed, last, NONE, 1, 0.0
    held.cost = -_detour(problem, state, seed, last) - _fit(problem, state, seed, last, home)
    best, best_after, best_rank, bar = NONE, NONE, np.inf, allowance + _LEEWAY * temperature
    meter.trial += 1
    for _ in range(_MOST_FOLLOWED):
        number = at = _most_promising(state)
        if number == NONE:
            break
        held, elsewhere = ejections[number], NEVER
        held.rank = np.inf
        if state.marks[held.first].trial == meter.trial:
            continue
        state.marks[held.first].trial = meter.trial
        meter.scan += 1
        meter.work += 25
        # Bar the routes on its way here. The first is barred only to its own stretch.
        while at > 0 or at == number:
            state.routes[nodes[ejections[at].first].route].scanned, at = meter.scan, ejections[at].ejector
        for position in range(min(_NEIGHBOURS, problem.near.shape[1])):
            neighbour = problem.near[held.first if position % 2 else held.last, position]
            route = int(nodes[neighbour].route) if position else home
            if route == NONE or state.routes[route].scanned == meter.scan:
                continue
            state.routes[route].scanned = meter.scan
            fit = _fit(problem, state, held.first, held.last, route)
            detour, after = _cheapest_leg(problem, state, held, route)
            cost = held.cost + fit + detour
            if route == home or state.routes[route].size + size <= problem.carers[route].cap:
                rank = cost - _WORTH_OF_AN_EJECTION * temperature * held.depth
                if cost < allowance and rank < best_rank:
                    best, best_after, best_rank = number, after, rank
            else:
                elsewhere = min(elsewhere, detour)
                if cost < bar:
                    _eject(problem, state, number, size, fit, detour, after, bar)
        if elsewhere < NEVER or number == 0:
            state.elsewhere[held.first, size - 1] = elsewhere
    if best != NONE:
        _make(problem, state, best, best_after, size)
    return best != NONE
