"""An ejection chain through rounds that have as many visits as they may. It looks at no times.

A stretch leaves its round for another, and ejects one as long, until one goes to a round with room. Where all
are full, that is the first, and no shorter move could shift their borders. Chains are sought best first, and
no round is entered twice, so their costs add up (Thompson and Psaraftis 1993).
"""

from typing import Any

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import CARRIED, LONGEST_HOP, NEVER, NONE, Problem, State, head_of
from hssp._search.kernels.moves import pick_up, put_down, set_aside_left_over
from hssp._search.kernels.stretches import leg_of

_LONGER_ODDS = 0.6
_MOST_FOLLOWED, _NEIGHBOURS = 40, 8
# In temperatures: how far over its allowance an open chain may be, and how much each hop is preferred by.
_LEEWAY, _WORTH_OF_A_HOP = 5, 10
# A chain has to come back, so so much of the way to its first task counts against it.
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
def _way_through(problem: Problem, state: State, hop: Any, route: int, one: int, other: int) -> float:
    """From one node to the other by a hop's stretch, whichever way round is shorter."""
    nodes, travel, carer = state.nodes, problem.travel, problem.carers[route]
    first, last = nodes[hop.first].place, nodes[hop.last].place
    origin, destination = nodes[one].place, nodes[other].place
    return min(
        travel[carer.inward, first, origin] + travel[carer.outward, last, destination],
        travel[carer.inward, last, origin] + travel[carer.outward, first, destination],
    )


@kernel
def _cheapest_leg(problem: Problem, state: State, hop: Any, route: int) -> tuple[float, int]:
    """What a hop's stretch adds there, and the node that it follows. The chain's first stretch has gone."""
    nodes, origin = state.nodes, state.hops[0]
    after, least, best = head_of(problem.rules, route), np.inf, NONE
    while after != head_of(problem.rules, route) + 1:
        following, leg = int(nodes[after].next), nodes[after].leg
        if following == origin.first:
            following = int(nodes[origin.last].next)
            leg = leg_of(problem, state, route, after, following)
        cost = _way_through(problem, state, hop, route, after, following) - leg
        if cost < least:
            least, best = cost, after
        after = following
    state.meter.work += state.routes[route].size + 4
    return least, best


@kernel
def _eject(
    problem: Problem, state: State, number: int, size: int, fit: float, detour: float, after: int, bar: float
) -> None:
    """List a hop for each stretch that hop `number` could eject from the route of its cheapest leg."""
    nodes, hop, route, meter = state.nodes, state.hops[number], state.nodes[after].route, state.meter
    first = last = head_of(problem.rules, route)
    passed, legs_since = 0, size + 1
    while last < problem.rules.tasks or passed == 0:
        legs_since = 0 if last == after else legs_since + 1
        first = int(nodes[first].next) if passed >= size else first
        if passed >= size and meter.hops < len(state.hops) and state.marks[first].trial != meter.trial:
            before, end = int(nodes[first].prev), nodes[last]
            cost = _way_through(problem, state, hop, route, before, end.next) - nodes[before].leg - end.leg
            apart = detour - _detour(problem, state, first, last) if legs_since > size else np.inf
            new = state.hops[meter.hops]
            new.cost = hop.cost + fit + min(cost, apart)
            new.rank = new.cost + state.elsewhere[first, size - 1]
            if new.rank < bar:
                new.cost -= _fit(problem, state, first, last, route)
                new.first, new.last, new.ejector, new.depth = first, last, number, hop.depth + 1
                new.after = after if apart < cost else before
                new.rank += _HOMING * leg_of(problem, state, route, state.hops[0].first, last)
                meter.hops += 1
        last, passed = int(nodes[last].next), passed + 1
    meter.work += 2 * passed


@kernel
def _most_promising(state: State) -> int:
    """Of the hops not yet followed. Their `rank` is then infinite."""
    number, least = NONE, np.inf
    for other in range(state.meter.hops):
        if state.hops[other].rank < least:
            number, least = other, state.hops[other].rank
    state.meter.work += state.meter.hops // 4
    return number


@kernel
def _make(problem: Problem, state: State, number: int, after: int, size: int) -> None:
    """The chain that ends with this hop's stretch going after a node."""
    at, state.lists[CARRIED, 0] = number, 0
    while at != NONE:
        pick_up(problem, state, state.hops[at].first, size)
        at = state.hops[at].ejector
    for first in range(1, state.lists[CARRIED, 0] + 1, size):
        hop, route, behind = state.hops[number], state.nodes[after].route, state.nodes[after].next
        forward = leg_of(problem, state, route, after, hop.first) + leg_of(
            problem, state, route, hop.last, behind
        )
        backward = leg_of(problem, state, route, after, hop.last) + leg_of(
            problem, state, route, hop.first, behind
        )
        put_down(problem, state, first, size, backward < forward, after)
        after, number = hop.after, hop.ejector
    set_aside_left_over(problem, state)


@kernel
def chain(problem: Problem, state: State, allowance: float, temperature: float) -> bool:
    """Make a chain from a random stretch. Of those within the allowance, long ones are preferred."""
    nodes, hops, meter, size = state.nodes, state.hops, state.meter, 1
    seed = last = below(state.stream, problem.rules.tasks)
    home = int(nodes[seed].route)
    if home == NONE:
        return False
    while (
        size < LONGEST_HOP and nodes[last].next < problem.rules.tasks and uniform(state.stream) < _LONGER_ODDS
    ):
        last, size = int(nodes[last].next), size + 1
    hop, meter.hops = hops[0], 1
    hop.first, hop.last, hop.ejector, hop.depth, hop.rank = seed, last, NONE, 1, 0.0
    hop.cost = -_detour(problem, state, seed, last) - _fit(problem, state, seed, last, home)
    best, best_after, best_rank, bar = NONE, NONE, np.inf, allowance + _LEEWAY * temperature
    meter.trial += 1
    for _ in range(_MOST_FOLLOWED):
        number = at = _most_promising(state)
        if number == NONE:
            break
        hop, elsewhere = hops[number], NEVER
        hop.rank = np.inf
        if state.marks[hop.first].trial == meter.trial:
            continue
        state.marks[hop.first].trial = meter.trial
        meter.scan += 1
        meter.work += 25
        while at > 0 or at == number:
            state.routes[nodes[hops[at].first].route].scanned, at = meter.scan, hops[at].ejector
        for position in range(min(_NEIGHBOURS, problem.near.shape[1])):
            neighbour = problem.near[hop.first if position % 2 else hop.last, position]
            route = int(nodes[neighbour].route) if position else home
            if route == NONE or state.routes[route].scanned == meter.scan:
                continue
            state.routes[route].scanned = meter.scan
            fit = _fit(problem, state, hop.first, hop.last, route)
            detour, after = _cheapest_leg(problem, state, hop, route)
            cost = hop.cost + fit + detour
            if route == home or state.routes[route].size + size <= problem.carers[route].cap:
                rank = cost - _WORTH_OF_A_HOP * temperature * hop.depth
                if cost < allowance and rank < best_rank:
                    best, best_after, best_rank = number, after, rank
            else:
                elsewhere = min(elsewhere, detour)
                if cost < bar:
                    _eject(problem, state, number, size, fit, detour, after, bar)
        if elsewhere < NEVER or number == 0:
            state.elsewhere[hop.first, size - 1] = elsewhere
    if best != NONE:
        _make(problem, state, best, best_after, size)
    return best != NONE
