"""Columns that come in sets: one for each weekday or date, each call of the day, or each part of a shift."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from hssp._model.words import WEEKDAYS, Weekday
from hssp._read import values
from hssp._read.calendar import dated_or_none, weekdays_named
from hssp._read.vocabulary import PARTS, Kind, cell_meaning, header_key, header_words

_LONGEST_WINDOW_MIN = 4 * 60
_CALL_CELL = re.compile(r"[\d\W]*\d.{0,24}")


class GridColumn(NamedTuple):
    role: Literal["day", "call", "call length", "start", "end", "shift"]
    key: str
    """The part of the day or the number that it is for."""
    day: Weekday | None = None
    date: datetime.date | None = None
    place: int = 0
    """Its index among the file's columns."""

    @property
    def meaning(self) -> str:
        if self.role == "day":
            return f"On {self.date or self.day}"
        if self.role.startswith("call"):
            return (
                f"{self.key.capitalize()} {self.role}"
                if self.key.isalpha()
                else f"{self.role.capitalize()} {self.key}"
            )
        return f"Shift {self.key}" + f" {self.role}" * (self.role != "shift")


def is_mark(text: str) -> bool:
    return cell_meaning("yes_no", text) is not None


def find_grids(
    kind: Kind, headers: Mapping[int, str], cells: Callable[[int], Sequence[str]], near: datetime.date
) -> dict[int, GridColumn]:
    """Among the columns that are still free. `cells` gives a column's filled ones."""
    days = day_columns(headers, near)
    filled = [cell for index in days for cell in cells(index)]
    fits = _fits_a_visits_day if kind.name == "visits" else _fits_a_carers_day
    found = days if len(days) > 1 and sum(map(fits, filled)) > len(filled) / 2 else {}
    if kind.name == "carers":
        return found | {index: own for index, header in headers.items() if (own := _shift_part(kind, header))}
    calls = {index: own for index, header in headers.items() if (own := _call(header))}
    filled = [cell for index in calls for cell in cells(index)]
    fitting = sum(is_mark(cell) or bool(_CALL_CELL.fullmatch(cell)) for cell in filled)
    if fitting > len(filled) / 2 and len({own.key for own in calls.values()}) > 1:
        found |= calls
    return found


def day_columns(headers: Mapping[int, str], near: datetime.date) -> dict[int, GridColumn]:
    dated = {index: found for index, header in headers.items() if (found := dated_or_none(header, near))}
    # The columns of a rota are days in a row, which tells day from month.
    orders = [[found.readings[order] for found in dated.values()] for order in (0, -1)]
    if len(dated) > 1:
        dates = min(orders, key=lambda dates: max(dates) - min(dates))
        return {index: GridColumn("day", "", date=date) for index, date in zip(dated, dates, strict=True)}
    named = {}
    for index, header in headers.items():
        first, *rest = header_words(header) or ("",)
        is_only_a_day = all(word[0].isdigit() or cell_meaning("month", word) for word in rest)
        if is_only_a_day and (days := weekdays_named(first)):
            named[index] = days
    if [days[0] for days in named.values()] in ([0, 1, 2, 1, 4], [0, 1, 2, 1, 4, 5, 5]):  # M T W T F S S
        named = {index: [day] for day, index in enumerate(named)}
    if any(days[1:] for days in named.values()) or len({days[0] for days in named.values()}) < len(named):
        return {}
    if len(named) < 5 and any(len(header_key(headers[index])) == 1 for index in named):
        return {}
    return {index: GridColumn("day", "", WEEKDAYS[day]) for index, (day,) in named.items()}


def is_opening_hours(text: str) -> bool:
    """Too long to be a visit or its window."""
    spans = values.read_or(values.read_spans, text) or ()
    return sum(closes - opens for opens, closes in spans) > _LONGEST_WINDOW_MIN


def _fits_a_visits_day(text: str) -> bool:
    is_time = values.read_or(values.read_spans, text) or values.read_or(values.read_minutes, text)
    is_word = is_mark(text) or cell_meaning("part_of_day", text) or values.status_in("visit_status", text)
    return bool(is_word or is_time) and not is_opening_hours(text)


def _fits_a_carers_day(text: str) -> bool:
    return bool(
        is_mark(text) or values.status_in("carer_status", text) or values.read_or(values.read_spans, text)
    )


def _shift_part(kind: Kind, header: str) -> GridColumn | None:
    """Start 2, End 2, Shift 2 and Shift 2 start."""
    if found := re.fullmatch(r"(\D*)([1-4])(?:st|nd|rd)?(\D*)", header_key(header)):
        for name, _, _ in kind.meanings(found[1] + found[3]):
            if name in ("start", "end", "shift"):
                return GridColumn(name, found[2])  # type: ignore[arg-type]
    return None


def _call(header: str) -> GridColumn | None:
    """AM, Lunch call, Tea mins or Call 2."""
    words = list(header_words(re.sub(r"(?<=[a-zA-Z])(?=\d)", " ", header)))
    is_length = not PARTS["call_length"].isdisjoint(words)
    rest = "".join(word for word in words if word not in PARTS["call_length"] | PARTS["call"])
    is_numbered = rest in tuple("123456") and not PARTS["call"].isdisjoint(words)
    key = rest if is_numbered else cell_meaning("part_of_day", rest)
    return GridColumn("call length" if is_length else "call", key) if key else None
