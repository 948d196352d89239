"""Which rows of a standing list apply on a date."""

import datetime
from collections.abc import Sequence
from typing import TypeVar

from hssp._model.carer import Carer
from hssp._model.visit import Visit
from hssp._model.words import WEEKDAYS, date_words, listing

Row = TypeVar("Row", Visit, Carer)


def split_by_date(rows: Sequence[Row], date: datetime.date | None) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    """Those that apply, and the others."""
    applies = [date is None or not row.days or WEEKDAYS[date.weekday()] in row.days for row in rows]
    return tuple(row for row, due in zip(rows, applies, strict=True) if due), tuple(
        row for row, due in zip(rows, applies, strict=True) if not due
    )


def nothing_due(noun: str, date: datetime.date | None, rows: Sequence[Visit] | Sequence[Carer]) -> str:
    assert date is not None
    days = [day for day in WEEKDAYS if any(day in row.days for row in rows)]
    return (
        f"No {noun} is listed for {date_words(date)}. The list is for {listing(days, 7)}: choose such a date."
    )
