"""Headers that are merged across columns, such as Monday over AM and PM."""

import datetime
from dataclasses import replace

from hssp._model.words import listing
from hssp._read import values
from hssp._read.columns import Columns
from hssp._read.grids import GridColumn, day_columns, is_part_of_a_day
from hssp._read.limits import MAX_HEADER_ROW
from hssp._read.table import Merge, Sheet
from hssp._read.vocabulary import Kind


def with_one_header_row(sheet: Sheet, kind: Kind, near: datetime.date) -> Sheet:
    """Weekdays that are each merged over a row of AM and PM, or Start and End, are joined to that row."""
    for number in sheet.merged_by_row:
        if number >= min(MAX_HEADER_ROW, len(sheet.rows)):
            break
        upper, lower = sheet.rows[number - 1 : number + 1]
        joined = {
            index: f"{column.day} {lower[index]}"
            for merge, column in _merged_days(sheet, number, near)
            for index in (merge.first, *merge.covered)
            if column.day and lower[index] and lower[index] != upper[merge.first]
        }
        if joined and any(is_part_of_a_day(kind, header) for header in joined.values()):
            header = tuple(joined.get(index) or cell or upper[index] for index, cell in enumerate(lower))
            rows = (*sheet.rows[: number - 1], ("",) * len(upper), header, *sheet.rows[number + 1 :])
            return replace(sheet, rows=rows)
    return sheet


def _merged_days(sheet: Sheet, number: int, near: datetime.date) -> list[tuple[Merge, GridColumn]]:
    """One day alone is a title."""
    merges = sheet.merged_by_row.get(number, ())
    days = day_columns(dict(enumerate(sheet.rows[number - 1])), near) if merges else {}
    return [(merge, days[merge.first]) for merge in merges if merge.first in days and len(days) > 1]


def days_above(sheet: Sheet, header_row: int, columns: Columns, near: datetime.date) -> str | None:
    """The fault of days over the header that could not be joined to it, so that each call would be daily."""
    above = [
        values.shown(sheet.rows[merge.row - 1][merge.first])
        for merge, _ in _merged_days(sheet, header_row - 1, near)
        if any(index in columns.name_at for index in (merge.first, *merge.covered))
    ]
    if len(above) < 2:
        return None
    return (
        f"{listing(above)} are merged over the headers in row {header_row}. Give each column one header, "
        "such as Mon AM or Mon start, or give each date one column."
    )
