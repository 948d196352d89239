"""Stops and rounds as GeoJSON (RFC 7946), for mapping programs."""

import itertools
import json
import math

from hssp._export.dates import tables_of
from hssp._export.look import ALERT, carer_colours
from hssp._export.rows import DayTables, lon_near, round_path, utf8
from hssp._export.schedule import Record, records
from hssp._model import Plan, Point, Round, Week
from hssp._model.words import clock


def geojson_file(plan: Plan | Week) -> bytes:
    """A line for each round, and a point for each row of the schedule."""
    days, colours = tables_of(plan), carer_colours(plan)
    features = []
    for tables in days:
        dated: Record = {"date": tables.date.isoformat()} if isinstance(plan, Week) else {}
        features += [_line(tables, round_, colours[round_.carer], dated) for round_ in tables.rounds()]
        features += [_point(record, colours) for record in records(tables)]
    collection = {"type": "FeatureCollection", "travel_model": days[0].travel_model, "features": features}
    return utf8(json.dumps(collection, ensure_ascii=False, separators=(",", ":")) + "\n")


def _point(record: Record, colours: dict[str, str]) -> dict[str, object]:
    colour = ALERT if record["kind"] == "unassigned" else colours[str(record["carer"])]
    point = [record.pop("lon"), record.pop("lat")]
    return _feature("Point", point, record | {"marker-color": colour})


def _line(tables: DayTables, round_: Round, colour: str, dated: Record) -> dict[str, object]:
    properties: Record = {
        "carer": round_.carer,
        "kind": "round",
        "visits": len(round_.visit_ids),
        "start": clock(round_.stops[0].end),
        "end": clock(round_.stops[-1].arrive),
        "travel_min": round_.travel_min,
        "travel_km": round(round_.travel_km, 3),
        "travel_model": tables.travel_model,
        "stroke": colour,
        **dated,
    }
    parts = _cut_at_180(round_path(tables.rows(round_)))
    if len(parts) == 1:
        return _feature("LineString", parts[0], properties)
    return _feature("MultiLineString", parts, properties)


def _feature(kind: str, coordinates: object, properties: Record) -> dict[str, object]:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def _cut_at_180(path: list[Point]) -> list[list[tuple[float, float]]]:
    """Lines of (lon, lat), none of which crosses longitude 180, as the standard asks."""
    parts = [[path[0][::-1]]]
    for (from_lat, from_lon), (lat, lon) in itertools.pairwise(path):
        if abs(lon - from_lon) > 180:
            edge, span = math.copysign(180, from_lon), lon_near(lon, from_lon) - from_lon
            crossing_lat = round(from_lat + (lat - from_lat) * ((edge - from_lon) / span if span else 0), 6)
            parts[-1].append((edge, crossing_lat))
            parts.append([(-edge, crossing_lat)])
        parts[-1].append((lon, lat))
    # A line needs two positions, even for a round that never leaves the office.
    return [part if len(part) > 1 else part * 2 for part in parts]
