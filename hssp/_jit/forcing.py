"""Compiles our kernels under NUMBA_DISABLE_JIT, which stays in force for everyone else's.

They cannot run as Python: they rely on Numba's records and on its rules for the widths of numbers.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numba

_counting = threading.Lock()
_blocks_open = 0
_usual_setting = False


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Blocks nest, and overlap between threads, so the last to end restores the setting."""
    global _blocks_open, _usual_setting
    with _counting:
        if _blocks_open == 0:
            _usual_setting, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        _blocks_open += 1
    try:
        yield
    finally:
        with _counting:
            _blocks_open -= 1
            if _blocks_open == 0:
                numba.config.DISABLE_JIT = _usual_setting


def always_jit(function: Callable[..., Any], **options: object) -> Any:
    with _jit_enabled():
        dispatcher = numba.njit(**options)(function)
    # While compiling, Numba applies `jit` to its own versions of NumPy's and Python's functions.
    dispatcher.compile = _jit_enabled()(dispatcher.compile)
    return dispatcher
