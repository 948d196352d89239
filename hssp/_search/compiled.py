"""The decorators that compile kernels, and the cache that keeps them between runs."""

import atexit
import contextlib
import functools
import hashlib
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.runtime import rtsys

from hssp._folders import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def _kernel_cache(package: Path) -> str:
    """A folder named after all kernel sources: Numba itself notices changes only in an entry's own file."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    here = Path(__file__)
    for source in sorted({here, *package.glob("*.py"), *here.with_name("kernels").glob("*.py")}):
        digest.update(source.read_bytes())
    folder = cache_folder() / "kernels" / digest.hexdigest()[:16]
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return str(folder)
    scratch = tempfile.mkdtemp(prefix="hssp-kernels-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return scratch


def _cached(function: _Function, **options: bool) -> _Function:
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = _kernel_cache(Path(function.__code__.co_filename).parent)
    try:
        compile_ = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(_Function, compile_(function))
    finally:
        config.CACHE_DIR = usual


def entry(function: _Function) -> _Function:
    """A kernel that Python may call. It releases the GIL and, like `kernel`, cannot allocate."""
    dispatcher: Any = _cached(function, _nrt=False)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache.load_overload = functools.partial(_load_quickly, dispatcher._cache)
    return cast(_Function, dispatcher)


def _load_quickly(cache: Any, signature: Any, context: Any) -> Any:
    """Numba would first set up all that compiling needs, which takes a quarter of a small day's command."""
    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def allocating_entry(function: _Function) -> _Function:
    """An `entry` that may make arrays, at the price of counting references."""
    return _cached(function)


def is_cached(function: Any) -> bool:
    """Whether an entry has been compiled on this machine before."""
    source = Path(function.py_func.__code__.co_filename)
    return any(Path(_kernel_cache(source.parent)).rglob(f"{source.stem}.{function.__name__}-*.nbi"))


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64:
        return numba.types.int64
    return numba.types.float64 if isinstance(kind, numba.types.Float) else kind


def kernel(function: _Function) -> _Function:
    """A kernel for other kernels only; calling it from Python crashes.

    Without Python wrappers it compiles faster, and without reference counts its arrays are free to pass.
    """
    compile_ = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
    dispatcher: Any = compile_(function)
    if not numba.config.DISABLE_JIT:
        # Numba would compile a copy for every width of number, and every constant, that is passed in.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: template(tuple(map(_widened, kinds)), named)
    return cast(_Function, dispatcher)
