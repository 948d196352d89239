"""Unit-demand VRPLIB files, in which capacity is visits per carer."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hssp._model import Fault, InputError
from hssp._model.settings import MAX_VISITS
from hssp._search.job import Job, Rounds, Route, Task

_UNSUPPORTED = (
    "time_window",
    "service_time",
    "distance",
    "vehicles_max_distance",
    "prize",
    "backhaul",
    "release_time",
)
# Single precision holds whole numbers exactly up to here, and the search takes longer legs for closed roads.
_LONGEST_LEG = 1e6


@dataclass(frozen=True)
class Cvrp:
    """Place 0 is the depot."""

    distances: NDArray[np.float32]
    points: NDArray[np.float64]
    capacity: int
    vehicles: int | None

    def job(self) -> Job:
        customers = len(self.distances) - 1
        fewest = math.ceil(customers / self.capacity)
        routes = min(self.vehicles or customers, 2 * fewest + 2)
        return Job(
            tasks=[Task(place=place) for place in range(1, customers + 1)],
            routes=[Route(cap=self.capacity, spare=True)] * routes,
            matrices=[self.distances],
            points=self.points,
            fit=np.zeros((1, routes), np.float32),
        )

    def cost(self, rounds: Rounds) -> float:
        tours = ([0, *(task + 1 for task in tasks), 0] for tasks in rounds.tasks if tasks)
        return sum(float(self.distances[tour[:-1], tour[1:]].sum(dtype=np.float64)) for tour in tours)

    def solution_text(self, rounds: Rounds) -> str:
        used = [" ".join(str(task + 1) for task in tasks) for tasks in rounds.tasks if tasks]
        lines = [f"Route #{number}: {stops}\n" for number, stops in enumerate(used, 1)]
        return f"{''.join(lines)}Cost {self.cost(rounds):.10g}\n"


def parse_cvrp(text: str, name: str) -> Cvrp:
    from vrplib.parse import parse_vrplib

    def refuse(message: str) -> InputError:
        return InputError([Fault(name, message)])

    try:
        fields = parse_vrplib(text, compute_edge_weights=False)
        demands, capacity = np.asarray(fields["demand"], float), int(fields["capacity"])
        if len(demands) - 1 > MAX_VISITS:
            raise refuse(f"it has {len(demands) - 1:,} customers; the most is {MAX_VISITS:,}.")
        if list(fields.get("depot", [0])) != [0]:
            raise refuse("only files with one depot, which is node 1, can be solved.")
        if demands.ndim != 1 or (demands[1:] != 1).any():
            raise refuse("it is not unit-demand. hssp counts visits, not loads, so every demand must be 1.")
        if extra := [field.upper() for field in _UNSUPPORTED if field in fields]:
            raise refuse(f"it has {extra[0]}, which is not read. Give a plain CVRP file.")
        distances, points = _distances(fields)
        vehicles = int(fields["vehicles"]) if "vehicles" in fields else None
        if (
            not distances.shape
            == (len(demands), len(demands))
            == (fields.get("dimension", len(demands)), len(points))
        ):
            raise refuse("its sections do not all have DIMENSION rows. Is the file complete?")
        if capacity < 1 or len(demands) < 2 or not (0 <= distances.min() <= distances.max() < _LONGEST_LEG):
            raise refuse("it needs a customer, a CAPACITY of 1 or more, and distances from 0 to a million.")
    except InputError:
        raise
    except KeyError as error:
        raise refuse(f"it has no {str(error.args[0]).upper()}. Give a VRPLIB CVRP file.") from None
    except (ValueError, RuntimeError, TypeError, IndexError, AttributeError) as error:
        raise refuse(f"it cannot be read as a VRPLIB file ({error}).") from None
    return Cvrp(distances, points, capacity, vehicles)


def _distances(fields: dict[str, Any]) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    if "edge_weight" in fields:
        matrix = np.asarray(fields["edge_weight"], np.float32)
        return matrix, plane_from(matrix)
    if fields["edge_weight_type"] != "EUC_2D":
        raise ValueError(f"EDGE_WEIGHT_TYPE is {fields['edge_weight_type']}; EUC_2D and EXPLICIT are known")
    points = np.asarray(fields["node_coord"], float)
    east, north = points.T
    rows = [np.floor(np.hypot(east - x, north - y) + 0.5).astype(np.float32) for x, y in points]
    return np.array(rows), points


def plane_from(matrix: NDArray[np.float32]) -> NDArray[np.float64]:
    """Rough positions for clustering where a file gives only distances: those to two far-apart places."""
    far = int(matrix[0].argmax())
    other = int(np.minimum(matrix[0], matrix[far]).argmax())
    return np.column_stack([matrix[far], matrix[other]]).astype(np.float64)
