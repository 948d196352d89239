"""The command as a coordinator runs it, on all cores: time, memory and results, as Markdown tables."""

import argparse
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import Timed, carers_in, newport_day, print_table, timed_hssp

import hssp

HEADER = ["Day", "Served", "Rounds", "km", "Search", "Whole command", "Peak memory"]


def planned(folder: Path, *options: object, env: dict[str, str] | None = None) -> tuple[hssp.Plan, Timed]:
    carers = ("--carers", carers_in(folder)) if carers_in(folder) else ()
    timed = timed_hssp(
        "plan",
        folder / "visits.csv",
        *carers,
        "--aim",
        "travel",
        "--out",
        folder / "plan.json",
        *options,
        env=env,
    )
    plan = hssp.load(folder / "plan.json")
    if broken := hssp.check(plan):
        raise RuntimeError(broken[0])
    return plan, timed


def search_seconds(timed: Timed) -> float:
    return float(re.findall(r"Search: ([\d.]+) s", timed.said)[0])


def row(name: str, plan: hssp.Plan, timed: Timed) -> list[object]:
    served = f"{len(plan.day.visits) - len(plan.unassigned):,} of {len(plan.day.visits):,}"
    return [
        name,
        served,
        len(plan.rounds),
        f"{plan.travel_km:,.2f}",
        f"{search_seconds(timed):.2f} s",
        f"{timed.seconds:.1f} s",
        f"{timed.peak_mb:.0f} MB",
    ]


def usual_days(data: Path, scratch: Path) -> Iterator[list[object]]:
    first = newport_day(data, "plain", 45, 1, scratch)
    yield row("plain 45, first run ever", *planned(first, env={"HSSP_CACHE_DIR": str(scratch / "empty")}))
    planned(first)
    for kind, size, seeds in (("plain", 45, 1), ("plain", 200, 1), ("agency", 30, 6)):
        for seed in range(1, seeds + 1):
            yield row(
                f"{kind} {size}" + f", seed {seed}" * (seeds > 1),
                *planned(newport_day(data, kind, size, seed, scratch)),
            )


def large_days(data: Path, scratch: Path) -> Iterator[list[object]]:
    for kind, size in (("agency", 250), ("plain", 5000)):
        yield row(f"{kind} {size}", *planned(newport_day(data, kind, size, 1, scratch)))


def time_limits(data: Path, scratch: Path) -> Iterator[list[object]]:
    for kind, size, seconds in (
        ("plain", 45, 1),
        ("agency", 30, 1),
        ("agency", 30, 10),
        ("agency", 250, 10),
        ("plain", 5000, 10),
    ):
        yield row(
            f"{kind} {size}, `--seconds {seconds}`",
            *planned(newport_day(data, kind, size, 1, scratch), "--seconds", seconds),
        )


def absences(data: Path, scratch: Path) -> Iterator[list[object]]:
    folder, now = newport_day(data, "agency", 30, 1, scratch), 11 * 60
    old, _ = planned(folder)

    def to_come(plan: hssp.Plan) -> set[tuple[str, str, int]]:
        return {
            (round_.carer, stop.visit_id, stop.start)
            for round_ in plan.rounds
            for stop in round_.stops
            if stop.visit_id and stop.start >= now
        }

    for round_ in old.rounds[::4]:
        timed = timed_hssp(
            "replan",
            folder / "plan.json",
            "--at",
            "11:00",
            "--absent",
            round_.carer,
            "--out",
            folder / "new.json",
        )
        new = hssp.load(folder / "new.json")
        theirs = {id_ for carer, id_, _ in to_come(old) if carer == round_.carer}
        others = {call for call in to_come(old) if call[1] not in theirs}
        kept = {call[:2] for call in to_come(new)}
        moved = {id_ for carer, id_, _ in others if (carer, id_) not in kept}
        retimed = {id_ for _, id_, _ in others - to_come(new)} - moved
        total = len({id_ for _, id_, _ in others})
        yield [
            round_.carer,
            len(theirs),
            len(new.unassigned),
            f"{len(moved)} of {total} ({len(moved) / total:.0%})",
            len(retimed),
            f"{timed.seconds:.1f} s",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder of docs/benchmarks.md")
    tables = {
        "usual": ("Usual days", HEADER, usual_days),
        "large": ("Large days", HEADER, large_days),
        "limits": ("Time limits", HEADER, time_limits),
        "replan": (
            "One carer absent from 11:00, agency 30",
            [
                "Absent",
                "Their visits",
                "Unassigned",
                "Others that change carer",
                "Others that change time",
                "Whole command",
            ],
            absences,
        ),
    }
    parser.add_argument("--only", nargs="+", choices=list(tables))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only or tables:
            title, header, rows = tables[name]
            print_table(title, header, rows(options.data, Path(scratch)))


if __name__ == "__main__":
    main()
