"""Scores a solution file against its instance file, sharing no code with hssp. Raises on any fault."""

import json
import math
from itertools import pairwise
from pathlib import Path

import vrplib

_TOLERANCE = 1e-3


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(f"invalid solution: {fault}")


def cvrp_cost(instance: Path, solution: str) -> float:
    fields = vrplib.read_instance(instance, compute_edge_weights=False)
    points = fields["node_coord"]
    tours = [
        list(map(int, line.split(":")[1].split()))
        for line in solution.splitlines()
        if line.startswith("Route")
    ]
    _require(
        sorted(stop for tour in tours for stop in tour) == list(range(1, len(points))), "each customer once"
    )
    _require(max(map(len, tours)) <= fields["capacity"], "capacity")
    return sum(round(math.dist(points[a], points[b])) for tour in tours for a, b in pairwise([0, *tour, 0]))


def hhcrsp_cost(instance: Path, solution: str) -> float:
    fields = json.loads(instance.read_text())
    patients = {patient["id"]: (place, patient) for place, patient in enumerate(fields["patients"], 1)}
    abilities = {carer["id"]: carer["abilities"] for carer in fields["caregivers"]}
    travel, late = 0.0, [0.0]
    served: dict[str, list[tuple[str, str, float]]] = {id_: [] for id_ in patients}
    for route in json.loads(solution)["routes"]:
        able, here, free = abilities.pop(route["caregiver_id"]), 0, 0.0
        for stop in route["locations"]:
            (place, patient), start = patients[stop["patient"]], stop["arrival_time"]
            need = next(need for need in patient["required_caregivers"] if need["service"] == stop["service"])
            leg, (opens, closes) = fields["distances"][here][place], patient["time_window"]
            _require(stop["service"] in able, "skill")
            _require(start + _TOLERANCE >= max(opens, free + leg), "too early")
            _require(abs(stop["departure_time"] - start - need["duration"]) < _TOLERANCE, "duration")
            served[stop["patient"]].append((stop["service"], route["caregiver_id"], start))
            late.append(start - closes)
            travel, here, free = travel + leg, place, stop["departure_time"]
        travel += fields["distances"][here][0]
    for id_, calls in served.items():
        needs = [need["service"] for need in patients[id_][1]["required_caregivers"]]
        _require(sorted(needs) == sorted(service for service, _, _ in calls), "each service once")
        if len(needs) == 2:
            first, second = sorted(calls, key=lambda call: (needs.index(call[0]), call[2]))
            least, most = patients[id_][1]["synchronization"].get("distance", (0, 0))
            _require(first[1] != second[1], "two carers")
            _require(least - _TOLERANCE <= second[2] - first[2] <= most + _TOLERANCE, "synchronisation")
    return (travel + sum(max(0.0, minutes) for minutes in late) + max(late)) / 3
