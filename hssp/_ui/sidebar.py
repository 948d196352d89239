"""The day's settings in plain words, with the rarer ones folded away."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit_folium import st_folium

from hssp._export import picker_map
from hssp._model import Carer, InputError, Point, Search, Settings
from hssp._model.day import shift_clocks
from hssp._model.nights import is_early
from hssp._model.settings import MAX_VISITS, Aim, local_now
from hssp._model.words import DAY_MIN, day_words, decimal
from hssp._read import parse_point
from hssp._rules.costs import weights_of
from hssp._rules.resolving import resolve
from hssp._saved import kept, loads
from hssp._saved.plans import MAX_MEGABYTES
from hssp._travel.base import speeds_kmh
from hssp._travel.planar import MODE_WORDS
from hssp._ui import jobs, roads, transit
from hssp._ui.text import HOW_TO_KEEP, heading, notice, quiet
from hssp._ui.uploads import on_upload
from hssp._ui.workspace import Workspace

_SPANS = {1: "A day", 7: "A week", 14: "Two weeks"}
_UNITS = ("km", "miles")
_AIMS: dict[Aim, str] = {
    "balanced": "A balance",
    "continuity": "The same few faces",
    "travel": "The least travel",
}


def clock_input(label: str, minute: int, key: str) -> int:
    time = st.time_input(label, datetime.time(*divmod(minute % DAY_MIN, 60)), key=key, step=60)
    chosen = time.hour * 60 + time.minute
    return minute if chosen == minute % DAY_MIN else chosen


def day_input(label: str, date: datetime.date, next_morning: bool, key: str) -> bool:
    """Whether the morning after `date` is meant."""
    days = [day_words(date), day_words(date, DAY_MIN)]
    return bool(st.radio(label, (0, 1), int(next_morning), days.__getitem__, key=f"{key}_{next_morning}"))


def render(space: Workspace) -> None:
    heading("The day")
    old, key = space.inputs.settings, space.edition
    # Where the lists have dates or weekdays, the date is the first thing to choose.
    top = st.container()
    chosen = _usual_settings(old, key, space.inputs.carers_read.items if space.inputs.carers_read else ())
    chosen["aim"] = st.radio(
        "What matters most",
        list(_AIMS),
        list(_AIMS).index(old.aim),
        _AIMS.__getitem__,
        help="A balance weighs driving against waiting, shifts used and how many carers each patient meets.",
        key=f"aim_{key}",
    )
    chosen |= _which_night(space, key)
    _office(space)
    with st.expander("Travel"):
        st.radio(
            "Distances in",
            _UNITS,
            _UNITS.index(old.units),
            horizontal=True,
            key=f"units_{key}",
            on_change=space.unless_replaced(
                "edition", lambda: space.present(units=st.session_state[f"units_{key}"])
            ),
        )
        chosen |= roads.settings(
            space, chosen["mode"], speeds_kmh(replace(old, speed_kmh=None))[chosen["mode"]]
        )
        chosen |= transit.settings(space)
    with st.expander("Lateness, fairness and continuity"):
        chosen |= _care_settings(space, old, key)
    with st.expander("Spacing, commutes and weights"):
        chosen |= _rota_settings(replace(old, aim=chosen["aim"]), key)
    with (folded := st.expander("Date")):
        chosen["date"] = (top if space.inputs.has_dates or old.timetables else folded).date_input(
            "Date, if not today", old.date, key=f"date_{key}", format="DD/MM/YYYY"
        )
        chosen["time_zone"] = (
            st.text_input(
                "Time zone, if not this computer's",
                old.time_zone or "",
                placeholder="Europe/London",
                key=f"zone_{key}",
            ).strip()
            or None
        )
    if space.inputs.has_dates or space.week:
        with top:
            _how_many_days(space)
    try:
        if (settings := replace(old, **chosen)) != old:
            inputs = replace(space.inputs, settings=settings)
            is_read_anew = settings.date != old.date and (inputs.has_dates or inputs.faults)
            space.inputs = inputs.read(space.look_up) if is_read_anew else inputs.judged()
    except InputError as error:
        notice("These settings are not in use yet.", (fault.message for fault in error.faults), "alert")
    with st.expander("Keep for tomorrow"):
        _keeping(space)
    with st.expander("Search settings"):
        _search(space)


def _how_many_days(space: Workspace) -> None:
    days, key = space.inputs.days, f"days_{space.edition}"

    def chosen() -> None:
        space.inputs = replace(space.inputs, days=st.session_state[key]).judged()
        if space.inputs.day and not space.hand_work:
            space.plan_day()

    choices = sorted({*_SPANS, days})
    st.radio(
        "Plan",
        choices,
        choices.index(days),
        lambda number: _SPANS.get(number, f"{number} days"),
        horizontal=True,
        key=key,
        on_change=space.unless_replaced("edition", chosen),
    )


def _usual_settings(old: Settings, key: int, carers: Sequence[Carer]) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        start = clock_input("Shift starts", old.start, f"start_{key}")
    with right:
        end = clock_input("Shift ends", old.end, f"end_{key}")
    if any(carer.start is not None or carer.end is not None for carer in carers):
        quiet("Hours in the carers list come first. Change them in the Visits and carers tab.")
    left, right = st.columns(2)
    modes = list(MODE_WORDS)
    return {
        "start": start,
        "end": end,
        "visit_minutes": left.number_input(
            "Minutes a visit", 1, DAY_MIN, old.visit_minutes, 5, key=f"minutes_{key}"
        ),
        "max_visits": right.number_input(
            "Most visits each",
            1,
            MAX_VISITS,
            old.max_visits,
            placeholder="No cap" if carers else "5",
            key=f"cap_{key}",
        ),
        "mode": st.selectbox(
            "Carers travel",
            modes,
            modes.index(old.mode),
            lambda mode: MODE_WORDS[mode].capitalize(),
            key=f"mode_{key}",
        ),
    }


def _which_night(space: Workspace, key: int) -> dict[str, Any]:
    """Asked only where a shift starts in the small hours."""
    day = space.inputs.day
    if day is None or not any(is_early(*hours) for hours in shift_clocks(day)):
        return {}
    likely = any(shift.start >= DAY_MIN for shift in resolve(day).shifts)
    date = day.settings.date or local_now(day.settings).date()
    chosen = day_input("Shifts that start before 04:00 are on", date, likely, f"night_{key}")
    return {} if chosen == likely else {"next_morning": chosen}


def _care_settings(space: Workspace, old: Settings, key: int) -> dict[str, Any]:
    late = st.number_input(
        "Minutes a visit may start late", 0, DAY_MIN, old.late_minutes, 5, key=f"late_{key}"
    )
    fairness = st.slider(
        "Even out the work",
        0.0,
        1.0,
        old.fairness,
        0.05,
        help="At 0 only travel counts. Higher values accept more travel for more equal days.",
        key=f"fairness_{key}",
    )

    def use(data: bytes | None, name: str = "") -> None:
        space.previous = None if data is None else loads(data, name)
        if not space.has_hand_work:
            space.plan_day()

    st.file_uploader(
        "The last saved day or week, to keep patients with their carer",
        key="previous_file",
        max_upload_size=MAX_MEGABYTES,
        on_change=on_upload(space, "previous_file", use, lambda: use(None)),
    )
    return {"late_minutes": late, "fairness": fairness}


def _rota_settings(old: Settings, key: int) -> dict[str, Any]:
    spacing = st.number_input(
        "Minutes between a patient's calls",
        0,
        DAY_MIN,
        old.spacing,
        15,
        help="For calls that are due at least this far apart, so that breakfast does not run into lunch.",
        placeholder="Calls may overlap",
        key=f"spacing_{key}",
    )
    is_own = st.toggle(
        "The way from and to home is in carers' own time", old.commute == "own", key=f"commute_{key}"
    )
    rest = st.number_input(
        "Hours of rest between working days",
        0.0,
        48.0,
        old.rest_hours,
        0.5,
        "%.1f",
        help="A week warns of less.",
        key=f"rest_{key}",
    )
    quiet("Minutes of driving that it is worth to save")
    usual = weights_of(Settings(aim=old.aim))
    weights = {
        name: st.number_input(
            label, 0.0, most, getattr(old, name), placeholder=f"{default:g}", key=f"{name}_{key}"
        )
        for name, label, most, default in (
            ("waiting_cost", "A minute of waiting", 3.0, usual.waiting),
            ("new_carer_cost", "A new face for a patient", 1000.0, usual.new_carer),
            ("shift_cost", "A shift", 1000.0, usual.shift),
        )
    }
    return {"spacing": spacing, "rest_hours": rest, "commute": "own" if is_own else "paid", **weights}


def _set_office(space: Workspace, office: Point | None) -> None:
    usual = space.inputs.usual_office if office else None
    space.inputs = replace(space.inputs, office=office, usual_office=usual).judged()
    space.edition += 1


def _office(space: Workspace) -> None:
    office, key = space.inputs.office_in_use, f"office_{space.edition}"

    def typed() -> None:
        text = st.session_state[key].strip()
        space.attempt(
            "The office has not been moved.", lambda: _set_office(space, parse_point(text) if text else None)
        )

    st.text_input(
        "Office (latitude, longitude)",
        ", ".join(map(decimal, office)) if office else "",
        key=key,
        on_change=space.unless_replaced("edition", typed),
        placeholder="The patients' centre",
    )
    if st.button(
        "Pick the office on a map",
        icon=":material/location_on:",
        width="stretch",
        disabled=space.inputs.day is None,
    ):
        _pick_office(space)


@st.dialog("Click where the office is", width="large")
def _pick_office(space: Workspace) -> None:
    day = space.inputs.day
    points = [(visit.lat, visit.lon) for visit in day.visits] if day else []
    picker = picker_map(None, space.inputs.office_in_use, points, settings=day.settings if day else None)
    answer = st_folium(
        picker,
        key=f"picker_{space.edition}",
        height=430,
        use_container_width=True,
        returned_objects=["last_clicked"],
        wrap_longitude=True,
    )
    click = (answer or {}).get("last_clicked")
    if st.button("Put the office here", type="primary", disabled=not click) and click:
        _set_office(space, (round(click["lat"], 5), round(click["lng"], 5)))
        st.rerun()


def _keeping(space: Workspace) -> None:
    if not space.is_owners:
        quiet(HOW_TO_KEEP)
        return
    quiet(
        "Keeps the office, these settings and the carers list on this computer. "
        "How you said to read a file's columns is kept by itself. Nothing about patients is kept."
    )

    def keep() -> None:
        inputs = space.own_inputs().read(space.look_up) if space.inputs.is_example else space.inputs
        carers = inputs.carers_read.checked().items if inputs.carers_read else ()
        own_roads = space.kept.settings.roads if space.unconfirmed_servers else inputs.settings.roads
        choices = kept.Kept(
            inputs.office_in_use,
            replace(inputs.settings, date=None, roads=own_roads),
            carers,
            space.kept.answers,
        )
        kept.keep(choices)
        space.kept = choices

    def forget() -> None:
        kept.forget()
        space.kept = kept.Kept()

    if st.button("Keep these choices", width="stretch") and space.attempt("The choices were not kept.", keep):
        notice("Kept. Tomorrow, just upload the visits.")
    if (
        kept.kept_path().exists()
        and st.button("Forget what is kept", width="stretch")
        and space.attempt("The choices are still kept.", forget)
    ):
        notice("Forgotten.")


def _search(space: Workspace) -> None:
    methods = {"adaptive": "Adaptive (recommended)", "paper": "As published in 2016"}
    chosen: dict[str, Any] = {
        "method": st.selectbox("Method", list(methods), format_func=methods.__getitem__, key="method"),
        "seconds": st.number_input(
            "Seconds", 0.1, 3600.0, None, 5.0, "%.1f", placeholder="To suit the day", key="seconds"
        ),
        "seed": st.number_input("Seed", 0, 10**9, 1, help="Another seed gives another search.", key="seed"),
    }
    if chosen["method"] == "paper":
        chosen |= {
            "population": st.number_input("Population", 1, 200, 4),
            "generations": st.number_input("Generations", 1, 1_000_000, 250),
            "crossover_percent": st.number_input("Crossover rate Pc (%)", 0, 100, 5),
            "mutation_percent": st.number_input("Mutation rate Pm (%)", 0, 100, 20),
            "constructive": st.toggle("Constructive start", True),
            "adaptive": st.toggle("Adaptive rates", True),
            "two_opt": st.toggle("2-opt", True),
        }
    space.search = Search(**chosen)
    st.button(
        "Plan with these settings",
        on_click=space.plan_afresh,
        disabled=space.inputs.day is None or jobs.is_running(),
        width="stretch",
    )
