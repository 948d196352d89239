"""Three ways to turn duals into a lower bound and into rounds worth adding.

For any prizes on visits, and any charges on cuts, a plan travels at least the prizes, less the charges at the
cuts' limits, plus its rounds' reduced costs. So a floor under those is a bound, however poor the duals are.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hssp._proof.cuts import Cuts
from hssp._proof.problem import Floats, Problem, Rounds, blocks
from hssp._proof.standing import Standing
from hssp._search.pricing.rounds import Dive, Prices, Rules, find_rounds, price_rounds
from hssp._search.pricing.tails import NEIGHBOURS, extend, new_tails

_MOST_RANKS = 12
_MOST_TAILS = 4_000_000
_STEPS_PER_DIVE = 2_000_000
_ROUNDS_PER_DIVE = 100_000
_MOST_LISTED_STOPS = 2_000_000
_POOL_BLOCK = 20_000


class Priced(NamedTuple):
    duals: Floats
    base: float
    """The prizes, less the charges at the cuts' limits."""
    floors: Floats
    """Each round of a plan has an entry of its own here that is no more than its reduced cost."""
    bound: float
    rounds: Rounds

    def limit(self, problem: Problem, ceiling: float) -> float:
        """In a plan shorter than `ceiling`, every round's reduced cost is below this."""
        return ceiling - self.base - float(self.floors[problem.cheapest(self.floors, spare=1)].sum())


def _priced(problem: Problem, cuts: Cuts, duals: Floats, floors: Floats, rounds: Rounds) -> Priced:
    places = problem.visits + 1
    base = float(duals[1:places].sum() + duals[places:] @ cuts.limits)
    enough = len(floors) >= problem.fewest_rounds
    bound = base + float(floors[problem.cheapest(floors)].sum()) if enough else math.inf
    return Priced(duals, base, floors, bound, rounds)


def _prices(problem: Problem, cuts: Cuts, duals: Floats) -> Prices:
    places = problem.visits + 1
    rates = -duals[places:]
    on_legs, on_members = (rates > 0) & cuts.on_legs, (rates > 0) & ~cuts.on_legs
    arcs = problem.travel
    if on_legs.any():
        inside = cuts.members[on_legs].astype(float)
        arcs = arcs + (inside.T * rates[on_legs]) @ inside
    weights = cuts.weights[on_members]
    charges = np.diff(weights, append=weights[:, -1:]) * rates[on_members, None]
    visit, cut = np.nonzero(cuts.members[on_members].T)
    cuts_from = np.searchsorted(visit, np.arange(places + 1))
    return Prices(arcs, duals[:places], charges, cuts_from, cut.copy(), np.zeros(len(charges), np.int64))


