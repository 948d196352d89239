"""Standard output holds the result alone; everything said to the user goes to standard error."""

import contextlib
import re
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

from hssp._export.rows import rota_words, with_phone
from hssp._model import Day, Plan, Progress
from hssp._model.day import off_that_day
from hssp._model.due import is_stopped, not_due_words, why_not_due
from hssp._model.notes import kind_of
from hssp._model.visit import label
from hssp._model.words import clock, count, date_words, distance, duration, listing
from hssp._read import Reading
from hssp._rules.figures import figures_of
from hssp._rules.resolving import resolve

_WIDEST, _MOST_STOPPED = 30, 20
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """A terminal would act on control characters in a patient's name."""
    print(_CONTROL.sub("?", text), file=sys.stderr)


def emit(text: str) -> None:
    """As UTF-8 whatever the console's code page."""
    sys.stdout.buffer.write(text.encode(errors="replace"))
    sys.stdout.buffer.flush()


@contextlib.contextmanager
def shown_progress() -> Iterator[Progress]:
    """Shows progress. The first Ctrl-C asks for the best so far, and a second gives up."""
    stop = threading.Event()

    def interrupt(_signal: int, _frame: FrameType | None) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
            from rich.progress import Progress as Bar

            columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
            bar = stack.enter_context(Bar(*columns, console=Console(stderr=True), transient=True))
            task = bar.add_task("Reading")
            yield Progress(
                lambda doing, share: bar.update(task, description=doing, completed=100 * (share or 0)), stop
            )
        else:
            stages: set[str] = set()

            def note(doing: str, _share: float | None) -> None:
                # One line for each stage, whatever figures it goes on to show.
                if (stage := kind_of(doing) or doing) not in stages:
                    stages.add(stage)
                    say(f"{doing}...")

            yield Progress(note, stop)


def say_meanings(reading: Reading[Any]) -> None:
    if reading.meanings:
        say(f"How {reading.source} was read:")
        rows = [("Header", "Meaning", "Example"), *reading.meanings]
        header, meaning = (min(_WIDEST, max(len(row[n]) for row in rows)) for n in (0, 1))
        for row in rows:
            say(f"  {row[0]:{header}}  {row[1]:{meaning}}  {row[2]}")


def _say_who_is_due(day: Day, in_full: bool) -> None:
    date = day.settings.date
    dated = f"Date: {date_words(date)} ({date}). " if date else ""
    if words := dated + (f"Not due that day: {not_due_words(day.not_due, date)}." if day.not_due else ""):
        say(words.strip())
    listed = [visit for visit in day.not_due if in_full or is_stopped(visit, date)]
    for visit in listed if in_full else listed[:_MOST_STOPPED]:
        say(f"  Not due: {label(visit)}, {why_not_due(visit, date)}")
    if not in_full and len(day.not_due) > min(len(listed), _MOST_STOPPED):
        say("  To list them all, give --not-due.")
    if off := off_that_day(day):
        say(f"Not working that day: {listing(off, 20)}.")


def summarise(plan: Plan, all_not_due: bool = False) -> None:
    for warning in plan.warnings:
        say(f"Warning: {warning}")
    served = len(plan.day.visits) - len(plan.unassigned)
    figures = f"{served:,} of {count(len(plan.day.visits), 'visit')} in {count(len(plan.rounds), 'round')}"
    if plan.rounds:
        finish = clock(max(round_.stops[-1].arrive for round_ in plan.rounds))
        way = distance(plan.travel_km, plan.day.settings.units, ",.2f")
        figures += f": {way}, {duration(plan.travel_min)} of travel, last finish {finish}"
    _say_who_is_due(plan.day, all_not_due)
    say(f"{figures}.")
    if (rota := figures_of(plan)).is_rota:
        words = ", ".join(f"{name} {value}" for name, value in rota_words(rota))
        say(f"Rota: {words}; cost {plan.cost:,.1f} ({plan.day.settings.aim}).")
    say(f"Travel: {plan.travel_model.rstrip('.')}.")
    if report := plan._report:
        stopped = ", stopped early with the best so far" if report.stopped_early else ""
        say(f"Search: {report.seconds:.2f} s, {count(report.generations, 'generation')}{stopped}.")
    if plan.continuity is not None:
        say(f"Continuity: {plan.continuity:.0%} of visits to returning patients keep their carer.")
    if plan.proof:
        say(plan.proof.message)
    if plan.replanned_at is not None:
        say(f"Changes from {clock(plan.replanned_at)}:{'' if plan.changes else ' none.'}")
        for change in plan.changes:
            say(f"  {with_phone(plan, change.carer)}: {change.message}")
    for entry in plan.unassigned:
        name = resolve(plan.day).visits[entry.visit_id].name
        say(f"Unassigned {entry.visit_id}{f' ({name})' * bool(name)}: {entry.reason}")
