"""Every ride that is the best at some minute, for all pairs of places at once.

This is a profile connection scan (Dibbelt, Pajor, Strasser and Wagner 2018), with each label a row of
arrivals at many places. An *event* is a minute at which something can be boarded at a node.
"""

import numpy as np
from numpy.typing import NDArray

from hssp._model import Progress
from hssp._model.progress import raise_if_stopped
from hssp._travel.base import Rides
from hssp._travel.transit.hops import Numbers, ranges
from hssp._travel.transit.network import FAR, Hops, Network

Minutes = NDArray[np.int16]
_MOST_LABELS = 150_000_000
_HOPS_AT_ONCE = 4000
_NODE_SPAN = 4 * FAR


class _Events:
    """In order of node and then of time. One more, the last, stands for nothing to board."""

    def __init__(self, hops: Hops) -> None:
        keys = np.unique(self._key(hops.origin[hops.boards], hops.leave[hops.boards]))
        self.none, self._keys = len(keys), np.append(keys, np.iinfo(np.int64).max)
        self.nodes, self.minutes = self._keys // _NODE_SPAN, self._keys % _NODE_SPAN - FAR

    @staticmethod
    def _key(nodes: Numbers, minutes: Numbers) -> Numbers:
        return nodes * _NODE_SPAN + minutes + FAR

    def first_from(self, nodes: Numbers, minutes: Numbers) -> Numbers:
        at = np.searchsorted(self._keys, self._key(nodes, minutes))
        return np.where(self.nodes[at] == nodes, at, self.none)


def best_rides(network: Network, hops: Hops, walk_min: NDArray[np.float32], progress: Progress) -> Rides:
    """Only those that are quicker than `walk_min` between their places, and none where that is infinite."""
    events, places = _Events(hops), len(walk_min)
    width = max(1, _MOST_LABELS // (events.none + 1))
    counts, found = np.zeros((places, places), np.int64), [list[Minutes]() for _ in range(places)]
    for first in range(0, places, width):
        block = slice(first, first + width)
        arrivals = _arrivals(network, hops, events, np.ascontiguousarray(network.egress[:, block]), progress)
        for origin in range(places):
            raise_if_stopped(progress)
            if origin % 25 == 0:
                done = first + min(width, places - first) * origin / places
                progress.report("Finding journeys by public transport", done / places)
            counts[origin, block], rides = _rides_from(
                network, origin, events, arrivals, walk_min[origin, block]
            )
            found[origin].append(rides)
    return Rides(np.append(0, np.cumsum(counts)), np.concatenate([part for own in found for part in own]))


def _arrivals(network: Network, hops: Hops, events: _Events, egress: Minutes, progress: Progress) -> Minutes:
    """By event and place, the earliest arrival of someone who is at that node by then."""
    best = np.full((events.none + 1, egress.shape[1]), FAR, np.int16)
    on_board: dict[int, Minutes] = {}
    is_first = (np.diff(hops.run, prepend=-1) != 0).tolist()
    order = np.argsort(hops.leave, kind="stable")[::-1]
    for first in range(0, len(order), _HOPS_AT_ONCE):
        raise_if_stopped(progress)
        chosen = order[first : first + _HOPS_AT_ONCE]
        own, nodes, ready, _ = network.changes_after(hops, chosen)
        onward = events.first_from(nodes, ready)
        own, onward = own[onward != events.none], onward[onward != events.none]
        bounds = np.searchsorted(own, np.arange(len(chosen) + 1)).tolist()
        now, later = (events.first_from(hops.origin[chosen], hops.leave[chosen] + n).tolist() for n in (0, 1))
        columns = (
            values[chosen].tolist() for values in (hops.run, hops.destination, hops.arrive, hops.alights)
        )
        for n, (hop, run, node, arrive, alights) in enumerate(zip(chosen.tolist(), *columns, strict=True)):
            riding = on_board.pop(run, best[events.none])
            if alights:
                riding = np.minimum(riding, egress[node] + arrive)
                if bounds[n] < bounds[n + 1]:
                    np.minimum(
                        riding, best.take(onward[bounds[n] : bounds[n + 1]], axis=0).min(axis=0), out=riding
                    )
            if hops.boards[hop]:
                np.minimum(best[now[n]], np.minimum(riding, best[later[n]]), out=best[now[n]])
            if not is_first[hop]:
                on_board[run] = riding
    return best


def _rides_from(
    network: Network, origin: int, events: _Events, arrivals: Minutes, walk_min: NDArray[np.float32]
) -> tuple[Numbers, Minutes]:
    """How many lead to each place, and all of them in order of place and then of time."""
    access = network.access[origin]
    near = np.flatnonzero(access < FAR)
    own, reached = ranges(np.searchsorted(events.nodes, near), np.searchsorted(events.nodes, near, "right"))
    leaves = events.minutes[reached] - access[near][own] - network.boarding_min
    order = np.argsort(-leaves, kind="stable")
    # The last row for each minute has the best of that minute and of all later ones.
    rows = np.flatnonzero(np.diff(leaves[order], append=-FAR))[::-1]
    best = np.minimum.accumulate(arrivals[reached[order]].T, axis=1)[:, rows]
    leaves = leaves[order][rows].astype(np.int16)
    is_last_chance = (np.diff(best, axis=1, append=np.int16(FAR)) > 0) & (best < FAR // 2)
    places, at = np.nonzero(is_last_chance & (best - leaves < np.where(walk_min < FAR, walk_min, 0)[:, None]))
    return np.bincount(places, minlength=len(walk_min)), np.column_stack([leaves[at], best[places, at]])
