"""The best plan and the best bound so far, and the clock that ends the work on them."""

import math
import time

from hssp._model import Note, Progress
from hssp._proof.problem import Problem, Rounds

TOLERANCE = 1e-7
"""Plans that differ by less than this share of their travel are equally short."""
_REPORT_EVERY_S = 0.25
_PATIENCE_SHARE = 1 / 6
_LEAST_PATIENCE_S = 5.0


class Finished(Exception):
    """The plan is proved, the time is up, the user said stop or the bound has stalled."""


def percent_above(cost: float, bound: float) -> str:
    """How much longer than `bound` that `cost` is, rounded up."""
    percent = 100 * (cost - bound) / bound
    decimals = 1 if percent > 0.1 else 2
    return f"{math.ceil(percent * 10**decimals) / 10**decimals:.{decimals}f}%"


class Clock:
    def __init__(self, seconds: float, progress: Progress) -> None:
        self.seconds, self.progress = seconds, progress
        self._started = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    def is_up(self) -> bool:
        return self.progress.stop.is_set() or self.elapsed_s >= self.seconds


class Standing:
    def __init__(self, problem: Problem, rounds: Rounds, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.rounds = rounds
        self.cost = float(problem.costs(rounds).sum())
        self.improved = False
        self.bound = 0.0
        self._reported_s = -math.inf
        self.renew_patience()

    @property
    def target(self) -> float:
        """A bound that reaches this proves the plan."""
        return self.cost * (1 - TOLERANCE)

    @property
    def gap(self) -> float:
        return self.cost - self.bound

    @property
    def proved(self) -> bool:
        return self.bound >= self.target

    def offer(self, rounds: Rounds) -> None:
        cost = float(self.problem.costs(rounds).sum())
        if cost < self.target and self.problem.is_plan(rounds):
            self.rounds, self.cost, self.improved = rounds, cost, True

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cost))
        self.check()

    def renew_patience(self) -> None:
        self._gain_s, self._gain_gap = self.clock.elapsed_s, self.gap

    def check(self) -> None:
        """Reports progress, and raises `Finished` when there is no reason to go on."""
        now_s = self.clock.elapsed_s
        # A gain counts if the user would see it in the message, or if it brings a proof much nearer.
        if self._gain_gap - self.gap >= min(0.001 * self.cost, 0.05 * self._gain_gap):
            self.renew_patience()
        stalled = now_s - self._gain_s > max(_LEAST_PATIENCE_S, _PATIENCE_SHARE * self.clock.seconds)
        if self.proved or stalled or self.clock.is_up():
            raise Finished
        if now_s - self._reported_s >= _REPORT_EVERY_S:
            self._reported_s = now_s
            within = percent_above(self.cost, self.bound) if self.bound > 0 else None
            self.clock.progress.report(Note("proving", within=within), now_s / self.clock.seconds)
