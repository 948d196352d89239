"""Children from parents. What a child loses or may not keep is repaired by insertion when it is loaded."""

import numpy as np
from numpy.typing import NDArray

from hssp._search.construct import resource_selection
from hssp._search.job import Rounds
from hssp._search.kernels import genes
from hssp._search.kernels.chance import Stream
from hssp._search.kernels.layout import Problem
from hssp._search.member import Genome, Numbers


def _owner_by_task(problem: Problem, genome: Genome) -> Numbers:
    owners = np.full(problem.rules["tasks"], -1, np.int64)
    owners[genome.order] = genome.owners()
    return owners


def _chromosome(problem: Problem, genome: Genome) -> Numbers:
    """All tasks, with the unassigned last."""
    return np.concatenate([genome.order, np.flatnonzero(_owner_by_task(problem, genome) < 0)])


def pmx_child(
    problem: Problem, mother: Genome, father: Genome, percent: float, random: np.random.Generator
) -> Genome:
    """The mother with a segment of the father's chromosome, cut into rounds as she is."""
    child, donor = _chromosome(problem, mother), _chromosome(problem, father)
    length = genes.genes_in(percent, len(child))
    genes.pmx(child, donor, int(random.integers(len(child) - length + 1)), length, np.empty_like(child))
    return mother._replace(order=child[: len(mother.order)])


def mutated(genome: Genome, percent: float, stream: Stream) -> Genome:
    order = genome.order.copy()
    genes.swap_genes(order, genes.genes_in(percent, len(order)), stream)
    return genome._replace(order=order)


def exchange_child(
    problem: Problem, mother: Genome, father: Genome, percent: float, random: np.random.Generator
) -> Genome:
    """The mother with some of the father's rounds, whole, in place of hers that they most overlap."""
    hers, his = _owner_by_task(problem, mother), _owner_by_task(problem, father)
    nearby = [
        route for route in dict.fromkeys(his[problem.near[random.integers(len(his))]].tolist()) if route >= 0
    ]
    given = nearby[: max(1, round(np.count_nonzero(father.sizes) * percent / 100))]
    own, other = mother.rounds(), father.rounds()
    taken = {task for route in given for task in other.tasks[route]}
    rounds, rests = [[task for task in tasks if task not in taken] for tasks in own.tasks], list(own.rests)
    spare = problem.carers["spare"]
    overlap = np.bincount(hers[np.isin(his, given) & (hers >= 0)], minlength=len(rounds)) / np.maximum(
        1, mother.sizes
    )
    vacated = (route for route in np.argsort(-overlap, kind="stable").tolist() if spare[route])
    for route in given:
        target = next(vacated) if spare[route] else route
        rounds[target], rests[target] = list(other.tasks[route]), other.rests[route]
    return Genome.of(
        Rounds(rounds, [min(rest, len(tasks)) for rest, tasks in zip(rests, rounds, strict=True)])
    )


def _round_costs(problem: Problem, genome: Genome) -> NDArray[np.float64]:
    """Each route's travel and fit; lateness is not a matter of one route alone."""
    tasks, owners, count = problem.tasks[genome.order], genome.owners(), problem.rules["tasks"]
    layers, ends = problem.carers["outward"], np.cumsum(genome.sizes)
    used = np.flatnonzero(genome.sizes)
    origins = np.roll(tasks["place"], 1)
    origins[(ends - genome.sizes)[used]] = problem.tasks["place"][count::2][used]
    legs = problem.travel[layers[owners], origins, tasks["place"]] + problem.fit[tasks["profile"], owners]
    costs = np.bincount(owners, legs, len(layers)).astype(np.float64)
    costs[used] += problem.travel[
        layers[used], tasks["place"][ends[used] - 1], problem.tasks["place"][count + 1 :: 2][used]
    ]
    return costs


def spliced_child(problem: Problem, mother: Genome, father: Genome) -> Genome | None:
    """Wherever both parents serve the same visits with a group of rounds, take the cheaper group.

    None unless that is cheaper than either parent.
    """
    if not len(mother.order) or not np.array_equal(np.sort(mother.order), np.sort(father.order)):
        return None
    routes, spare = len(mother.sizes), problem.carers["spare"]
    leader = list(range(2 * routes))

    def find(route: int) -> int:
        while leader[route] != route:
            leader[route] = leader[leader[route]]
            route = leader[route]
        return route

    pairs = np.unique(mother.owners() * routes + _owner_by_task(problem, father)[mother.order])
    for pair in (*pairs.tolist(), *(np.flatnonzero(~spare) * (routes + 1)).tolist()):
        leader[find(pair // routes)] = find(routes + pair % routes)
    used = np.flatnonzero(np.concatenate([mother.sizes, father.sizes]) | ~np.tile(spare, 2))
    groups = np.arange(2 * routes)
    groups[used] = [find(route) for route in used.tolist()]
    charge = problem.rules["carer_cost"]
    hers, his = (_round_costs(problem, parent) + charge * (parent.sizes > 0) for parent in (mother, father))
    saving = np.bincount(groups, np.concatenate([hers, -his]))
    if saving.max() < 1e-4 or saving.min() > -1e-4:
        return None
    own, other, from_father = mother.rounds(), father.rounds(), saving[groups] > 1e-4
    rounds = [[] if from_father[route] else tasks for route, tasks in enumerate(own.tasks)]
    rests = list(own.rests)
    vacant = (route for route in range(routes) if spare[route] and not rounds[route])
    for route in np.flatnonzero(from_father[routes:] & (father.sizes > 0)).tolist():
        target = next(vacant, route) if spare[route] else route
        rounds[target], rests[target] = other.tasks[route], other.rests[route]
    return Genome.of(Rounds(rounds, rests))


def reselected(problem: Problem, genome: Genome) -> Genome:
    """The same rounds, matched to carers afresh."""
    return resource_selection(problem, np.split(genome.order, np.cumsum(genome.sizes)[:-1]))
