"""Saves each compiled entry and loads it in later runs.

Numba's own cache runs whatever it finds in a file, fails the call when the disk is full, and keeps an
index in which two processes can give the same file to different signatures.
"""

import functools
import hashlib
import logging
import pickle
from pathlib import Path
from typing import Any

from hssp._jit import sealed, versions
from hssp._jit.hooks import hook

_log = logging.getLogger(__name__)
_NO_HOOKS = "This version of Numba cannot keep hssp's compiled code, so each run compiles it again."

_dumps = hook("serialize:dumps")
_reduce = hook("compiler:CompileResult._reduce")
_rebuild = hook("compiler:CompileResult._rebuild")
_start_runtime = hook("runtime:rtsys.initialize")


class _EntryCache:
    """One file for each signature and kind of processor, so there is no index and nothing to lock."""

    def __init__(self, function: Any) -> None:
        self._folder = versions.folder_for(Path(function.__code__.co_filename).parent)
        self._name = f"{function.__module__}.{function.__name__}"

    def holds_any(self) -> bool:
        try:
            return any(sealed.read(path) for path in self._folder.glob(f"{self._name}-*.bin"))
        except OSError:
            return False

    def load(self, signature: Any, context: Any) -> Any:
        versions.note_use(self._folder)
        try:
            content = sealed.read(self._path(signature, context.codegen()))
            if content is None:
                return None
            saved_signature, parts = pickle.loads(content)
            if saved_signature != signature:  # unlike types can print alike
                return None
            if _start_runtime:
                # `refresh` also sets up all that compiling needs: a quarter of a small day's command.
                _start_runtime(context)
            else:
                context.refresh()
            return _rebuild(context, *parts)
        except Exception:  # the file is intact, so a hook has changed, and may raise anything
            _warn_once(_NO_HOOKS)
            return None

    def save(self, signature: Any, compiled: Any) -> None:
        try:
            if not compiled.library.has_dynamic_globals:  # addresses that hold only in this process
                sealed.write(self._path(signature, compiled.codegen), _dumps((signature, _reduce(compiled))))
        except OSError:
            _warn_once(
                f"Compiled code cannot be kept in {self._folder.parent}, so each run compiles it again. "
                "Free some disk space, or set HSSP_CACHE_DIR to a folder that you can write to."
            )
        except Exception:
            _warn_once(_NO_HOOKS)

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = hashlib.sha256(f"{signature} {codegen.magic_tuple()}".encode()).hexdigest()
        return self._folder / f"{self._name}-{variant[:16]}.bin"


_caches: dict[Any, _EntryCache] = {}


def keep_between_runs(dispatcher: Any) -> None:
    stub: Any = getattr(dispatcher, "_cache", None)
    if _dumps and _reduce and _rebuild and hasattr(stub, "load_overload") and hasattr(stub, "save_overload"):
        cache = _caches[dispatcher] = _EntryCache(dispatcher.py_func)
        stub.load_overload, stub.save_overload = cache.load, cache.save
    else:
        _warn_once(_NO_HOOKS)


def is_cached(entry: Any) -> bool:
    """Whether an entry's compiled code is in memory, or intact on disk."""
    return bool(entry.signatures) or (entry in _caches and _caches[entry].holds_any())


@functools.cache
def _warn_once(message: str) -> None:
    _log.warning(message)
