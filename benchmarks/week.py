"""A made-up standing week planned as one, beside day by day, for each aim, as Markdown tables."""

import argparse
import datetime
import resource
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

from common import newport, print_table
from make_week import make_week

import hssp
from hssp._model.settings import Aim
from hssp._planning.views import settled
from hssp._rules.costs import cost_of
from hssp._rules.figures import figures_of
from hssp._rules.span import resolve
from hssp._travel import travel_for

MONDAY = datetime.date(2027, 1, 4)
HEADER = [
    "Aim",
    "Planned",
    "Served",
    "Carers a patient",
    "Waiting (min)",
    "km",
    "Its own cost",
    "Balanced cost",
    "Time",
]


def day_by_day(day: hssp.Day, seconds: float) -> hssp.Week:
    dated = (replace(day.settings, date=MONDAY + datetime.timedelta(days=number)) for number in range(7))
    plans = [hssp.plan(replace(day, settings=one), hssp.Search(seconds=seconds / 7)) for one in dated]
    return hssp.Week(day=day, start=MONDAY, days=7, plans=tuple(plans))


def as_one(day: hssp.Day, seconds: float) -> hssp.Week:
    return hssp.plan_week(day, 7, hssp.Search(seconds=seconds))


def balanced_cost(week: hssp.Week) -> float:
    plans = []
    for plan in week.plans:
        day = replace(plan.day, settings=replace(plan.day.settings, aim="balanced"))
        plans.append(replace(plan, day=day, cost=cost_of(resolve(day), plan.rounds, travel_for(day))))
    return settled(replace(week, plans=tuple(plans))).cost


def rows(day: hssp.Day, aims: list[Aim], seconds: float, compare: bool) -> Iterator[list[object]]:
    for aim in aims:
        for way in (as_one, day_by_day)[: 1 + compare]:
            began = time.perf_counter()
            week = way(replace(day, settings=replace(day.settings, aim=aim)), seconds)
            took, figures = time.perf_counter() - began, figures_of(week)
            assert not hssp.check(week)
            visits = sum(len(plan.day.visits) for plan in week.plans)
            yield [
                f"`{aim}`",
                way.__name__.replace("_", " "),
                f"{visits - sum(len(plan.unassigned) for plan in week.plans):,} of {visits:,}",
                f"{figures.carers_per_patient:.2f}",
                f"{figures.wait_min:,}",
                f"{sum(plan.travel_km for plan in week.plans):,.0f}",
                f"{settled(week).cost:,.0f}",
                f"{balanced_cost(week):,.0f}",
                f"{took:.0f} s",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--patients", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--balanced-only", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        make_week(newport(options.data), options.patients, 1, folder := Path(scratch))
        settings = hssp.Settings(date=MONDAY, spacing=0)
        day = hssp.read_day(folder / "visits.csv", folder / "carers.csv", settings=settings)
    hssp.plan_week(day, 1, hssp.Search(generations=1, seconds=0.1))  # so that no row counts compiling
    aims: list[Aim] = ["balanced"] if options.balanced_only else list(get_args(Aim))
    print_table(
        f"{options.patients} patients", HEADER, rows(day, aims, options.seconds, not options.balanced_only)
    )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


if __name__ == "__main__":
    main()