class WalkPricer:
    """Prices walks, which may repeat visits and overrun the shift. Its work is cap × visits² at any duals."""

    def __init__(self, standing: Standing) -> None:
        self.standing, self.problem = standing, standing.problem
        ranks = min(_MOST_RANKS, max(1, _MOST_TAILS // (self.problem.cap * self.problem.visits)))
        self.tails = new_tails(self._neighbours(), self.problem.cap, ranks)

    def _neighbours(self) -> NDArray[np.int32]:
        places = np.arange(self.problem.visits + 1)
        count = min(NEIGHBOURS, self.problem.visits - 1)
        neighbours = np.zeros((len(places), NEIGHBOURS), np.int32)
        for block in blocks(len(places)):
            self.standing.check()
            away = np.where(places[block, None] == places[1:], np.nan, self.problem.travel[block, 1:])
            neighbours[block, :count] = np.argpartition(away, count, axis=1)[:, :count] + 1
        return neighbours

    def fill(self, arcs: Floats, prizes: Floats) -> Floats:
        """Works out the tails. Returns the cheapest for each [visits still to come, visit]."""
        self.tails.cost[0, 0, 1:] = arcs[1:, 0] - prizes[1:]
        for level in range(1, self.problem.cap):
            self.standing.check()
            extend(self.tails, arcs, prizes, level)
        return self.tails.cost[:, 0]

    def __call__(self, cuts: Cuts, duals: Floats) -> Priced:
        """The floors and the rounds are those of the cheapest walk from each first visit."""
        prices, shortest = _prices(self.problem, cuts, duals), self.problem.fewest_visits - 1
        costs = self.fill(prices.arcs, prices.prizes)[shortest:, 1:]
        floors = prices.arcs[0, 1:] + costs.min(axis=0)
        walks = self._trace(costs.argmin(axis=0) + shortest)
        walks[np.isinf(floors)] = 0
        return _priced(self.problem, cuts, duals, floors, walks)

    def _trace(self, levels: NDArray[np.intp]) -> Rounds:
        places = self.problem.visits + 1
        walks = np.zeros((places - 1, self.problem.cap), np.int32)
        visit, rank = np.arange(1, places), np.zeros(places - 1, int)
        for stop in range(levels.max() + 1):
            walks[:, stop] = visit
            rank, visit = np.divmod(self.tails.link[np.maximum(levels - stop, 0), rank, visit], places)
        return walks


class RoundPricer:
    """Prices real rounds depth first, with the walks' costs to prune by and to fall back on."""

    def __init__(self, walks: WalkPricer) -> None:
        self._walks = walks
        self._problem = problem = walks.problem
        self._rules = Rules(
            travel=problem.travel,
            visit_min=problem.visit_min,
            quickest_min=walks.fill(np.ceil(problem.travel), -problem.visit_min).copy(),
            shift_min=problem.shift_min,
            fewest=problem.fewest_visits,
            cap=problem.cap,
            symmetric=problem.symmetric,
            noise=1e-12 * walks.standing.cost,
        )
        self._found = np.zeros((_ROUNDS_PER_DIVE, problem.cap), np.int32)

    def __call__(self, cuts: Cuts, duals: Floats) -> Priced:
        floors, rounds = [], []
        for found, floor, _ in self._dives(cuts, duals, float(duals[0]), every=False):
            floors.append(floor)
            rounds.append(found[-3:].copy())
        return _priced(self._problem, cuts, duals, np.array(floors), np.vstack(rounds))

    def list_below(self, cuts: Cuts, priced: Priced, ceiling: float) -> Rounds | None:
        """Rounds among which is a best plan, if that is shorter than `ceiling`. None if they are too many."""
        problem, limit = self._problem, priced.limit(self._problem, ceiling)
        row = np.dtype((np.void, self._found[0].nbytes))
        best: dict[Any, tuple[float, Any]] = {}
        for found, _, finished in self._dives(cuts, priced.duals, limit, every=True):
            if not finished or len(best) * problem.cap > _MOST_LISTED_STOPS:
                return None
            sets, orders = (rows.view(row).ravel().tolist() for rows in (np.sort(found, axis=1), found))
            for visits, cost, order in zip(sets, problem.costs(found).tolist(), orders, strict=True):
                if visits not in best or cost < best[visits][0]:
                    best[visits] = cost, order
        listed = bytearray().join(order for _, order in best.values())
        return np.frombuffer(listed, np.int32).reshape(-1, problem.cap)

    def _dives(
        self, cuts: Cuts, duals: Floats, limit: float, *, every: bool
    ) -> Iterator[tuple[Rounds, float, bool]]:
        """For each first visit: the rounds found, a floor under all of them, and whether none was missed."""
        prices = _prices(self._problem, cuts, duals)
        dive, tails = self._new_dive(prices), self._walks.tails
        for first in range(1, self._problem.visits + 1):
            self._walks.standing.check()
            count, finished = find_rounds(
                self._rules, prices, tails, dive, first, limit, every, _STEPS_PER_DIVE
            )
            floor = prices.arcs[0, first] + dive.ahead[0, first]
            if finished:
                floor = max(floor, dive.found_cost[:count].min(initial=limit))
            yield dive.found[:count], floor, finished

    def _new_dive(self, prices: Prices) -> Dive:
        cap, fewest = self._problem.cap, self._problem.fewest_visits
        costs = self._walks.fill(prices.arcs, prices.prizes)
        ahead = np.array(
            [costs[max(0, fewest - depth - 1) : cap - depth].min(axis=0) for depth in range(cap)]
        )
        return Dive(
            ahead=ahead,
            order=np.argsort(prices.arcs + ahead[:, None, :], axis=2),
            path=np.zeros(cap + 1, np.int64),
            tried=np.zeros(cap + 1, np.int64),
            cost=np.zeros(cap + 1),
            clock_min=np.zeros(cap + 1),
            placed=np.zeros(len(prices.arcs), bool),
            found=self._found,
            found_cost=np.empty(len(self._found)),
        )


class ListPricer:
    """Prices a given list of rounds, so its bound holds for plans made of those."""

    def __init__(self, standing: Standing, rounds: Rounds) -> None:
        self._standing, self._rounds = standing, rounds

    def __call__(self, cuts: Cuts, duals: Floats) -> Priced:
        problem = self._standing.problem
        prices, costs = _prices(problem, cuts, duals), np.empty(len(self._rounds))
        for block in blocks(len(costs), _POOL_BLOCK):
            self._standing.check()
            price_rounds(prices, self._rounds[block], costs[block])
        improving = np.flatnonzero(costs < duals[0])
        best = improving[np.argsort(costs[improving])[: 3 * problem.visits]]
        return _priced(problem, cuts, duals, costs, self._rounds[best])
