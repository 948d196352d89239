"""How long a leg between two nodes takes on the shift's clock. `travel` is its entry in `Problem.travel`."""

import numpy as np

from hssp._jit import gate, kernel
from hssp._search.kernels.layout import NONE, TIMETABLED, Problem, has_timetables, is_rota


@kernel
def leg_minutes(problem: Problem, origin: int, destination: int, travel: float) -> float:
    """By a timetable, this is only the least."""
    rules = problem.rules
    if (
        is_rota(problem)
        and rules.commutes
        and (problem.extras[origin].commute or problem.extras[destination].commute)
    ):
        whole = np.ceil(travel / rules.commute_share)
        return max(0.0, whole - problem.extras[origin].unclocked - problem.extras[destination].unclocked)
    return np.ceil(travel) if rules.whole_minutes else travel


@gate("kind", TIMETABLED)
def is_timetabled(problem: Problem, route: int) -> bool:
    return has_timetables(problem) and problem.carers[route].timetable != NONE


@kernel
def _rides_before(problem: Problem, first: int, end: int, column: int, minute: float) -> int:
    """The end of those that leave (column 0) or arrive (1) before a minute."""
    while first < end:
        middle = (first + end) // 2
        if problem.rides[middle, column] < minute:
            first = middle + 1
        else:
            end = middle
    return first


@kernel
def by_timetable(
    problem: Problem, route: int, origin: int, destination: int, time: float, forward: bool
) -> float:
    """The arrival of one who leaves at `time`, or else the latest leave that arrives by then."""
    carer, one, other = problem.carers[route], problem.extras[origin], problem.extras[destination]
    pair = one.stop * len(problem.walks) + other.stop
    first, end = problem.first_rides[carer.timetable, pair], problem.first_rides[carer.timetable, pair + 1]
    walk = problem.walks[one.stop, other.stop] - one.unclocked - other.unclocked
    leaving, arriving = carer.midnight + one.unclocked, carer.midnight - other.unclocked
    if forward:
        ride = _rides_before(problem, first, end, 0, time - leaving)
        return max(time, min(time + walk, problem.rides[ride, 1] + arriving) if ride < end else time + walk)
    ride = _rides_before(problem, first, end, 1, np.floor(time - arriving) + 1) - 1
    return min(time, max(time - walk, problem.rides[ride, 0] + leaving) if ride >= first else time - walk)


@kernel
def arrival(
    problem: Problem, route: int, origin: int, destination: int, travel: float, leave: float
) -> float:
    if is_timetabled(problem, route):
        return by_timetable(problem, route, origin, destination, leave, True)
    return leave + leg_minutes(problem, origin, destination, travel)


@kernel
def latest_leave(
    problem: Problem, route: int, origin: int, destination: int, travel: float, due: float
) -> float:
    if is_timetabled(problem, route):
        return by_timetable(problem, route, origin, destination, due, False)
    return due - leg_minutes(problem, origin, destination, travel)
