"""Write a made-up agency's standing week on real streets.

Patients have one to four calls a day, in the morning, at lunch, at tea and at bedtime. Carers start from
home and work five days in seven, on morning, early, late or split shifts. Staffing follows demand with some
room, which does not guarantee that every call can be served.
"""

import argparse
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from town import Point, Row, Town, parse_with_town, positive, write_rows

from hssp._model.words import clock

WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# The first and last agreed time of each call, its lengths, and how many of them one carer manages.
CALLS = {
    "morning": (7 * 60 + 30, 10 * 60, (30, 30, 45, 45, 60), 3.0),
    "lunch": (12 * 60, 13 * 60 + 15, (30,), 2.6),
    "tea": (16 * 60, 17 * 60 + 30, (30,), 2.9),
    "bed": (19 * 60 + 15, 21 * 60 + 15, (30, 30, 45), 3.2),
}
PACKAGES = {
    ("morning",): 28, ("lunch",): 6, ("morning", "bed"): 16, ("morning", "tea"): 10,
    ("morning", "lunch", "tea"): 15, ("morning", "lunch", "tea", "bed"): 25,
}  # fmt: skip
MORNING, EARLY, LATE, BED = ("07:00", "11:45"), ("07:00", "14:45"), ("15:00", "22:45"), ("18:30", "22:45")


def _calls(rng: random.Random, homes: Iterable[Point]) -> Iterator[dict[str, Any]]:
    for number, home in enumerate(homes, 1):
        (package,) = rng.choices(list(PACKAGES), list(PACKAGES.values()))
        carers = 2 if rng.random() < (0.3 if len(package) == 4 else 0.03) else 1
        skill = "hoist" if carers == 2 else "medication" if rng.random() < 0.25 else ""
        days = rng.choice((WEEK, WEEK[:5], WEEK[0:5:2], WEEK[1:4:2])) if len(package) == 1 else WEEK
        early_bird, leeway = rng.random(), 15 if skill == "medication" else rng.choice((30, 30, 45))
        for call in package:
            first, last, lengths, _ = CALLS[call]
            agreed = first + round(early_bird * (last - first) / 15) * 15
            yield {
                "id": f"P{number:03}-{call}", "patient_id": f"P{number:03}", "name": f"Patient {number}",
                "type": "visit", "lat": home[0], "lon": home[1], "days": "|".join(days),
                "minutes": rng.choice(lengths), "earliest": clock(agreed - leeway),
                "latest": clock(agreed + leeway), "skills": skill, "carers": carers,
            }  # fmt: skip


def _shifts(rng: random.Random, streets: Sequence[Point], visits: Sequence[dict[str, Any]]) -> Iterator[Row]:
    need = {
        call: sum(v["carers"] for v in visits if v["id"].endswith(call) and "Mon" in v["days"]) / each
        for call, (*_, each) in CALLS.items()
    }
    split = max(0, need["bed"] - need["tea"]) + 1
    patterns = [
        ([EARLY], need["lunch"]), ([LATE], need["tea"]), ([MORNING, BED], split),
        ([MORNING], max(0, need["morning"] - need["lunch"] - split)),
    ]  # fmt: skip
    number = 0
    for shifts, each_day in patterns:
        for turn in range(math.ceil(each_day * 7 / 5)):
            number += 1
            off = {2 * turn % 7, (2 * turn + 1) % 7}
            lat, lon = rng.choice(streets)
            skills = [skill for skill in ("hoist", "medication") if rng.random() < 0.8]
            for start, end in shifts:
                yield {
                    "carer": f"C{number:03}", "days": "|".join(d for n, d in enumerate(WEEK) if n not in off),
                    "start": start, "end": end, "skills": "|".join(skills), "lat": lat, "lon": lon,
                }  # fmt: skip


def make_week(town: Town, size: int, seed: int, folder: Path) -> None:
    rng = random.Random(seed)
    draw = rng.sample if size <= len(town.streets) else rng.choices
    visits = list(_calls(rng, draw(town.streets, k=size)))
    write_rows(folder / "visits.csv", [town.office_row(), *visits])
    write_rows(folder / "carers.csv", _shifts(rng, town.streets, visits))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patients", type=positive)
    options, town = parse_with_town(parser)
    make_week(town, options.patients, options.seed, options.folder)


if __name__ == "__main__":
    main()
