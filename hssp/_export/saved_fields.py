"""Version 1 of the saved plan, field by field.

Files of this version must open for ever: never rename, retype or remove a field here. A new field in the
model needs a new version, and a step in `saved.py` that brings the older ones up to it.
"""

import datetime
import math
import numbers
import reprlib
from collections.abc import Callable
from typing import Any

from hssp._model import Carer, Day, Settings, Visit
from hssp._plan import Change, Plan, Proof, Round, Stop, Unassigned, _SearchReport

Reader = Callable[[Any], Any]
_LARGEST_WHOLE = 10**9


class DamageError(Exception):
    """Data that is not as it was written. The path to it grows as the error rises."""

    def __init__(self, problem: str, path: str = "") -> None:
        super().__init__(problem)
        self.problem, self.path = problem, path

    def __str__(self) -> str:
        return f"{self.path.lstrip('.') or 'it'} {self.problem}"


def _unexpected(value: Any, wanted: str) -> DamageError:
    return DamageError(f"is {'empty' if value is None else reprlib.repr(value)}, not {wanted}")


def _inside(step: str | int, read: Reader, value: Any) -> Any:
    try:
        return read(value)
    except DamageError as damage:
        damage.path = (f"[{step}]" if isinstance(step, int) else f".{step}") + damage.path
        raise


def _exactly(kind: type, wanted: str) -> Reader:
    def read(value: Any) -> Any:
        if type(value) is not kind:
            raise _unexpected(value, wanted)
        return value

    return read


def _between(low: float, high: float, *, whole: bool = False) -> Reader:
    def read(value: Any) -> float:
        if type(value) not in (int, float) or not low <= value <= high or (whole and value % 1):
            raise _unexpected(value, f"a {'whole ' * whole}number from {low:,} to {high:,}")
        return int(value) if whole else float(value)

    return read


def _one_of(*choices: str) -> Reader:
    def read(value: Any) -> Any:
        if value not in choices:
            raise _unexpected(value, f"one of {', '.join(choices)}")
        return value

    return read


def _optional(read: Reader) -> Reader:
    return lambda value: None if value is None else read(value)


def _list_of(read: Reader) -> Reader:
    return lambda value: tuple(_inside(place, read, item) for place, item in enumerate(_list(value)))


def _pair(first: Reader, second: Reader) -> Reader:
    def read(value: Any) -> tuple[Any, Any]:
        if len(_list(value)) != 2:
            raise _unexpected(value, "a pair")
        return first(value[0]), second(value[1])

    return read


def _record(kind: type) -> Reader:
    return lambda value: from_data(kind, value)


