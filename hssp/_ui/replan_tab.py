"""Repairing the day when someone is off, a visit is cancelled or new ones come in."""

import datetime
from dataclasses import replace

import streamlit as st

import hssp
from hssp._model import Visit
from hssp._plan import Plan
from hssp._read import ReadOptions, Table, load_table, read_visits, visit_rows
from hssp._read.limits import MAX_FILE_MB
from hssp._replan import comes_twice
from hssp._terms import Terms, label
from hssp._ui import jobs
from hssp._ui.adjust_tab import visit_labels
from hssp._ui.lists_tab import edited_table
from hssp._ui.sidebar import clock_input
from hssp._ui.text import heading, notice
from hssp._ui.workspace import Workspace
from hssp._watch import Watch
from hssp._words import DAY_MIN, NOON, clock

_OF_THE_PATIENT = ("name", "lat", "lon", "preferred", "avoid", "address", "phone")


def _whom_to_ring(plan: Plan, since: int) -> None:
    heading(f"Whom to ring, from {clock(since)}")
    calls: dict[str, list[str]] = {}
    for change in plan.changes:
        calls.setdefault(change.carer, []).append(change.message)
    columns = st.columns(2)
    for number, (carer, messages) in enumerate(calls.items()):
        with columns[2 * number // len(calls)]:
            notice(carer, messages)
    if not calls:
        notice("Nobody's round has changed.")


def _typed_visits(plan: Plan, key: int) -> Table | None:
    visits = {visit.id: visit for visit in plan.day.visits}
    known = st.multiselect(
        "A further call on one of today's patients",
        list(visits),
        format_func=lambda id_: label(visits[id_]),
        key=f"again_{key}",
        select_all=False,
    )
    header, rows = visit_rows(visits[id_] for id_ in known)
    columns = [name for name in header if name != "type"]
    cells = [[row[header.index(name)] * (name in _OF_THE_PATIENT) for name in columns] for row in rows]
    return edited_table(columns, cells, "New visits", f"new_rows_{key}_{hash(tuple(known))}")


def render(space: Workspace, plan: Plan) -> None:
    with st.container():
        if plan.replanned_at is not None:
            _whom_to_ring(plan, plan.replanned_at)
    heading("What has happened?")
    key, now = space.plan_number, datetime.datetime.now()
    time, who, what = st.columns([1, 2, 3])
    with time:
        at = (
            clock_input("From", max(plan.replanned_at or 0, now.hour * 60 + now.minute), f"now_{key}")
            % DAY_MIN
        )
        terms, next_morning = Terms(plan.day), False
        if comes_twice(terms, at):
            likely = at < (plan.replanned_at or 0) or terms.first_start >= NOON
            next_morning = st.checkbox("The next morning", likely, key=f"next_{key}_{likely}")
    gone = dict(plan.absences)
    carers = [carer.name for carer in plan.day.carers or ()] or [round_.carer for round_ in plan.rounds]
    absent = who.multiselect(
        "Carers who are off",
        [name for name in carers if name not in gone],
        key=f"absent_{key}",
        select_all=False,
    )
    labels = visit_labels(plan)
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

        def work(old: Plan, watch: Watch) -> Plan:
            tables: list[Table | None] = [load_table(file.getvalue(), file.name) if file else None, typed]
            new: list[Visit] = []
            notes: list[str] = []
            for table in filter(None, tables):
                known = {visit.id for visit in (*old.day.visits, *new)}
                options = ReadOptions(crs=inputs.crs, geocoder=inputs.geocoder)
                reading = read_visits(
                    table, options, carer_names=carers, known_ids=known, look_up=replace(look_up, watch=watch)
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
                progress=watch.progress,
                stop=watch.stop,
            )
            return replace(found, warnings=(*notes, *found.warnings))

        space.rework(work)
        st.rerun()
