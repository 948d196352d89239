"""The stops in use, the walks between them and the day's places, and the changes that can be made.

A *node* is a stop as the rules for changing see it: where a rule names a line or a trip, that has a node of
its own at the stop.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hssp._model import Point, Settings
from hssp._model.settings import boarding_min, stop_walk_min
from hssp._travel.base import Travel
from hssp._travel.sphere import in_space, pairs_within
from hssp._travel.transit.feed import Feed
from hssp._travel.transit.hops import Numbers, ranges

FAR = 16_000
"""Minutes that mean never. Twice this still fits 16 bits."""
_TIMED, _LEAST_TIME, _IMPOSSIBLE = "1", "2", "3"
_SIDES = "from", "to"


class Node(NamedTuple):
    feed: int
    stop: int
    route_id: str
    trip_id: str


class Hops(NamedTuple):
    """One date's, in order along each run."""

    origin: Numbers
    destination: Numbers
    leave: Numbers
    arrive: Numbers
    boards: NDArray[np.bool_]
    alights: NDArray[np.bool_]
    run: Numbers
    feed: Numbers
    call: Numbers
    every_min: Numbers


class Network:
    def __init__(
        self, feeds: Sequence[Feed], dates: Sequence[pd.DataFrame], walking: Travel, settings: Settings
    ) -> None:
        """`dates` holds the hops of each. `walking` has the places, and measures the walks."""
        self.feeds, self._numbers = feeds, dict[Node, int]()
        self.hops = [
            Hops._make(
                [self._nodes_of(hops, side) for side in _SIDES]
                + [hops[name].to_numpy() for name in Hops._fields[2:]]
            )
            for hops in dates
        ]
        self._nodes = list(self._numbers)
        rows = [
            feed.stops.iloc[[node.stop for node in self._nodes if node.feed == number]].itertuples()
            for number, feed in enumerate(feeds)
        ]
        self.stops: list[Any] = [next(rows[node.feed]) for node in self._nodes]
        """Each node's row of its feed's stops."""
        self.points: list[Point] = [(float(stop.lat), float(stop.lon)) for stop in self.stops]
        self.boarding_min = boarding_min(settings)
        """To spare at a journey's first stop, on top of `access`."""
        self._find_walks(walking, settings)

    def _nodes_of(self, hops: pd.DataFrame, side: str) -> Numbers:
        """At the start of each hop, or its end. Boarding is a rule's `to`, and alighting its `from`."""
        numbers, ruled = np.empty(len(hops), np.int64), _SIDES[side == "from"]
        for number, feed in enumerate(self.feeds):
            own = (hops.feed == number).to_numpy()
            codes, pairs = pd.factorize(hops[f"{side}_stop"][own] * (len(feed.trips) + 1) + hops.trip[own])
            stops, trips = np.divmod(np.asarray(pairs), len(feed.trips) + 1)
            rules, names = feed.transfers, []
            for kind, ids in (("route", feed.trips.route_id), ("trip", feed.trips.index)):
                named = set(zip(rules[f"{ruled}_stop_id"], rules[f"{ruled}_{kind}_id"], strict=True))
                own_ids = ids.to_numpy()[trips]
                places = feed.stops.index.to_numpy()[stops], feed.stops.station.to_numpy()[stops]
                names.append(
                    [
                        id_ if (stop, id_) in named or (station, id_) in named else ""
                        for id_, stop, station in zip(own_ids, *places, strict=True)
                    ]
                )
            nodes = (Node(number, *node) for node in zip(stops.tolist(), *names, strict=True))
            known = [self._numbers.setdefault(node, len(self._numbers)) for node in nodes]
            numbers[own] = np.array(known, np.int64)[codes]
        return numbers

    def _find_walks(self, walking: Travel, settings: Settings) -> None:
        places, nodes, limit = len(walking.places), len(self._nodes), stop_walk_min(settings)
        points = [*walking.places, *self.points]
        pairs = pairs_within(points, limit * walking.fastest_walk_kmh / 60)
        pairs = pairs[pairs[:, 1] >= places]
        pairs = np.concatenate([pairs, pairs[:, ::-1]])
        minutes = np.ceil(walking.walk_minutes(points, pairs))
        (origin, end), minutes = (
            pairs[minutes <= limit].T - places,
            minutes[minutes <= limit].astype(np.int64),
        )
        self.access = np.full((places, nodes), FAR, np.int16)
        """Minutes from each place to each node."""
        self.egress = np.full((nodes, places), FAR, np.int16)
        self.access[origin[origin < 0], end[origin < 0]] = minutes[origin < 0]
        self.egress[origin[end < 0], end[end < 0]] = minutes[end < 0]
        between = (origin >= 0) & (end >= 0)
        walks = pd.DataFrame({"origin": origin[between], "end": end[between], "walk": minutes[between]})
        self._find_changes(pd.concat([self._within_stations(walking), walks]), settings.change_minutes)

    def _within_stations(self, walking: Travel) -> pd.DataFrame:
        """A station's platforms are joined whatever the streets say. So is every stop to itself."""
        keys = [
            (node.feed, stop.station or stop.Index)
            for node, stop in zip(self._nodes, self.stops, strict=True)
        ]
        nodes = pd.DataFrame(
            {"station": pd.factorize(pd.Series(keys, dtype=object))[0], "node": range(len(keys))}
        )
        pairs = nodes.merge(nodes, on="station")
        space = in_space(self.points)
        km = np.linalg.norm(space[pairs.node_x] - space[pairs.node_y], axis=1)
        walk = np.ceil(walking.estimated_walk_minutes(km)).astype(np.int64)
        return pd.DataFrame({"origin": pairs.node_x, "end": pairs.node_y, "walk": walk})

    def _find_changes(self, walks: pd.DataFrame, margin_min: int) -> None:
        changes = walks.drop_duplicates(["origin", "end"]).sort_values(["origin", "end"])
        origin, end, walk = (changes[name].to_numpy(np.int64, copy=True) for name in changes)
        minutes, keys = walk + margin_min, origin * len(self._nodes) + end
        for ruled, kind, seconds in self._rules():
            at = np.searchsorted(keys, ruled).clip(max=len(keys) - 1)
            at = at[keys[at] == ruled]
            least = min(FAR, -(-int(seconds) // 60)) * (kind == _LEAST_TIME)
            minutes[at] = FAR if kind == _IMPOSSIBLE else np.maximum(walk[at] + margin_min, least)
            if kind == _TIMED:
                minutes[at] = walk[at]
        possible = minutes < FAR
        self._first_change = np.searchsorted(origin[possible], np.arange(len(self._nodes) + 1))
        self._changes = end[possible], minutes[possible], walk[possible]

    def _rules(self) -> Iterator[tuple[Numbers, str, float]]:
        """The pairs of nodes that each is about, its kind and its seconds. The most specific come last."""
        at: dict[tuple[int, str], list[int]] = {}
        for number, (node, stop) in enumerate(zip(self._nodes, self.stops, strict=True)):
            for id_ in filter(None, (stop.Index, stop.station)):
                at.setdefault((node.feed, id_), []).append(number)

        def meant(feed: int, stop_id: str, route_id: str, trip_id: str) -> list[int]:
            nodes = ((number, self._nodes[number]) for number in at.get((feed, stop_id), ()))
            if trip_id:
                return [number for number, node in nodes if node.trip_id == trip_id]
            return [number for number, node in nodes if route_id in ("", node.route_id)]

        for number, feed in enumerate(self.feeds):
            rules, stations = feed.transfers, set(feed.stops.station)
            trips, routes = (
                sum((rules[f"{side}_{kind}_id"] != "").astype(int) for side in _SIDES)
                for kind in ("trip", "route")
            )
            stops = sum((~rules[f"{side}_stop_id"].isin(stations)).astype(int) for side in _SIDES)
            for rule in rules.iloc[np.lexsort((stops, routes, trips))].itertuples():
                origins = meant(number, rule.from_stop_id, rule.from_route_id, rule.from_trip_id)
                if origins and (ends := meant(number, rule.to_stop_id, rule.to_route_id, rule.to_trip_id)):
                    pairs = np.add.outer(np.array(origins) * len(self._nodes), ends).ravel()
                    yield pairs, rule.transfer_type, rule.seconds

    def changes_after(self, hops: Hops, chosen: Numbers) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        """For each change after those hops: which it follows, its node, when it is over, and its walk."""
        nodes = hops.destination[chosen]
        own, at = ranges(self._first_change[nodes], self._first_change[nodes + 1])
        end, minutes, walk = (values[at] for values in self._changes)
        # Never in the minute that the hop began, so that a sweep through time has seen what follows.
        return own, end, np.maximum(hops.arrive[chosen][own] + minutes, hops.leave[chosen][own] + 1), walk
