"""How the workbook's sheets are laid out, on screen and on paper."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from hssp._export.look import BRAND, INK, MUTED, RULE
from hssp._export.rows import utf8

Cell = str | int | float | None
WHOLE, DISTANCE, HOURS, CLOCK, DEGREES = "#,##0", "#,##0.0", "#,##0.00", "hh:mm", "0.00000"
_A4 = 9
_LINE_POINTS = 15


class Column(NamedTuple):
    heading: str
    width: float
    number_format: str = ""
    """Empty for text."""


class Styles:
    """One XlsxWriter format for each look, however many cells have it."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[tuple[tuple[str, object], ...], Any] = {}

    def __call__(self, **properties: object) -> Any:
        key = tuple(properties.items())
        if key not in self._made:
            self._made[key] = self._workbook.add_format({"font_color": INK, "valign": "top"} | properties)
        return self._made[key]


class Sheet:
    """Filled from the top down. Text is only ever written as text, never as a formula, link or number."""

    def __init__(self, workbook: Any, styles: Styles, name: str, columns: Sequence[Column], tab: str) -> None:
        self._sheet = sheet = workbook.add_worksheet(name)
        self._styles, self._columns = styles, columns
        self._row = self._heading_row = 0
        for position, column in enumerate(columns):
            sheet.set_column(position, position, column.width)
        sheet.set_tab_color(tab)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
        sheet.set_footer("&L&9&A&R&9Page &P of &N")

    def title(self, text: str, colour: str = BRAND) -> None:
        self._sheet.set_row(self._row, 30)
        self._write(0, text, self._styles(bold=True, font_size=18, font_color=colour, valign="vcenter"))
        self._row += 1

    def say(self, text: str, colour: str = MUTED, *, bold: bool = False) -> None:
        """A paragraph across the sheet. Excel does not fit the height of merged cells, so we do."""
        if not text:
            return
        style = self._styles(font_color=colour, bold=bold, text_wrap=True)
        width = sum(column.width for column in self._columns)
        lines = sum(math.ceil((len(line) + 1) / width) for line in text.split("\n"))
        self._sheet.set_row(self._row, min(lines, 25) * _LINE_POINTS + 2)
        self._sheet.merge_range(self._row, 0, self._row, len(self._columns) - 1, "", style)
        self._write(0, text, style)
        self._row += 1

    def skip(self) -> None:
        self._row += 1

    def headings(self, colour: str = BRAND, *, freeze: bool = True) -> None:
        for position, column in enumerate(self._columns):
            look = {"bold": True, "font_color": "#FFFFFF", "bg_color": colour, "valign": "vcenter"}
            self._write(position, column.heading, self._styles(**look, **_alignment(column)))
        self._sheet.set_row(self._row, 22)
        self._sheet.repeat_rows(self._row)
        if freeze:
            self._sheet.freeze_panes(self._row + 1, 0)
        self._heading_row = self._row
        self._row += 1

    def add(self, cells: Iterable[Cell], **look: object) -> None:
        for position, (column, cell) in enumerate(zip(self._columns, cells, strict=True)):
            kind = {"num_format": column.number_format or "@", "text_wrap": not column.number_format}
            style = self._styles(bottom=1, bottom_color=RULE, **kind, **_alignment(column), **look)
            self._write(position, cell, style)
        self._row += 1

    def link_last_row(self, text: str, sheet_name: str, colour: str) -> None:
        """Make its first cell lead to another sheet."""
        look = {"bold": True, "underline": 1, "font_color": colour, "indent": 1, "text_wrap": True}
        style = self._styles(bottom=1, bottom_color=RULE, **look)
        quoted = sheet_name.replace("'", "''")
        self._sheet.write_url(self._row - 1, 0, f"internal:'{quoted}'!A1", style, utf8(text).decode())

    def allow_filtering(self) -> None:
        self._sheet.autofilter(self._heading_row, 0, self._row - 1, len(self._columns) - 1)

    def _write(self, column: int, cell: Cell, style: Any) -> None:
        if cell is None or cell == "":
            self._sheet.write_blank(self._row, column, None, style)
        elif isinstance(cell, str):
            self._sheet.write_string(self._row, column, utf8(cell).decode(), style)
        else:
            self._sheet.write_number(self._row, column, cell, style)


def _alignment(column: Column) -> dict[str, object]:
    return {"align": "right" if column.number_format else "left", "indent": 1}
