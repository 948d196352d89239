"""Local improvement: change a little, repair, and keep the result or take it back."""

import numpy as np
from numpy.typing import NDArray

from hssp._jit import by_reference, entry, kernel
from hssp._search.kernels.chains import chain
from hssp._search.kernels.chance import mixed, uniform
from hssp._search.kernels.cycles import pass_round
from hssp._search.kernels.grafting import graft
from hssp._search.kernels.insertion import NO_LIMIT, recreate
from hssp._search.kernels.layout import (
    BALANCE,
    CHANGED_NODES,
    CHANGED_ROUTES,
    MISSING_BEST,
    MISSING_NOW,
    NONE,
    NOW,
    PENDING,
    TOLERANCE,
    WAITING,
    Problem,
    State,
    append,
    has_spans,
    head_of,
    is_rota,
    is_timed,
)
from hssp._search.kernels.moves import cross, pick_pair, swap, two_opt
from hssp._search.kernels.rounds import (
    begin_step,
    cost,
    gross_cost,
    keep_step,
    remember_route,
    save_best,
    take_back,
    was_waiting,
)
from hssp._search.kernels.ruin import move_rest, ruin, ruin_patient, set_aside
from hssp._search.kernels.timing import retime
from hssp._search.kernels.waiting import settle

OPERATORS = (
    "ruin and recreate",
    "wide ruin and recreate",
    "2-opt",
    "swap",
    "exchange of ends",
    "cyclic exchange",
    "ejection chain",
    "change of carer",
    "crossover",
)
RUIN, WIDE_RUIN, TWO_OPT, SWAP, CROSS, CYCLE, CHAIN, HAND_OVER, CROSSOVER, _REFILL, _DISBAND = range(11)

SHORTEN = 0
"""Lower the cost, never serving less."""
COVER = 1
"""First get every visit served, and then with fewer carers: leave out those that have been absent least."""
FILL = 2
"""Insert every unassigned visit that fits."""
FILL_AROUND_BREAKS = 3
"""The same, with each break tried on each leg of its round."""

_MEAN_REMOVED, _MEAN_REMOVED_WIDELY = 9.0, 16.0
# A visit may only fit if one of higher priority overlooks its cheapest place.
_BLINK, _BLINK_WHILE_COVERING = 0.02, 0.08
_MOST_GAIN = 20
# The order within a round soon settles. It is who has which visit that takes long.
_WORTH_WITHIN_A_ROUND = 0.1
_WORK_PER_TURN = 20_000


@kernel
def list_waiting(problem: Problem, state: State) -> None:
    """Bring WAITING and the count of missing visits up to date."""
    state.lists[WAITING, 0] = 0
    for level in range(state.missing.shape[1]):
        state.missing[MISSING_NOW, level] = 0
    for task in range(problem.rules.tasks):
        twin = problem.tasks[task].twin
        if state.nodes[task].route == NONE and (twin == NONE or task < twin):
            append(state.lists, WAITING, task)
            state.missing[MISSING_NOW, problem.tasks[task].level] += 1 if twin == NONE else 2
    state.meter.work += problem.rules.tasks // 4


@kernel
def note_if_best(problem: Problem, state: State) -> None:
    missing, gain = state.missing, state.meter.best_cost - cost(problem, state)
    level = missing.shape[1] - 1
    while level >= 0 and missing[MISSING_NOW, level] == missing[MISSING_BEST, level]:
        level -= 1
    if gain <= TOLERANCE if level < 0 else missing[MISSING_NOW, level] > missing[MISSING_BEST, level]:
        return
    for differing in range(level + 1):
        missing[MISSING_BEST, differing] = missing[MISSING_NOW, differing]
    save_best(problem, state)
    state.meter.best_waiting, state.meter.best_used = state.lists[WAITING, 0], state.tally[NOW].used


