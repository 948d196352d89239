"""The timeline of the day, each carer's totals, and one carer's timetable."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from hssp._export import csv_file, file_stems
from hssp._export.look import ALERT, BRAND
from hssp._export.rows import Timetables, visit_title, window_words
from hssp._model import Plan, Round, Visit
from hssp._model.words import clock, duration
from hssp._ui.overview import dated
from hssp._ui.text import heading, table
from hssp._ui.workspace import Workspace

_ROUNDS_IN_A_TIMELINE = 40
_COLOURS = {
    "Visit": BRAND,
    "Double-up": "#7444C0",
    "Travel": "#9AA7A8",
    "Waiting": "#E6E1D3",
    "Break": "#E0A52B",
}
_TOOLTIP = ["Carer", "What", "When"]
_ROOM_FOR_A_NAME = "max(1, scale('x', datum.end) - scale('x', datum.begin) - 6)"
_CLOCK_LABEL = "format(floor(datum.value / 60) % 24, '02d') + ':00'"


def render(space: Workspace, plan: Plan) -> None:
    if not plan.rounds:
        return
    heading("The day at a glance")
    first = 0
    if len(plan.rounds) > _ROUNDS_IN_A_TIMELINE:
        pages = {
            start: (
                f"{plan.rounds[start].carer} to "
                f"{plan.rounds[start : start + _ROUNDS_IN_A_TIMELINE][-1].carer}"
            )
            for start in range(0, len(plan.rounds), _ROUNDS_IN_A_TIMELINE)
        }
        first = st.selectbox("Carers shown", list(pages), format_func=pages.__getitem__, width=320)
    st.altair_chart(_timeline(plan, plan.rounds[first : first + _ROUNDS_IN_A_TIMELINE]), width="stretch")

    heading("One carer's timetable")
    tables = Timetables(plan)
    with st.container(horizontal=True):
        carer = st.selectbox(
            "Carer", tables.carers, label_visibility="collapsed", width=260, key="timetable_carer"
        )
        st.download_button(
            "Download this round",
            lambda: csv_file(plan, carer),
            dated(plan, file_stems(plan)[carer], "csv"),
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    for round_ in tables.rounds(carer):
        show_timetable(plan, round_)

    heading("Every carer's day")
    st.dataframe(
        _everyone(plan),
        hide_index=True,
        column_config={"km": st.column_config.NumberColumn(format="%.1f")},
    )


def show_timetable(plan: Plan, round_: Round) -> None:
    words = {"start": "Leave", "break": "Break", "end": "Finish"}
    rows = [
        {
            "Stop": str(row.number) if row.visit else "",
            "What": visit_title(row.visit) if row.visit else words[stop.kind],
            "Travel": f"{stop.travel_min} min, {stop.travel_km:.1f} km" if stop.travel_min else "",
            "Arrive": clock(stop.arrive) if stop.kind != "start" else "",
            "Wait": duration(stop.wait_min) if stop.wait_min else "",
            "Start": clock(stop.start) if stop.kind in ("visit", "break") else "",
            "End": clock(stop.end) if stop.kind != "end" else "",
            "Due": window_words(row.visit) if row.visit else "",
            "Where": row.visit.address if row.visit else row.place,
            "Note": row.note,
        }
        for row, stop in zip(Timetables(plan).rows(round_), round_.stops, strict=True)
    ]
    table(rows, wrapping=("What", "Where", "Note"))


def _everyone(plan: Plan) -> pd.DataFrame:
    """Those with no round too, as they are who could take more."""
    tables = Timetables(plan)
    listed = dict.fromkeys(shift.carer for shift in tables.resolved.shifts if plan.day.carers)
    idle = [name for name in listed if not tables.has_round(name)]
    nothing = {"Visits": 0, "Leaves": "", "Finishes": ""}
    frame = pd.DataFrame([*map(_totals, plan.rounds), *({"Carer": name, **nothing} for name in idle)]).fillna(
        0
    )
    if plan.absences:
        frame["Note"] = frame["Carer"].map(tables.absence)
    return frame


def _totals(round_: Round) -> dict[str, object]:
    return {
        "Carer": round_.carer,
        "Visits": len(round_.visit_ids),
        "Leaves": clock(round_.stops[0].end),
        "Finishes": clock(round_.stops[-1].arrive),
        "Care (min)": round_.care_min,
        "Travel (min)": round_.travel_min,
        "Waiting (min)": round_.paid_wait_min,
        "Paid (min)": round_.paid_min,
        "km": round_.travel_km,
    }


def _spans(round_: Round, visits: Mapping[str, Visit]) -> Iterator[tuple[str, int, int, str]]:
    free = round_.stops[0].end
    for stop in round_.stops[1:]:
        yield "Waiting", free, stop.arrive - stop.travel_min, ""
        yield "Travel", stop.arrive - stop.travel_min, stop.arrive, ""
        yield "Waiting", stop.arrive, stop.start, ""
        if visit := visits.get(stop.visit_id or ""):
            yield "Double-up" if visit.carers == 2 else "Visit", stop.start, stop.end, visit_title(visit)
        else:
            yield "Break", stop.start, stop.end, ""
        free = stop.end


def _timeline(plan: Plan, rounds: Sequence[Round]) -> Any:
    visits = {visit.id: visit for visit in plan.day.visits}
    bars = pd.DataFrame(
        {
            "Carer": round_.carer,
            "kind": kind,
            "begin": begin,
            "end": end,
            "What": what or kind,
            "When": f"{clock(begin)} to {clock(end)}",
        }
        for round_ in rounds
        for kind, begin, end, what in _spans(round_, visits)
        if end > begin
    )
    if bars.empty:
        return alt.Chart(bars).mark_bar()
    hours = list(range(int(bars["begin"].min()) // 60 * 60, int(bars["end"].max()) + 60, 60))
    kinds = [kind for kind in _COLOURS if kind in set(bars["kind"])]
    chart: alt.Chart = (
        alt.Chart(bars)
        .mark_bar(cornerRadius=2, stroke="white", strokeWidth=0.6)
        .encode(
            alt.X("begin:Q", title=None)
            .scale(domain=[hours[0], hours[-1]], nice=False)
            .axis(values=hours, labelExpr=_CLOCK_LABEL, orient="top", grid=True),
            alt.X2("end:Q"),
            alt.Y("Carer:N", title=None, sort=None),
            alt.Color("kind:N", title=None)
            .scale(domain=kinds, range=[_COLOURS[kind] for kind in kinds])
            .legend(orient="bottom"),
            tooltip=_TOOLTIP,
        )
    )
    names = (
        alt.Chart(bars[bars["kind"].isin(["Visit", "Double-up"])])
        .mark_text(align="left", dx=4, color="white", fontSize=11, limit=alt.ExprRef(_ROOM_FOR_A_NAME))
        .encode(alt.X("begin:Q"), alt.Y("Carer:N", sort=None), alt.Text("What:N"), tooltip=_TOOLTIP)
    )
    layers = [chart, names]
    if plan.replanned_at is not None and hours[0] <= plan.replanned_at <= hours[-1]:
        now = alt.Chart(pd.DataFrame({"begin": [plan.replanned_at]}))
        layers.append(now.mark_rule(color=ALERT, strokeDash=[4, 3], strokeWidth=1.5).encode(alt.X("begin:Q")))
    return alt.layer(*layers).properties(height=alt.Step(27))
