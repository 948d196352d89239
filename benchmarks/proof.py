"""How close the proof gets on made-up plain days, as a Markdown table."""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from common import newport_day

import hssp


class Run(NamedTuple):
    proved: bool
    shortened: bool
    verdict_percent: float
    seconds: float


def run(data: Path, visits: int, seed: int, seconds: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        day = hssp.read_day(newport_day(data, "plain", visits, seed, Path(folder)) / "visits.csv")
    plan = hssp.plan(day)
    started = time.perf_counter()
    proved = hssp.prove(plan, seconds=seconds)
    taken = time.perf_counter() - started
    proof = proved.proof
    assert proof is not None
    print(f"{visits} visits, seed {seed}, {taken:.1f} s: {proof.message}", file=sys.stderr)
    percent = 0.0 if proof.optimal else float("inf")
    if proof.message.startswith("Within"):
        percent = float(proof.message.split()[1].rstrip("%"))
    return Run(proof.optimal, proved.rounds != plan.rounds, percent, taken)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder of docs/benchmarks.md")
    parser.add_argument("--visits", type=int, nargs="+", default=[25, 45, 200])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    print("| Visits | Proved optimal | Widest gap | Shorter plan found | Median seconds | Most seconds |")
    print("|---:|---:|---:|---:|---:|---:|")
    for visits in options.visits:
        runs = [run(options.data, visits, seed, options.seconds) for seed in range(1, options.seeds + 1)]
        proved, shortened, percents, seconds = zip(*runs, strict=True)
        print(
            f"| {visits:,} | {sum(proved)} of {len(runs)} | {max(percents):g}% | {sum(shortened)} "
            f"| {statistics.median(seconds):.1f} | {max(seconds):.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
