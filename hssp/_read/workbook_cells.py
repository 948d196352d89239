"""A program that turns a workbook on standard input into JSON: each sheet's name, and its cells as text.

It imports nothing of the package, to start quickly. Calamine gives a formula's error as an empty cell,
which would read as "no rule", so errors are turned into text first.
"""

import contextlib
import datetime
import io
import json
import re
import struct
import sys
import zipfile
from typing import Any, NamedTuple
from xml.etree import ElementTree

_MEMORY_BYTES = 2 << 30
_CELL_REFERENCE = re.compile(rb' r="([A-Z]+)(\d+)"[^>]*+(?<!/)><(?!/)')
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\bt=)["']e["']""")
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_WHOLE_NUMBER = re.compile(rb'<c (r="\w+") s="(\d+)"(?: t="n")?><v>(\d+)</v>')
_STYLED_CELL = re.compile(rb'<c r="[A-Z]+(\d+)" s="(\d+)"[^>]*+(?<!/)><(?!/)')
_TRUE = ("1", "true")
_ODS_DURATION = re.compile(r"PT(\d{1,4})H(\d\d)M(\d\d(?:\.\d+)?)S")  # how 24:00 and more arrive
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')


class Limits(NamedTuple):
    rows: int
    columns: int
    cells: int

    def allow(self, rows: int, columns: int) -> bool:
        return rows <= self.rows and columns <= self.columns and rows * columns <= self.cells


Findings = dict[str, dict[str, Any]]
"""What calamine does not tell, by sheet name."""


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


def _zero_padded_styles(styles: bytes) -> dict[bytes, int]:
    """Digits shown, by style number, for formats like 000 that show the id 7 as 007."""
    root = ElementTree.fromstring(styles)
    codes = {node.get("numFmtId"): node.get("formatCode", "") for node in root.iterfind("{*}numFmts/*")}
    formats = [codes.get(node.get("numFmtId"), "") for node in root.iterfind("{*}cellXfs/*")]
    return {b"%d" % style: len(code) for style, code in enumerate(formats) if re.fullmatch("0{2,20}", code)}


def _struck_styles(styles: bytes) -> set[bytes]:
    root = ElementTree.fromstring(styles)
    marks = (font.find("{*}strike") for font in root.iterfind("{*}fonts/*"))
    fonts = {str(n) for n, mark in enumerate(marks) if mark is not None and mark.get("val", "1") in _TRUE}
    return {b"%d" % n for n, node in enumerate(root.iterfind("{*}cellXfs/*")) if node.get("fontId") in fonts}


def _struck_rows(xml: bytes, styles: set[bytes]) -> list[int]:
    cells = _STYLED_CELL.findall(xml) if styles else ()
    return sorted({int(row) for row, style in cells if style in styles})


def _fits(xml: bytes, limits: Limits) -> bool:
    """Judged by the cells that hold something, since a sheet's declared range may be wrong."""
    cells = _CELL_REFERENCE.findall(xml)
    last = max({letters for letters, _ in cells}, key=lambda text: (len(text), text), default=b"")
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    return limits.allow(max((int(row) for _, row in cells), default=0), columns)


def _prepare_xlsx(parts: dict[str, bytes], limits: Limits) -> Findings:
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    styles = parts.get("xl/styles.xml", b"<none/>")
    padded, struck = _zero_padded_styles(styles), _struck_styles(styles)

    def pad(cell: re.Match[bytes]) -> bytes:
        digits = padded.get(cell[2])
        return b'<c %b t="str"><v>%b</v>' % (cell[1], cell[3].zfill(digits)) if digits else cell[0]

    findings: Findings = {}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/*"):
        path = next((f"xl/{targets.get(link)}" for key, link in sheet.items() if key.endswith("}id")), "")
        xml = parts.get(path, b"")
        findings[sheet.get("name", "")] = {
            "too_large": not _fits(xml, limits),
            "hidden_rows": [int(row) for row in _HIDDEN_ROW.findall(xml)],
            "struck_rows": _struck_rows(xml, struck),
        }
        if b't="e"' in xml or b"t='e'" in xml:
            xml = _ERROR_TYPE.sub(rb'\1"str"', xml)
        if b"<f" in xml:
            xml = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#FORMULA!</v></c>', xml)
        parts[path] = _WHOLE_NUMBER.sub(pad, xml) if padded else xml
    return findings


def _prepare_ods(parts: dict[str, bytes]) -> Findings:
    """Calamine knows nothing of merged cells in this format, so they are filled in from here."""
    xml = parts["content.xml"]
    parts["content.xml"] = re.sub(rb'office:string-value=""(?=[^<>]*:value-type="error")', b"", xml)
    findings: Findings = {}
    if b"number-rows-spanned" in xml or b"visibility=" in xml:
        for table in ElementTree.fromstring(xml).iterfind(".//{*}spreadsheet/{*}table"):
            findings[_attribute(table, "name")] = _ods_findings(table)
    return findings


def _attribute(node: ElementTree.Element, name: str, default: str = "") -> str:
    return next((value for key, value in node.items() if key.endswith("}" + name)), default)


def _ods_findings(table: ElementTree.Element) -> dict[str, Any]:
    merged, hidden, top = [], [], 0
    for row in table.iterfind(".//{*}table-row"):
        if _attribute(row, "visibility", "visible") != "visible":
            hidden.append(top + 1)
        left = 0
        for cell in row:
            if (tall := int(_attribute(cell, "number-rows-spanned", "1"))) > 1:
                merged.append(((top, left), (top + tall - 1, left)))
            left += int(_attribute(cell, "number-columns-repeated", "1"))
        top += int(_attribute(row, "number-rows-repeated", "1"))
    return {"merged": merged, "hidden_rows": hidden}


def _prepare_archive(data: bytes, limits: Limits) -> tuple[bytes, Findings]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {part.filename: archive.open(part).read(part.file_size) for part in archive.infolist()}
    findings = _prepare_ods(parts) if "content.xml" in parts else _prepare_xlsx(parts, limits)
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


def _xls_findings(data: bytes) -> Findings:
    stream, at = _xls_stream(data), 0
    findings: Findings = {}
    names: dict[int, str] = {}
    sheet: dict[str, Any] = {"errors": [], "hidden_rows": []}
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + length]
        if at in names:
            sheet = findings[names[at]] = {"errors": [], "hidden_rows": []}
        if kind == 0x85:  # BoundSheet8
            names[int.from_bytes(body[:4], "little")] = body[8:].decode("utf-16-le" if body[7] else "latin-1")
        elif (kind == 0x205 and body[7]) or (kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff"):
            sheet["errors"].append(struct.unpack_from("<HH", body))  # BoolErr, Formula
        elif kind == 0x208 and body[12] & 0x20:  # Row
            sheet["hidden_rows"].append(int.from_bytes(body[:2], "little") + 1)
        at += 4 + length
    return findings


def _cells(sheet: Any, found: dict[str, Any]) -> list[list[str]]:
    rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for top, left in found.get("errors", ()):
        if top < len(rows) and left < len(rows[top]):
            rows[top][left] = "#ERROR!"
    # A cell merged down over several rows speaks for each of them, but does not make a row by itself.
    for (top, left), (bottom, _) in found.get("merged") or sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if any(row) and left < len(row):
                row[left] = rows[top][left]
    return rows


def read(data: bytes, limits: Limits) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    findings: Findings = {}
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
        found, rows = findings.get(about.name, {}), None
        if not found.get("too_large"):
            sheet = book.get_sheet_by_name(about.name)
            bottom, right = sheet.end or (0, 0)
            if limits.allow(bottom + 1, right + 1):
                rows = _cells(sheet, found) if sheet.end else []
                limits = limits._replace(cells=limits.cells - (bottom + 1) * (right + 1))
        hidden = about.visible != SheetVisibleEnum.Visible
        marked = {mark: found.get(mark, []) for mark in ("hidden_rows", "struck_rows")}
        sheets.append({"name": about.name, "rows": rows, "hidden": hidden, **marked})
    return sheets


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # a lower limit is already set
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash must not put patients on disk
    sys.stdout.write(json.dumps(read(sys.stdin.buffer.read(), Limits(*map(int, sys.argv[1:])))))
