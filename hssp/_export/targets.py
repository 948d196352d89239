"""Puts a plan in files, in the formats that their endings name."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from hssp._export.bundle import zip_file
from hssp._export.geojson import geojson_file
from hssp._export.maps import map_file
from hssp._export.schedule import csv_file
from hssp._export.workbook import workbook_file
from hssp._model import Fault, InputError, Plan, Week
from hssp._model.errors import checks_arguments
from hssp._model.words import listing
from hssp._saved.plans import dumps
from hssp._system.files import StrPath, check_writable, write_files

FORMATS: dict[str, Callable[[Plan | Week], bytes]] = {
    ".csv": csv_file,
    ".xlsx": workbook_file,
    ".html": map_file,
    ".geojson": geojson_file,
    ".json": dumps,
    ".zip": zip_file,
}


@checks_arguments
def write(plan: Plan | Week, path: StrPath) -> None:
    """Write the plan or week to one file, whole or not at all.

    The ending chooses what: `.csv` the schedule, `.xlsx` a workbook, `.html` the map, `.geojson` stops and
    rounds, `.json` a saved plan, `.zip` all of these with a run sheet and a calendar per carer.
    A week's zip also has each carer's week, each patient's week and the payroll.
    Raises InputError for any other ending, or where the file cannot be written.
    """
    write_all(plan, [path])


def write_all(plan: Plan | Week, paths: Iterable[StrPath]) -> None:
    """Like `write`; if one file cannot be written, none is."""
    paths = list(paths)
    check_targets(paths)
    contents = {ending: FORMATS[ending](plan) for ending in set(map(_ending, paths))}
    write_files({path: contents[_ending(path)] for path in paths})


def check_targets(paths: Iterable[StrPath]) -> None:
    """Raise the InputError that `write_all` would, without needing a plan."""
    paths = list(paths)
    advice = f"its ending names no known format. End the name with {listing(FORMATS, joiner='or')}."
    faults = [Fault(os.fspath(path), advice) for path in paths if _ending(path) not in FORMATS]
    try:
        check_writable(path for path in paths if _ending(path) in FORMATS)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)


def _ending(path: StrPath) -> str:
    return Path(path).suffix.lower()
