"""A cache folder for each version of the kernels, kept for as long as that version is used."""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

from hssp._jit.sealed import UNFINISHED
from hssp._system.folders import cache_folder

_KEPT_SECONDS = 14 * 24 * 3600
_NAME_LENGTH = 16


@functools.cache
def folder_for(package: Path) -> Path:
    """Named after the sources of a package and its siblings, as an entry holds all that it calls."""
    tools = (sys.implementation.cache_tag, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
    digest = hashlib.sha256(repr(tools).encode())
    for source in (*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.parent.glob("*/[!.]*.py"))):
        digest.update(source.read_bytes())
    return cache_folder().absolute() / "kernels" / digest.hexdigest()[:_NAME_LENGTH]


@functools.cache
def note_use(folder: Path) -> None:
    """Renew this folder's time, and delete what has lain unused.

    A version that is still running comes to no harm: it holds no file open, and compiles what it misses.
    """
    with contextlib.suppress(OSError):
        os.utime(folder)
    for other in _unused(folder.parent, "[0-9a-f]" * _NAME_LENGTH):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    for draft in _unused(folder, f"*{UNFINISHED}"):
        with contextlib.suppress(OSError):
            draft.unlink()


def _unused(folder: Path, pattern: str) -> Iterator[Path]:
    # Another run may be deleting the same things.
    with contextlib.suppress(OSError):
        for path in list(folder.glob(pattern)):
            with contextlib.suppress(OSError):
                if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                    yield path
