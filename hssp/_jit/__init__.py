"""Compiling and its cache: the one place that touches Numba's insides."""

from hssp._jit.cache import is_cached
from hssp._jit.decorators import by_reference, entry, gate, kernel

__all__ = ["by_reference", "entry", "gate", "is_cached", "kernel"]
