"""What the benchmarks share: made-up days, timed commands and Markdown tables."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from make_day import make_day
from town import Town, read_streets


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    said: str
    """Its standard error."""


class Published(NamedTuple):
    family: str
    label: str
    path: Path
    cost: float

    @property
    def is_tiny(self) -> bool:
        """Mankowska's of 10 and 25 patients, which tell no two searches apart."""
        return self.family == "mankowska" and self.label[0] in "AB"


def published(data: Path) -> list[Published]:
    """The home-care instances, each with its published cost."""
    table = data / "hhcrsp/published.csv"
    found = []
    for row in csv.DictReader(table.read_text().splitlines()) if table.exists() else ():
        area = row["instance"].split("-")[1].title() if row["set"] == "italian" else "Kummer"
        number = f" ({row['instance'].split('_')[3]})" if row["set"] == "kummer" else ""
        label = row["label"] or f"{area} {row['patients']}{number}"
        found.append(Published(row["set"], label, table.with_name(row["instance"]), float(row["cost"])))
    return found


def newport(data: Path) -> Town:
    return Town(read_streets(data / "newport/streets.csv"))


def newport_day(data: Path, kind: str, size: int, seed: int, scratch: Path) -> Path:
    folder = scratch / f"{kind}-{size}-{seed}"
    make_day(newport(data), kind, size, seed, folder)
    return folder


def carers_in(folder: Path) -> Path | None:
    return folder / "carers.csv" if (folder / "carers.csv").exists() else None


def timed_hssp(*arguments: object, env: dict[str, str] | None = None) -> Timed:
    """Run the command as a user would, start-up included."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as said:
        started = time.perf_counter()
        command = [sys.executable, "-m", "hssp", *map(str, arguments)]
        process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=said, env={**os.environ, **(env or {})}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        said.seek(0)
        if process.returncode not in (0, 3):
            raise RuntimeError(said.read())
        return Timed(seconds, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024), said.read())


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
