"""hssp beside PyVRP, VROOM and published results, as Markdown tables. Every solution is checked again."""

import argparse
import functools
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, variance
from typing import Any, NamedTuple

import peers
import recheck
from common import carers_in, newport, newport_day, print_table, published
from make_week import make_week
from rota import MONDAY

import hssp
from hssp._instances import read_instance
from hssp._model import Progress
from hssp._planning.pose import Posed
from hssp._planning.solve import timed
from hssp._planning.views import dated_plans
from hssp._rules.situation import Situation
from hssp._rules.span import resolve
from hssp._rules.span_plan import SpanPlan
from hssp._search.adaptation import Parts
from hssp._search.evolve import evolve, prepare
from hssp._search.job import Rounds
from hssp._search.problem import pack
from hssp._travel import travel_for

SECONDS = 10.0
CURVE_SECONDS = (0.3, 1.0, 3.0, SECONDS)
_RUIN = ("ruin and recreate", "wide ruin and recreate")
WITHOUT: dict[str, tuple[dict[str, Any], Parts]] = {
    "Nothing": ({}, Parts()),
    "The population": ({"population": 1}, Parts()),
    "K-means start": ({"constructive": False}, Parts()),
    "Crossover": ({}, Parts(crossover=False)),
    "Adaptation": ({"adaptive": False}, Parts()),
    "Ruin and recreate": ({}, Parts(operators_off=_RUIN)),
    "The small moves": ({"two_opt": False}, Parts(operators_off=("swap", "exchange of ends"))),
    "Rings and chains": ({}, Parts(operators_off=("cyclic exchange", "ejection chain"))),
}


@dataclass(frozen=True)
class Run:
    path: Path
    """An instance file, or a day's folder."""
    solver: str = "hssp"
    seconds: float | None = SECONDS
    """None for hssp's default effort."""
    threads: int = 1
    without: str = "Nothing"
    seed: int = 1


class Result(NamedTuple):
    cost: float
    """The instance's own objective, a rota's cost, or another day's kilometres."""
    left_out: int
    seconds: float
    history: list[tuple[float, float]]


def _is_rota(path: Path) -> bool:
    return path.name.startswith("rota")


def perform(run: Run) -> Result:
    if run.path.is_dir():
        settings = hssp.Settings(date=MONDAY) if _is_rota(run.path) else hssp.Settings(aim="travel")
        day = hssp.read_day(run.path / "visits.csv", carers_in(run.path), settings=settings)
        situation = Situation(SpanPlan(resolve(day)), travel_for(day))
        job = (posed := Posed(situation)).job
    else:
        job = (instance := read_instance(run.path)).job()
    prepare(kind=len(pack(job).kind))
    started, history = time.perf_counter(), []
    if run.solver == "hssp":
        switches, parts = WITHOUT[run.without]
        rounds = evolve(
            job,
            hssp.Search(seconds=run.seconds, seed=run.seed, threads=run.threads, **switches),
            Progress(),
            parts=parts,
        ).rounds
    elif run.solver == "VROOM":
        rounds = Rounds(peers.solve_vroom(job, run.seconds))
    else:
        tours, history = peers.solve_pyvrp(
            job, run.seconds, run.seed, run.solver.partition(" with ")[2] or "loads"
        )
        rounds = Rounds(tours)
    seconds = time.perf_counter() - started
    if run.path.is_dir():
        plan = dated_plans(timed(situation, posed.orders_of(rounds)), situation.travel, [0])[0]
        at_fault = {fault.visit_id or fault.carer for fault in hssp.check(plan)}
        return Result(
            plan.cost if _is_rota(run.path) else plan.travel_km,
            len(plan.unassigned) + len(at_fault),
            seconds,
            [],
        )
    score = recheck.cvrp_cost if run.path.suffix == ".vrp" else recheck.hhcrsp_cost
    return Result(score(run.path, instance.solution_text(rounds)), 0, seconds, history)