@kernel
def _loss_of_care(problem: Problem, state: State, by_absences: bool) -> float:
    """How many more tasks this step leaves out, at the highest priority where that is not zero."""
    lists, balance = state.lists, state.missing[BALANCE]
    for position in range(1, lists[PENDING, 0] + 1):
        task = lists[PENDING, position]
        change = int(state.nodes[task].route == NONE) - int(was_waiting(state, task))
        care = 1.0 if problem.tasks[task].twin == NONE else 2.0
        balance[problem.tasks[task].level] += change * (state.marks[task].absences if by_absences else care)
    loss, top = 0.0, -1
    for position in range(1, lists[PENDING, 0] + 1):
        level = problem.tasks[lists[PENDING, position]].level
        if balance[level] != 0 and level > top:
            loss, top = balance[level], level
        balance[level] = 0
    return loss


@kernel
def _disband_smallest(problem: Problem, state: State) -> None:
    smallest, least = 0, np.inf
    for route in range(len(state.routes)):
        size = state.routes[route].size + uniform(state.stream)
        size += 0 if problem.carers[route].spare else problem.rules.tasks
        if state.routes[route].size > 0 and not problem.carers[route].underway and size < least:
            smallest, least = route, size
    while least < np.inf and state.routes[smallest].size > 0:
        set_aside(problem, state, state.nodes[head_of(problem.rules, smallest)].next)


@kernel
def _disturb(
    problem: Problem, state: State, operator: int, allowance: float, temperature: float, node: int
) -> bool:
    """Apply an operator, leaving in PENDING what must be inserted. False if it changed nothing."""
    if operator in (RUIN, WIDE_RUIN):
        ruin(problem, state, _MEAN_REMOVED if operator == RUIN else _MEAN_REMOVED_WIDELY)
    elif operator == CROSSOVER:
        return graft(problem, state)
    elif operator == CYCLE:
        return is_timed(problem) and pass_round(problem, state, allowance, temperature)
    elif operator == CHAIN:
        return chain(problem, state, allowance, temperature)
    elif operator == HAND_OVER:
        return is_rota(problem) and ruin_patient(problem, state)
    elif operator == _DISBAND:
        _disband_smallest(problem, state)
    elif operator == _REFILL:
        if node != NONE:
            remember_route(problem, state, state.nodes[node].route)
            move_rest(state, node)
        for position in range(1, state.lists[WAITING, 0] + 1):
            set_aside(problem, state, state.lists[WAITING, position])
    else:
        task, neighbour = pick_pair(problem, state)
        if state.nodes[task].route == NONE or state.nodes[neighbour].route == NONE:
            return False
        if operator == TWO_OPT:
            return two_opt(problem, state, task, neighbour, allowance)
        if operator == SWAP:
            return swap(problem, state, task, neighbour, allowance)
        return cross(problem, state, task, neighbour, allowance)
    return True


@kernel
def _new_legs(problem: Problem, state: State) -> int:
    """How many this step made, and 1 at least; or 0 if it or its reverse was made lately, to no purpose."""
    digest, tasks, legs = np.uint64(0), problem.rules.tasks, 0
    for position in range(1, state.lists[CHANGED_NODES, 0] + 1):
        number = state.lists[CHANGED_NODES, position]
        was, now = min(state.was[number].next, tasks), min(state.nodes[number].next, tasks)
        if number < tasks:
            legs += now != was and now != state.was[number].prev
            digest ^= mixed(np.uint64(number * was + number + was)) ^ mixed(
                np.uint64(number * now + number + now)
            )
    slot = digest & np.uint64(len(state.seen) - 1)
    is_new, state.seen[slot] = state.seen[slot] != digest, digest
    return max(1, legs) if is_new else 0


