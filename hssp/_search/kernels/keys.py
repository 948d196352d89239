"""A *key* is a spot in one number, so that the cheapest of many is found without a branch.

From the top, it holds the spot's bound, the node that the task would follow, and whether a break on that leg
comes first.
"""

from typing import Any

import numpy as np

from hssp._jit import kernel
from hssp._search.kernels.layout import NEVER, State

NO_SPOT = 2**63 - 1
BARRED: Any = np.float32(100 * NEVER)
"""The bound of a spot that the task cannot have."""
_NODE_BITS, _STEPS_IN_A_MINUTE = 21, 2**14
ROUGHNESS = 4 / _STEPS_IN_A_MINUTE
"""By how much a key may understate its bound."""


@kernel
def key_of(bound: float, after: int) -> int:
    return (int(bound * _STEPS_IN_A_MINUTE) << _NODE_BITS) + 2 * after


@kernel
def with_rest_first(key: int, goes_ahead: bool) -> int:
    """The spot on the other side of the break. It is tried just after this one, or just ahead of it."""
    return key + 1 - (goes_ahead << _NODE_BITS)


@kernel
def bound_of(key: int) -> float:
    return (key >> _NODE_BITS) / _STEPS_IN_A_MINUTE if key != NO_SPOT else np.inf


@kernel
def node_of(key: int) -> int:
    return (key & (1 << _NODE_BITS) - 1) >> 1


@kernel
def next_key(state: State, side: int, count: int, last: int) -> int:
    """The least above `last`. Few are ever looked at, so they are not sorted."""
    keys, least = state.keys[side], NO_SPOT
    for position in range(count):
        least = min(least, keys[position] if keys[position] > last else NO_SPOT)
    state.meter.work += count // 16
    return least if bound_of(least) < BARRED else NO_SPOT
