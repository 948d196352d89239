"""The same job put to PyVRP and to VROOM, on the same matrix. Both work in whole numbers."""

import datetime
import math

import numpy as np
from numpy.typing import NDArray

from hssp._search.job import Job

Tours = list[list[int]]
"""Task numbers for each of the job's routes."""

_FOREVER = 10**8


def _scale(job: Job) -> int:
    """Whole-number distances stay as they are; minutes become hundredths."""
    return 100 if job.whole_minutes else 1


def _matrices(job: Job) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    matrix = job.matrices[0].astype(np.float64)
    return np.rint(matrix * _scale(job)).astype(np.int64), (np.ceil(matrix) * _scale(job)).astype(np.int64)


def _time(job: Job, minutes: float) -> int:
    return int(minutes * _scale(job)) if math.isfinite(minutes) else _FOREVER


def solve_pyvrp(
    job: Job, seconds: float, seed: int, skills_as: str = "loads"
) -> tuple[Tours, list[tuple[float, float]]]:
    """With its default parameters. Also returns (seconds, best cost) over the run.

    PyVRP has no skills. They become "loads" that only qualified carers have room for, or "profiles" in
    which the legs to other visits are barred.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    costs, durations = _matrices(job)
    timed, unit = job.whole_minutes, 30 * _scale(job)
    skills = (
        [row for row in range(len(job.fit)) if np.isinf(job.fit[row]).any()] if skills_as == "loads" else []
    )
    capped = job.routes[0].cap is not None
    clients = [
        pyvrp.Client(
            task.place,
            delivery=[1] * capped + [unit * (task.profile == skill) for skill in skills],
            **(
                {
                    "service_duration": _time(job, task.minutes),
                    "tw_early": _time(job, task.earliest),
                    "tw_late": _time(job, task.deadline),
                }
                if timed
                else {}
            ),
        )
        for task in job.tasks
    ]
    kinds: dict[object, list[int]] = {}
    for number, route in enumerate(job.routes):
        kinds.setdefault((route, job.fit[:, number].tobytes()), []).append(number)
    vehicles, by_profile = [], []
    for numbers in kinds.values():
        route, fit = job.routes[numbers[0]], job.fit[:, numbers[0]]
        if skills_as == "profiles" or not by_profile:
            barred = [
                task.place for task in job.tasks if skills_as == "profiles" and np.isinf(fit[task.profile])
            ]
            by_profile.append(durations.copy() if timed else np.zeros_like(durations))
            by_profile[-1][:, barred] = _time(job, 24 * 60)
            np.fill_diagonal(by_profile[-1], 0)
        capacity = [route.cap or 0] * capped + [
            0 if np.isinf(fit[skill]) else unit * len(clients) for skill in skills
        ]
        hours = {"tw_early": _time(job, route.start), "tw_late": _time(job, route.end)} if timed else {}
        vehicles.append(pyvrp.VehicleType(len(numbers), capacity, profile=len(by_profile) - 1, **hours))
    locations = [pyvrp.Location(x, y) for x, y in job.points]
    data = pyvrp.ProblemData(
        locations, clients, [pyvrp.Depot(0)], vehicles, [costs] * len(by_profile), by_profile
    )
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed)
    tours: Tours = [[] for _ in job.routes]
    free = [iter(numbers) for numbers in kinds.values()]
    for tour in result.best.routes():
        tours[next(free[tour.vehicle_type()])] = [stop.idx for stop in tour.schedule() if stop.is_client()]
    history = zip(np.cumsum(result.stats.runtimes).tolist(), result.stats.data, strict=True)
    return tours, [(moment, datum.best_cost / _scale(job)) for moment, datum in history if datum.best_feas]


def solve_vroom(job: Job, seconds: float) -> Tours:
    """At its highest exploration level, on one thread. It takes no seed."""
    import vroom

    costs, durations = _matrices(job)
    problem = vroom.Input()
    problem.set_durations_matrix("car", durations.astype(np.uint32))
    problem.set_costs_matrix("car", costs.astype(np.uint32))

    def window(opens: float, closes: float) -> vroom.TimeWindow:
        return vroom.TimeWindow(_time(job, opens), _time(job, closes))

    for number, route in enumerate(job.routes):
        skills = set(np.flatnonzero(np.isfinite(job.fit[:, number])).tolist())
        hours = window(route.start, route.end) if job.whole_minutes else None
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=0,
                end=0,
                capacity=[route.cap or len(job.tasks)],
                skills=skills,
                time_window=hours,
            )
        )
    for number, task in enumerate(job.tasks):
        windows = [window(task.earliest, task.deadline)] if job.whole_minutes else []
        problem.add_job(
            vroom.Job(
                number,
                task.place,
                default_service=_time(job, task.minutes),
                delivery=[1],
                skills={task.profile},
                time_windows=windows,
            )
        )
    steps = problem.solve(5, nb_threads=1, timeout=datetime.timedelta(seconds=seconds)).routes
    tours: Tours = [[] for _ in job.routes]
    for step in steps[steps["type"] == "job"].itertuples():
        tours[step.vehicle_id].append(int(step.id))
    return tours