@kernel
def _step(
    problem: Problem, state: State, operator: int, temperature: float, covering: bool, node: int
) -> float:
    """One step of annealing. Returns its gain: by how much it moved the cost, if that was a new move."""
    lists, nodes = state.lists, state.nodes
    # Drawing the acceptable worsening first lets a hopeless repair be abandoned early.
    allowance = -temperature * np.log(1.0 - uniform(state.stream))
    before, ceiling = cost(problem, state), gross_cost(problem, state) + allowance
    begin_step(state)
    state.meter.work += 12
    state.meter.favourite = NONE
    if not _disturb(problem, state, operator, allowance, temperature, node):
        return 0.0
    for position in range(1, lists[PENDING, 0] + 1):
        if was_waiting(state, lists[PENDING, position]):
            ceiling = np.inf
    keep = True
    if is_timed(problem):
        keep = retime(problem, state) == NONE
    if has_spans(problem):
        keep = keep and settle(problem, state)
    if keep and operator == _DISBAND:
        state.meter.fleet = state.tally[NOW].used
    elif keep:
        keep = recreate(problem, state, ceiling, covering, operator == _REFILL)
        if has_spans(problem):
            keep = keep and settle(problem, state)
        loss = _loss_of_care(problem, state, False) if keep and ceiling >= NO_LIMIT else 0.0
        if keep and covering and loss >= 0:
            loss = _loss_of_care(problem, state, True)
        cheap_enough = operator != _REFILL and cost(problem, state) < before + allowance
        keep = keep and (loss < 0 or (loss == 0 and cheap_enough))
    if not keep:
        take_back(problem, state)
    for position in range(1, lists[PENDING, 0] + 1):
        task = lists[PENDING, position]
        state.marks[task].pending = False
        if covering and nodes[task].route == NONE:
            state.marks[task].absences += 1
    lists[PENDING, 0] = 0
    if not keep:
        return 0.0
    keep_step(state)
    if ceiling >= NO_LIMIT or operator == _DISBAND:
        list_waiting(problem, state)
    note_if_best(problem, state)
    change = min(abs(cost(problem, state) - before), _MOST_GAIN * temperature)
    change *= 1.0 if state.lists[CHANGED_ROUTES, 0] > 1 else _WORTH_WITHIN_A_ROUND
    legs = _new_legs(problem, state) if change > TOLERANCE else 0
    # Counting legs favours large moves. That pays on plain days and in a rota, and not on other days.
    return change * (min(1, legs) if is_timed(problem) and not is_rota(problem) else legs)


@entry
def improve(
    given: Problem,
    own: State,
    goal: int,
    temperature: float,
    work: NDArray[np.float64],
    gains: NDArray[np.float64],
) -> None:
    """Pursue a goal, spending `work[operator]` on each operator in turns, and add to their `gains`."""
    problem, state = by_reference(given), by_reference(own)
    meter, lists, nodes = state.meter, state.lists, state.nodes
    if goal >= FILL:
        meter.blink = 0.0
        for node in range(NONE, len(nodes) if goal == FILL_AROUND_BREAKS else 0):
            meter.only_route = NONE if node == NONE else nodes[node].route
            is_tail = node >= problem.rules.tasks and (node - problem.rules.tasks) % 2 == 1
            has_rest = meter.only_route != NONE and state.routes[meter.only_route].rest_after != NONE
            if lists[WAITING, 0] > 0 and (node == NONE or (has_rest and not is_tail)):
                _step(problem, state, _REFILL, 0.0, False, node)
        return
    meter.blink, meter.only_route = _BLINK_WHILE_COVERING if goal == COVER else _BLINK, NONE
    total = 0.0
    for operator in range(len(work)):
        total += work[operator]
    turns, until = 1 + int(total / _WORK_PER_TURN), float(meter.work)
    for _ in range(turns):
        for operator in range(len(work)):
            until += work[operator] / turns
            while meter.work < until:
                covering = goal == COVER and lists[WAITING, 0] > 0
                overstaffed = (
                    problem.rules.carer_cost > 0 and state.tally[NOW].used > problem.rules.fewest_carers
                )
                disband = goal == COVER and overstaffed and lists[WAITING, 0] <= meter.best_waiting
                chosen = _DISBAND if disband else operator
                gains[operator] += _step(problem, state, chosen, temperature, covering, NONE)