def _date(value: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise _unexpected(value, "a date like 2026-03-06") from None


def _figure(value: Any) -> float:
    """A result of the search, which may be infinite; JSON has no such number, so that is held as text."""
    if type(value) is float or value in ("inf", "-inf", "nan"):
        return float(value)
    return _number(value)


_text, _truth, _list = _exactly(str, "text"), _exactly(bool, "true or false"), _exactly(list, "a list")
_texts = _list_of(_text)
_number = _between(-_LARGEST_WHOLE, _LARGEST_WHOLE)
_whole = _between(-_LARGEST_WHOLE, _LARGEST_WHOLE, whole=True)
_minutes, _km = _between(0, _LARGEST_WHOLE, whole=True), _between(0, _LARGEST_WHOLE)
_lat, _lon = _between(-90, 90), _between(-180, 180)
_point = _pair(_lat, _lon)

FIELDS: dict[type, dict[str, Reader]] = {
    Visit: {
        "id": _text,
        "name": _text,
        "lat": _lat,
        "lon": _lon,
        "minutes": _optional(_whole),
        "earliest": _optional(_whole),
        "latest": _optional(_whole),
        "skills": _texts,
        "carers": _whole,
        "after": _optional(_text),
        "min_gap": _optional(_whole),
        "max_gap": _optional(_whole),
        "preferred": _texts,
        "avoid": _texts,
        "pinned": _texts,
        "priority": _whole,
        "address": _text,
        "phone": _text,
        "notes": _text,
        "origin": _text,
    },
    Carer: {
        "name": _text,
        "start": _optional(_whole),
        "end": _optional(_whole),
        "skills": _texts,
        "mode": _optional(_text),
        "lat": _optional(_lat),
        "lon": _optional(_lon),
        "max_visits": _optional(_whole),
        "break_minutes": _optional(_whole),
        "break_earliest": _optional(_whole),
        "break_latest": _optional(_whole),
        "origin": _text,
    },
    Settings: {
        "start": _whole,
        "end": _whole,
        "visit_minutes": _whole,
        "max_visits": _optional(_whole),
        "mode": _text,
        "speed_kmh": _optional(_number),
        "detour": _number,
        "roads": _texts,
        "traffic": _number,
        "parking_minutes": _number,
        "late_minutes": _whole,
        "fairness": _number,
        "date": _optional(_date),
        "time_zone": _optional(_text),
    },
    Day: {
        "office": _optional(_point),
        "settings": _record(Settings),
        "carers": _optional(_list_of(_record(Carer))),
        "visits": _list_of(_record(Visit)),
        "warnings": _texts,
    },
    Stop: {
        "kind": _one_of("start", "visit", "break", "end"),
        "visit_id": _optional(_text),
        "lat": _lat,
        "lon": _lon,
        "arrive": _minutes,
        "start": _minutes,
        "end": _minutes,
        "travel_min": _minutes,
        "travel_km": _km,
        "shape": _list_of(_point),
    },
    Round: {"carer": _text, "stops": _list_of(_record(Stop))},
    Unassigned: {"visit_id": _text, "reason": _text},
    Change: {
        "carer": _text,
        "visit_id": _text,
        "kind": _one_of("added", "removed", "retimed"),
        "message": _text,
    },
    Proof: {"optimal": _truth, "lower_bound_min": _optional(_figure), "message": _text},
    _SearchReport: {
        "method": _text,
        "seconds": _figure,
        "generations": _whole,
        "stopped_early": _truth,
        "convergence": _list_of(_pair(_figure, _figure)),
        "shares": _list_of(_pair(_text, _figure)),
    },
    Plan: {
        "day": _record(Day),
        "rounds": _list_of(_record(Round)),
        "unassigned": _list_of(_record(Unassigned)),
        "travel_model": _text,
        "cost": _figure,
        "warnings": _texts,
        "list_order_km": _optional(_figure),
        "continuity": _optional(_between(0, 1)),
        "replanned_at": _optional(_minutes),
        "absences": _list_of(_pair(_text, _minutes)),
        "changes": _list_of(_record(Change)),
        "proof": _optional(_record(Proof)),
        "report": _optional(_record(_SearchReport)),
    },
}
_ATTRIBUTES = {"report": "_report"}


def from_data(kind: type, data: Any) -> Any:
    """Every field must be there and no other, since a lost or unknown one could be a rule of care."""
    fields = FIELDS[kind]
    if type(data) is not dict:
        raise _unexpected(data, "a set of named fields")
    if missing := fields.keys() - data.keys():
        raise DamageError("is missing", f".{min(missing)}")
    if unknown := data.keys() - fields.keys():
        raise DamageError(f"has the unknown field {reprlib.repr(min(unknown))}")
    return kind(**{_ATTRIBUTES.get(key, key): _inside(key, read, data[key]) for key, read in fields.items()})


def to_data(value: Any) -> Any:
    """A part of a plan as what `json.dumps` takes."""
    if type(value) is float:
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, tuple | list):
        return [to_data(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else to_data(float(value))
    for kind, fields in FIELDS.items():
        if isinstance(value, kind):
            return {key: to_data(getattr(value, _ATTRIBUTES.get(key, key))) for key in fields}
    return to_data(value.tolist())  # NumPy's truth values and arrays
