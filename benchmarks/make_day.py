"""Write a made-up working day on real streets.

  plain     SIZE visits, with id, name and position only
  windows   SIZE carers; adds visit lengths, windows, skills and a carers list
  agency    as windows, and a fifth of the carers do double-ups

Windows are laid around a hidden rota, so every visit can be served at the default car speed.
"""

import argparse
import math
import random
from collections.abc import Iterator, Sequence
from pathlib import Path

from town import Point, Row, Town, parse_with_town, positive, write_rows

from hssp._model.words import clock

SKILLS = ("medication", "hoist", "physio")
START, END = 8 * 60, 16 * 60


def _leg_minutes(town: Town, a: Point, b: Point) -> int:
    """A little more than the default car takes."""
    return math.ceil(town.km(a, b) * 1.4 / 30 * 60) + 1


def _hidden_round(rng: random.Random, town: Town, skills: Sequence[str], carers: int) -> Iterator[Row]:
    here, now = town.office, START
    while True:
        choices = rng.sample(town.streets, min(6, len(town.streets)))
        there = min(choices, key=lambda street: _leg_minutes(town, here, street))
        start, minutes = now + _leg_minutes(town, here, there), rng.choice((30, 30, 45, 60))
        if start + minutes + _leg_minutes(town, there, town.office) > END:
            return
        width = rng.choice((30, 60, 120, 240))
        earliest = max(START, (start - rng.randint(0, width - 15)) // 15 * 15)
        skill = rng.choice(skills) if skills and rng.random() < 0.4 else ""
        yield {
            "lat": there[0], "lon": there[1], "minutes": minutes, "earliest": clock(earliest),
            "latest": clock(earliest + width), "skills": skill, "carers": carers,
        }  # fmt: skip
        here, now = there, start + minutes + rng.randint(0, 10)


def make_day(town: Town, kind: str, size: int, seed: int, folder: Path) -> None:
    rng = random.Random(seed)
    visits: list[Row] = []
    if kind == "plain":
        draw = rng.sample if size <= len(town.streets) else rng.choices
        visits += ({"lat": lat, "lon": lon} for lat, lon in draw(town.streets, k=size))
    else:
        carers: list[Row] = []
        while len(carers) < size:
            team = 2 if kind == "agency" and len(carers) < size // 5 else 1
            skills = [skill for skill in SKILLS if rng.random() < 0.5]
            visits += _hidden_round(rng, town, skills, team)
            shift = {"start": clock(START), "end": clock(END), "skills": "|".join(skills)}
            for _ in range(team):
                carers.append({"carer": f"C{len(carers) + 1:02}", **shift})
        rng.shuffle(visits)
        write_rows(folder / "carers.csv", carers)
    rows = (
        {"id": f"V{number:03}", "name": f"Patient {number}", "type": "patient", **visit}
        for number, visit in enumerate(visits, 1)
    )
    write_rows(folder / "visits.csv", [town.office_row(), *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=["plain", "windows", "agency"])
    parser.add_argument("size", type=positive)
    options, town = parse_with_town(parser)
    make_day(town, options.kind, options.size, options.seed, options.folder)


if __name__ == "__main__":
    main()
