"""A program that turns a workbook on standard input into JSON: each sheet's name, and its cells as text.

It imports nothing of the package, to start quickly. Calamine reads the values. What it leaves out is found
first: above all a formula's error, which it gives as an empty cell and which would read as "no rule".
"""

import contextlib
import datetime
import io
import itertools
import json
import re
import struct
import sys
import zipfile
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

_MEMORY_BYTES = 2 << 30
_TRUE = ("1", "true")
_ODS_DURATION = re.compile(r"PT(\d{1,4})H(\d\d)M(\d\d(?:\.\d+)?)S")  # how 24:00 and more arrive
_ERROR = "#ERROR!"

Cell = tuple[int, int]
"""Row and column, from 0."""


class Limits(NamedTuple):
    rows: int
    columns: int
    cells: int

    def allow(self, rows: int, columns: int) -> bool:
        return rows <= self.rows and columns <= self.columns and rows * columns <= self.cells


@dataclass
class Findings:
    """What calamine does not tell about a sheet."""

    too_large: bool = False
    texts: dict[Cell, str] = field(default_factory=dict)
    """In place of what calamine reads."""
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)


def _text(value: Any) -> str:
    if isinstance(value, str):
        long = value[:2] == "PT" and _ODS_DURATION.fullmatch(value)
        return _clock(int(long[1]) * 3600 + int(long[2]) * 60 + float(long[3])) if long else value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    if isinstance(value, datetime.timedelta):
        return _clock(value.total_seconds())
    if isinstance(value, datetime.time):
        return _clock(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
    if isinstance(value, datetime.date) and _is_number_as_time(value):
        return "#TIME!"
    if isinstance(value, datetime.datetime):
        # Excel keeps 24:30 as half past midnight on its first day.
        return f"{value.date()} " * (value.year > 1904) + _text(value.time())
    if isinstance(value, datetime.date) and value.year <= 1904:
        return "24:00"
    return str(value).upper()


def _is_number_as_time(value: datetime.date) -> bool:
    """930 typed into a cell that is formatted as a time is stored as so many days, and shown as 00:00."""
    day = value.year, value.month, value.day
    return (1900, 1, 1) < day < (1911, 1, 1) and day not in ((1904, 1, 1), (1904, 1, 2))


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _zero_padded_styles(styles: ElementTree.Element) -> dict[str, int]:
    """Digits shown, by style number, for formats like 000 that show the id 7 as 007."""
    codes = {node.get("numFmtId"): node.get("formatCode", "") for node in styles.iterfind("{*}numFmts/*")}
    formats = [codes.get(node.get("numFmtId"), "") for node in styles.iterfind("{*}cellXfs/*")]
    return {str(style): len(code) for style, code in enumerate(formats) if re.fullmatch("0{2,20}", code)}


def _struck_styles(styles: ElementTree.Element) -> set[str]:
    marks = (font.find("{*}strike") for font in styles.iterfind("{*}fonts/*"))
    fonts = {str(n) for n, mark in enumerate(marks) if mark is not None and mark.get("val", "1") in _TRUE}
    return {str(n) for n, node in enumerate(styles.iterfind("{*}cellXfs/*")) if node.get("fontId") in fonts}


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


class _XlsxSheet:
    """One pass over a sheet's XML. For speed, only cells that may be misread are followed to their end."""

    def __init__(self, xml: bytes, padded: dict[str, int], struck: set[str], limits: Limits) -> None:
        self.findings = Findings()
        self._xml, self._padded, self._struck = xml, padded, struck
        self._tags: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._row = self._column = self._last_row = self._last_column = 0
        self._row_digits = ""
        self._columns: dict[str, int] = {}
        self._contents: dict[str, list[str]] = {}
        self._contents_start = 0
        self._error_spans: list[tuple[int, int]] = []
        self._parser = expat.ParserCreate(namespace_separator="}", intern=None)
        self._parser.StartElementHandler = self._start_root
        self._parser.Parse(xml, True)
        # Judged by the cells that hold something, since a sheet's declared range may be wrong.
        self.findings.too_large = not limits.allow(self._last_row, self._last_column)

    def without_errors(self) -> bytes:
        """The XML with its error cells emptied, as calamine gives up at one it does not know, like #SPILL!"""
        edges = [0, *(edge for span in self._error_spans for edge in span), len(self._xml)]
        return b"".join(self._xml[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))

    def _start_root(self, name: str, _: dict[str, str]) -> None:
        namespace = name[: name.rfind("}") + 1]  # strict files have another
        self._tags = {namespace + tag: tag for tag in ("row", "c", "f", "v", "is")}
        self._parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = self._tags.get(name)
        if tag == "c":
            self._cell = attributes
            reference = attributes.get("r", "")
            self._column = self._columns.get(reference.removesuffix(self._row_digits)) or self._locate(
                reference
            )
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self._row_digits = str(self._row)
            if attributes.get("hidden") in _TRUE:
                self.findings.hidden_rows.add(self._row)
        elif tag:
            if self._row > self._last_row:
                self._last_row = self._row
            if self._column > self._last_column:
                self._last_column = self._column
            style = self._cell.get("s", "0")
            if style in self._struck:
                self.findings.struck_rows.add(self._row)
            if self._contents or tag == "f" or style in self._padded or self._cell.get("t") == "e":
                self._follow(tag)

    def _locate(self, reference: str) -> int:
        """The column of a cell that has no reference, or is the first in its column or out of its row."""
        if not reference:
            return self._column + 1
        letters = reference.rstrip("0123456789")
        self._row_digits = reference[len(letters) :]
        self._row, self._columns[letters] = int(self._row_digits), _column_number(letters)
        return self._columns[letters]

    def _follow(self, tag: str) -> None:
        if not self._contents:
            self._contents_start = self._parser.CurrentByteIndex
            self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._contents.setdefault(tag, []).append

    def _end(self, name: str) -> None:
        if self._tags.get(name) != "c":
            return
        if self._cell.get("t") == "e":
            self._error_spans.append((self._contents_start, self._parser.CurrentByteIndex))
        if text := self._corrected_text():
            self.findings.texts[self._row - 1, self._column - 1] = text
        self._contents = {}
        self._parser.EndElementHandler = self._parser.CharacterDataHandler = None

    def _corrected_text(self) -> str:
        kind, value = self._cell.get("t", "n"), "".join(self._contents.get("v", ())).strip()
        if kind == "e":
            return value or _ERROR
        has_result = value or "is" in self._contents or (kind == "str" and "v" in self._contents)
        if "f" in self._contents and not has_result:
            return "#FORMULA!"
        digits = self._padded.get(self._cell.get("s", "0"))
        return value.zfill(digits) if digits and kind == "n" and value.isdecimal() else ""


def _prepare_xlsx(parts: dict[str, bytes], limits: Limits) -> dict[str, Findings]:
    names = {name.lower().replace("\\", "/"): name for name in parts}  # as calamine finds them

    def parsed(path: str) -> ElementTree.Element:
        return ElementTree.fromstring(parts[names[path]] if path in names else b"<none/>")

    targets = {link.get("Id"): link.get("Target", "") for link in parsed("xl/_rels/workbook.xml.rels")}
    styles = parsed("xl/styles.xml")
    padded, struck = _zero_padded_styles(styles), _struck_styles(styles)
    findings = {}
    for entry in parsed("xl/workbook.xml").iterfind("{*}sheets/*"):
        target = targets.get(_attribute(entry, "id"), "").lower().removeprefix("/").removeprefix("xl/")
        if name := names.get(f"xl/{target}"):
            sheet = _XlsxSheet(parts[name], padded, struck, limits)
            findings[entry.get("name", "")], parts[name] = sheet.findings, sheet.without_errors()
    return findings


def _attribute(node: ElementTree.Element, name: str, default: str = "") -> str:
    return next((value for key, value in node.items() if key.endswith("}" + name)), default)


def _ods_findings(xml: bytes, limits: Limits) -> dict[str, Findings]:
    if not any(word in xml for word in (b"rows-spanned", b"visibility", b"error")):
        return {}  # parsing takes longer than reading the values
    tables = ElementTree.fromstring(xml).iterfind(".//{*}spreadsheet/{*}table")
    return {_attribute(table, "name"): _ods_table_findings(table, limits) for table in tables}


def _ods_table_findings(table: ElementTree.Element, limits: Limits) -> Findings:
    found, top = Findings(), 0
    for row in table.iterfind(".//{*}table-row"):
        bottom, left = top + int(_attribute(row, "number-rows-repeated", "1")), 0
        if _attribute(row, "visibility", "visible") != "visible":
            found.hidden_rows.update(range(top + 1, min(bottom, limits.rows) + 1))
        for cell in row:
            right = left + int(_attribute(cell, "number-columns-repeated", "1"))
            if (tall := int(_attribute(cell, "number-rows-spanned", "1"))) > 1:
                found.merged.append(((top, left), (top + tall - 1, left)))
            if any(value == "error" and key.endswith("}value-type") for key, value in cell.items()):
                if not limits.allow(bottom, right):
                    return Findings(too_large=True)
                cells = itertools.product(range(top, bottom), range(left, right))
                found.texts.update(dict.fromkeys(cells, cell.findtext("{*}p") or _ERROR))
            left = right
        top = bottom
    return found


def _prepare_archive(data: bytes, limits: Limits) -> tuple[bytes, dict[str, Findings]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {part.filename: archive.open(part).read(part.file_size) for part in archive.infolist()}
    is_ods = "content.xml" in parts
    findings = _ods_findings(parts["content.xml"], limits) if is_ods else _prepare_xlsx(parts, limits)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            if name:
                archive.writestr(name, content)
    return packed.getvalue(), findings


def _xls_stream(data: bytes) -> bytes:
    """The workbook's records: the chain of sectors from the one that holds its opening record."""
    size = 1 << data[30]

    def sector(number: int) -> bytes:
        return data[(number + 1) * size : (number + 2) * size]

    table = b"".join(sector(number) for number in struct.unpack_from("<109i", data, 76) if number >= 0)
    following = struct.unpack(f"<{len(table) // 4}i", table)
    number, offset = divmod(data.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") - size, size)
    chain: list[bytes] = []
    while 0 <= number < len(following) and len(chain) < len(following):
        chain.append(sector(number))
        number = following[number]
    return b"".join(chain)[offset:]


def _xls_findings(data: bytes) -> dict[str, Findings]:
    stream, at = _xls_stream(data), 0
    findings: dict[str, Findings] = {}
    names: dict[int, str] = {}
    sheet = Findings()
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + length]
        if at in names:
            sheet = findings[names[at]] = Findings()
        if kind == 0x85:  # BoundSheet8
            names[int.from_bytes(body[:4], "little")] = body[8:].decode("utf-16-le" if body[7] else "latin-1")
        elif (kind == 0x205 and body[7]) or (kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff"):
            sheet.texts[struct.unpack_from("<HH", body)] = _ERROR  # BoolErr, Formula
        elif kind == 0x208 and body[12] & 0x20:  # Row
            sheet.hidden_rows.add(int.from_bytes(body[:2], "little") + 1)
        at += 4 + length
    return findings


def _cells(sheet: Any, found: Findings, height: int, width: int) -> list[list[str]]:
    values = sheet.to_python(skip_empty_area=False) if sheet.end else []
    rows = [[*map(_text, row), *[""] * (width - len(row))] for row in values]
    rows += [[""] * width for _ in range(height - len(rows))]
    for (top, left), text in found.texts.items():
        rows[top][left] = text
    # A cell merged down over several rows speaks for each of them, but does not make a row by itself.
    for (top, left), (bottom, _) in found.merged or sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if any(row) and left < len(row):
                row[left] = rows[top][left]
    return rows


def read(data: bytes, limits: Limits) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    findings: dict[str, Findings] = {}
    if data.startswith(b"PK"):
        data, findings = _prepare_archive(data, limits)
    else:
        with contextlib.suppress(ValueError, IndexError, struct.error):  # older than Excel 97, or locked
            findings = _xls_findings(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        found, rows = findings.get(about.name, Findings()), None
        if not found.too_large:
            sheet = book.get_sheet_by_name(about.name)
            height, width = (max(axis) + 1 for axis in zip(sheet.end or (-1, -1), *found.texts, strict=True))
            if limits.allow(height, width):
                rows = _cells(sheet, found, height, width)
                limits = limits._replace(cells=limits.cells - height * width)
        hidden = about.visible != SheetVisibleEnum.Visible
        marked = {"hidden_rows": sorted(found.hidden_rows), "struck_rows": sorted(found.struck_rows)}
        sheets.append({"name": about.name, "rows": rows, "hidden": hidden, **marked})
    return sheets


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # a lower limit is already set
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash must not put patients on disk
    sys.stdout.write(json.dumps(read(sys.stdin.buffer.read(), Limits(*map(int, sys.argv[1:])))))