class Bench:
    def __init__(self, data: Path, scratch: Path, seeds: int, jobs: int) -> None:
        self.data, self.scratch, self.seeds, self.jobs = data, scratch, seeds, jobs
        self.x = sorted((data / "x").glob("*.vrp"), key=lambda path: int(path.stem.split("-")[1][1:]))
        self.known = {path: float(path.with_suffix(".sol").read_text().split()[-1]) for path in self.x}
        self.homecare = {row.label: row.path for row in published(data)}
        self.known |= {row.path: row.cost for row in published(data)}
        self.results: dict[Run, list[Result]] = defaultdict(list)

    def run(self, runs: Iterable[Run], jobs: int | None = None) -> None:
        """Every seed of each run; seeds go outermost, so that a slow spell of the machine hits all alike."""
        fresh = [run for run in runs if run not in self.results]
        todo = [
            (run, seed)
            for seed in range(1, self.seeds + 1)
            for run in fresh
            if seed == 1 or run.solver != "VROOM"
        ]
        with ProcessPoolExecutor(jobs or self.jobs) as pool:
            for (run, _), result in zip(
                todo, pool.map(perform, [replace(run, seed=seed) for run, seed in todo]), strict=True
            ):
                self.results[run].append(result)

    def cost(self, run: Run) -> float:
        return mean(result.cost for result in self.results[run])

    def gap(self, run: Run) -> float:
        return 100 * (self.cost(run) / self.known[run.path] - 1)

    def gaps(self, runs: Iterable[Run]) -> str:
        return f"{mean(map(self.gap, runs)):+.2f}%"

    def missed(self, runs: Sequence[Run]) -> str:
        left_out = max(result.left_out for run in runs for result in self.results[run])
        return f", up to {left_out} missed" * bool(left_out)

    def kilometres(self, run: Run) -> str:
        return f"{self.cost(run):.1f} km{self.missed([run])}"

    def difference(self, runs: Sequence[Run], usual: Sequence[Run]) -> str:
        """How much more each costs than its usual run with the same seed, and the mean's standard error."""
        extras = [
            [
                100 * (one.cost - base.cost) / self.cost(other)
                for one, base in zip(self.results[run], self.results[other], strict=True)
            ]
            for run, other in zip(runs, usual, strict=True)
        ]
        error = math.sqrt(sum(map(variance, extras)) / self.seeds) / len(runs) if self.seeds > 1 else math.nan
        taken, usually = (
            sum(one.seconds for run in side for one in self.results[run]) for side in (runs, usual)
        )
        pace = f" in {taken / usually:.0%} of the time" * (runs[0].seconds is None)
        return f"{mean(map(mean, extras)):+.3f}% ± {error:.3f}{pace}{self.missed(runs)}"

    def day(self, kind: str, size: int) -> Path:
        return newport_day(self.data, kind, size, 1, self.scratch)


def x_instances(bench: Bench, plot: Path | None) -> None:
    columns = {
        "hssp, 1 s": ("hssp", 1.0),
        "hssp, 10 s": ("hssp", SECONDS),
        "PyVRP, 10 s": ("PyVRP", SECONDS),
        "VROOM, 10 s": ("VROOM", SECONDS),
    }
    grid = [[Run(path, *column) for column in columns.values()] for path in bench.x]
    bench.run(run for row in grid for run in row)
    rows = [[row[0].path.stem, *(bench.gaps([run]) for run in row)] for row in grid]
    rows.append(["**Mean**", *(f"**{bench.gaps(column)}**" for column in zip(*grid, strict=True))])
    print_table("Unit-demand X instances: gap to the best known", ["Instance", *columns], rows)
    longest = {
        name: max(result.seconds for row in grid for result in bench.results[row[n]])
        for n, name in enumerate(columns)
    }
    print("\nLongest run: " + "; ".join(f"{name}: {seconds:.2f} s" for name, seconds in longest.items()))
    if plot:
        bench.run(Run(path, seconds=seconds) for path in bench.x for seconds in CURVE_SECONDS)
        _plot(list(_curves(bench)), plot)


def _curves(bench: Bench) -> Iterator[dict[str, object]]:
    for seconds in CURVE_SECONDS:
        yield {
            "solver": "hssp",
            "seconds": seconds,
            "gap": mean(bench.gap(Run(path, seconds=seconds)) for path in bench.x),
        }
        bests = [
            (
                min((cost for moment, cost in result.history if moment <= seconds), default=None),
                bench.known[path],
            )
            for path in bench.x
            for result in bench.results[Run(path, "PyVRP")]
        ]
        if all(cost for cost, _ in bests):
            yield {
                "solver": "PyVRP",
                "seconds": seconds,
                "gap": mean(100 * (cost / known - 1) for cost, known in bests),
            }
    yield {
        "solver": "VROOM",
        "seconds": SECONDS,
        "gap": mean(bench.gap(Run(path, "VROOM")) for path in bench.x),
    }


def _plot(points: Sequence[dict[str, object]], path: Path) -> None:
    import altair as alt

    colours = alt.Scale(domain=["hssp", "PyVRP", "VROOM"], range=["#0F6B6B", "#C46A1B", "#6B5CA5"])
    alt.Chart(alt.Data(values=points), title="Mean gap to the best known, X instances, one core").mark_line(
        point={"size": 70}
    ).encode(
        alt.X("seconds:Q", title="Seconds allowed")
        .scale(type="log", domain=[0.25, 12], nice=False)
        .axis(values=CURVE_SECONDS),
        alt.Y("gap:Q", title="Gap (%)"),
        alt.Color("solver:N", scale=colours, title=None),
    ).properties(width=520, height=280).save(path, scale_factor=1.5)


