"""Which vehicles to take for a ride whose times are known: the fewest, and then with little walking."""

from typing import NamedTuple

import numpy as np

from hssp._travel.transit.hops import Numbers
from hssp._travel.transit.network import FAR, Hops, Network


class Boarding(NamedTuple):
    walk_min: int
    """To where it is boarded."""
    first_hop: int
    last_hop: int


class _Approaches(NamedTuple):
    """Ways to be at a node, each after a hop or from the start."""

    hop: Numbers
    node: Numbers
    ready: Numbers
    walk: Numbers


def boardings(
    network: Network, hops: Hops, origin: int, destination: int, leave: int, arrive: int
) -> list[Boarding]:
    """Each round of the search takes one vehicle more, until one arrives in time."""
    window = np.flatnonzero((hops.leave >= leave) & (hops.leave <= arrive))
    places = np.arange(len(window))
    run_starts = np.maximum.accumulate(places * (np.diff(hops.run[window], prepend=-1) != 0))
    nodes = np.flatnonzero(network.access[origin] < FAR)
    walks = network.access[origin, nodes].astype(np.int64)
    rounds = [_Approaches(nodes, nodes, leave + walks + network.boarding_min, walks)]
    last_walks = network.egress[hops.destination[window], destination]
    for _ in window:
        ready = np.full(len(network.points), FAR)
        np.minimum.at(ready, rounds[-1].node, rounds[-1].ready)
        can_board = hops.boards[window] & (ready[hops.origin[window]] <= hops.leave[window])
        can_alight = hops.alights[window] & (
            np.maximum.accumulate(np.where(can_board, places, -1)) >= run_starts
        )
        if (in_time := can_alight & (hops.arrive[window] + last_walks <= arrive)).any():
            return _traced(hops, rounds, int(window[in_time][last_walks[in_time].argmin()]))
        own, *change = network.changes_after(hops, window[can_alight])
        rounds.append(_Approaches(window[can_alight][own], *change))
    raise AssertionError("The two searches of the timetable disagree.")


def _traced(hops: Hops, rounds: list[_Approaches], last_hop: int) -> list[Boarding]:
    found = []
    for approaches in reversed(rounds):
        first = int(np.searchsorted(hops.run, hops.run[last_hop]))
        ridden = first + np.flatnonzero(hops.boards[first : last_hop + 1])
        which, where = np.nonzero(
            (approaches.node[:, None] == hops.origin[ridden])
            & (approaches.ready[:, None] <= hops.leave[ridden])
        )
        best = np.lexsort((-where, approaches.ready[which], approaches.walk[which]))[0]
        found.append(Boarding(int(approaches.walk[which[best]]), int(ridden[where[best]]), last_hop))
        last_hop = int(approaches.hop[which[best]])
    return found[::-1]
