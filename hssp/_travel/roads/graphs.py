"""From an extract to a road graph for each mode, built on first use and then taken from the cache."""

import shutil
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from hssp._model import InputError, Mode, Point, Progress
from hssp._travel.planar import MODE_WORDS
from hssp._travel.roads import cache, tools
from hssp._travel.roads.area import CUT_MARGIN_KM, NEEDED_MARGIN_KM, Area
from hssp._travel.roads.extracts import WHERE_TO_GET_ONE, Extract

_PROFILES: dict[Mode, str] = {"car": "car.lua", "bike": "bicycle.lua", "walk": "foot.lua"}
_RECIPE = "r1"
"""Part of each entry's name: change it when the same extract would give a different cut or graph."""
_GRAPH = "map.osrm"
_CUT = "map.osm.pbf"


class Graphs:
    def __init__(self, extract: Extract, places: Sequence[Point], progress: Progress) -> None:
        self._extract, self._places, self._progress = extract, places, progress

    def path(self, mode: Mode) -> Path:
        """The base name of the graph's files."""
        if obstacle := tools.why_no_engine():
            raise InputError(obstacle)
        kind = f"{mode}{tools.engine_version()}"
        with cache.disk_errors_explained():
            area = self._area(kind) if self._extract.is_large else None
            try:
                entry = cache.obtain(self._name(kind, area), lambda folder: self._build(folder, mode, area))
            except tools.ToolError as error:
                raise InputError(self._explain(str(error), mode)) from None
        return entry / _GRAPH

    @cached_property
    def _digest(self) -> str:
        return self._extract.digest(self._progress)

    def _name(self, kind: str, area: Area | None) -> str:
        return f"{_RECIPE}-{self._digest}-{kind}-{area.label if area else 'whole'}"

    def _area(self, kind: str) -> Area:
        """The smallest area that will do and has its graph, or else its cut; failing those, a new one."""
        needed = Area.around(self._places, NEEDED_MARGIN_KM)
        areas = [(name, Area.from_label(name.rpartition("-")[2])) for name in cache.names()]
        for wanted in (kind, "cut"):
            fit = [area for name, area in areas if area and name == self._name(wanted, area)]
            if fit := [area for area in fit if area.covers(needed)]:
                return min(fit, key=lambda area: area.height * area.width)
        return Area.around(self._places, CUT_MARGIN_KM)

    def _cut(self, folder: Path, area: Area) -> None:
        extract = self._extract
        self._progress.report(f"Cutting the day's area out of {extract.name}, which can take some minutes")
        script = str(Path(__file__).with_name("cut.py"))
        arguments = [tools.native_name(extract.path), extract.format, _CUT, *map(str, area.degrees)]
        with cache.scratch() as work:
            tools.run([sys.executable, "-P", script, *arguments], work, self._progress)
            (work / _CUT).rename(folder / _CUT)
        extract.raise_if_changed()

    def _build(self, folder: Path, mode: Mode, area: Area | None) -> None:
        # The programs fail on paths with spaces, so all that they read is copied in and named relatively.
        if area is None:
            source = Path(shutil.copyfile(self._extract.path, folder / f"map.{self._extract.format}"))
            self._extract.raise_if_changed()
        else:
            cut = cache.obtain(self._name("cut", area), lambda empty: self._cut(empty, area))
            source = Path(shutil.copyfile(cut / _CUT, folder / _CUT))
        shutil.copytree(tools.engine_folder() / "share" / "profiles", folder / tools.PROFILES_FOLDER)
        profile = f"{tools.PROFILES_FOLDER}/{_PROFILES[mode]}"
        doing = f"Preparing the roads for travel {MODE_WORDS[mode]} (first use only)"
        for share, name, *arguments in (
            (0.0, "extract", "--profile", profile, "--output", _GRAPH, source.name),
            (0.6, "partition", _GRAPH),
            (0.9, "customize", _GRAPH),
        ):
            self._progress.report(doing, share)
            tools.run([tools.program(name), *arguments], folder, self._progress)
        self._progress.report(doing, 1.0)
        source.unlink()
        shutil.rmtree(folder / tools.PROFILES_FOLDER, ignore_errors=True)

    def _explain(self, complaint: str, mode: Mode) -> str:
        name = self._extract.name
        if "no edges" in complaint.lower():
            where = " near the office, so the office is off the map" if self._extract.is_large else ""
            return (
                f"{name} has no roads for travel {MODE_WORDS[mode]}{where}. "
                f"Check that it is a full map of the right area. {WHERE_TO_GET_ONE}"
            )
        if "node ID" in complaint:
            return f"{name} has negative or outsize ids, as a map editor leaves. Run `osmium renumber` on it."
        return (
            f"{name} could not be made into a road map ({complaint}). It may be damaged or only partly "
            "downloaded: download it again, or choose a smaller area."
        )
