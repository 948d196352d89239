"""Moving, swapping and pinning visits by hand."""

from collections.abc import Mapping, Sequence

import streamlit as st

from hssp._model import InputError, Plan, Violation, Visit
from hssp._model.visit import label
from hssp._model.words import clock, count, listing
from hssp._planning.adjust import Adjuster, Adjustment, Option, Spot
from hssp._ui import jobs
from hssp._ui.text import heading, notice, quiet, table
from hssp._ui.timetable_tab import show_timetable
from hssp._ui.workspace import Workspace

_MOVE, _SWAP, _LEAVE_OUT = "Move it", "Swap it with another", "Leave it unassigned"


def visit_labels(plan: Plan) -> dict[str, str]:
    """For pick lists: unassigned visits first, then the rest by id."""
    calls: dict[str | None, list[str]] = {}
    for round_ in plan.rounds:
        for stop in round_.stops:
            calls.setdefault(stop.visit_id, []).append(f"{round_.carer} at {clock(stop.start)}")
    visits = sorted(plan.day.visits, key=lambda visit: visit.id in calls)
    return {visit.id: f"{label(visit)}: {listing(calls.get(visit.id, ['unassigned']))}" for visit in visits}


def render(space: Workspace, plan: Plan) -> None:
    try:
        adjuster = space.adjuster()
        movable = set(adjuster.movable)
        labels = {id_: text for id_, text in visit_labels(plan).items() if id_ in movable}
        with st.container():
            if space.last_move:
                _confirm(space)
        heading("Move a visit")
        chosen = st.selectbox(
            "Visit",
            list(labels),
            None,
            labels.__getitem__,
            placeholder="Choose a visit, or type a name",
            key=f"moving_{space.plan_number}",
        )
        if chosen is not None:
            visit = next(visit for visit in plan.day.visits if visit.id == chosen)
            if adjustment := _choose_change(adjuster, visit, labels, f"{space.plan_number}_{chosen}"):
                _preview(space, adjustment, chosen)
        _pins(space, adjuster, labels)
    except InputError as error:
        notice("That cannot be done.", error.faults, "alert")


def _confirm(space: Workspace) -> None:
    message, button = st.columns([4, 1], vertical_alignment="center")
    with message:
        notice(f"Done. {space.last_move}")
    if button.button("Undo", icon=":material/undo:", width="stretch", key="undo_move"):
        space.undo()
        st.rerun()


def _choose_change(
    adjuster: Adjuster, visit: Visit, labels: Mapping[str, str], key: str
) -> Adjustment | None:
    now = adjuster.spots_of(visit.id)
    action = st.radio(
        "What to do",
        [_MOVE, _SWAP, _LEAVE_OUT] if now else [_MOVE, _SWAP],
        horizontal=True,
        label_visibility="collapsed",
        key=f"action_{key}",
    )
    if action == _LEAVE_OUT:
        return adjuster.move(visit.id, [])
    if action == _SWAP:
        other = st.selectbox(
            "Swap with",
            [id_ for id_ in labels if id_ != visit.id],
            None,
            labels.__getitem__,
            key=f"swap_{key}",
        )
        return None if other is None else adjuster.swap(visit.id, other)
    replacing = (
        st.selectbox("Carer to replace", [carer for carer, _ in now], key=f"replacing_{key}")
        if len(now) > 1
        else None
    )
    options = adjuster.options(visit.id, replacing)
    _options_table(options)
    if len(adjuster.carers) < visit.carers:
        return None
    suggested = (
        options[0].spots if options else now or [(carer, 0) for carer in adjuster.carers[: visit.carers]]
    )
    known = [*now, *(spot for option in options for spot in option.spots)]
    return adjuster.move(
        visit.id,
        [
            _choose_spot(adjuster, visit, carer, known, labels, f"{key}_{replacing}_{n}")
            for n, (carer, _) in enumerate(suggested)
        ],
    )


def _options_table(options: Sequence[Option]) -> None:
    if not options:
        quiet("No other carer has the skills for this visit.")
        return
    quiet("The best other carers for it")
    rows = [
        {
            "Carer": listing(carer for carer, _ in option.spots),
            "Starts": clock(option.start),
            "Extra travel": f"{option.extra_min:+} min, {option.extra_km:+.1f} km",
            "Rules broken": _in_brief(option.broken),
        }
        for option in options
    ]
    table(rows, wrapping=("Carer", "Rules broken"))


def _in_brief(broken: Sequence[Violation]) -> str:
    more = f" And {len(broken) - 1} more." * (len(broken) > 1)
    return broken[0].message + more if broken else "None"


def _choose_spot(
    adjuster: Adjuster,
    visit: Visit,
    suggested: str,
    known: Sequence[Spot],
    labels: Mapping[str, str],
    key: str,
) -> Spot:
    who, where = st.columns([1, 2])
    carer = who.selectbox("Give it to", adjuster.carers, adjuster.carers.index(suggested), key=f"to_{key}")
    places = ["First", *(f"After {labels[id_]}" for id_ in adjuster.orders[carer] if id_ != visit.id)]
    best = next((position for name, position in known if name == carer), len(places) - 1)
    return carer, where.selectbox(
        "Place in their round", range(len(places)), best, places.__getitem__, key=f"at_{key}_{carer}"
    )


def _preview(space: Workspace, adjustment: Adjustment, visit_id: str) -> None:
    travel = f"Travel changes by {adjustment.extra_min:+} min and {adjustment.extra_km:+.1f} km."
    if adjustment.broken:
        notice(
            f"{travel} The plan would break {count(len(adjustment.broken), 'rule')}:",
            (fault.message for fault in adjustment.broken),
            "alert",
        )
    else:
        notice(f"{travel} No rule is broken.")
    if st.button(
        "Make this change anyway" if adjustment.broken else "Make this change",
        type="secondary" if adjustment.broken else "primary",
        disabled=not adjustment.changes,
    ):
        space.adopt(adjustment.plan)
        space.last_move = f"{visit_labels(adjustment.plan)[visit_id]}."
        st.rerun()
    for round_ in adjustment.plan.rounds:
        if visit_id in round_.visit_ids:
            quiet(f"{round_.carer}'s round would be")
            show_timetable(adjustment.plan, round_)
    if adjustment.changes:
        notice(
            "All that would change", (f"{change.carer}: {change.message}" for change in adjustment.changes)
        )


def _pins(space: Workspace, adjuster: Adjuster, labels: Mapping[str, str]) -> None:
    heading("Pin visits and optimise the rest")
    left_out = {entry.visit_id for entry in adjuster.plan.unassigned}
    pinnable = [id_ for id_ in labels if id_ not in left_out]
    pinned = [
        visit.id
        for visit in adjuster.plan.day.visits
        if visit.pinned and visit.id in labels and visit.id not in left_out
    ]
    chosen = st.multiselect(
        "Visits that must keep their carer",
        pinnable,
        pinned,
        labels.__getitem__,
        key=f"pins_{space.plan_number}",
        select_all=False,
    )
    if st.button("Optimise the rest", disabled=jobs.is_running()):
        search = space.repair_search
        space.rework(lambda _, progress: adjuster.with_pins(chosen).optimise(search, progress))
        st.rerun()
    jobs.echo()
