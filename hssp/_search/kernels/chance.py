"""Random numbers whose state is an array, so each member of a population has a stream of its own."""

import numpy as np
from numpy.typing import NDArray

from hssp._jit import kernel

Stream = NDArray[np.uint64]
_LEAST_FRACTION = 2.0**-53


def new_stream(*seeds: int) -> Stream:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@kernel
def uniform(stream: Stream) -> float:
    """In [0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(mixed(stream[0]) >> np.uint64(11))) * _LEAST_FRACTION


@kernel
def below(stream: Stream, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(stream) * limit)
