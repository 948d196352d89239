"""Reduced costs of real rounds: no visit twice, inside the shift, and with every cut's charge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._jit import entry, kernel
from hssp._search.pricing.tails import NEIGHBOURS, Tails

# Plain literals would make Numba compile `_count` once for each.
_IN, _OUT = np.int64(1), np.int64(-1)


class Prices(NamedTuple):
    """A round's reduced cost is its arcs, less its visits' prizes, plus its charges."""

    arcs: NDArray[np.float64]
    prizes: NDArray[np.float64]
    charges: NDArray[np.float64]
    """[cut, members already in the round]: what one more member costs. Never negative."""
    cuts_from: NDArray[np.int64]
    cuts: NDArray[np.int64]
    """A visit is a member of cuts[cuts_from[visit] : cuts_from[visit + 1]]."""
    members: NDArray[np.int64]
    """Scratch: how many members of each cut the round has; all 0 between calls."""


class Rules(NamedTuple):
    travel: NDArray[np.float64]
    visit_min: NDArray[np.float64]
    quickest_min: NDArray[np.float64]
    """[visits still to come, visit]: no less passes from the start of the visit to being home."""
    shift_min: float
    fewest: int
    cap: int
    symmetric: bool
    noise: float
    """A saving of travel that is too small to trust."""


class Dive(NamedTuple):
    """A depth-first search. Depth is the number of visits placed."""

    ahead: NDArray[np.float64]
    """[depth, visit]: a lower bound on the rest of a round that goes there next."""
    order: NDArray[np.int64]
    """[depth, visit]: the places to go next, by their arc plus `ahead`."""
    path: NDArray[np.int64]
    tried: NDArray[np.int64]
    cost: NDArray[np.float64]
    clock_min: NDArray[np.float64]
    placed: NDArray[np.bool_]
    found: NDArray[np.int32]
    found_cost: NDArray[np.float64]


@kernel
def _count(prices: Prices, visit: int, change: np.int64) -> float:
    """Counts a visit into or out of its cuts. Returns the charge for counting it in."""
    charge = 0.0
    for at in range(prices.cuts_from[visit], prices.cuts_from[visit + 1]):
        cut = prices.cuts[at]
        charge += prices.charges[cut, prices.members[cut]]
        prices.members[cut] += change
    return charge


@kernel
def _saves(rules: Rules, old: tuple[float, float, float], new: tuple[float, float, float]) -> bool:
    """The new legs are shorter, and cannot push a round past the end of its shift."""
    if new[0] + new[1] + new[2] >= old[0] + old[1] + old[2] - rules.noise:
        return False
    extra_min = 0.0
    for leg in range(3):
        extra_min += np.ceil(new[leg]) - np.ceil(old[leg])
    return extra_min <= 0 or rules.shift_min == np.inf


@kernel
def _can_be_shortened(rules: Rules, path: NDArray[np.int64], depth: int, onward: int) -> bool:
    """Moving the last visit forward, or reversing a stretch up to it, saves travel: no best plan has this."""
    travel, last = rules.travel, path[depth]
    for at in range(1, depth):
        a, b, before = path[at - 1], path[at], path[depth - 1]
        old = (travel[a, b], travel[last, onward], travel[before, last])
        if _saves(rules, old, (travel[a, last], travel[last, b], travel[before, onward])):
            return True
        if rules.symmetric and _saves(rules, old, (travel[a, last], travel[b, onward], old[2])):
            return True
    return False


@kernel
def _can_finish(rules: Rules, tails: Tails, dive: Dive, depth: int, visit: int, budget: float) -> bool:
    """Some way home from `visit`, placed at `depth`, may fit the shift and cost less than `budget`."""
    behind = 0
    for slot in range(NEIGHBOURS):
        if dive.placed[tails.neighbours[visit, slot]]:
            behind |= 1 << slot
    for level in range(rules.cap - depth, -1, -1):
        if level + depth < rules.fewest:
            break
        if dive.clock_min[depth] + rules.quickest_min[level, visit] <= rules.shift_min:
            for rank in range(tails.cost.shape[1]):
                if tails.cost[level, rank, visit] >= budget:
                    break
                if not tails.memory[level, rank, visit] & behind:
                    return True
    return False


@kernel
def _place(rules: Rules, prices: Prices, tails: Tails, dive: Dive, depth: int, limit: float) -> bool:
    """Takes on the visit at path[depth], unless that leads to no round below `limit`."""
    here, visit = dive.path[depth - 1], dive.path[depth]
    if dive.placed[visit] or _can_be_shortened(rules, dive.path, depth - 1, visit):
        return False
    leg_min = np.ceil(rules.travel[here, visit])
    dive.clock_min[depth] = dive.clock_min[depth - 1] + rules.visit_min[here] + leg_min
    cost = dive.cost[depth - 1] + prices.arcs[here, visit] + _count(prices, visit, _IN)
    if not _can_finish(rules, tails, dive, depth, visit, limit - cost):
        _count(prices, visit, _OUT)
        return False
    dive.cost[depth], dive.tried[depth], dive.placed[visit] = cost - prices.prizes[visit], 0, True
    return True


@kernel
def _may_go_home(rules: Rules, dive: Dive, depth: int) -> bool:
    """Of a round and its mirror image, only the one that ends on the higher number counts."""
    last = dive.path[depth]
    home_min = dive.clock_min[depth] + rules.visit_min[last] + np.ceil(rules.travel[last, 0])
    if depth < rules.fewest or home_min > rules.shift_min or (rules.symmetric and last < dive.path[1]):
        return False
    return not _can_be_shortened(rules, dive.path, depth, dive.path[0])


@entry
def find_rounds(
    rules: Rules, prices: Prices, tails: Tails, dive: Dive, first: int, limit: float, every: bool, steps: int
) -> tuple[int, bool]:
    """Writes rounds that begin with `first` and cost less than `limit`: `every` one, or ever cheaper ones.

    Returns how many, and whether the search ended before it ran out of steps or of room.
    """
    depth, found, finished = 1, 0, True
    dive.path[1] = first
    fresh = _place(rules, prices, tails, dive, depth, limit)
    if not fresh:
        return 0, True
    while depth > 0:
        here = dive.path[depth]
        cost = dive.cost[depth] + prices.arcs[here, 0]
        if fresh and cost < limit and _may_go_home(rules, dive, depth):
            for at in range(rules.cap):
                dive.found[found, at] = dive.path[at + 1] if at < depth else 0
            dive.found_cost[found] = cost
            found += 1
            limit = limit if every else cost
        steps -= 1
        finished = finished and steps > 0 and found < len(dive.found)
        # The office ranks behind every usable visit, so `tried` never runs off the end.
        onward = dive.order[depth, here, dive.tried[depth]] if finished and depth < rules.cap else 0
        if onward and dive.cost[depth] + prices.arcs[here, onward] + dive.ahead[depth, onward] < limit:
            dive.tried[depth] += 1
            dive.path[depth + 1] = onward
            fresh = _place(rules, prices, tails, dive, depth + 1, limit)
            depth += fresh
        else:
            _count(prices, here, _OUT)
            dive.placed[here], fresh = False, False
            depth -= 1
    return found, finished


@entry
def price_rounds(prices: Prices, rounds: NDArray[np.int32], costs: NDArray[np.float64]) -> None:
    """Writes the reduced cost of each of `rounds`, which are padded with 0."""
    for row in range(len(rounds)):
        cost, here = 0.0, 0
        for at in range(rounds.shape[1]):
            visit = int(rounds[row, at])
            if visit:
                cost += prices.arcs[here, visit] - prices.prizes[visit] + _count(prices, visit, _IN)
                here = visit
        costs[row] = cost + prices.arcs[here, 0]
        for at in range(rounds.shape[1]):
            _count(prices, int(rounds[row, at]), _OUT)
