"""Runs one generation's members side by side on threads, each for an equal part of the budget."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from hssp._model import Progress
from hssp._search.adaptation import Mix
from hssp._search.budget import Budget
from hssp._search.improvement import Cooling, Turn, local_improvement
from hssp._search.member import Member, Score

SEARCHING = "Searching for better rounds"


class Generations:
    def __init__(self, budget: Budget, threads: int, progress: Progress) -> None:
        self._budget, self._threads, self._progress = budget, threads, progress
        self.share_spent = 0.0
        self.history: list[tuple[float, Score]] = []
        """Each new best score, with its moment on the clock of `time.monotonic`."""

    @property
    def must_end(self) -> bool:
        return self._progress.stop.is_set() or time.monotonic() > self._budget.time_at(1)

    def run(
        self,
        mixes: Sequence[Mix],
        share: float,
        bring: Callable[[int], Member],
        cooling: Cooling,
        *,
        whole_day: bool = True,
    ) -> list[Member]:
        """Improve a member from `bring` for each mix. Out of time, later ones are left out."""
        note = self.note if whole_day else lambda _: None
        budget, began, size = self._budget, time.monotonic(), len(mixes)
        wave_seconds = (budget.time_at(self.share_spent + share) - began) / math.ceil(size / self._threads)

        def live(number: int) -> Member | None:
            if number > 0 and self.must_end:
                return None
            member = bring(number)
            seconds = began + wave_seconds * (number // self._threads + 1) - time.monotonic()
            local_improvement(
                member,
                mixes[number],
                cooling,
                Turn(budget.work_for(share) / size, seconds, self._progress.stop, note),
            )
            return member

        self._progress.report(SEARCHING, min(1.0, self.share_spent))
        with ThreadPoolExecutor(self._threads, "hssp-search") as workers:
            futures = [workers.submit(live, number) for number in range(size)]
            try:
                while wait(futures, 0.1).not_done:
                    done = self.share_spent + share * sum(future.done() for future in futures) / size
                    self._progress.report(SEARCHING, min(1.0, max(done, budget.share_at(time.monotonic()))))
            except BaseException:
                self._progress.stop.set()
                raise
        self.share_spent += share
        return [member for future in futures if (member := future.result())]

    def note(self, score: Score) -> None:
        if not self.history or score < self.history[-1][1]:
            self.history.append((time.monotonic(), score))
