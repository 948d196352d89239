"""Visits and carers as the rows of a clean file, which read back as they were."""

import csv
import io
from collections.abc import Iterable

from hssp._cells import shield
from hssp._model import Carer, Point, Visit
from hssp._words import DAY_MIN, clock, decimal

VISIT_COLUMNS = (
    *("id", "name", "type", "lat", "lon", "minutes", "earliest", "latest", "skills", "carers"),
    *("after", "min_gap", "max_gap", "preferred", "avoid", "pinned", "priority", "address", "phone", "notes"),
)
CARER_COLUMNS = (
    *("carer", "start", "end", "skills", "mode", "lat", "lon", "max_visits"),
    *("break_minutes", "break_earliest", "break_latest"),
)
_CLOCKS = {"earliest", "latest", "start", "end", "break_earliest", "break_latest"}
_SIGNED_NUMBERS = {"lat", "lon", "priority"}

Rows = tuple[list[str], list[list[str]]]
"""A header, and rows of text."""


def visit_rows(visits: Iterable[Visit], office: Point | None = None) -> Rows:
    entries = [{"name": "Office", "type": "office", "lat": office[0], "lon": office[1]}] if office else []
    return _rows(VISIT_COLUMNS, entries + [{**vars(visit), "type": "visit"} for visit in visits])


def carer_rows(carers: Iterable[Carer]) -> Rows:
    return _rows(CARER_COLUMNS, [{**vars(carer), "carer": carer.name} for carer in carers])


def visits_csv(visits: Iterable[Visit], office: Point | None = None) -> str:
    return _csv(*visit_rows(visits, office))


def carers_csv(carers: Iterable[Carer]) -> str:
    return _csv(*carer_rows(carers))


def _rows(columns: tuple[str, ...], entries: Iterable[dict[str, object]]) -> Rows:
    return list(columns), [[_text(name, entry.get(name)) for name in columns] for entry in entries]


def _text(name: str, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, tuple):
        # The bar shows that a lone "Smith, Ann" is one name.
        return "|".join(value) + "|" * (len(value) == 1 and "," in value[0])
    if name in _CLOCKS and isinstance(value, int):
        return "24:00" if value == DAY_MIN else clock(value)
    return decimal(value) if isinstance(value, float) else str(value)


def _csv(header: list[str], rows: list[list[str]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        cells = zip(header, row, strict=True)
        writer.writerow(cell if name in _SIGNED_NUMBERS else shield(cell) for name, cell in cells)
    return text.getvalue()
