"""The constructive adaptive genetic algorithm.

Which carer gets which area sticks early, so many members are built and briefly annealed. In each further
heat the better half breed, and their children are annealed for longer. The finalists share one long
cooling, in which the best takes over the others' cheaper groups of rounds. The larger the day is for its
budget, the fewer the heats; the largest have only the final, in which each core takes a district.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hssp._model import Progress, Search
from hssp._search import breeding, districts
from hssp._search.adaptation import COPY, EXCHANGE, PMX, Adaptation, Parts
from hssp._search.budget import Budget
from hssp._search.construct import Points, random_rounds, resource_selection, route_scheduling
from hssp._search.generation import Generations
from hssp._search.improvement import Cooling, cost_scale, patient_share, window_share
from hssp._search.kernels.layout import Problem
from hssp._search.member import Genome, Member, Score

_MOST_MEMBERS, _FINALISTS, _FINAL_GENERATIONS = 32, 2, 6
_ALL_HEATS_SHARE, _ONE_HEAT_SHARE = 0.6, 0.25
# Temperatures, in units of `cost_scale`.
_FIRST_HEAT, _REHEAT, _FINAL_WITHOUT_HEATS, _COLD = 1.5, 0.7, 1.0, 0.08
_COVER_SHARE_OF_A_HEAT, _COVER_STEPS, _COVER_PATIENCE = 0.4, 10, 3
# Loading scikit-learn takes a second, which only a search of several can spare.
_LEAST_WORK_FOR_LLOYD = 1e9
# Often enough for the borders to move, and seldom enough for splitting to cost little.
_WORK_PER_TASK_AND_SPLIT, _MOST_SPLITS_IN_A_GENERATION = 3e4, 20


class Solution(NamedTuple):
    score: Score
    genome: Genome


class Population:
    def __init__(
        self,
        problem: Problem,
        points: Points,
        search: Search,
        parts: Parts,
        budget: Budget,
        threads: int,
        progress: Progress,
    ) -> None:
        self._problem, self._points, self._search, self._parts = problem, points, search, parts
        # Counted in work, nothing may depend on the number of threads.
        self._finalists = threads if budget.is_timed else _FINALISTS
        self._work = budget.expected_work(self._finalists)
        self._random, self._scale = np.random.default_rng(search.seed), cost_scale(problem)
        self._run = Generations(budget, threads, progress)
        self._pool: list[Solution] = []
        self._start: Genome | None = None
        self.adaptation = Adaptation(search, parts, window_share(problem), patient_share(problem))
        self.generations, self.history = 0, self._run.history

    def run(self, start: Genome | None) -> Solution:
        self._start = start
        *heats, finalists = self._sizes()
        for size in heats:
            if not (self._pool and self._run.must_end):
                self._heat(size, min(_ONE_HEAT_SHARE, _ALL_HEATS_SHARE / len(heats)))
        if not (self._pool and self._run.must_end):
            wanted = self._search.generations
            self._final(finalists, wanted - len(heats) if wanted else _FINAL_GENERATIONS)
        return self._pool[0]

    def _sizes(self) -> list[int]:
        """Of each heat, and then of the final."""
        search, tasks = self._search, self._problem.rules["tasks"]
        # Windows make a rougher landscape, in which more and shorter runs pay.
        work_for_a_member = max(6e6, tasks**2.5 * (1000 - 850 * window_share(self._problem)))
        size = search.population or max(
            self._finalists, min(_MOST_MEMBERS, int(self._work / work_for_a_member))
        )
        finalists = min(self._finalists, size)
        heats: list[int] = []
        while size > finalists and len(heats) < (search.generations or _MOST_MEMBERS) // 2:
            heats.append(size if search.population else size + -size % finalists)  # no core stands idle
            size //= 2
        return [*heats, finalists]

    def _member(self, number: int, genome: Genome | None) -> Member:
        """Loaded with a genome, or else with the given start or a constructed one."""
        member = Member(self._problem, self._search.seed, self.generations, number)
        if (genome := genome or self._start) is None:
            if self._search.constructive:
                lloyd = number == 1 and self._work >= _LEAST_WORK_FOR_LLOYD and not self._search.seconds
                rounds = route_scheduling(self._problem, self._points, member.random, lloyd=lloyd)
            else:
                rounds = random_rounds(self._problem, member.random)
            genome = resource_selection(self._problem, rounds)
        member.load(genome)
        return member

    def _cooling(self, hot: float, cold: float, *, cover_share: float = 0.0, quench: bool = True) -> Cooling:
        return Cooling(hot * self._scale, cold * self._scale, self.adaptation.shares, cover_share, quench)

    def _count(self, members: Sequence[Member]) -> list[Solution]:
        self.generations += 1
        self.adaptation.note_gains(np.sum([member.take_gains() for member in members], axis=0))
        return list(map(_best_of, members))

    def _heat(self, size: int, share: float) -> None:
        """One generation in which each member is built or bred, and then cooled all the way."""
        parents, adaptation = self._pool[: max(size, 3)], self.adaptation
        can_reselect = self._start is None and not self._problem.carers["spare"].all()
        ways = [adaptation.choose_way(self._random, can_reselect) for _ in range(size if parents else 0)]
        genomes = [self._child(parents, number % len(parents), way) for number, way in enumerate(ways)]
        cooling = self._cooling(
            _REHEAT if parents else _FIRST_HEAT, _COLD, cover_share=_COVER_SHARE_OF_A_HEAT
        )
        children = self._count(
            self._run.run(
                size,
                share,
                lambda number: self._member(number, genomes[number] if genomes else None),
                cooling,
            )
        )
        for way, child, mother in zip(ways, children, parents, strict=False):
            adaptation.note_child(way, child.score < mother.score)
        if parents and min(map(_score, children)) > parents[0].score:
            adaptation.note_worse_generation()
        # A child competes with its mother only, which keeps the lines apart.
        survivors = [min(pair, key=_score) for pair in zip(self._pool, children, strict=False)]
        self._pool = sorted(
            [*survivors, *self._pool[len(survivors) :], *children[len(survivors) :]], key=_score
        )

    def _child(self, parents: Sequence[Solution], number: int, way: str) -> Genome:
        problem, random, rates = self._problem, self._random, self.adaptation
        mother = parents[number].genome
        father = parents[(number + 1 + int(random.integers(max(1, len(parents) - 1)))) % len(parents)].genome
        if way == COPY:
            return breeding.mutated(
                mother, rates.mutation_percent, random.integers(2**63, size=1, dtype=np.uint64)
            )
        if way == EXCHANGE:
            return breeding.exchange_child(problem, mother, father, rates.crossover_percent, random)
        if way == PMX:
            return breeding.pmx_child(problem, mother, father, rates.crossover_percent, random)
        return breeding.reselected(problem, mother)

    def _final(self, size: int, generations: int) -> None:
        starts = [solution.genome for solution in self._pool]
        hot = _REHEAT if starts else _FINAL_WITHOUT_HEATS

        def enter(number: int) -> Member:
            return self._member(number, starts[number % len(starts)] if starts else None)

        members = self._run.run(size, 0.0, enter, self._cooling(hot, hot))
        self._keep(list(map(_best_of, members)))
        self._cover(members)
        best = self._pool[0]
        count = (
            0 if any(best.score.missing) else min(size, districts.most_districts(self._problem, best.genome))
        )
        if count > 1 and self._parts.districts:
            self._cool_by_district(members[0], count, hot, generations)
        else:
            self._cool_side_by_side(members, hot, generations)

    def _stages(self, hot: float, steps: int) -> Iterator[tuple[int, Cooling, float]]:
        """One long cooling in steps, each with an equal share of what is then left of the budget."""
        for step in range(steps):
            if self._run.must_end:
                break
            upper, lower = (hot * (_COLD / hot) ** (done / steps) for done in (step, step + 1))
            cooling = self._cooling(upper, lower, quench=step == steps - 1)
            yield step, cooling, (1 - self._run.share_spent) / (steps - step)

    def _cool_by_district(self, whole: Member, count: int, hot: float, generations: int) -> None:
        whole.load(self._pool[0].genome)
        splits = round(self._work / self._problem.rules["tasks"] / _WORK_PER_TASK_AND_SPLIT / generations)
        splits = min(max(1, splits), _MOST_SPLITS_IN_A_GENERATION)
        for step, cooling, share in self._stages(hot, generations * splits):
            self._improve_districts(whole, count, cooling, share, step)
            self.generations += (step + 1) % splits == 0

    def _improve_districts(
        self, whole: Member, count: int, cooling: Cooling, share: float, step: int
    ) -> None:
        before, parts = whole.genome(best=False), districts.split(whole, self._points, count, self._random)
        members = [
            Member(part.problem, self._search.seed, self.generations, number, step)
            for number, part in enumerate(parts)
        ]
        for member, part in zip(members, parts, strict=True):
            member.load(part.start)
        self._run.run(count, share, members.__getitem__, cooling, whole_day=False)
        self.adaptation.note_gains(np.sum([member.take_gains() for member in members], axis=0))
        # The best of each are kept, but the annealing goes on from where it is.
        for best in (True, False):
            genomes = [member.genome(best=best) for member in members]
            whole.load(districts.joined(parts, genomes, len(before.sizes)))
            self._keep([_best_of(whole)])
        if any(whole.score.missing):
            whole.load(before)

    def _cool_side_by_side(self, members: list[Member], hot: float, generations: int) -> None:
        for number, cooling, share in self._stages(hot, generations):
            self._keep(self._count(self._run.run(len(members), share, members.__getitem__, cooling)))
            if self._parts.crossover:
                self._splice(members)
            for member in members if generations / 2 <= number < generations - 1 else ():
                if member.score > self._pool[0].score:
                    member.load(self._pool[0].genome)

    def _cover(self, members: list[Member]) -> None:
        """Spend up to half of what is left on serving more visits or sparing carers, while that succeeds."""
        share, fruitless = (1 - self._run.share_spent) / 2 / _COVER_STEPS, 0
        for _ in range(_COVER_STEPS):
            if self._pool[0].score.is_covered or fruitless == _COVER_PATIENCE or self._run.must_end:
                break
            before = self._pool[0].score
            self._run.run(
                len(members), share, members.__getitem__, self._cooling(_REHEAT, _REHEAT, cover_share=1.0)
            )
            self._keep(list(map(_best_of, members)))
            fruitless = 0 if self._pool[0].score[:2] < before[:2] else fruitless + 1
        for member in members:
            if member.score[:2] > self._pool[0].score[:2]:
                member.load(self._pool[0].genome)

    def _splice(self, members: list[Member]) -> None:
        donors = [member.genome(best=best) for member in members for best in (True, False)]
        for donor in (*donors, *(solution.genome for solution in self._pool[1:3])):
            if child := breeding.spliced_child(self._problem, self._pool[0].genome, donor):
                self._keep([_best_of(self._member(len(members), child))])

    def _keep(self, found: list[Solution]) -> None:
        self._pool[:1] = [min([*self._pool[:1], *found], key=_score)]
        self._run.note(self._pool[0].score)


def _score(solution: Solution) -> Score:
    return solution.score


def _best_of(member: Member) -> Solution:
    return Solution(member.score, member.genome(best=True))
