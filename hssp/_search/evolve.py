"""temporary"""

from dataclasses import dataclass

import numpy as np

from hssp._plan import _SearchReport
from hssp._search.construct import *
from hssp._search.job import *
from hssp._search.member import *
from hssp._search.problem import *


@dataclass(frozen=True)
class Outcome:
    rounds: Rounds
    cost: float
    report: _SearchReport


def prepare(watch=None):
    pass


def evolve(job, search, watch, *, start=None, effort=1.0, spent=0.0):
    kept = np.flatnonzero(servable(job)) if job.tasks else []
    rep = _SearchReport(method="adaptive", seconds=0, generations=1, stopped_early=False, convergence=())
    if not len(kept):
        return Outcome(Rounds([[] for _ in job.routes], [0] * len(job.routes)), 0, rep)
    p = pack(restricted(job, kept))
    m = Member(p, search.seed)
    m.state.meter["a"] = 10
    num = {int(o): n for n, o in enumerate(kept)}
    m.load(
        Genome.of(Rounds([[num[t] for t in r if t in num] for r in start.tasks], start.rests))
        if start
        else resource_selection(p, route_scheduling(p, job.points, m.random, lloyd=False))
    )
    w = np.array([min(3e8, len(kept) * 1e6) / 50 * effort, 0, 0, 0, 0])
    for i in range(25):
        if not m.is_covered:
            m.improve(1, 1.0, w)
    m.load(m.genome(best=True))
    for i in range(50):
        m.improve(0, 2 * 0.03 ** (i / 49), w)
    m.load(m.genome(best=True), around_breaks=True)
    r = m.genome(best=True).rounds()
    return Outcome(Rounds([[int(kept[t]) for t in x] for x in r.tasks], r.rests), m.score.cost % 1e6, rep)
