"""Makes the sea from OpenStreetMap's coastline, which is loose lines with the water on their right."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from hssp._travel.roads.shapes import Array, Box

_Spot = tuple[int, int]
_Line = list[_Spot]
_MOST_FLOODED_SHARE = 0.05
_LAND_SAMPLES = 200


def sea_rings(coast: Iterable[Array], box: Box, land: Array) -> list[Array]:
    """The sea inside `box`, as clockwise rings with anticlockwise islands.

    A coastline with gaps can put the water on the wrong side. So if it would cover the points of `land`,
    there is no sea.
    """
    pieces = [piece for line in _joined(coast) for piece in _inside(line, box)]
    rings = [piece for piece in pieces if piece[0] == piece[-1]]
    shores = [
        [_on_edge(line[0], box), *line, _on_edge(line[-1], box)] for line in pieces if line[0] != line[-1]
    ]
    if shores:
        rings += _closed(shores, box)
    elif rings:
        rings.append([*_corners(box), _corners(box)[0]])
    sea = [np.array(ring, np.int32) for ring in rings]
    samples = land[:: len(land) // _LAND_SAMPLES + 1]
    flooded = sum(sum(_winding(ring, spot) for ring in sea) != 0 for spot in samples)
    return sea if flooded <= _MOST_FLOODED_SHARE * len(samples) else []


def out_to_sea(box: Box, limit: Box, sea: list[Array]) -> Box:
    """`box`, with each side that is mostly water moved out to `limit`."""
    edges = list(box)
    for side, edge in enumerate(box):
        across, along = side % 2, 1 - side % 2
        wet = sum(
            np.abs(np.diff(ring[:, along]))[(ring[:-1, across] == edge) & (ring[1:, across] == edge)].sum()
            for ring in sea
        )
        if 2 * wet > box[along + 2] - box[along]:
            edges[side] = limit[side]
    return Box(*edges)


def _joined(coast: Iterable[Array]) -> Iterator[_Line]:
    lines = [[(north, east) for north, east in line.tolist()] for line in coast]
    by_start = {line[0]: line for line in lines if len(set(line)) > 1}
    ends = {line[-1] for line in by_start.values()}
    # Lines that nothing leads into come first; what is left after them is islands.
    for start in sorted(by_start, key=ends.__contains__):
        if line := by_start.pop(start, None):
            while following := by_start.pop(line[-1], None):
                line += following[1:]
            yield line


def _inside(line: _Line, box: Box) -> list[_Line]:
    pieces: list[_Line] = []
    for start, end in itertools.pairwise(line):
        if part := _clipped(start, end, box):
            if pieces and pieces[-1][-1] == part[0]:
                pieces[-1].append(part[1])
            else:
                pieces.append(part)
    if len(pieces) > 1 and pieces[-1][-1] == pieces[0][0]:
        last = pieces.pop()
        pieces[0] = last + pieces[0][1:]
    return [piece for piece in pieces if len(set(piece)) > 1]


def _clipped(start: _Spot, end: _Spot, box: Box) -> _Line:
    """The ends of the part of a segment that is in the box, if any is."""
    enters, leaves = 0.0, 1.0
    for at, to, low, high in zip(start, end, box[:2], box[2:], strict=True):
        if at != to:
            first, last = sorted(((low - at) / (to - at), (high - at) / (to - at)))
            enters, leaves = max(enters, first), min(leaves, last)
        elif not low <= at <= high:
            return []
    north, east = end[0] - start[0], end[1] - start[1]
    shares = (enters, leaves) if enters < leaves else ()
    return [(round(start[0] + share * north), round(start[1] + share * east)) for share in shares]


def _on_edge(spot: _Spot, box: Box) -> _Spot:
    """The nearest point of the box's edge, to which a coastline that stops short is carried on."""
    north, east = spot
    choices = (box.south, east), (box.north, east), (north, box.west), (north, box.east)
    return min(choices, key=lambda edge: abs(edge[0] - north) + abs(edge[1] - east))


def _corners(box: Box) -> _Line:
    return [(box.south, box.west), (box.north, box.west), (box.north, box.east), (box.south, box.east)]


def _closed(shores: list[_Line], box: Box) -> Iterator[_Line]:
    """From where each shore leaves the box, follows the edge clockwise to where the next comes in."""
    around = 2 * (box.north - box.south + box.east - box.west)

    def place(spot: _Spot) -> int:
        way = spot[0] - box.south + spot[1] - box.west
        return way if spot[1] == box.west or spot[0] == box.north else around - way

    def ahead(start: _Spot, spot: _Spot) -> int:
        return (place(spot) - place(start)) % around

    while shores:
        ring, following = shores.pop(), None
        while following is not ring:
            end = ring[-1]
            _, following = min((ahead(end, shore[0]), shore) for shore in (ring, *shores))
            corners = sorted((ahead(end, corner), corner) for corner in _corners(box))
            ring += [corner for way, corner in corners if way < ahead(end, following[0])]
            if following is not ring:
                shores.remove(following)
                ring += following
        yield [*ring, ring[0]]


def _winding(ring: Array, spot: Array) -> int:
    north, east = (ring - spot).T.astype(float)
    side = east[:-1] * north[1:] - east[1:] * north[:-1]
    above = north > 0
    return int(np.sum(~above[:-1] & above[1:] & (side > 0)) - np.sum(above[:-1] & ~above[1:] & (side < 0)))
