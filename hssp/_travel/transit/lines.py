"""What a feed's lines are called, what runs on them, and which the user has left out."""

import difflib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hssp._model import Fault, InputError
from hssp._model.words import listing, name_key
from hssp._travel.transit.archive import Archive

# By `route_type`; the extended types go by their hundreds, but for the few that are named.
_VEHICLES = {
    "tram": (0, 900),
    "cable tram": (5,),
    "metro": (1, 400, 500, 600),
    "monorail": (12, 405),
    "train": (2, 100, 300),
    "bus": (3, 700),
    "trolleybus": (11, 800),
    "rail replacement bus": (714,),
    "ferry": (4, 1000, 1200),
    "cable car": (6, 1300, 1701),
    "lift": (1303, 1305),
    "chair lift": (1304,),
    "funicular": (7, 1400),
    "coach": (200,),
    "school bus": (712,),
    "on-demand bus": (715,),
    "plane": (1100,),
    "taxi": (1500,),
    "hire vehicle": (1600,),
}
# Leaving out the wider kind leaves these out too.
_WIDER_KINDS = {
    "cable tram": "tram",
    "monorail": "metro",
    "trolleybus": "bus",
    "rail replacement bus": "bus",
    "lift": "cable car",
    "chair lift": "cable car",
}
_BY_TYPE = {number: vehicle for vehicle, numbers in _VEHICLES.items() for number in numbers}
_OTHER = "service"
_PLURALS = {f"{vehicle}{ending}": vehicle for vehicle in _VEHICLES for ending in ("", "s", "es")}
_OTHER_WORDS = {"ferries": "ferry", "rail": "train", "subway": "metro", "underground": "metro"}
NOT_FOR_ALL = ("coach", "school bus", "on-demand bus", "plane", "taxi", "hire vehicle")
"""Vehicles that one cannot simply get on."""


class Line(NamedTuple):
    name: str
    vehicle: str
    aliases: frozenset[str]
    """Its names and its operator's, as `name_key` gives them."""

    @property
    def wider_kind(self) -> str:
        return _WIDER_KINDS.get(self.vehicle, self.vehicle)


def read_lines(archive: Archive, operators: dict[str, str]) -> dict[str, Line]:
    """By `route_id`. `operators` are their names by `agency_id`."""
    rows = archive.table("routes.txt", "route_id route_type", "agency_id route_short_name route_long_name")
    types = archive.numbers("routes.txt", rows.route_type, needed=True)
    lines = {}
    for row, number in zip(rows.itertuples(), map(int, types), strict=True):
        vehicle = _BY_TYPE.get(number, _BY_TYPE.get(number // 100 * 100, _OTHER) if number >= 100 else _OTHER)
        operator = operators.get(row.agency_id) or next(iter(operators.values()), "")
        name = row.route_short_name or row.route_long_name or row.route_id
        aliases = (name, row.route_long_name, operator, f"{operator} {name}", f"{vehicle} {name}")
        lines[row.route_id] = Line(name, vehicle, frozenset(filter(None, map(name_key, aliases))))
    return lines


def left_out(lines: Iterable[Line], words: Sequence[str]) -> set[Line]:
    """Each word is a line, an operator or a kind of vehicle."""
    lines, found, faults = set(lines), set[Line](), []
    for word in words:
        vehicle = (_PLURALS | _OTHER_WORDS).get(key := name_key(word))
        meant = {line for line in lines if key in line.aliases or vehicle in (line.vehicle, line.wider_kind)}
        # "Bus 7" means trolleybus 7 only where there is no bus of that number.
        meant = meant or {line for line in lines if key == name_key(f"{line.wider_kind} {line.name}")}
        found |= meant
        if not (meant or vehicle):
            near = difflib.get_close_matches(key, {alias for line in lines for alias in line.aliases}, n=1)
            kinds = listing(sorted({line.vehicle for line in lines}), joiner="or")
            message = f"the timetable has no {word}. Give a line's number, an operator, or {kinds}."
            faults.append(Fault("Lines left out", message + "".join(f" Did you mean {one}?" for one in near)))
    if faults:
        raise InputError(faults)
    return found
