"""Roads in Newport: build times, the planar defaults' error, whole commands and the driving saved.

Usage: python benchmarks/roads.py DATA, the data folder of docs/benchmarks.md. Prints Markdown.
"""

import argparse
import dataclasses
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import newport, newport_day
from town import NEWPORT_OFFICE

import hssp
from hssp._model import Day, Settings, Visit
from hssp._travel import travel_for

MODES = ("car", "bike", "walk")
ERROR_POINTS = 300
SHORT_LEG_KM = 3
REPEATS = 3


def heading(title, *columns):
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def seconds_for(job, *arguments, **options):
    started = time.perf_counter()
    job(*arguments, **options)
    return time.perf_counter() - started


def on_roads(day, extract):
    return dataclasses.replace(day, settings=dataclasses.replace(day.settings, roads=(str(extract),)))


def day_files(data: Path, name: str, scratch: Path) -> list[Path]:
    kind, size = name.split("-")
    folder = newport_day(data, kind, int(size), 1, scratch)
    return [path for path in (folder / "visits.csv", folder / "carers.csv") if path.exists()]


def builds(extract):
    heading("Building a graph", "Mode", "First use (s)", "From the cache (s)")
    for mode in MODES:
        day = Day(visits=(), office=NEWPORT_OFFICE, settings=Settings(mode=mode, roads=(str(extract),)))
        row(mode, *(f"{seconds_for(travel_for, day):.2f}" for _ in range(2)))


def planar_error(data, extract):
    points = np.array(newport(data).streets)
    chosen = np.random.default_rng(1).choice(points, ERROR_POINTS, replace=False)
    visits = tuple(Visit(id=str(number), lat=lat, lon=lon) for number, (lat, lon) in enumerate(chosen))
    columns = ("Median error", "Mean absolute error", "5th to 95th percentile", "Mean absolute error (min)")
    heading("Planar defaults against road times", "Mode", "Legs", *columns)
    for mode in MODES:
        day = Day(visits=visits, office=NEWPORT_OFFICE, settings=Settings(mode=mode))
        planar = travel_for(day)
        guess, road = planar.minutes(mode), travel_for(on_roads(day, extract)).minutes(mode)
        crow_km = np.linalg.norm(planar.plane_km[:, None] - planar.plane_km, axis=2)
        for label, most_km in (("all", np.inf), (f"under {SHORT_LEG_KM} km", SHORT_LEG_KM)):
            legs = np.isfinite(road) & (road > 0) & (crow_km < most_km)
            error_min = guess[legs] - road[legs]
            error = error_min / road[legs]
            low, median, high = np.percentile(error, [5, 50, 95])
            spread = f"{low:+.0%} to {high:+.0%}"
            row(
                mode,
                label,
                f"{median:+.0%}",
                f"{abs(error).mean():.0%}",
                spread,
                f"{abs(error_min).mean():.1f}",
            )


def run_plan(arguments):
    done = subprocess.run(
        [sys.executable, "-m", "hssp", "plan", "--aim", "travel", *arguments], capture_output=True, text=True
    )
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)


def whole_commands(data, extract, folder):
    heading("The whole command, shapes included", "Day", f"Median of {REPEATS} runs (s)")
    for name in ("plain-45", "agency-30"):
        visits, *carers = day_files(data, name, folder)
        arguments = [visits, *(["--carers", *carers] if carers else []), "--roads", extract]
        arguments += ["--out", folder / "plan.geojson"]
        run_plan(arguments)  # Compiles the search.
        row(name, f"{statistics.median(seconds_for(run_plan, arguments) for _ in range(REPEATS)):.1f}")


def driven(plan, roads):
    """Minutes and km of a plan's rounds on roads."""
    pairs = [
        (roads.index[a.lat, a.lon], roads.index[b.lat, b.lon])
        for round_ in plan.rounds
        for a, b in itertools.pairwise(round_.stops)
    ]
    minutes = sum(float(roads.minutes("car")[pair]) for pair in pairs)
    return minutes, sum(leg.km for leg in roads.legs("car", pairs, shapes=False))


def driving_saved(data, extract, folder):
    columns = ("Planar plan, driven on roads", "Road plan", "Minutes saved", "Km saved", "Unassigned")
    heading("Driving saved", "Day", *columns)
    for name in ("plain-45", "plain-200", "windows-20", "agency-30"):
        day = hssp.read_day(*day_files(data, name, folder), settings=Settings(aim="travel"))
        road_day = on_roads(day, extract)
        roads, plans = travel_for(road_day), [hssp.plan(day), hssp.plan(road_day)]
        totals = [driven(plan, roads) for plan in plans]
        row(
            name,
            *(f"{minutes:,.0f} min, {km:,.0f} km" for minutes, km in totals),
            *(f"{1 - after / before:.1%}" for before, after in zip(*totals, strict=True)),
            " and ".join(str(len(plan.unassigned)) for plan in plans),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    extract = data / "newport" / "newport.osm.pbf"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["HSSP_CACHE_DIR"] = folder
        builds(extract)
        planar_error(data, extract)
        whole_commands(data, extract, Path(folder))
        driving_saved(data, extract, Path(folder))


if __name__ == "__main__":
    main()
