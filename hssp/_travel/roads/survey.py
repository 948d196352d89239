"""Reads what a map's background shows of one area: `survey.py SOURCE FORMAT TARGET SOUTH WEST HEIGHT WIDTH`.

Like cut.py it is a program of its own that imports nothing of hssp's, so a damaged or huge extract cannot
take the app down with it. TARGET is an .npz file, which scenery.py reads.
"""

import json
import sys
from array import array
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter

_STEPS_PER_DEGREE = 100_000
_LINES = {
    "highway": {
        "motorway": "motorway motorway_link",
        "main": "trunk trunk_link primary primary_link",
        "road": "secondary secondary_link tertiary tertiary_link",
        "street": "residential unclassified living_street pedestrian road",
        "lane": "service track",
    },
    "railway": {"rail": "rail light_rail narrow_gauge"},
    "waterway": {"river": "river canal", "stream": "stream"},
    "natural": {"coast": "coastline"},
}
_AREAS = {
    "natural": {"water": "water", "green": "wood heath"},
    "waterway": {"water": "riverbank dock"},
    "landuse": {"water": "reservoir basin", "green": "forest recreation_ground village_green cemetery"},
    "leisure": {"green": "park golf_course"},
}
_PLACES = {
    "place": {"town": "city town", "suburb": "suburb village", "hamlet": "hamlet neighbourhood quarter"}
}
_NAMED_LINES = ("main", "road", "street")
_Kinds = dict[str, dict[str, str]]


def _kind(tags: Any, kinds: _Kinds) -> str | None:
    for key, values_by_kind in kinds.items():
        if value := tags.get(key):
            for kind, values in values_by_kind.items():
                if value in values.split():
                    return kind
    return None


class _Survey:
    def __init__(self, south: float, west: float, height: float, width: float) -> None:
        self._south, self._north = south, south + height
        self._middle, self._reach = west + width / 2, width / 2
        self._points, self._sizes = array("i"), array("i")
        self._kinds: list[str] = []
        self._names: list[str] = []

    def read(self, source: osmium.io.File) -> None:
        reader = osmium.FileProcessor(source).with_locations("sparse_file_array,positions.tmp")
        item: Any
        for item in reader.with_areas(KeyFilter(*_AREAS)).with_filter(KeyFilter(*_LINES, *_AREAS, *_PLACES)):
            if item.is_way():
                self._add_way(item)
            elif item.is_node():
                if (kind := _kind(item.tags, _PLACES)) and "name" in item.tags and self._holds(item.location):
                    self._add(kind, [item], item.tags["name"])
            elif item.is_area() and (kind := _kind(item.tags, _AREAS)):
                # Holes run the other way round, so each ring can be kept and drawn on its own.
                for outer in item.outer_rings():
                    if self._touches(outer):
                        for ring in (outer, *item.inner_rings(outer)):
                            self._add(kind, ring)

    def write(self, target: str) -> None:
        words = json.dumps([self._kinds, self._names]).encode()
        points = np.array(self._points, np.int32).reshape(-1, 2)
        np.savez_compressed(target, points=points, sizes=self._sizes, words=np.frombuffer(words, np.uint8))

    def _add_way(self, way: Any) -> None:
        tags, kind = way.tags, _kind(way.tags, _LINES)
        is_siding = kind == "rail" and "service" in tags
        is_culvert = kind in ("river", "stream") and "tunnel" in tags
        if kind and not (is_siding or is_culvert) and len(way.nodes) > 1 and self._touches(way.nodes):
            self._add(kind, way.nodes, tags.get("name", "") if kind in _NAMED_LINES else "")

    def _add(self, kind: str, nodes: Any, name: str = "") -> None:
        before = len(self._points)
        for node in nodes:
            if (at := node.location).valid():
                self._points.append(round(at.lat * _STEPS_PER_DEGREE))
                self._points.append(round((self._middle + self._east(at)) * _STEPS_PER_DEGREE))
        self._sizes.append((len(self._points) - before) // 2)
        self._kinds.append(kind)
        self._names.append(name)

    def _touches(self, nodes: Any) -> bool:
        last = len(nodes) - 1
        return any(self._holds(nodes[at].location) for at in (last, *range(0, last, 16)))

    def _holds(self, at: osmium.osm.Location) -> bool:
        return at.valid() and self._south <= at.lat <= self._north and abs(self._east(at)) <= self._reach

    def _east(self, at: osmium.osm.Location) -> float:
        return (at.lon - self._middle + 180) % 360 - 180


if __name__ == "__main__":
    source, file_format, target, *bounds = sys.argv[1:]
    survey = _Survey(*map(float, bounds))
    survey.read(osmium.io.File(source, file_format))
    survey.write(target)
