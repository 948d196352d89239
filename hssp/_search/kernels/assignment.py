"""The linear assignment, by the Hungarian method. SciPy's is slow to load, and no kernel can call it."""

import numpy as np
from numpy.typing import NDArray

from hssp._jit import entry, kernel
from hssp._search.kernels.layout import MATCH, NONE, Records


@kernel
def _take_nearest(costs: NDArray[np.float64], matches: Records, count: int, column: int) -> int:
    """Add a column to the tree of shortest ways, and return the nearest that is still outside it."""
    matches[column].is_reached = True
    row, least, nearest = matches[column].row, np.inf, 0
    for other in range(count):
        match = matches[other]
        if not match.is_reached:
            distance = costs[row, other] - matches[row].row_price - match.price
            if distance < match.distance:
                match.distance, match.way = distance, column
            # Carers are often alike, and a free column ends the search.
            if match.distance < least or (match.distance == least and match.row == NONE):
                least, nearest = match.distance, other
    for other in range(count + 1):
        match = matches[other]
        if match.is_reached:
            matches[match.row].row_price += least
            match.price -= least
        else:
            match.distance -= least
    return nearest


@kernel
def assign(costs: NDArray[np.float64], matches: Records, rows: int, count: int) -> int:
    """Make each row the `row` of one of `count` columns, at the least sum of finite costs. Returns its work.

    `matches` needs one record more, from which each row's search sets out.
    """
    work = 0
    for column in range(count + 1):
        matches[column].row, matches[column].price, matches[column].row_price = NONE, 0.0, 0.0
    for row in range(rows):
        for other in range(count):
            matches[other].distance, matches[other].is_reached = np.inf, False
        column, matches[count].row = count, row
        while matches[column].row != NONE:
            column, work = _take_nearest(costs, matches, count, column), work + count
        while column != count:
            way = matches[column].way
            matches[column].row, column = matches[way].row, way
    return work


@entry
def _assign_all(costs: NDArray[np.float64], matches: Records) -> None:
    assign(costs, matches, costs.shape[0], costs.shape[1])


def cheapest_columns(costs: NDArray[np.float64]) -> NDArray[np.int64]:
    """One for each row, of which there must be no more than columns."""
    matches = np.zeros(costs.shape[1] + 1, MATCH)
    _assign_all(costs, matches)
    rows = matches["row"][:-1]
    return np.argsort(rows)[np.count_nonzero(rows == NONE) :]
