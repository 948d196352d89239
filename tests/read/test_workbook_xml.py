"""However a program spells a workbook's XML, the same cells are read and the same guards hold."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

from hssp._model import InputError
from hssp._read import load_table, read_visits

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def prefixed(xml):
    if f'xmlns="{MAIN}"' not in xml:
        return xml
    return re.sub(r"<(/?)(\w+)(?=[\s/>])", r"<\1x:\2", xml).replace(f'xmlns="{MAIN}"', f'xmlns:x="{MAIN}"')


def reference_last(xml):
    return re.sub(r'<(c|row)( r="\w+")([^>]*?)( ?/?)>', r"<\1\3\2\4>", xml)


SPELLINGS = {
    "as Excel": lambda xml: xml,
    "prefixed": prefixed,
    "single quotes": lambda xml: xml.replace('"', "'"),
    "reference last": reference_last,
    "no references": lambda xml: re.sub(r'<(c|row) r="\w+"', r"<\1", xml),
    "indented": lambda xml: re.sub(r"(<(?:c|f|v|row)[ >]|</c>)", r"\n  \1", xml),
    "spaced": lambda xml: re.sub(r' (r|s|t|hidden)="', r'\n\1 = "', xml),
}


def repacked(data, change=lambda xml: xml, rename=lambda name: name):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), change(old.read(name).decode()))
    return file.getvalue()


def workbook(*rows, change=lambda sheet: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "lat", "lon", "earliest"], *rows):
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


def marked_workbook():
    def mark(sheet):
        sheet["A2"].number_format = "000"
        sheet.row_dimensions[3].hidden = True
        sheet["A4"].font = Font(strike=True)
        sheet.merge_cells("D2:D3")

    rows = [7, 51.7, -1.2, datetime.time(9)], ["B", 51.7, -1.2], ["C", 51.7, -1.2, "#N/A"]
    return workbook(*rows, ["D", 51.7, -1.2, "=1/3"], change=mark)


def assert_marks_are_found(data):
    [sheet] = load_table(data, "list").sheets
    assert [(row[0], row[3]) for row in sheet.rows[1:]] == [
        ("007", "09:00"),
        ("B", "09:00"),
        ("C", "#N/A"),
        ("D", "#FORMULA!"),
    ]
    assert (sheet.hidden_rows, sheet.struck_rows) == ({3}, {4})


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_zeros_errors_formulas_and_marked_rows_are_found(spelling):
    assert_marks_are_found(repacked(marked_workbook(), SPELLINGS[spelling]))


def test_the_case_of_a_parts_name_does_not_matter():
    assert_marks_are_found(repacked(marked_workbook(), rename=lambda name: name.replace("/s", "/S")))


@pytest.mark.parametrize("spelling", [name for name in SPELLINGS if name != "no references"])
def test_a_far_cell_is_refused_before_its_rectangle_is_made(spelling):
    data = workbook(["A", 51.7, -1.2], change=lambda sheet: sheet.cell(1_048_576, 16_384, "x"))
    with pytest.raises(InputError, match="1,000 columns"):
        read_visits(load_table(repacked(data, SPELLINGS[spelling]), "list")).checked()


@pytest.mark.parametrize("spelling", ["as Excel", "prefixed"])
@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('<c r="E3" t="e"><f>X()</f><v>#SPILL!</v></c>', "#SPILL!"),
        ('<c r="E3" t="str"><f>X()</f></c>', "#FORMULA!"),
        ('<c r="E3"><f t="shared" si="0"/></c>', "#FORMULA!"),
        ('<c r="E3" t="str"><f>X()</f><v></v></c>', ""),
        ('<c r="E3"><f>1+1</f><v>2</v></c>', "2"),
        ('<c r="XFD3" s="0">\n</c><!-- <c r="XFD9"><v>1</v></c> -->', ""),
    ],
)
def test_a_cell_beyond_all_others(spelling, cell, text):
    def add(xml):
        return SPELLINGS[spelling](xml.replace("</sheetData>", f'<row r="3">{cell}</row></sheetData>'))

    [sheet] = load_table(repacked(workbook(["A", 51.7, -1.2]), add), "list").sheets
    assert sheet.rows[1][0] == "A"
    assert "".join(cell for row in sheet.rows[2:] for cell in row[4:5]) == text


@pytest.mark.parametrize("quote", ['"', "'"])
def test_an_error_in_an_ods_file_is_not_an_empty_cell(quote):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
        '<table:table table:name="Day"><table:table-row table:number-rows-repeated="2" '
        'table:visibility="collapse"><table:table-cell office:value-type="float" office:value="1"/>'
        '<table:table-cell table:number-columns-repeated="2" calcext:value-type="error" '
        'office:value-type="string" office:string-value=""><text:p>#REF!</text:p></table:table-cell>'
        "</table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content.replace('"', quote))
    [sheet] = load_table(file.getvalue(), "list").sheets
    assert (sheet.rows, sheet.hidden_rows) == ((("1", "#REF!", "#REF!"),) * 2, {1, 2})
