"""A package of tiny kernels with its own cache folder, run in subprocesses."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import hssp

_WEIGHTS = """
from hssp._jit import kernel

@kernel
def weighted(pair, index):
    return max(pair.values[index], 0) * pair.weights[index] * {factor}

@kernel
def minus(left, right):
    return left - right
"""
_SUMS = """
from collections import namedtuple
import numpy as np
from hssp._jit import by_reference, entry, gate, kernel
from tiny.weights.scale import minus, weighted

Pair = namedtuple("Pair", "values weights")

@entry
def total(given):
    pair, result = by_reference(given), 0.0
    for index in range(len(pair.values)):
        result += weighted(pair, index)
    return result

@entry
def first(pair):
    return pair.values

@entry
def narrow_difference():
    return minus(np.uint32(1), np.uint32(2))

Kind = namedtuple("Kind", "marks")

@gate("marks", 1)
def is_marked(kind):
    return len(kind.marks) >= 1

@kernel
def behind():
    return 7

@entry
def gated(kind):
    return behind() if is_marked(kind) else 0

def answer(kind=float):
    return total(Pair(np.arange(4, dtype=kind), np.full(4, 2, dtype=kind)))
"""
IMPORT = "from hssp._jit import is_cached\nfrom tiny.sums.total import *\n"
REPORT = "print(answer(), 'compiled' if total.stats.cache_misses else 'loaded')\n"
COMPILED, LOADED = "12.0 compiled", "12.0 loaded"


@dataclass
class Project:
    root: Path

    @property
    def cache(self) -> Path:
        return self.root / "Zoë's cache"

    def write(self, factor: int = 1) -> None:
        for name, source in {
            "weights/scale.py": _WEIGHTS.format(factor=factor),
            "sums/total.py": _SUMS,
        }.items():
            path = self.root / "tiny" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source)

    def files(self) -> list[Path]:
        return sorted(path for path in self.cache.rglob("*") if path.is_file())

    def folders(self) -> set[Path]:
        return set((self.cache / "kernels").iterdir())

    def start(self, script: str = IMPORT + REPORT, **variables: str) -> subprocess.Popen[str]:
        places = (self.root, Path(hssp.__file__).parents[1], Path(__file__).parents[1])
        environment = {
            **os.environ,
            "HSSP_CACHE_DIR": str(self.cache),
            "PYTHONPATH": os.pathsep.join(map(str, places)),
            **variables,
        }
        pipe = subprocess.PIPE
        command = [sys.executable, "-B", "-c", script]
        return subprocess.Popen(
            command, cwd=self.root, env=environment, stdin=pipe, stdout=pipe, stderr=pipe, text=True
        )

    def run(self, script: str = IMPORT + REPORT, warning: str = "", **variables: str) -> str:
        return finish(self.start(script, **variables), warning)


def finish(process: subprocess.Popen[str], warning: str = "") -> str:
    """Lets it past any `input()`, and returns what it printed. It must end well, with only this warning."""
    printed, errors = process.communicate("\n")
    assert process.returncode == 0, errors
    assert len(errors.splitlines()) == bool(warning), errors
    assert warning in errors
    return printed.strip()


def new_project(root: Path) -> Project:
    project = Project(root)
    project.write()
    return project
