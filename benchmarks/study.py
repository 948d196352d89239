"""The tables of docs/paper.md: the study over several seeds, as ratios beside the paper's.

python benchmarks/study.py [VISITS] [--seeds 10]
"""

import argparse
import statistics
from operator import attrgetter

from hssp._model import Progress, Search
from hssp._paper.algorithm import course_of
from hssp._paper.experiment import run_scenarios
from hssp._paper.sites import read_sites, sample_path
from hssp._paper.study import Study, ratio
from hssp._paper.yardsticks import Yardsticks, measure
from hssp._read import open_table

DISTANCE, SECONDS = attrgetter("distance"), attrgetter("seconds")


def having(study, **settings):
    return [
        scenario
        for scenario in study.published
        if all(getattr(scenario.recipe, name) == value for name, value in settings.items())
    ]


def ratios(study):
    first = study.scenarios[:1]
    yield "Scenario 145 / 1 (paper: 0.70)", ratio([study.scenarios[144]], first, DISTANCE)
    yield "Scenario 285 / 1 (paper: 0.65)", ratio([study.scenarios[284]], first, DISTANCE)
    yield "Best scenario / 1 (paper: 0.65)", ratio([study.best], first, DISTANCE)
    yield "Scenario 285 / 145 (paper: 0.94)", ratio([study.scenarios[284]], [study.scenarios[144]], DISTANCE)
    for built, start in ((False, "random"), (True, "constructive")):
        for name in ("adaptive", "two_opt"):
            on, off = (having(study, constructive=built, **{name: state}) for state in (True, False))
            yield f"{name} on / off, {start} start", ratio(on, off, DISTANCE)
        for name in ("crossover_percent", "mutation_percent"):
            low, high = (
                having(study, constructive=built, adaptive=False, **{name: rate}) for rate in (5, 30)
            )
            yield f"{name} 5 / 30, not adapting, {start} start", ratio(low, high, DISTANCE)
    for name in ("constructive", "adaptive", "two_opt"):
        yield (
            f"Time, {name} on / off",
            ratio(having(study, **{name: True}), having(study, **{name: False}), SECONDS),
        )
    yield "Adaptive / fixed local search, distance", ratio(study.block(9), study.block(8), DISTANCE)
    yield "Adaptive / fixed local search, time", ratio(study.block(9), study.block(8), SECONDS)
    yield (
        "Share of children given 2-opt, block 9",
        statistics.fmean(run.two_opt_share for scenario in study.block(9) for run in scenario.runs),
    )
    yield "Milliseconds a run", 1000 * statistics.fmean(map(SECONDS, study.published))
    if bound := study.yardsticks.lower_bound:
        yield "Scenario 285 / lower bound", study.scenarios[284].distance / bound
        yield "Best scenario / lower bound", study.best.distance / bound
        yield "Default method (first seed) / lower bound", study.yardsticks.default_distance / bound


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("visits", nargs="?")
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    sites = read_sites(open_table(arguments.visits or sample_path()))
    course, sticks, figures, winners = course_of(sites.distances, sites.points, 5), Yardsticks(), {}, []
    for seed in range(1, arguments.seeds + 1):
        scenarios = run_scenarios(course, seed, 1, Progress())
        if seed == 1:
            sticks = measure(sites, 5, scenarios[-1].best_run.rounds, Search(), 30, Progress())
        study = Study(sites, scenarios, sticks)
        winners.append(study.best.number)
        for name, value in ratios(study):
            figures.setdefault(name, []).append(value)
    print("| Ratio | Mean | Range over seeds |\n|---|---|---|")
    for name, values in figures.items():
        print(f"| {name} | {statistics.fmean(values):.3f} | {min(values):.3f} to {max(values):.3f} |")
    print(f"\nBest scenarios: {winners}\n{sticks}")


if __name__ == "__main__":
    main()
