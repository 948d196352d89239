"""The whole study, and what it found."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hssp._model import Progress, Search, Settings
from hssp._model.settings import UNLISTED_MAX_VISITS
from hssp._model.words import listing
from hssp._paper.algorithm import Recipe, course_of
from hssp._paper.experiment import BLOCK, PUBLISHED, Scenario, run_scenarios
from hssp._paper.sites import Sites
from hssp._paper.yardsticks import BOUND_SECONDS, Yardsticks, measure


@dataclass(frozen=True)
class Study:
    sites: Sites
    scenarios: Sequence[Scenario]
    """All nine blocks."""
    yardsticks: Yardsticks

    @property
    def published(self) -> Sequence[Scenario]:
        return self.scenarios[:PUBLISHED]

    @property
    def best(self) -> Scenario:
        """The published scenario with the least mean distance."""
        return min(self.published, key=lambda scenario: scenario.distance)

    def block(self, number: int) -> Sequence[Scenario]:
        return self.scenarios[(number - 1) * BLOCK : number * BLOCK]


def run_study(
    sites: Sites,
    *,
    cap: int = UNLISTED_MAX_VISITS,
    seed: int = 1,
    workers: int | None = None,
    bound_seconds: float | None = None,
    progress: Progress | None = None,
) -> Study | None:
    """None if it is stopped among the scenarios. Stopped later, it only lacks yardsticks."""
    progress, search = progress or Progress(), Search(seed=seed, threads=workers, seconds=bound_seconds)
    Settings(max_visits=cap)
    scenarios = run_scenarios(course_of(sites.distances, sites.points, cap), seed, workers, progress)
    if scenarios is None:
        return None
    known = min((scenario.best_run for scenario in scenarios), key=lambda run: run.distance).rounds
    return Study(
        sites, scenarios, measure(sites, cap, known, search, bound_seconds or BOUND_SECONDS, progress)
    )


def switches(recipe: Recipe) -> list[str]:
    two_opt = "adaptive 2-opt" if recipe.adaptive_two_opt else "2-opt"
    states = {"constructive": recipe.constructive, "adaptive": recipe.adaptive, two_opt: recipe.two_opt}
    return [name for name, is_on in states.items() if is_on] or ["all off"]


def describe(scenario: Scenario) -> str:
    recipe = scenario.recipe
    rates = f"Pc {recipe.crossover_percent:g}%, Pm {recipe.mutation_percent:g}%"
    return f"Scenario {scenario.number} ({listing(switches(recipe))}; {rates})"


def ratio(these: Sequence[Scenario], those: Sequence[Scenario], figure: Callable[[Scenario], float]) -> float:
    """Of the two means; 1 where there is nothing to compare, as when all visits are at the office."""
    base = statistics.fmean(map(figure, those))
    return statistics.fmean(map(figure, these)) / base if base else 1.0


def findings(study: Study) -> list[str]:
    """The results in a few sentences."""
    unit, sticks, first = study.sites.unit, study.yardsticks, study.scenarios[0]
    lines = [f"{describe(first)}: {first.distance:,.2f} {unit}."]
    for prefix, scenario in (("", study.scenarios[4 * BLOCK]), ("Best: ", study.best)):
        share = ratio([scenario], [first], lambda each: each.distance)
        lines.append(
            f"{prefix}{describe(scenario)}: {scenario.distance:,.2f} {unit}, {share:.0%} of scenario 1."
        )
    distance = ratio(study.block(9), study.block(8), lambda each: each.distance)
    time = ratio(study.block(9), study.block(8), lambda each: each.seconds)
    lines.append(
        f"Adaptive against fixed local search: {distance:.1%} of the distance in {time:.0%} of the time."
    )
    if sticks.default_distance is not None:
        lines.append(f"The default method: {sticks.default_distance:,.2f} {unit}.")
    if sticks.lower_bound is not None:
        claim = "The best possible is" if sticks.bound_is_optimum else "No plan is shorter than"
        lines.append(f"{claim} {sticks.lower_bound:,.2f} {unit}.")
    return lines
