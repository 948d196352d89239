"""The streets, water and place names behind a run sheet's sketch, as light SVG."""

import math
from dataclasses import dataclass

import numpy as np

from hssp._export.sketch import HEIGHT, WIDTH, Sketch
from hssp._travel.roads.scenery import PLACE_KINDS, Scenery
from hssp._travel.roads.shapes import Array, Box

_BOTTOM_FIRST = ("green", "sea", "water", "river", "rail", "street", "road", "main", "motorway")
_FINENESS = 3
"""Paths are in whole numbers, so many to a unit of the sketch."""
_MOST_POINTS = 12_000
_MOST_POINTS_IN_A_FILE = 500_000
_MOST_NAMES = 7
_HALF_LETTER, _LINE, _PIN = 2.2, 10, 10


@dataclass(frozen=True)
class Backdrop:
    paths: dict[str, str]
    """By kind, the lowest first."""
    names: list[tuple[str, int, int]]
    scale: float = round(1 / _FINENESS, 5)


def backdrop(scenery: Scenery, sketch: Sketch, near_lon: float, sheets: int) -> Backdrop | None:
    """The more `sheets` share a file, the less detail each has."""
    edges = sketch.frame.edges(near_lon)
    box = Box.of_degrees(*edges)
    if not box.overlap(scenery.box):
        return None
    height, width = box.north - box.south, box.east - box.west
    most_points = min(_MOST_POINTS, _MOST_POINTS_IN_A_FILE // sheets)
    shapes = scenery.drawn(box, 0.4 * height / HEIGHT, most_points, _BOTTOM_FIRST + PLACE_KINDS)

    def placed(points: Array) -> Array:
        return (points[:, ::-1] - (box.west, box.north)) * (WIDTH / width, -HEIGHT / height)

    paths = {}
    for kind in _BOTTOM_FIRST:
        layer = shapes.only(kind)
        if path := _path(np.rint(placed(layer.points) * _FINENESS).astype(int), layer.starts):
            paths[kind] = path
    places = [(name, placed(at)[0]) for kind in PLACE_KINDS for _, name, at in shapes.only(kind)]
    return Backdrop(paths, _legible(places, sketch)) if paths else None


def _path(points: Array, starts: Array) -> str:
    """Every move is relative, which halves the text."""
    firsts = set(starts.tolist())
    steps = np.diff(points, axis=0, prepend=0).tolist()
    text = "".join(f"{'m' if at in firsts else ' '}{x} {y}" for at, (x, y) in enumerate(steps))
    return text.replace(" -", "-")


def _legible(places: list[tuple[str, Array]], sketch: Sketch) -> list[tuple[str, int, int]]:
    """The first few names that are clear of the edges, the pins and each other."""
    taken = [(*pin.at, float(_PIN), float(_PIN)) for pin in sketch.pins]
    names = []
    for name, (x, y) in places:
        half = len(name) * _HALF_LETTER
        inside = half + 4 < x < WIDTH - half - 20 and _LINE < y < HEIGHT - 2 * _LINE
        if inside and all(
            abs(x - other_x) > half + wide or abs(y - other_y) > _LINE / 2 + tall
            for other_x, other_y, wide, tall in taken
        ):
            taken.append((x, y, half + _LINE, 2 * _LINE))
            names.append((name, math.floor(x), math.floor(y) + 3))
    return names[:_MOST_NAMES]
