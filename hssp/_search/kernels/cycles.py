"""The cyclic exchange: rounds pass on what they do between two times, in rings.

Who takes whose stretch is a linear assignment, which finds rings that no trade between two would begin.
"""

from typing import Any

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.assignment import assign
from hssp._search.kernels.chance import below, uniform
from hssp._search.kernels.layout import MOST_IN_A_RING, NEVER, NONE, PENDING, SPARE, Problem, State, head_of
from hssp._search.kernels.moves import pass_on
from hssp._search.kernels.stretches import mark_out, trading_cost

# How often a stretch is all of the day before a time, and as often all of it after one.
_END_ODDS = 0.3


@kernel
def _middle(problem: Problem, state: State, node: int) -> float:
    return state.nodes[node].start + problem.tasks[node].minutes / 2


@kernel
def _times_around(problem: Problem, state: State, task: int) -> tuple[float, float]:
    """Two that lie either side of a task, or of it and the next."""
    nodes, stream, last = state.nodes, state.stream, task
    if nodes[task].next < problem.rules.tasks and uniform(stream) < 0.5:
        last = int(nodes[task].next)
    opens, closes = _middle(problem, state, task), _middle(problem, state, last)
    opens -= uniform(stream) * (opens - _middle(problem, state, nodes[task].prev))
    closes += uniform(stream) * (_middle(problem, state, nodes[last].next) - closes)
    draw = uniform(stream)
    return -np.inf if draw < _END_ODDS else opens, np.inf if draw > 1 - _END_ODDS else closes


@kernel
def _cut(problem: Problem, state: State, stretch: Any, route: int, opens: float, closes: float) -> None:
    before, size = head_of(problem.rules, route), 0
    task = int(state.nodes[before].next)
    while task < problem.rules.tasks and _middle(problem, state, task) <= closes:
        if _middle(problem, state, task) < opens:
            before = task
        else:
            size += 1
        task = int(state.nodes[task].next)
    mark_out(problem, state, stretch, before, size)
    state.meter.work += 5 + state.routes[route].size


@kernel
def _deal(problem: Problem, state: State, temperature: float) -> int:
    """Cut the rounds near a task, and one at random, and find each stretch's `taker`. Returns how many."""
    stretches, meter, seed = state.stretches, state.meter, below(state.stream, problem.rules.tasks)
    if state.nodes[seed].route == NONE:
        return 0
    opens, closes = _times_around(problem, state, seed)
    count, position, route = 0, 0, below(state.stream, len(problem.carers))
    meter.scan += 1
    while count < min(MOST_IN_A_RING, len(problem.carers)) and position < problem.near.shape[1]:
        if route != NONE and state.routes[route].scanned != meter.scan and state.routes[route].pool != SPARE:
            state.routes[route].scanned = meter.scan
            _cut(problem, state, stretches[count], route, opens, closes)
            count += 1
        route, position = int(state.nodes[problem.near[seed, position]].route), position + 1
    for taker in range(count):
        own, costs = stretches[taker], state.trades[taker]
        for giver in range(count):
            is_trade = taker != giver and own.size + stretches[giver].size > 0
            costs[giver] = (
                min(NEVER, trading_cost(problem, state, own, stretches[giver], 0)) if is_trade else NEVER
            )
        # Staying as it is costs a little too, so that rings which are nearly as good are found.
        costs[taker] = temperature * uniform(state.stream)
    meter.work += assign(state.trades, state.matches, count, count) + position + 2 * count * count
    for giver in range(count):
        stretches[giver].taker = state.matches[giver].row
    return count


@kernel
def pass_round(problem: Problem, state: State, allowance: float, temperature: float) -> bool:
    """Make the next ring of a deal, if it may pay. They share no route, so each is a step of its own."""
    meter, stretches = state.meter, state.stretches
    if meter.dealt_for != meter.step:
        meter.dealt = _deal(problem, state, temperature)
    first = 0
    while first < meter.dealt and stretches[first].taker == first:
        first += 1
    if first == meter.dealt:
        return False
    cost, at = state.trades[stretches[first].taker, first], stretches[first].taker
    while at != first:
        cost, at = cost + state.trades[stretches[at].taker, at], stretches[at].taker
    if cost < allowance:
        pass_on(problem, state, first)
    while stretches[at].taker != at:
        taker = stretches[at].taker
        stretches[at].taker, at = at, taker
    # A task that is inserted elsewhere may land in another ring's stretch.
    meter.dealt_for = meter.step + 1 if state.lists[PENDING, 0] == 0 else NONE
    return cost < allowance
