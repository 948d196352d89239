"""The visits and carers as they were understood, to look over and edit."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from hssp._model import Plan
from hssp._model.due import DATE_FIELDS
from hssp._model.words import clock
from hssp._read import Table, rows_table
from hssp._read.vocabulary import CARERS, EXTRA, VISITS, Kind
from hssp._ui import jobs, reading_choices
from hssp._ui.drafts import Draft, Line
from hssp._ui.text import READING_CHOICES, heading, notice, quiet
from hssp._ui.workspace import Workspace

_PLACE = "place in the list"
_PATTERNS = set(DATE_FIELDS) - {"days", "date", "from_date", "to_date"}


def edited_lines(
    kind: Kind, header: Sequence[str], lines: Sequence[Line], key: str, *, with_patterns: bool = False
) -> list[Line]:
    """An editor of plain text cells. Columns that it hides keep what they hold."""
    columns: dict[str, Any] = {_PLACE: None}
    for name in header:
        known = kind.fields.get(name)
        label = known.heading if known else name.removesuffix(EXTRA)
        column = st.column_config.TextColumn(label, help=known and known.help, default="")
        columns[name] = column if with_patterns or name not in _PATTERNS else None
    if with_patterns:  # they are far to the right, where it must still be plain whose row it is
        for name in {"name", "carer"} & columns.keys():
            columns[name]["pinned"] = True
    rows = [[*(cells.get(name, "") for name in header), str(place)] for place, (_, cells) in enumerate(lines)]
    frame = pd.DataFrame(rows, columns=[*header, _PLACE], dtype="string")
    edited = st.data_editor(frame, column_config=columns, num_rows="dynamic", hide_index=True, key=key)
    return [
        (lines[int(place)][0] if place else None, dict(zip(header, cells, strict=True)))
        for *cells, place in edited.fillna("").to_numpy().tolist()
    ]


def _editor(space: Workspace, kind: Kind, with_patterns: bool) -> None:
    """Streamlit holds edits against the rows that it was first given, so those stay until the key changes."""
    header, listed = space.inputs.listed[kind.name]
    draft, key = space.drafts.get(kind.name, Draft()), f"{kind.name}_{space.edition}_{with_patterns}"
    first = st.session_state.setdefault("first_lines", {})
    if key not in st.session_state or first.get(kind.name, ("",))[0] != key:
        first[kind.name] = key, header, listed, draft.lines(listed)
    _, header, listed, lines = first[kind.name]
    lines = edited_lines(kind, header, lines, key, with_patterns=with_patterns)
    space.drafts = {**space.drafts, kind.name: draft.edited(listed, lines)}


def _has_patterns(space: Workspace) -> bool:
    return any(
        cells.get(column)
        for name, (_, listed) in space.inputs.listed.items()
        for _, cells in space.drafts.get(name, Draft()).lines(listed)
        for column in _PATTERNS
    )


def as_table(header: Sequence[str], lines: Sequence[Line], name: str) -> Table | None:
    rows = [[cells.get(column, "") for column in header] for _, cells in lines if any(cells.values())]
    return rows_table(header, rows, name) if rows else None


def use_button(space: Workspace, key: str) -> None:
    plan = space.plan
    how = (
        f"update the day from {clock(plan.replanned_at or 0)}"
        if plan and space.is_under_way and not space.week
        else "plan"
    )
    if st.button(f"Use these lists and {how}", type="primary", key=key):
        tables = [
            as_table(header, space.drafts.get(name, Draft()).lines(listed), name.title())
            for name, (header, listed) in space.inputs.listed.items()
        ]
        space.take_edited(*tables)
        st.rerun()


def render(space: Workspace, plan: Plan) -> None:
    inputs = space.inputs
    if inputs.day is None or inputs.visits_read is None:
        notice("The lists have something to mend: see the top of the page.", inputs.faults, "alert")
        return
    quiet("Double-click a cell to change it. Add a row at the bottom, or tick one at the left to delete it.")
    action = st.container()
    with_patterns = st.toggle(
        "Show the columns for repeats, pauses and times a week, at the far right",
        _has_patterns(space),
        key=f"patterns_{space.edition}",
    )
    heading("Visits")
    _editor(space, VISITS, with_patterns)
    heading("Carers")
    if inputs.day.carers is None:
        quiet("With no carers listed, as few as possible are used.")
    _editor(space, CARERS, with_patterns)
    with action:
        with st.container(horizontal=True):
            use_button(space, "use_lists")
            if space.rows_typed and st.button("Discard my edits"):
                space.ask_first(
                    "This discards what you have typed. Undo brings it back.", space.discard_drafts
                )
                st.rerun()
        jobs.echo()
    with st.expander(READING_CHOICES, expanded=bool(inputs.visits_read.unsure)):
        reading_choices.render(space)
