"""Cuts the roads of one area out of an extract: `cut.py SOURCE FORMAT TARGET SOUTH WEST HEIGHT WIDTH`.

It is a program of its own so that it can be stopped, and it imports nothing of hssp's. Positions are looked
up in a file in the working folder, and only ways and tagged nodes pass through Python, so memory follows the
size of the area and not that of the extract. (osmium's id tracker takes over a gigabyte even for a town.)
"""

import sys
from array import array
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter

# The keys that OSRM's car, bicycle and foot profiles take a way or an obstacle from.
_WAY_KEYS = ("highway", "route", "bridge", "railway", "amenity", "man_made", "public_transport", "platform")
_NODE_KEYS = ("highway", "barrier", "access", "railway", "crossing", "traffic_calming")
_NODE_KEYS_BY_MODE = ("foot", "bicycle", "vehicle", "motor_vehicle", "motorcar")
_RELATION_KINDS = ("restriction", "manoeuvre", "maneuver")
_REST = "ways.tmp.osm.pbf"


class _Cut:
    def __init__(self, source: osmium.io.File, bounds: list[float]) -> None:
        self._source = source
        self._south, self._west, self._height, self._width = bounds
        self._positions = osmium.index.create_map("sparse_file_array,positions.tmp")
        self._locator = osmium.NodeLocationsForWays(self._positions)
        self._locator.ignore_errors()
        self._node_tags: dict[int, dict[str, str]] = {}
        self._node_ids = array("q")
        self._way_ids: set[int] = set()

    def write(self, target: str) -> None:
        for node in self._read(osmium.osm.NODE, *_NODE_KEYS, *_NODE_KEYS_BY_MODE):
            if self._holds(node.location):
                self._node_tags[node.id] = dict(node.tags)
        with osmium.SimpleWriter(_REST) as writer:
            self._copy_ways_and_turns(writer)
        with osmium.SimpleWriter(target) as writer:
            for node_id in map(int, np.unique(self._node_ids)):
                location, tags = self._positions.get(node_id), self._node_tags.get(node_id)
                writer.add_node(osmium.osm.mutable.Node(id=node_id, location=location, tags=tags))
            osmium.apply(_REST, writer)

    def _copy_ways_and_turns(self, writer: osmium.SimpleWriter) -> None:
        for item in self._read(osmium.osm.WAY | osmium.osm.RELATION, *_WAY_KEYS, "type"):
            if item.is_way():
                nodes = item.nodes
                if len(nodes) > 1 and any(self._holds(nodes[at].location) for at in (0, len(nodes) // 2, -1)):
                    self._way_ids.add(item.id)
                    self._node_ids.extend(node.ref for node in nodes if node.location.valid())
                    writer.add_way(item)
            elif item.tags.get("type", "").startswith(_RELATION_KINDS) and any(
                member.type == "w" and member.ref in self._way_ids for member in item.members
            ):
                writer.add_relation(item)

    def _read(self, kinds: Any, *keys: str) -> Any:
        reader = osmium.FileProcessor(self._source, kinds)
        wanted = KeyFilter(*keys)
        # Every node's position is stored, but only the wanted ways have theirs looked up.
        first, second = (self._locator, wanted) if kinds == osmium.osm.NODE else (wanted, self._locator)
        return reader.with_filter(first).with_filter(second)

    def _holds(self, location: osmium.osm.Location) -> bool:
        return (
            location.valid()
            and 0 <= location.lat - self._south <= self._height
            and (location.lon - self._west) % 360 <= self._width
        )


if __name__ == "__main__":
    source, file_format, target, *bounds = sys.argv[1:]
    try:
        _Cut(osmium.io.File(Path(source), file_format), list(map(float, bounds))).write(target)
    except (RuntimeError, ValueError, OSError, MemoryError, osmium.InvalidLocationError) as error:
        sys.exit(str(error) or "there is not enough memory")
