"""A list that cannot be planned yet: a question about it, or its faults and the rows to mend or leave out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from hssp._model import Fault, Note
from hssp._model.notes import kind_of
from hssp._model.words import count, listing
from hssp._read import Reading
from hssp._ui import calendar_choices, not_due, reading_choices
from hssp._ui.inputs import Source
from hssp._ui.reading_choices import KINDS, change, lists
from hssp._ui.text import READING_CHOICES, heading, notice, quiet
from hssp._ui.workspace import Workspace


def render(space: Workspace) -> None:
    faults = space.inputs.faults
    shown = "only the example" if space.plan_is_example else "the one from before"
    below = f" The plan below is {shown}." * (space.plan is not None)
    for kind, _, reading in lists(space):
        for fault in (*reading.questions, *reading.faults):
            if isinstance(note := fault.message, Note) and note.kind in ("column-decides", "day-or-month"):
                with st.container(border=True, key="question"):
                    heading(f"One question about {reading.source}")
                    (_ask_about_column if note.kind == "column-decides" else _ask_about_dates)(
                        space, kind, note.facts
                    )
                    quiet(f"Your answer is remembered for files with the same headers.{below}")
                with st.expander(READING_CHOICES):
                    reading_choices.render(space)
                return
    asked = calendar_choices.asked(space.inputs)
    if len(asked) == len(faults):
        notice(f"Answer this at the top left, and planning starts.{below}", asked, "warning")
        return
    if all(kind_of(fault.message) == "only-choices" for fault in faults):
        words = "No visit is fixed for this date. Those that may be due have a choice of days"
        not_due.offer_week(space, f"{words}, which is made when a week is planned.{below}", "week_for_list")
        return
    notice(f"{count(len(faults), 'thing')} to mend before this can be planned.{below}", faults, "alert")
    for kind, source, reading in lists(space):
        if own := [
            one for one in faults if reading.owns(one) and one.row in reading.cells and one not in asked
        ]:
            _mend_rows(space, kind, source, reading, own)
    with st.expander(READING_CHOICES, expanded=any(fault.row is None for fault in faults)):
        reading_choices.render(space)
    st.divider()


def _ask_about_column(space: Workspace, kind: str, facts: dict[str, Any]) -> None:
    header, name, answers = facts["header"], facts["name"], getattr(space.inputs, kind).answers
    question = f"The column “{header}” holds {listing(facts['cells'])}. Does it say {facts['what']}?"
    notice(question, filter(None, [facts.get("cause")]), "warning")
    with st.container(horizontal=True):
        if name and st.button(f"Yes, read it as “{KINDS[kind].columns[name].heading}”", type="primary"):
            space.answer(kind, columns=tuple((dict(answers.columns) | {name: header}).items()))
            st.rerun()
        if st.button("No, it does not matter"):
            space.answer(kind, ignore=(*answers.ignore, header))
            st.rerun()
    if not name:
        quiet("If it does, say it in a column called Status, Date, Days or Time, and upload the file again.")


def _ask_about_dates(space: Workspace, kind: str, facts: dict[str, Any]) -> None:
    notice(f"Which date is “{facts['text']}” in the column “{facts['header']}”?", tone="warning")
    with st.container(horizontal=True):
        for day_first, meaning in zip((True, False), facts["meanings"], strict=True):
            if st.button(meaning, type="primary" if day_first else "secondary"):
                space.answer(kind, day_first=day_first)
                st.rerun()


def _mend_rows(
    space: Workspace, kind: str, source: Source, reading: Reading[Any], faults: Sequence[Fault]
) -> None:
    numbers = sorted({fault.row for fault in faults if fault.row})
    frame = _cells(reading, [reading.cells[number] for number in numbers])
    frame.insert(0, "leave out", False)
    frame.insert(0, "row", numbers)
    labels: dict[str, Any] = {
        "row": st.column_config.NumberColumn("Row", disabled=True),
        "leave out": "Leave out",
        **_header_labels(reading, faults),
    }
    quiet(
        f"Type over the wrong cells of {reading.source}, in the columns marked ⚠, or tick rows to leave out. "
        "Your file is not changed."
    )
    edited = st.data_editor(
        frame,
        column_config=labels,
        hide_index=True,
        key=f"mend_{kind}_{id(source.table)}_{hash(tuple(numbers))}",
    ).fillna("")
    with st.container(horizontal=True):
        mend = st.button("Use these corrections", type="primary", key=f"mended_{kind}")
        drop_all = st.button(
            f"Leave out {'this row' if len(numbers) == 1 else f'these {len(numbers):,} rows'}",
            key=f"drop_{kind}",
        )
    if mend or drop_all:
        changed: dict[tuple[int, str | int], str] = {
            (number, int(column)): str(edited.at[position, column])
            for position, number in enumerate(numbers)
            for column in frame.columns[2:]
            if edited.at[position, column] != frame.at[position, column]
        }
        dropped = [
            number for number, ticked in zip(numbers, edited["leave out"], strict=True) if ticked or drop_all
        ]
        table = reading.mended(changed)
        change(
            space,
            **{
                kind: replace(
                    source, table=table.without_rows(dropped, sheet=reading.sheet) if dropped else table
                )
            },
        )


def _cells(reading: Reading[Any], rows: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Columns go by their position, since a file's headers could be anything."""
    width = max([len(reading.headers), *map(len, rows)])
    return pd.DataFrame(
        [[*row, *[""] * (width - len(row))] for row in rows],
        columns=list(map(str, range(width))),
        dtype="string",
    )


def _header_labels(reading: Reading[Any], faults: Sequence[Fault] = ()) -> dict[str, str]:
    names = {fault.column or "" for fault in faults}
    wrong = {reading.columns.get(name) for name in (*names, *["lon"] * ("lat" in names))}
    return {str(n): "⚠ " * (header in wrong) + header for n, header in enumerate(reading.headers)}