def homecare(bench: Bench) -> None:
    runs = {label: Run(path) for label, path in bench.homecare.items()}
    bench.run(runs.values())
    sets = {
        letter: [run for label, run in runs.items() if len(label) == 2 and label[0] == letter]
        for letter in "ABCDEFG"
    }
    rows = [
        [letter, *(bench.gaps([run]) for run in members), bench.gaps(members)]
        for letter, members in sets.items()
    ]
    rows.append(
        ["**C to G**", *[""] * 5, f"**{bench.gaps(run for letter in 'CDEFG' for run in sets[letter])}**"]
    )
    print_table("Mankowska instances: cost against the published table", ["Set", *"12345", "Mean"], rows)
    italian = {label: run for label, run in runs.items() if len(label) > 2}
    rows = [
        [label, f"{bench.known[run.path]:.1f}", f"{bench.cost(run):.1f}", bench.gaps([run])]
        for label, run in italian.items()
    ]
    print_table(
        "Italian and Kummer instances",
        ["Area, patients", "Published", "hssp", "Difference"],
        [*rows, ["**Mean**", "", "", f"**{bench.gaps(italian.values())}**"]],
    )


def windows(bench: Bench) -> None:
    solvers = ("hssp", "PyVRP with loads", "PyVRP with profiles", "VROOM")
    grid = {size: [Run(bench.day("windows", size), solver) for solver in solvers] for size in (20, 60)}
    bench.run(run for row in grid.values() for run in row)

    print_table(
        "Days with windows and skills",
        ["Day", *solvers],
        ([f"windows {size}", *map(bench.kilometres, row)] for size, row in grid.items()),
    )


def _mondays(bench: Bench, count: int) -> dict[str, list[Path]]:
    folders = [bench.scratch / f"rota-{seed}" for seed in range(1, count + 1)]
    for seed, folder in enumerate(folders, 1):
        make_week(newport(bench.data), 60, seed, folder)
    return {f"Rota ({count} Mondays)": folders}


def _small_families(bench: Bench) -> dict[str, list[Path]]:
    """Those that are bred with default effort."""
    return {
        "X (181 to 376)": bench.x[1:5],
        "Home care (E1 to E5)": [bench.homecare[f"E{number}"] for number in range(1, 6)],
        **_mondays(bench, 4),
    }


def _family_table(
    bench: Bench,
    title: str,
    families: dict[str, list[Path]],
    variants: dict[str, dict[str, Any]],
    *,
    seconds: float | None = 2.0,
    jobs: int | None = None,
) -> None:
    """Each variant against the default on one core."""

    def runs(paths: Iterable[Path], **changes: Any) -> list[Run]:
        return [Run(path, seconds=seconds, **changes) for path in paths]

    paths = [path for family in families.values() for path in family]
    bench.run(
        (run for path in paths for one in ({}, *variants.values()) for run in runs([path], **one)), jobs
    )
    rows = (
        [name, *(bench.difference(runs(family, **changes), runs(family)) for family in families.values())]
        for name, changes in variants.items()
    )
    print_table(title, ["", *families], rows)


def cores(bench: Bench) -> None:
    families = {**_small_families(bench), "agency 250": [bench.day("agency", 250)]}
    _family_table(bench, "Two cores against one", families, {"Two cores": {"threads": 2}}, jobs=1)


def breeding(bench: Bench) -> None:
    """Counted in work, two runs of a seed are the same until the first child, which cancels much noise."""
    variants = {"Crossover": {"without": "Crossover"}}
    _family_table(bench, "Switched off, with default effort", _small_families(bench), variants, seconds=None)


def parts(bench: Bench, names: Sequence[str]) -> None:
    care = [row.path for row in published(bench.data) if not row.is_tiny]
    families = {"X": bench.x, "Home care": care, **_mondays(bench, 16)}
    _family_table(bench, "Switched off, in 2 s", families, {name: {"without": name} for name in names})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder of docs/benchmarks.md")
    parser.add_argument(
        "--only", nargs="+", choices=["x", "homecare", "windows", "cores", "breeding", "parts"]
    )
    parser.add_argument("--without", nargs="+", choices=list(WITHOUT)[1:], default=list(WITHOUT)[1:])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--jobs", type=int, default=1, help="single-core runs at a time; at most one for each core"
    )
    parser.add_argument("--plot", type=Path, help="where to save the plot of quality against time")
    options = parser.parse_args()
    sections = {
        "x": functools.partial(x_instances, plot=options.plot),
        "homecare": homecare,
        "windows": windows,
        "cores": cores,
        "breeding": breeding,
        "parts": functools.partial(parts, names=options.without),
    }
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, Path(scratch), options.seeds, options.jobs)
        names = options.only or sections
        if not bench.homecare and set(names) - {"x", "windows"}:
            parser.error("Without hhcrsp/published.csv, only x and windows can be run.")
        for name in names:
            sections[name](bench)


if __name__ == "__main__":
    main()
