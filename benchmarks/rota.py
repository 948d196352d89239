"""The three aims side by side on made-up agencies' Mondays, usual and tight, as Markdown tables."""

import argparse
import datetime
import random
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from common import newport, print_table
from make_week import make_week

import hssp
from hssp._model.settings import Aim
from hssp._rules.costs import cost_of
from hssp._rules.figures import figures_of
from hssp._rules.span import resolve
from hssp._travel import travel_for

MONDAY = datetime.date(2027, 1, 4)
HEADER = [
    "Aim",
    "Served",
    "Carers a patient",
    "Waiting (min)",
    "km",
    "Shifts",
    "Paid hours",
    "Its own cost",
    "Balanced cost",
    "Search",
]


def monday(data: Path, seed: int, scratch: Path) -> hssp.Day:
    make_week(newport(data), 60, seed, scratch)
    return hssp.read_day(scratch / "visits.csv", scratch / "carers.csv", settings=hssp.Settings(date=MONDAY))


def tightened(day: hssp.Day, seed: int) -> hssp.Day:
    """Windows of 15 minutes either way around a plan of few shifts, with those shifts cut to fit it.

    A quarter of the carers cycle, and long shifts have a break at a fixed time.
    """
    draw, carers = random.Random(seed), []
    modes = {carer.name: draw.choice(("car", "car", "car", "bike")) for carer in day.carers or ()}
    for carer in day.carers or ():
        is_long = (carer.end or 0) - (carer.start or 0) > 6 * 60
        rest = (carer.start or 0) + draw.choice((225, 240)) if is_long else None
        fields = {"break_minutes": rest and 20, "break_earliest": rest, "break_latest": rest}
        carers.append(replace(carer, mode=modes[carer.name], **fields))
    loose = replace(day, carers=tuple(carers), settings=replace(day.settings, aim="travel", shift_cost=200))
    plan = hssp.plan(loose, hssp.Search(seed=seed, generations=2))
    starts = {stop.visit_id: stop.start for round_ in plan.rounds for stop in round_.stops}
    rows = {(carer.name, carer.start): carer for carer in carers}
    shifts = [
        replace(
            rows[one.carer, resolve(loose).shift_of(one).start],
            start=one.stops[0].end - 10,
            end=one.stops[-1].end + 10,
        )
        for one in plan.rounds
    ]
    visits = [
        replace(v, earliest=starts[v.id] - 15, latest=starts[v.id] + 15) for v in day.visits if v.id in starts
    ]
    return replace(day, visits=tuple(visits), carers=tuple(shifts), not_due=(), off_duty=())


def rows(days: Sequence[hssp.Day]) -> Iterator[list[object]]:
    for aim in get_args(Aim):
        plans = [hssp.plan(replace(day, settings=replace(day.settings, aim=aim))) for day in days]
        figures = list(map(figures_of, plans))
        costs = [
            cost_of(resolve(day), plan.rounds, travel_for(day)) for day, plan in zip(days, plans, strict=True)
        ]
        visits = sum(len(day.visits) for day in days)
        yield [
            f"`{aim}`",
            f"{visits - sum(len(plan.unassigned) for plan in plans)} of {visits}",
            f"{statistics.mean(one.carers_per_patient for one in figures):.2f}",
            f"{statistics.mean(one.wait_min for one in figures):,.0f}",
            f"{statistics.mean(plan.travel_km for plan in plans):.0f}",
            f"{statistics.mean(one.shifts_used for one in figures):.1f}",
            f"{statistics.mean(one.paid_min for one in figures) / 60:.1f}",
            f"{statistics.mean(plan.cost for plan in plans):,.0f}",
            f"{statistics.mean(costs):,.0f}",
            f"{statistics.mean(plan._report.seconds for plan in plans if plan._report):.1f} s",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        days = [monday(options.data, seed, Path(scratch)) for seed in range(1, options.seeds + 1)]
    unspaced = replace(days[0], settings=replace(days[0].settings, spacing=0))
    print_table("Seed 1, with no spacing", HEADER, rows([unspaced]))
    print_table(f"Means of {len(days)} seeds", HEADER, rows(days))
    print_table("Tight days", HEADER, rows([tightened(day, seed) for seed, day in enumerate(days, 1)]))


if __name__ == "__main__":
    main()
