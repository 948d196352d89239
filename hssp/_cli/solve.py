"""`hssp solve`: a public benchmark file through the same search."""

from pathlib import Path
from typing import Annotated

import typer

from hssp._cli.days import NOT_ALL_WELL
from hssp._cli.terminal import say, shown_progress
from hssp._model import Fault, InputError, Search
from hssp._model.words import count
from hssp._system.files import check_writable, write_file


def solve(
    instance: Annotated[
        str, typer.Argument(metavar="INSTANCE", help="A unit-demand VRPLIB .vrp, or an HHCRSP .json.")
    ],
    out: Annotated[str, typer.Option("--out", metavar="FILE", help="Where to write the solution.")],
    search: Search,
) -> None:
    """Solve a public benchmark file."""
    from hssp._instances import read_instance
    from hssp._search.evolve import evolve

    if search.method != "adaptive":
        raise InputError(
            [Fault("--method", "benchmark files are solved by the adaptive method only. Leave it out.")]
        )
    check_writable([out])
    if Path(out).resolve() == Path(instance).resolve():
        raise InputError(
            [Fault(out, "it is the instance itself, and would be lost. Choose another name for --out.")]
        )
    problem = read_instance(Path(instance))
    job = problem.job()
    with shown_progress() as progress:
        outcome = evolve(job, search, progress)
    write_file(out, problem.solution_text(outcome.rounds).encode())
    routes = sum(map(bool, outcome.rounds.tasks))
    say(
        f"Cost {problem.cost(outcome.rounds):.3f} with {count(routes, 'route')}, in "
        f"{outcome.report.seconds:.2f} s. Wrote {out}."
    )
    if missing := len(job.tasks) - sum(map(len, outcome.rounds.tasks)):
        say(f"Not served: {count(missing, 'service')}.")
        raise typer.Exit(NOT_ALL_WELL)
