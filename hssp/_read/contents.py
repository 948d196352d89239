"""What a column's cells show it to be, whatever its header says."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence

from hssp._model.words import name_key, skill_key
from hssp._read import points, values
from hssp._read.calendar import dated_or_none, read_days
from hssp._read.context import Context
from hssp._read.postcodes import GB_POSTCODE
from hssp._read.vocabulary import PARTS, Kind, cell_meaning, header_key, header_words

_READERS = {**values.READERS, "pair": points.read_pair, "degrees": points.read_metres}
_PLAINLY_A_TIME = re.compile(r"(?i)\d[:h]\d\d|\d ?[ap]\.?m\b|^0\d[.]?\d\d$")
NEARLY_ALL = 0.8
_MONTH, _YEAR = datetime.timedelta(days=31), datetime.timedelta(days=365)


def share(test: Callable[[str], object], cells: Sequence[str]) -> float:
    return sum(bool(test(cell)) for cell in cells) / max(1, len(cells))


def _reads(read: values.Reader[object]) -> Callable[[str], bool]:
    return lambda cell: values.read_or(read, cell) is not None


def _is_when(cell: str) -> bool:
    words = re.match(r"(\D+?) ?\d", cell)
    is_open = words and cell_meaning("open_end", words[1])
    return bool(
        is_open
        or cell_meaning("part_of_day", cell)
        or _reads(values.read_clock)(cell)
        or _reads(values.read_spans)(cell)
    )


def _is_span(cell: str) -> bool:
    return bool(re.search("[-–—]|to", cell)) and _reads(values.read_spans)(cell)


def is_stop(kind: Kind, cell: str) -> bool:
    """Two letters, such as AL, could be anything."""
    return len(header_key(cell)) > 2 and values.status_in(kind.statuses, cell) not in (None, "active")


def _names_carers(cell: str, context: Context) -> bool:
    known = context.carer_keys
    return name_key(cell) in known or any(name_key(piece) in known for piece in values.pieces(cell))


def fits(kind: Kind, name: str, cells: Sequence[str], context: Context) -> bool:
    """Whether these filled cells could be our column `name`."""
    form, statuses = kind.columns[name].form, kind.statuses
    if name == "id":
        return len(set(cells)) == len(cells) > 0
    if name == "type":
        return "office" in map(name_key, cells)
    cells = list(dict.fromkeys(cells))[:200]
    if name in ("status", "cancelled"):
        if any(map(_is_span, cells)):
            return False
        known = share(lambda cell: values.status_in(statuses, cell) or cell_meaning("yes_no", cell), cells)
        return known >= 0.5 or any(
            values.mentions_stop(statuses, cell) or is_stop(kind, cell) for cell in cells
        )
    if name in ("time", "end_time") and all(cell in ("5", "10", "15", "20") for cell in cells):
        return False  # as likely to be lengths
    if name == "role":
        return not set(map(skill_key, context.skills)).isdisjoint(
            skill_key(one) for cell in cells for one in re.split(r"(?i)[|;,/]| or ", cell)
        )
    tests: dict[str, Callable[[str], object]] = {
        "names": lambda cell: _names_carers(cell, context),
        "date": lambda cell: dated_or_none(cell, context.near),
        "spans": _is_when,
        "shifts": _is_span,
    }
    if form == "shifts":
        cells = [cell for cell in cells if not values.status_in(statuses, cell)]
    return share(tests.get(form) or (_reads(_READERS[form]) if form in _READERS else bool), cells) > 0.5


def decides(
    kind: Kind, header: str, cells: Sequence[str], taken: Mapping[str, int], context: Context
) -> str | None:
    """The column of ours that an unread one seems to be, if its cells say who is due, when or by whom."""
    words = header_words(header)
    if not cells or not PARTS["not_the_days"].isdisjoint([*words, header_key(header)]):
        return None
    cells, is_visits = list(dict.fromkeys(cells))[:200], kind.name == "visits"
    said = [cell for cell in cells if values.status_in(kind.statuses, cell) or cell_meaning("yes_no", cell)]
    # One Hospital among kinds of place, or Respite among kinds of call, stops nothing.
    is_plain = any(cell_meaning(kind.statuses, cell) == "cancelled" for cell in said) and len(cells) <= 8
    if any(is_stop(kind, cell) for cell in said) and (is_plain or len(said) > len(cells) / 2):
        return "status"
    if (
        share(
            lambda cell: (
                _PLAINLY_A_TIME.search(cell)
                and _is_when(cell)
                and not values.DATE_BEFORE.match(cell.casefold())
            ),
            cells,
        )
        >= NEARLY_ALL
    ):
        return "time" if is_visits else "shift" if share(lambda cell: "-" in cell, cells) > 0.5 else "start"
    if share(_reads(read_days), cells) >= NEARLY_ALL and any(len(cell) > 2 for cell in cells):
        return "days"
    if _are_the_days_dates(cells, context):
        return "date"
    has_times = bool(taken.keys() & {"time", "window", "earliest", "latest"})
    if (
        is_visits
        and not has_times
        and share(lambda cell: cell_meaning("part_of_day", cell), cells) >= NEARLY_ALL
    ):
        return "window"
    if is_visits and context.carers and share(lambda cell: _names_carers(cell, context), cells) >= NEARLY_ALL:
        return "preferred"
    return None


def _are_the_days_dates(cells: Sequence[str], context: Context) -> bool:
    """Dates of birth and the like are spread over years, or are long past."""
    dated = [found for cell in cells if not cell.isdigit() and (found := dated_or_none(cell, context.near))]
    if len(dated) < NEARLY_ALL * len(cells):
        return False
    if len({found[:2] for found in dated}) == 1 and not any(found.clock for found in dated):
        return (
            context.date is not None
            and any(datetime.timedelta(0) < abs(date - context.date) <= _MONTH for date in dated[0].readings)
            and context.date not in dated[0].readings
        )
    for order in (0, -1):
        dates = [found.readings[order] for found in dated]
        is_recent = max(dates) - min(dates) <= _MONTH and max(dates) > context.near - _YEAR
        if is_recent or sum(abs(date - context.near) <= _MONTH for date in dates) > len(dates) / 2:
            return True
    return False


def holds_postcodes(cells: Sequence[str]) -> bool:
    return share(GB_POSTCODE.fullmatch, cells[:200]) >= NEARLY_ALL
