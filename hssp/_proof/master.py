"""The linear programme: shares of rounds that serve each visit once, solved by HiGHS.

Row 0 counts the rounds, row v serves visit v, and the cuts follow. Nothing that HiGHS returns is taken as a
bound: it only suggests duals, which the pricers turn into one.
"""

from typing import Any

import highspy
import numpy as np

from hssp._proof.cuts import Cuts, Separator
from hssp._proof.problem import Flags, Floats, Rounds, blocks
from hssp._proof.standing import TOLERANCE, Finished, Standing

_COLUMNS_PER_VISIT = 12
_SPARE_COLUMNS = 500
_ZERO = 1e-7


def _sparse(rows: Floats) -> tuple[int, Any, Any, Floats]:
    """Rows in the compressed form that HiGHS takes."""
    row, column = np.nonzero(rows)
    starts = np.searchsorted(row, np.arange(len(rows)))
    return len(row), starts.astype(np.int32), column.astype(np.int32), rows[row, column]


class Master:
    def __init__(self, standing: Standing, prizes: Floats) -> None:
        self.standing = standing
        self.problem = problem = standing.problem
        self.cuts = Cuts.none(problem)
        self.rounds: Rounds = np.zeros((0, problem.cap), np.int32)
        self.duals = prizes
        self.value = standing.cost
        self._support, self._shares = self.rounds, np.zeros(0)
        self._places = places = problem.visits + 1
        # HiGHS's tolerances are absolute, so it sees costs of the same size whatever the user's unit.
        self._unit = standing.cost / places / 10
        self._highs = self._new_highs()
        lower, upper = np.ones(places), np.ones(places)
        lower[0], upper[0] = problem.fewest_rounds, problem.most_rounds
        self._highs.addRows(places, lower, upper, *_sparse(np.zeros((places, 0))))
        # A dear stand-in for each of these rows keeps the programme feasible whatever is forbidden.
        self._add_columns(np.full(places, 2 * standing.cost), np.eye(places))

    def _new_highs(self) -> Any:
        highs: Any = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "solver": "simplex", "simplex_strategy": 0}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        clock = self.standing.clock
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.is_up()))
        return highs

    def solve(self) -> None:
        """Updates the value and the duals, and offers any whole plan among the rounds in use."""
        if not self._run():
            self.standing.check()
            self._highs.clearSolver()
            if not self._run():
                raise Finished
        solution = self._highs.getSolution()
        self.value = self._highs.getObjectiveValue() * self._unit
        self.duals = np.array(solution.row_dual) * self._unit
        self.duals[self._places :] = np.minimum(self.duals[self._places :], 0)
        shares = np.array(solution.col_value)[self._places :]
        self._support, self._shares = self.rounds[shares > _ZERO], shares[shares > _ZERO]
        self._offer_plan()
        if len(self.rounds) > _COLUMNS_PER_VISIT * self._places + _SPARE_COLUMNS:
            dearness = np.abs(solution.col_dual)[self._places :]
            self.drop_rounds(dearness > max(float(np.median(dearness)), _ZERO))

    def _run(self) -> bool:
        self._highs.run()
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _offer_plan(self) -> None:
        served: set[int] = set()
        chosen = []
        for row in np.argsort(self.problem.costs(self._support)):
            visits = set(self._support[row].tolist()) - {0}
            if served.isdisjoint(visits):
                served |= visits
                chosen.append(row)
        if len(served) == self.problem.visits:
            self.standing.offer(self._support[chosen])

    def separator(self) -> Separator:
        return Separator(self.problem, self._support, self._shares, self.standing.check)

    def add_rounds(self, rounds: Rounds, *, only_improving: bool = False) -> int:
        """Returns how many were added."""
        before, rounds = len(self.rounds), np.unique(rounds, axis=0)
        for block in blocks(len(rounds)):
            self.standing.check()
            new = rounds[block]
            costs = self.problem.costs(new)
            columns = np.hstack([self.problem.calls(new), self.cuts.coefficients(new)])
            columns[:, 0] = 1
            wanted = np.isfinite(costs)
            if only_improving:
                wanted &= costs - columns @ self.duals < -2 * TOLERANCE * self._unit
            self._add_columns(costs[wanted], columns[wanted])
            self.rounds = np.vstack([self.rounds, new[wanted]])
        return len(self.rounds) - before

    def _add_columns(self, costs: Floats, columns: Floats) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs / self._unit, np.zeros(count), np.full(count, np.inf), *_sparse(columns)
        )

    def drop_rounds(self, dropped: Flags) -> None:
        columns = np.flatnonzero(dropped).astype(np.int32) + self._places
        self._highs.deleteCols(len(columns), columns)
        self.rounds = self.rounds[~dropped]

    def allow(self, allowed: Flags) -> None:
        """Holds the other rounds at 0, until the next call."""
        columns = np.arange(len(allowed), dtype=np.int32) + self._places
        upper = np.where(allowed, np.inf, 0.0)
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    def add_cuts(self, *kinds: Cuts) -> bool:
        """Puts new cuts in the place of those with room to spare. Returns whether there were any."""
        if not any(len(cuts.limits) for cuts in kinds):
            return False
        self._drop_slack_cuts()
        for cuts in kinds:
            count = len(cuts.limits)
            rows = np.hstack([np.zeros((count, self._places)), cuts.coefficients(self.rounds).T])
            self._highs.addRows(count, np.full(count, -np.inf), cuts.limits, *_sparse(rows))
            self.cuts = self.cuts.joined(cuts)
            self.duals = np.concatenate([self.duals, np.zeros(count)])
        return True

    def _drop_slack_cuts(self) -> None:
        slack = self.cuts.limits - self._shares @ self.cuts.coefficients(self._support) > 1e-3
        rows = np.flatnonzero(slack).astype(np.int32) + self._places
        self._highs.deleteRows(len(rows), rows)
        self.cuts, self.duals = self.cuts.only(~slack), np.delete(self.duals, rows)
