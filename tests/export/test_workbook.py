import csv
import datetime
import io
import re

import openpyxl
import pytest
from hand_plans import MODEL, NAMES, agency_plan, awkward_plan, plan_of
from support import A

from hssp._export import schedule_csv, workbook_file
from hssp._model import Visit
from hssp._system.formulas import unshield


def opened(plan):
    return openpyxl.load_workbook(io.BytesIO(workbook_file(plan)))


def cells(sheet):
    return [value for row in sheet.values for value in row if value is not None]


def test_the_overview_totals_the_rounds_and_warns_of_the_unassigned():
    book = opened(agency_plan())
    assert book.sheetnames == ["Overview", "Unassigned", "Schedule", "Ann", "Bo"]
    rows = {row[0]: row[1:] for row in book["Overview"].values}
    assert rows["Bo"] == (2, datetime.time(7, 30), datetime.time(10, 13), 105, 42, 16, 10.2, 163)
    assert rows["Total"] == (4, None, None, 195, 82, 16, 29.99, 293)
    assert "1 visit unassigned: see the sheet Unassigned." in rows
    assert f"Travel: {MODEL}" in rows
    assert {"V4", "Otto Lind", "Nobody has insulin.", "4 Far Road"} <= set(cells(book["Unassigned"]))


def test_a_carers_sheet_has_their_own_visits():
    found = cells(opened(agency_plan())["Ann"])
    assert {"007", "+44 1632 960001", "Break", datetime.time(10, 52), f"Travel: {MODEL}"} <= set(found)
    assert "Double-up with Bo\nDue 09:00–09:30\nKey safe, side door\nRing twice" in found
    assert "Mina Roe" not in found


@pytest.mark.parametrize("make_plan", [agency_plan, awkward_plan])
def test_the_schedule_sheet_is_the_csv(make_plan):
    table = csv.reader(io.StringIO(schedule_csv(make_plan())))
    sheet = opened(make_plan())["Schedule"]
    assert [["" if cell is None else str(cell) for cell in row] for row in sheet.values] == [
        list(map(unshield, row)) for row in table
    ]


def test_awkward_text_is_neither_formula_nor_link():
    book = opened(awkward_plan())
    everything = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in everything} <= {"s", "n", "d"}
    assert not [cell for cell in everything if cell.hyperlink and cell.hyperlink.target]
    assert [sheet["A1"].value for sheet in book.worksheets[3:]] == NAMES
    assert set(NAMES) <= set(cells(book["Overview"])) & set(cells(book["Unassigned"]))


def test_any_carer_gets_a_sheet_name_that_excel_accepts_and_a_link_to_it():
    names = [
        *NAMES,
        "schedule",
        "History",
        "'O'Neil'",
        "a/b",
        "[]",
        "x" * 40,
        "x" * 41,
        "😀" * 20,
        "y" * 30 + "'s",
    ]
    names += ["Ann!A1", "A1", "50% & #1"]
    book = opened(plan_of({name: [Visit(id=name, **A)] for name in names}))
    assert len({name.lower() for name in [*book.sheetnames, "History"]}) == len(names) + 4
    for name in book.sheetnames:
        assert len(name.encode("utf-16-le")) <= 62
        assert not re.search(r"[\[\]:*?/\\]|^'|'$", name)
    links = {cell.value: cell.hyperlink.location for cell in book["Overview"]["A"] if cell.hyperlink}
    sheets = {carer: book[place[1:-4].replace("''", "'")] for carer, place in links.items()}
    assert [sheets[name]["A1"].value for name in names] == names


def test_every_sheet_prints_one_page_wide():
    for sheet in opened(agency_plan()):
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.page_setup.fitToHeight == 0
        assert sheet.print_title_rows
