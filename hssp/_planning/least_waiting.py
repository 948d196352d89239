"""The linear program that times linked rounds together."""

import math
from collections import Counter
from collections.abc import Mapping


class Program:
    """Over visits' starts: the least sum of the spans that are to be shortened, and then the earliest."""

    def __init__(self) -> None:
        self._bounds: dict[str, tuple[float, float]] = {}
        self._rows: list[tuple[Mapping[str, int], float, float]] = []
        self._spans: Counter[str] = Counter()

    def bound(self, id_: str, low: float, high: float) -> None:
        old_low, old_high = self._bounds.get(id_, (low, high))
        self._bounds[id_] = max(low, old_low), min(high, old_high)

    def apart(self, first: str, second: str, least: float) -> None:
        if first != second and math.isfinite(least):
            self._rows.append(({second: 1, first: -1}, least, math.inf))

    def shorten(self, span: Mapping[str, int]) -> None:
        """A sum of starts, each with its sign."""
        self._spans.update(span)

    def limit(self, span: Mapping[str, int], most: float) -> None:
        self._rows.append((span, -math.inf, most))

    def solve(self) -> dict[str, int]:
        """Nothing, if no starts keep all that was asked."""
        import highspy
        import numpy as np

        solver, columns = highspy.Highs(), {id_: number for number, id_ in enumerate(self._bounds)}
        solver.silent()
        for id_, (low, high) in self._bounds.items():
            # A minute less of waiting outweighs a minute later for every visit.
            cost = 1 + (len(columns) + 1) * self._spans[id_]
            solver.addCol(cost, low, high, 0, np.empty(0, np.int32), np.empty(0))
        for terms, low, high in self._rows:
            places = np.array([columns[id_] for id_ in terms], np.int32)
            solver.addRow(low, high, len(terms), places, np.array(list(terms.values()), float))
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return {}
        return dict(zip(columns, map(round, solver.getSolution().col_value), strict=True))
