"""One carer's round, and every carer's totals."""

import pandas as pd
import streamlit as st

from hssp._export import csv_file, file_stems
from hssp._export.rows import DayTables, journey_lines, visit_title, window_words
from hssp._model import Plan, Round
from hssp._model.words import Units, clock, distance, duration, in_units
from hssp._ui.downloads import Downloads
from hssp._ui.text import heading, table
from hssp._ui.workspace import Workspace


def render(space: Workspace, plan: Plan) -> None:
    if not plan.rounds:
        return
    heading("One carer's round")
    tables = DayTables(plan)
    with st.container(horizontal=True):
        carer = st.selectbox(
            "Carer", tables.carers, label_visibility="collapsed", width=260, key="round_carer"
        )
        Downloads(space, plan).offer(
            "Download this round",
            lambda now: csv_file(now, carer),
            f"{file_stems(plan)[carer]}.csv",
            "download",
            width="content",
        )
    for round_ in tables.rounds(carer):
        _show_round(plan, round_)

    heading("Every carer's day")
    st.dataframe(
        _everyone(plan),
        hide_index=True,
        column_config={plan.day.settings.units: st.column_config.NumberColumn(format="%.1f")},
    )


def _show_round(plan: Plan, round_: Round) -> None:
    words = {"start": "Leave", "break": "Break", "end": "Finish", "turn": "Turn"}
    has_journeys = any(stop.journey for stop in round_.stops)
    rows = [
        {
            "Stop": str(row.number) if row.visit else "",
            "What": visit_title(row.visit) if row.visit else words[stop.kind],
            "Travel": f"{stop.travel_min} min, {distance(stop.travel_km, plan.day.settings.units)}"
            if stop.travel_min
            else "",
            "Arrive": clock(stop.arrive) if stop.kind != "start" else "",
            "Wait before": duration(stop.wait_min) if stop.wait_min else "",
            "Start": clock(stop.start) if stop.kind in ("visit", "break") else "",
            "End": clock(stop.end) if stop.kind != "end" else "",
            "Due": window_words(row.visit) if row.visit else "",
            "Where": row.visit.address if row.visit else row.place,
            "Note": row.note,
        }
        | ({"How to get there": ". ".join(journey_lines(stop))} if has_journeys else {})
        for row, stop in zip(DayTables(plan).rows(round_), round_.stops, strict=True)
    ]
    table(rows, wrapping=("What", "Where", "Note", "How to get there"))


def _everyone(plan: Plan) -> pd.DataFrame:
    """Those with no round too, as they are who could take more."""
    tables = DayTables(plan)
    listed = dict.fromkeys(shift.carer for shift in tables.span.shifts if plan.day.carers)
    idle = [name for name in listed if not tables.has_round(name)]
    nothing = {"Visits": 0, "Leaves": "", "Finishes": ""}
    frame = pd.DataFrame(
        [
            *(_totals(round_, plan.day.settings.units) for round_ in plan.rounds),
            *({"Carer": name, **nothing} for name in idle),
        ]
    ).fillna(0)
    if plan.absences:
        frame["Note"] = frame["Carer"].map(tables.absence)
    return frame


def _totals(round_: Round, units: Units) -> dict[str, object]:
    return {
        "Carer": round_.carer,
        "Visits": len(round_.visit_ids),
        "Leaves": clock(round_.stops[0].end),
        "Finishes": clock(round_.stops[-1].arrive),
        "Care (min)": round_.care_min,
        "Travel (min)": round_.travel_min,
        "Waiting (min)": round_.paid_wait_min,
        "Paid (min)": round_.paid_min,
        units: in_units(round_.travel_km, units),
    }
