"""A made-up therapy team's week with the days left free, beside days dealt out beforehand, as a table."""

import argparse
import datetime
import itertools
import random
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from common import newport, print_table
from town import Town

import hssp

MONDAY = datetime.date(2027, 1, 4)
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
DEALT = {
    1: WEEKDAYS,
    2: ("Mon Thu", "Tue Fri", "Mon Wed", "Tue Thu", "Wed Fri"),
    3: ("Mon Wed Fri",),
}


def team(town: Town, patients: int, therapists: int, seed: int) -> hssp.Day:
    """Everyone starts from the office, and any time of a working day will do."""
    draw = random.Random(seed)
    visits = [
        hssp.Visit(
            id=f"P{number:03}",
            name=f"Patient {number}",
            lat=lat,
            lon=lon,
            minutes=draw.choice((30, 30, 45)),
            days=WEEKDAYS,
            times_a_week=draw.choice((1, 2, 3)),
        )
        for number, (lat, lon) in enumerate(draw.sample(town.streets, patients), 1)
    ]
    carers = [
        hssp.Carer(name=f"Therapist {number + 1}", start=8 * 60 + 30, end=17 * 60, days=WEEKDAYS)
        for number in range(therapists)
    ]
    settings = hssp.Settings(date=MONDAY, aim="travel")
    return hssp.Day(visits=visits, carers=carers, office=town.office, settings=settings)


def dealt_in_turn(day: hssp.Day) -> hssp.Day:
    turns = {times: itertools.cycle(days) for times, days in DEALT.items()}
    visits = [replace(v, days=next(turns[v.times_a_week]).split(), times_a_week=None) for v in day.not_due]
    return replace(day, visits=visits, not_due=())


def rows(town: Town, options: argparse.Namespace) -> Iterator[list[object]]:
    for seed in options.seeds:
        free, before = team(town, options.patients, options.therapists, seed), 0.0
        owed = sum(visit.times_a_week for visit in free.not_due)
        hssp.plan_week(free, 7, hssp.Search(seconds=0.1))  # so that no row counts compiling
        for name, day in (("Dealt out", dealt_in_turn(free)), ("Left free", free)):
            began = time.perf_counter()
            week = hssp.plan_week(day, 7, hssp.Search(seconds=options.seconds))
            took, km = time.perf_counter() - began, sum(plan.travel_km for plan in week.plans)
            assert not hssp.check(week)
            served = sum(len(one.visit_ids) for plan in week.plans for one in plan.rounds)
            saving = f"{1 - km / before:.1%}" if before else ""
            yield [seed, name, f"{served} of {owed}", f"{km:,.0f}", saving, f"{took:.0f} s"]
            before = km


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--patients", type=int, default=150)
    parser.add_argument("--therapists", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=28)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    header = ["Seed", "Days", "Served", "km", "Saving", "Time"]
    print_table(f"{options.patients} patients", header, rows(newport(options.data), options))


if __name__ == "__main__":
    main()
