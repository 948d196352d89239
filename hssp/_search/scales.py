"""What a job's changes usually cost, which sets the temperatures of its annealing."""

import math
from typing import NamedTuple

import numpy as np

from hssp._search.kernels.layout import NEVER, Problem

# The parts of a shift's price and of a face's that bar the way between two good rotas.
_SHIFT_PART, _FACE_PART = 0.4, 0.16


class Scales(NamedTuple):
    melting: float
    """Of the changes that undo a first, constructed plan."""
    coarse: float
    """Of the changes that settle first, such as who works and who sees whom."""
    fine: float
    """Of those that settle last."""


def window_share(problem: Problem) -> float:
    tasks = problem.tasks[: problem.rules["tasks"]]
    return float(np.mean(np.minimum(tasks["due"], tasks["promised"]) < NEVER))


def scales_of(problem: Problem) -> Scales:
    rules, tasks, windows = problem.rules, problem.tasks[: problem.rules["tasks"]], window_share(problem)
    prices_lateness = bool(rules["late_cost"] and (tasks["due"] < tasks["deadline"]).any())
    # Windows bar the nearest places. Where a step may also buy lateness or waiting, it costs more still.
    barring = 2 if prices_lateness or rules["spans"] else 0.6
    step = _usual_leg(problem) * (1 + barring * windows) + 0.2 * rules["moved_cost"]
    calls = (problem.extras["end_kin"] - problem.extras["first_kin"])[: len(tasks)].mean()
    coarse = step + _SHIFT_PART * rules["shift_cost"] + _FACE_PART * rules["face_cost"] * math.sqrt(calls)
    melting = coarse + prices_lateness * windows * step
    return Scales(float(melting), float(coarse), float(min(coarse, step * (1 + 2 * windows))))


def _usual_leg(problem: Problem) -> float:
    """The way to the nearest few places."""
    places = np.unique(problem.tasks["place"][: problem.rules["tasks"]])
    sample = places[:: math.ceil(len(places) / 200)]
    legs = problem.travel[problem.carers["outward"][0]][np.ix_(sample, places)]
    nearest = np.sort(np.where(legs > 0, legs, np.inf), axis=1)[:, :5]
    nearest = nearest[nearest < NEVER]
    if not len(nearest):
        return 1.0
    # Clipped, so that one patient far from all the others does not set the scale.
    return float(np.minimum(nearest, 10 * np.median(nearest)).mean(dtype=np.float64))
