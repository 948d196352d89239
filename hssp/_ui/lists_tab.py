"""The visits and carers as they were understood, to look over and edit."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from hssp._model import Plan
from hssp._model.words import clock
from hssp._read import Table, carer_rows, rows_table, visit_rows
from hssp._read.vocabulary import CARERS, EXTRA, VISITS, Kind
from hssp._ui import jobs, reading_choices
from hssp._ui.text import READING_CHOICES, heading, notice, quiet
from hssp._ui.workspace import Workspace


def edited_table(
    kind: Kind, header: Sequence[str], rows: Sequence[Sequence[str]], name: str, key: str
) -> Table | None:
    """An editor of plain text cells. None while it has no rows."""
    columns = {
        own: st.column_config.TextColumn(column.heading, help=column.help, default="")
        for own, column in kind.fields.items()
    }
    columns |= {
        own: st.column_config.TextColumn(own.removesuffix(EXTRA), default="")
        for own in header
        if own not in columns
    }
    frame = pd.DataFrame(rows, columns=list(header), dtype="string")
    edited = st.data_editor(frame, column_config=columns, num_rows="dynamic", hide_index=True, key=key)
    cells = [row for row in edited.fillna("").to_numpy().tolist() if any(row)]
    return rows_table(header, cells, name) if cells else None


def render(space: Workspace, plan: Plan) -> None:
    inputs = space.inputs
    if inputs.day is None or inputs.visits_read is None:
        notice("The lists have something to mend: see the top of the page.", inputs.faults, "alert")
        return
    quiet("Double-click a cell to change it. Add a row at the bottom, or tick one at the left to delete it.")
    action = st.container()
    heading("Visits")
    visits = edited_table(
        VISITS,
        *visit_rows((*inputs.day.visits, *inputs.day.not_due), inputs.visits_read.office),
        "Visits",
        f"visits_{space.edition}",
    )
    heading("Carers")
    if inputs.day.carers is None:
        quiet("With no carers listed, as few as possible are used.")
    carers = edited_table(
        CARERS,
        *carer_rows((*(inputs.day.carers or ()), *inputs.day.off_duty)),
        "Carers",
        f"carers_{space.edition}",
    )
    with action:
        how = f"update the day from {clock(plan.replanned_at or 0)}" if space.is_under_way else "plan"
        if st.button(f"Use these lists and {how}", type="primary"):
            space.take_edited(visits, carers)
            st.rerun()
        jobs.echo()
    with st.expander(READING_CHOICES, expanded=bool(inputs.visits_read.unsure)):
        reading_choices.render(space)
