"""Numbers a large job's places by neighbourhood, so that the travel times read together lie together."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hssp._search.job import Job
from hssp._search.problem import restricted

_FEWEST_PLACES_TO_ORDER, _PLACES_IN_A_CACHE_LINE = 300, 16


def by_neighbourhood(job: Job, kept: list[int]) -> tuple[Job, list[int]]:
    """As `restricted`, with the tasks and places that are near one another also near in memory.

    Returns the old number of each task too.
    """
    if len(job.points) < _FEWEST_PLACES_TO_ORDER:
        return restricted(job, kept), kept
    order = np.append(
        _halved(job.points, np.arange(len(job.points))), range(len(job.points), len(job.matrices[0]))
    )
    order = order.astype(np.int64)
    number = np.argsort(order).tolist()
    kept = sorted(kept, key=lambda task: number[job.tasks[task].place])
    job = restricted(job, kept)
    routes = {
        id(route): replace(route, start_place=number[route.start_place], end_place=number[route.end_place])
        for route in job.routes
    }
    return replace(
        job,
        tasks=[replace(task, place=number[task.place]) for task in job.tasks],
        routes=[routes[id(route)] for route in job.routes],
        matrices=[matrix[np.ix_(order, order)] for matrix in job.matrices],
        points=job.points[order[: len(job.points)]],
        timetables=job.timetables and replace(job.timetables, places=job.timetables.places[order]),
    ), kept


def _halved(points: NDArray[np.float64], places: NDArray[np.int64]) -> NDArray[np.int64]:
    if len(places) <= _PLACES_IN_A_CACHE_LINE:
        return places
    places = places[np.argsort(points[places, np.ptp(points[places], axis=0).argmax()], kind="stable")]
    return np.concatenate([_halved(points, half) for half in np.array_split(places, 2)])
