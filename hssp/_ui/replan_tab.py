"""Repairing the day when someone is off, a visit is cancelled or new ones come in."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

import hssp
from hssp._export.rows import with_phone
from hssp._model import Plan, Progress, Visit
from hssp._model.settings import local_now
from hssp._model.visit import label
from hssp._model.words import DAY_MIN, clock, listing, name_key
from hssp._planning.history import date_of
from hssp._planning.replan import comes_twice, is_next_morning
from hssp._read import Context, ReadOptions, Table, load_table, read_visits, visit_rows
from hssp._read.limits import MAX_FILE_MB
from hssp._read.vocabulary import VISITS
from hssp._rules.resolving import resolve
from hssp._ui import jobs
from hssp._ui.lists_tab import as_table, edited_lines
from hssp._ui.sidebar import clock_input, day_input
from hssp._ui.text import heading, notice, quiet
from hssp._ui.workspace import Workspace

_OF_ONE_CALL = (
    "id",
    "earliest",
    "latest",
    "window",
    "finish_by",
    "days",
    "date",
    "after",
    "min_gap",
    "max_gap",
    "pinned",
)


def _visit_labels(plan: Plan) -> dict[str, str]:
    """Unassigned visits first."""
    calls: dict[str | None, list[str]] = {}
    for round_ in plan.rounds:
        for stop in round_.stops:
            calls.setdefault(stop.visit_id, []).append(f"{round_.carer} at {clock(stop.start)}")
    visits = sorted(plan.day.visits, key=lambda visit: visit.id in calls)
    return {visit.id: f"{label(visit)}: {listing(calls.get(visit.id, ['unassigned']))}" for visit in visits}


def _whom_to_ring(plan: Plan, since: int) -> None:
    heading(f"Whom to ring, from {clock(since)}")
    calls: dict[str, list[str]] = {}
    newest = {(change.carer, change.visit_id): change for change in plan.changes}
    for change in plan.changes:
        is_old = newest[change.carer, change.visit_id] is not change
        calls.setdefault(change.carer, []).append(change.message + " (No longer so: see below.)" * is_old)
    columns = st.columns(2)
    for number, (carer, messages) in enumerate(calls.items()):
        with columns[2 * number // len(calls)]:
            notice(with_phone(plan, carer), messages)
    if not calls:
        notice("Nobody's round has changed.")


def further_call(calls: Sequence[Visit]) -> Visit:
    """A start for a patient's next call: all the care that any of the others needs, at no set time."""
    avoid = tuple(name for call in calls for name in call.avoid)
    barred = set(map(name_key, avoid))
    return replace(
        calls[0],
        minutes=max(call.minutes or 0 for call in calls) or None,
        skills=tuple(skill for call in calls for skill in call.skills),
        carers=max(call.carers for call in calls),
        carer_gender=max(call.carer_gender for call in calls),
        avoid=avoid,
        preferred=tuple(name for call in calls for name in call.preferred if name_key(name) not in barred),
        pinned=(),
        priority=max(call.priority for call in calls),
        notes="\n".join(dict.fromkeys(call.notes for call in calls if call.notes)),
    )


def _typed_visits(plan: Plan, key: int) -> Table | None:
    calls = {patient.visits[0].id: patient.visits for patient in resolve(plan.day).patients}
    known = st.multiselect(
        "A further call on one of today's patients",
        list(calls),
        format_func=lambda id_: label(calls[id_][0]),
        key=f"again_{key}",
        select_all=False,
    )
    if known:
        quiet("It starts with all that their other calls need. Add its times, and change what differs.")
    header, rows = visit_rows(further_call(calls[id_]) for id_ in known)
    columns = [name for name in header if name != "type"]
    cells = [[row[header.index(name)] * (name not in _OF_ONE_CALL) for name in columns] for row in rows]
    lines = [(None, dict(zip(columns, row, strict=True))) for row in cells]
    return as_table(
        columns, edited_lines(VISITS, columns, lines, f"new_rows_{key}_{hash(tuple(known))}"), "New visits"
    )


def render(space: Workspace, plan: Plan) -> None:
    with st.container():
        if plan.replanned_at is not None:
            _whom_to_ring(plan, plan.replanned_at)
    heading("What has happened?")
    key, now = space.news, local_now(plan.day.settings)
    # Last night's plan, still running, is past its first midnight.
    minute = now.hour * 60 + now.minute + DAY_MIN * ((now.date() - date_of(plan)).days == 1)
    time, who, what = st.columns([3, 4, 5])
    with time:
        at = clock_input("From", max(plan.replanned_at or 0, minute), f"now_{key}") % DAY_MIN
    gone = dict(plan.absences)
    carers = list(
        dict.fromkeys(one.carer for one in (resolve(plan.day).shifts if plan.day.carers else plan.rounds))
    )
    absent = who.multiselect(
        "Carers who are off",
        [name for name in carers if name not in gone],
        key=f"absent_{key}",
        select_all=False,
    )
    next_morning = False
    if comes_twice(resolve(plan.day), at):
        with time:
            next_morning = day_input("On", date_of(plan), is_next_morning(plan, at, absent), f"next_{key}")
    labels = _visit_labels(plan)
    cancel = what.multiselect(
        "Cancelled visits",
        list(labels),
        format_func=labels.__getitem__,
        key=f"cancel_{key}",
        select_all=False,
    )
    with st.expander("New visits"):
        typed = _typed_visits(plan, key)
        file = st.file_uploader("Or from a file", key=f"new_file_{key}", max_upload_size=MAX_FILE_MB)
    st.caption("Visits that have begun stay as they are, and as few others as possible change.")
    pressed = st.button("Re-plan", type="primary", disabled=jobs.is_running())
    jobs.echo()
    if pressed and not (absent or cancel or typed or file or plan.unassigned):
        notice("Choose who is off, what is cancelled or what is new first.", tone="warning")
    elif pressed:
        search, inputs, look_up = space.repair_search, space.inputs, space.look_up

        def work(old: Plan, progress: Progress) -> Plan:
            tables: list[Table | None] = [load_table(file.getvalue(), file.name) if file else None, typed]
            new: list[Visit] = []
            notes: list[str] = []
            for table in filter(None, tables):
                known = {visit.id for visit in (*old.day.visits, *new)}
                options = ReadOptions(crs=inputs.crs, geocoder=inputs.geocoder)
                reading = read_visits(
                    table,
                    options,
                    context=Context.of(old.day),
                    known_ids=known,
                    look_up=replace(look_up, progress=progress),
                ).checked()
                new, notes = [*new, *reading.items], [*notes, *reading.notes]
            found = hssp.replan(
                old,
                at=at,
                next_morning=next_morning,
                absent=absent,
                add=new,
                cancel=cancel,
                search=search,
                progress=progress.callback,
                stop=progress.stop,
            )
            return replace(found, warnings=(*notes, *found.warnings))

        space.rework(work)
        st.rerun()
