"""The maps: what they show, as data for templates/map.js to draw."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from hssp._export.look import carer_colours
from hssp._export.rows import (
    Row,
    Timetables,
    lon_near,
    needs_words,
    round_hours,
    utf8,
    visit_title,
    window_words,
)
from hssp._model import InputError, Plan, Point, Visit
from hssp._model.geography import centre as centre_of
from hssp._model.words import count

if TYPE_CHECKING:
    import folium

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OPENSTREETMAP_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
_STEPS_PER_DEGREE = 100_000


def build_map(plan: Plan, *, carer: str | None = None, tiles: str | None = None) -> folium.Map:
    """The whole day, or one carer's round alone.

    `tiles` is a URL with {z}, {x} and {y}, or "none"; by default HSSP_TILES, or else OpenStreetMap.
    """
    from hssp._export.leaflet import drawn_map

    tables = Timetables(plan)
    office = tables.resolved.office
    colours = carer_colours(plan)
    left_out = tables.left_out if carer is None else []
    scene = {
        "tiles": _background(tiles),
        "title": tables.day_words() if plan.day.settings.date else "Rounds",
        "headline": tables.headline() if carer is None else "",
        "travel": tables.travel_model,
        "office": office,
        "rounds": [_day(tables, name, colours) for name in (tables.carers if carer is None else [carer])],
        "unassigned": [_visit(visit, office[1]) | {"note": reason} for visit, reason in left_out],
    }
    return drawn_map(office, "showPlan", scene)


def map_file(plan: Plan, *, carer: str | None = None, tiles: str | None = None) -> bytes:
    """The map as one page that needs no other file."""
    figure: Any = build_map(plan, carer=carer, tiles=tiles).get_root()
    figure.title = "Map of the rounds"
    return utf8(figure.render())


def picker_map(
    centre: Point | None, office: Point | None, points: Iterable[Point], *, tiles: str | None = None
) -> folium.Map:
    """The patients as dots, and the office, which goes where the user clicks.

    Show it with `st_folium(..., returned_objects=["last_clicked"], wrap_longitude=True)`.
    """
    from hssp._export.leaflet import drawn_map

    points = list(dict.fromkeys(points))
    middle = centre or office or centre_of(points)
    scene = {
        "tiles": _background(tiles),
        "centre": _position(middle, middle[1]),
        "office": office and _position(office, middle[1]),
        "points": [_position(point, middle[1]) for point in points],
    }
    return drawn_map(middle, "showPicker", scene)


def _background(tiles: str | None) -> dict[str, str] | None:
    url = (tiles or os.environ.get("HSSP_TILES", "")).strip() or OPENSTREETMAP
    if url.lower() == "none":
        return None
    has_places = "{z}" in url and "{x}" in url and ("{y}" in url or "{-y}" in url)
    if not (has_places and url.lower().startswith(("http://", "https://"))):
        raise InputError(
            f"The map background (HSSP_TILES) is {url!r}. Give an address like {OPENSTREETMAP}, or none."
        )
    credit = html.escape(os.environ.get("HSSP_TILES_CREDIT", "")) or _OPENSTREETMAP_CREDIT
    return {"url": url, "credit": credit}


def _day(tables: Timetables, carer: str, colours: dict[str, str]) -> dict[str, object]:
    """All of a carer's rounds as one."""
    rounds, near_lon = tables.rounds(carer), tables.resolved.office[1]
    rows = [row for round_ in rounds for row in tables.rows(round_)]
    visits, km = sum(row.visit is not None for row in rows), sum(round_.travel_km for round_ in rounds)
    homes = dict.fromkeys(row.point for row in rows if row.place == "Home")
    return {
        "carer": rounds[0].carer,
        "colour": colours[rounds[0].carer],
        "summary": f"{count(visits, 'visit')} · {km:.1f} km",
        "hours": round_hours(rounds),
        "homes": [_position(home, near_lon) for home in homes],
        "legs": [_steps(row.leg, near_lon) for row in rows if row.leg],
        "visits": [_call(row, row.visit, near_lon) for row in rows if row.visit],
    }


def _call(row: Row, visit: Visit, near_lon: float) -> dict[str, object]:
    extras = {"number": row.number, "times": row.times, "note": row.note, "double": bool(row.partners)}
    return _visit(visit, near_lon) | {key: value for key, value in extras.items() if value}


def _visit(visit: Visit, near_lon: float) -> dict[str, object]:
    details = {
        "at": _position((visit.lat, visit.lon), near_lon),
        "id": visit.id,
        "title": visit_title(visit),
        "window": window_words(visit),
        "skills": needs_words(visit),
        "address": visit.address,
        "phone": visit.phone,
        "notes": visit.notes,
    }
    return {key: value for key, value in details.items() if value}


def _position(point: Point, near_lon: float) -> Point:
    return round(point[0], 6), round(lon_near(point[1], near_lon), 6)


def _steps(leg: Iterable[Point], near_lon: float) -> list[int]:
    """North and east from each point to the next, which takes a third of the room of positions."""
    steps: list[int] = []
    last_north = last_east = 0
    for lat, lon in leg:
        north, east = round(lat * _STEPS_PER_DEGREE), round(lon_near(lon, near_lon) * _STEPS_PER_DEGREE)
        steps += north - last_north, east - last_east
        last_north, last_east = north, east
    return steps
