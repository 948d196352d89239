"""Home health care routing and scheduling instances (Mankowska et al. 2014), in their JSON form."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hssp._instances.cvrp import plane_from
from hssp._model import Fault, InputError
from hssp._model.settings import MAX_VISITS
from hssp._search.job import Job, Link, Rounds, Route, Task


@dataclass(frozen=True)
class Hhcrsp:
    """Place 0 is the office, and each task is one service for one patient."""

    distances: NDArray[np.float64]
    tasks: list[Task]
    links: list[Link]
    labels: list[tuple[Any, Any]]
    """Each task's patient and service."""
    carers: list[Any]
    fit: NDArray[np.float32]

    def job(self) -> Job:
        matrix = self.distances.astype(np.float32)
        return Job(
            tasks=self.tasks,
            links=self.links,
            routes=[Route()] * len(self.carers),
            matrices=[matrix],
            points=plane_from(matrix),
            fit=self.fit,
            late_cost=1.0,
            worst_late_cost=1.0,
        )

    def starts(self, rounds: Rounds) -> dict[int, float]:
        """The earliest starts, worked out again in the file's own precision."""
        starts = {task: self.tasks[task].earliest for tasks in rounds.tasks for task in tasks}
        links = [link for link in self.links if link.first in starts]
        for _ in range(len(starts) + 1):
            before = dict(starts)
            for tasks in rounds.tasks:
                place, free = 0, 0.0
                for task in tasks:
                    starts[task] = max(
                        starts[task], free + float(self.distances[place, self.tasks[task].place])
                    )
                    place, free = self.tasks[task].place, starts[task] + self.tasks[task].minutes
            for link in links:
                starts[link.second] = max(starts[link.second], starts[link.first] + link.least)
                starts[link.first] = max(starts[link.first], starts[link.second] - link.most)
            if starts == before:
                break
        return starts

    def cost(self, rounds: Rounds) -> float:
        tours = ([0, *(self.tasks[task].place for task in tasks), 0] for tasks in rounds.tasks if tasks)
        travel = sum(float(self.distances[tour[:-1], tour[1:]].sum()) for tour in tours)
        late = [max(0.0, start - self.tasks[task].due) for task, start in self.starts(rounds).items()]
        return (travel + sum(late) + max(late, default=0.0)) / 3

    def solution_text(self, rounds: Rounds) -> str:
        starts = self.starts(rounds)

        def location(task: int) -> dict[str, Any]:
            return {
                "patient": self.labels[task][0],
                "service": self.labels[task][1],
                "arrival_time": round(starts[task], 6),
                "departure_time": round(starts[task] + self.tasks[task].minutes, 6),
            }

        routes = [
            {"caregiver_id": carer, "locations": [location(task) for task in tasks]}
            for carer, tasks in zip(self.carers, rounds.tasks, strict=True)
        ]
        patients = dict.fromkeys(self.labels[task][0] for task in sorted(starts, key=starts.__getitem__))
        return json.dumps({"global_ordering": list(patients), "routes": routes}, indent=1) + "\n"


def parse_hhcrsp(text: str, name: str) -> Hhcrsp:
    try:
        return _from_fields(json.loads(text))
    except KeyError as error:
        problem = f"{error} is missing"
    except (ValueError, TypeError, IndexError, AttributeError, RecursionError) as error:
        problem = str(error)
    raise InputError([Fault(name, f"it cannot be read as an HHCRSP instance: {problem}.")])


def _amount(value: Any) -> float:
    if not 0 <= float(value) < 1e5:
        raise ValueError(f"{value} is not a time from 0 to 100,000")
    return float(value)


def _from_fields(fields: dict[str, Any]) -> Hhcrsp:
    patients, carers = fields["patients"], fields["caregivers"]
    if not 0 < len(patients) <= MAX_VISITS or not carers or len(fields["central_offices"]) != 1:
        raise ValueError(f"it needs one office, a caregiver, and from 1 to {MAX_VISITS:,} patients")
    distances = np.array(fields["distances"], np.float64)
    if distances.shape != (len(patients) + 1,) * 2:
        raise ValueError("distances needs a row and a column for the office and for each patient")
    _amount(distances.min()), _amount(distances.max())
    usual_minutes = {service["id"]: service.get("default_duration") for service in fields["services"]}
    tasks: list[Task] = []
    links, labels = [], []
    profiles: dict[tuple[Any, frozenset[Any]], int] = {}
    for place, patient in enumerate(patients, 1):
        needs, (opens, closes) = patient["required_caregivers"], map(_amount, patient["time_window"])
        if len(needs) not in (1, 2):
            raise ValueError(f"patient {patient['id']} must need one or two caregivers")
        if len(needs) == 2:
            together = patient["synchronization"]
            least, most = map(_amount, (0, 0) if together["type"] == "simultaneous" else together["distance"])
            links.append(Link(len(tasks), len(tasks) + 1, least, most, twins=True))
        for need in needs:
            minutes = _amount(need.get("duration", usual_minutes[need["service"]]))
            barred = frozenset(patient.get("incompatible_caregivers", ()))
            profile = profiles.setdefault((need["service"], barred), len(profiles))
            tasks.append(Task(place=place, minutes=minutes, earliest=opens, due=closes, profile=profile))
            labels.append((patient["id"], need["service"]))
    fit = [
        [0 if service in carer["abilities"] and carer["id"] not in barred else math.inf for carer in carers]
        for service, barred in profiles
    ]
    return Hhcrsp(
        distances, tasks, links, labels, [carer["id"] for carer in carers], np.array(fit, np.float32)
    )
