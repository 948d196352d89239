"""How much searching is allowed: counted in work, so that a seed repeats, unless seconds are asked for."""

import math

from hssp._model import Search

# A unit of work is about one look at one position. The pace is a rough one, used only to size populations.
_WORK_PER_SECOND = 1.7e8
_LEAST_WORK, _MOST_WORK, _MOST_WORK_PER_TASK = 8e6, 2.2e9, 1.9e6
# Faces and waiting go on improving for longer than travel does.
_ROTA_TIMES = 1.8
_GENERATIONS_IN_USUAL_WORK = 10


class Budget:
    """Shares of it run from 0 to 1."""

    def __init__(self, search: Search, tasks: int, effort: float, started: float, *, rota: bool) -> None:
        self._started, self._seconds = started, search.seconds
        enough = min(_MOST_WORK, _MOST_WORK_PER_TASK * tasks) * (_ROTA_TIMES if rota else 1)
        self._work = effort * max(_LEAST_WORK, min(enough, 3e5 * tasks**1.5))
        if search.generations:
            self._work *= search.generations / _GENERATIONS_IN_USUAL_WORK
        elif search.seconds:
            self._work = math.inf
        self.is_timed = self._work == math.inf

    def expected_work(self, threads: int) -> float:
        return min(self._work, _WORK_PER_SECOND * threads * (self._seconds or math.inf))

    def work_for(self, share: float) -> float:
        return self._work * share if share else 0.0

    def time_at(self, share: float) -> float:
        """On the clock of `time.monotonic`."""
        return self._started + share * self._seconds if self._seconds else math.inf

    def share_at(self, moment: float) -> float:
        return (moment - self._started) / self._seconds if self._seconds else 0.0
