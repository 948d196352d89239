"""What differs between two plans, in words for the carers."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from hssp._model import Change, Note, Plan
from hssp._model.notes import framed
from hssp._model.visit import label


def carers_by_visit(plan: Plan) -> dict[str, frozenset[str]]:
    carers: dict[str, frozenset[str]] = {}
    for round_ in plan.rounds:
        for id_ in round_.visit_ids:
            carers[id_] = carers.get(id_, frozenset()) | {round_.carer}
    return carers


def starts_by_visit(plan: Plan) -> dict[str, int]:
    return {stop.visit_id: stop.start for round_ in plan.rounds for stop in round_.stops if stop.visit_id}


def changes_between(old: Plan, new: Plan) -> tuple[Change, ...]:
    """By carer, and for each in order of time."""
    before, after = _starts_by_carer(old), _starts_by_carer(new)
    had, has = carers_by_visit(old), carers_by_visit(new)
    labels = {visit.id: label(visit, timed=False) for visit in (*old.day.visits, *new.day.visits)}
    still_wanted = {visit.id for visit in new.day.visits}

    def told(carer: str, was: Mapping[str, int], now: Mapping[str, int]) -> Iterator[Change]:
        for id_ in sorted({*was, *now}, key=lambda id_: (now.get(id_, was.get(id_)), id_)):
            gave, took = (
                sorted(a.get(id_, frozenset()) - b.get(id_, frozenset())) for a, b in ((had, has), (has, had))
            )
            facts = {"visit": labels[id_], "start": now.get(id_, was.get(id_))}
            if id_ not in was:
                yield Change(
                    carer=carer, visit_id=id_, kind="added", message=Note("visit-added", **facts, givers=gave)
                )
            elif id_ not in now:
                fate = (
                    "visit-handed-on"
                    if took
                    else "visit-unassigned"
                    if id_ in still_wanted
                    else "visit-cancelled"
                )
                yield Change(
                    carer=carer, visit_id=id_, kind="removed", message=Note(fate, **facts, takers=took)
                )
            elif was[id_] != now[id_]:
                yield Change(
                    carer=carer,
                    visit_id=id_,
                    kind="retimed",
                    message=Note("visit-retimed", **facts, was=was[id_]),
                )

    rode, rides = _journeys(old), _journeys(new)

    def rerouted(carer: str) -> Iterator[Change]:
        """One whose visits stay as they were must still hear that their bus does not."""
        for id_, start in after.get(carer, {}).items():
            if rode.get((carer, id_)) != rides.get((carer, id_)):
                message = Note("journey-changed", visit=labels[id_], start=start)
                yield Change(carer=carer, visit_id=id_, kind="retimed", message=message)

    return tuple(
        change
        for carer in {**before, **after}
        for change in list(told(carer, before.get(carer, {}), after.get(carer, {}))) or rerouted(carer)
    )


def changes_since_replan(old: Plan, new: Plan) -> tuple[Change, ...]:
    """Once the day is under way, every further change is one more thing to ring about.

    The earlier ones stay, as they may have been passed on already.
    """
    if new.replanned_at is None:
        return ()
    told = {change.carer for change in old.changes}
    return old.changes + tuple(
        replace(change, message=framed("Changed since: ", change.message)) if change.carer in told else change
        for change in changes_between(old, new)
    )


def _journeys(plan: Plan) -> dict[tuple[str, str], list[tuple[str, str, int]]]:
    """By carer and visit, the rides that lead to it, and from the last one those that lead back."""
    rides: dict[tuple[str, str], list[tuple[str, str, int]]] = {}
    for round_ in plan.rounds:
        id_ = ""
        for stop in reversed(round_.stops):
            id_ = stop.visit_id or id_ or next(reversed(round_.visit_ids), "")
            for ride in (stage for stage in stop.journey if stage.line):
                rides.setdefault((round_.carer, id_), []).append((ride.line, ride.to, ride.leave))
    return rides


def _starts_by_carer(plan: Plan) -> dict[str, dict[str, int]]:
    starts: dict[str, dict[str, int]] = {}
    for round_ in plan.rounds:
        starts.setdefault(round_.carer, {}).update({s.visit_id: s.start for s in round_.stops if s.visit_id})
    return starts
