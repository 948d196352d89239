"""A workbook is read as its user sees it: merged cells, hidden columns, struck text and unworked formulas."""

import functools
import io
import zipfile
from dataclasses import replace

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from read.workbooks import WRITERS, workbook
from support import at

from hssp._read import ReadOptions, load_table, paste_table, read_carers, read_visits

WHO, ANN, BO = "name;lat;lon", "Ann;51.7;-1.2", "Bo;51.71;-1.2"
WEEK, CALLS = "Mon;Tue;Wed;Thu;Fri", "AM;Lunch;Tea;Bed"


def sheet(*lines, hidden=(), form="xlsx"):
    return load_table(workbook(form, lines, hidden), "list")


@pytest.fixture(params=WRITERS)
def sheet_in_each_format(request):
    return functools.partial(sheet, form=request.param)


def items(reading):
    return [replace(item, origin="") for item in reading.checked().items]


def typed(read, *lines):
    return items(read(paste_table("\n".join(lines).replace(";", "\t"))))


def said(reading):
    return " ".join(map(str, (*reading.faults, *reading.questions, *reading.notes)))


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("header", "merged", "plain"),
    [
        (WEEK, ["08:00;<;<;<;<"], ["08:00;08:00;08:00;08:00;08:00"]),
        (WEEK, ["y;<;;09:00;<"], ["y;y;;09:00;09:00"]),
        (WEEK, ["y;<;<;;y", "^;^;^;y;^"], ["y;y;y;;y", "y;y;y;y;y"]),
        ("2027-01-04;2027-01-05;2027-01-06", ["30;<;<"], ["30;30;30"]),
        (CALLS, ["✓;<;<;<"], ["✓;✓;✓;✓"]),
        (CALLS, ["08:00;30;<;<", "y;^;^;^"], ["08:00;30;30;30", "y;30;30;30"]),
        (CALLS, ["in hospital;<;<;<"], [";".join(["in hospital"] * 4)]),
        (CALLS, ["08:00, 17:00;<;<;<"], ["08:00, 17:00;;;"]),
        ("AM;AM mins;Tea;Tea mins", ["y;<;<;<"], ["y;;y;"]),
        ("Mon AM;Tue AM;Wed AM", ["08:00;<;<"], ["08:00;08:00;08:00"]),
        (f"{WEEK};{CALLS}", ["y;<;<;<;<;<;<;<;<"], ["y;y;y;y;y;y;y;y;y"]),
        ("earliest;latest", ["09:00;<"], ["09:00;09:00"]),
        (f"{WEEK};notes", ["y;<;<;<;<;<"], ["y;y;y;y;y;"]),
        (f"status;{WEEK}", ["in hospital;<;<;<;<;<", ";y"], ["in hospital;;;;;", ";y;;;;"]),
    ],
)
def test_a_merged_cell_counts_for_each_day_and_call(sheet_in_each_format, header, merged, plain):
    def lines(rows):
        return f"{WHO};{header}", *(f"{who};{row}" for who, row in zip((ANN, BO), rows, strict=False))

    assert items(read_visits(sheet_in_each_format(*lines(merged)))) == typed(read_visits, *lines(plain))


@pytest.mark.parametrize(
    ("header", "merged", "plain"),
    [
        (WEEK, "07:00-14:00;<;<;off;<", "07:00-14:00;07:00-14:00;07:00-14:00;off;off"),
        ("Mon AM;Mon PM;Tue AM;Tue PM", "y;<;<;<", "y;y;y;y"),
        ("Mon AM;Mon PM;Tue AM;Tue PM", "07:00-19:00;<;<;<", "07:00-19:00;;07:00-19:00;"),
        ("Mon start;Mon end;Tue start;Tue end", "07:00-14:00;<;<;<", "07:00;14:00;07:00;14:00"),
        ("Mon start;Mon end;Tue start;Tue end", "off;<;07:00;14:00", "off;;07:00;14:00"),
        ("start;end", "off;<", "off;"),
        ("leave from;leave to", "2027-01-04;<", "2027-01-04;2027-01-04"),
    ],
)
def test_a_merged_cell_counts_for_each_shift(header, merged, plain):
    reading = read_carers(sheet(f"carer;{header}", f"Ann;{merged}"))
    assert items(reading) == typed(read_carers, f"carer;{header}", f"Ann;{plain}")
    assert "merged" not in said(reading)


@pytest.mark.parametrize(
    ("header", "cells"),
    [(CALLS, "08:00;<;<;<"), ("Thu;Fri;AM;Tea", "y;30;<;<"), ("earliest;latest", "9-11;<")],
)
def test_a_merged_cell_that_cannot_count_for_each_is_refused(header, cells):
    reading = read_visits(sheet(f"{WHO};{header}", f"{ANN};{cells}"))
    assert {fault.row for fault in reading.faults} == {2}
    assert "merged" in reading.faults[0].message


def test_a_cell_merged_over_a_column_of_another_kind_is_named():
    reading = read_visits(sheet(f"{WHO};minutes;{CALLS}", f"{ANN};30;<;y"))
    assert [visit.id for visit in reading.checked().items] == ["R2-Lunch"]
    assert 'row 2: minutes "30" is merged over AM' in said(reading)


def test_titles_headings_and_wide_names_are_no_data(sheet_in_each_format):
    lines = ["Rota;<;<;<;<;<;<;<", f"name;<;lat;lon;{CALLS}", "North team;<;<;<;<;<;<;<"]
    reading = read_visits(sheet_in_each_format(*lines, "Ann;<;51.7;-1.2;y;<", "Page 1;<;<;<;<;<;<;<"))
    assert [(v.id, v.name, v.extras) for v in items(reading)] == [
        ("R4-AM", "Ann", ()),
        ("R4-Lunch", "Ann", ()),
    ]
    assert 'a heading ("North team")' in said(reading)


def test_a_heading_is_no_carer_but_a_wide_name_is():
    lines = ["first name;surname;start;end", "Morning team;<;<;<", "Ann Lee;<;07:00;14:00", "Bo Day;<"]
    assert [carer.name for carer in items(read_carers(sheet(*lines)))] == ["Ann Lee", "Bo Day"]


@pytest.mark.parametrize("heading", ["Tuesday", "Tea calls", "Cancelled", "4 Jan 2027"])
def test_a_heading_that_says_when_the_visits_below_are_is_refused(heading):
    [fault, *_] = read_visits(sheet(WHO, f"{heading};<;<", ANN)).faults
    assert (fault.row, "heading" in fault.message) == (2, True)


def test_a_merged_time_with_no_patient_is_a_bad_row():
    reading = read_visits(sheet(f"{WHO};{WEEK}", f"{ANN};08:00;<;<;<;<", ";;;17:00;<;<;<;<"))
    assert [fault.row for fault in reading.faults] == [3]


@pytest.mark.parametrize("below", ["^", ""])
def test_weekdays_merged_over_a_second_row_of_headers(sheet_in_each_format, below):
    visits = sheet_in_each_format(
        f"{WHO};Mon;<;Tuesday;<", f"{below};{below};{below};AM;Tea;AM;Tea", f"{ANN};y;<;;y"
    )
    plain = "Rota", f"{WHO};Mon AM;Mon Tea;Tue AM;Tue Tea", f"{ANN};y;y;;y"
    assert items(read_visits(visits)) == typed(read_visits, *plain)
    carers = sheet_in_each_format(
        "carer;Mon;<;Tue;<", f"{below};Start;End;Start;End", "Ann;07:00;14:00;off;<"
    )
    assert items(read_carers(carers)) == typed(read_carers, "carer;Mon start;Mon end", "Ann;07:00;14:00")


@pytest.mark.parametrize("below", ["^", ""])
@pytest.mark.parametrize(("group", "headers"), [("Calls", "AM;Lunch;Tea"), ("Days", "Mon;Tue;Wed")])
def test_one_word_merged_over_the_headers_of_a_grid(below, group, headers):
    found = sheet(f"{WHO};{group};<;<", f"{below};{below};{below};{headers}", f"{ANN};y;<;")
    assert items(read_visits(found)) == typed(read_visits, "Rota", f"{WHO};{headers}", f"{ANN};y;y;")


def test_a_title_over_a_grid_with_an_empty_corner_is_no_header():
    found = sheet("Rota;Week 1;<;<;<;<", f";{WEEK}", "Ann;07:00-14:00;<")
    assert [(carer.name, carer.days) for carer in items(read_carers(found))] == [("Ann", ("Mon", "Tue"))]


def test_a_bad_merged_cell_is_one_fault():
    [fault] = read_carers(sheet(f"carer;{WEEK}", "Ann;9-5;<;<;<;<")).faults
    assert "merged from Mon to Fri" in fault.message


def test_dates_merged_over_a_second_row_of_headers_are_refused():
    reading = read_visits(sheet(";;;4 Jan 2027;<;5 Jan 2027;<", f"{WHO};AM;Tea;AM;Tea", f"{ANN};y;;;y"))
    assert "merged" in reading.faults[0].message


def test_ticks_under_the_second_half_of_a_merged_header_stop_a_plan():
    found = sheet(f"{WHO};Mon;<;Tue;<", f"{ANN};y;y;y;<")
    [question] = read_visits(found).questions
    assert "column E" in question.message
    assert items(read_visits(found, ReadOptions(ignore=("column E",))))[0].days == ("Mon", "Tue")


def test_what_a_merged_cell_covers_is_not_read():
    def write(file):
        with xlsxwriter.Workbook(file) as book:
            own = book.add_worksheet()
            own.merge_range("D2:E2", "")
            own.write_row(0, 0, f"{WHO};Mon;Tue".split(";"))
            own.write_row(1, 0, f"{ANN};08:00;17:00".split(";"))

    [visit] = items(read_visits(load_table(saved(write), "list")))
    assert (visit.earliest, visit.days) == (at("07:45"), ("Mon", "Tue"))


def test_a_mended_cell_leaves_its_merge():
    reading = read_visits(sheet(f"{WHO};{CALLS}", f"{ANN};08:00;<;<;"))
    visits = items(read_visits(reading.mended({(2, "Lunch"): "", (2, "Tea"): "17:00"})))
    assert [(visit.id, visit.earliest) for visit in visits] == [("R2-AM", 465), ("R2-Tea", 1005)]


@pytest.mark.parametrize(
    ("header", "cells", "hidden"),
    [
        ("earliest;latest;time", "07:00;08:00;14:00", [3, 4]),
        ("window;time", "07:00-08:00;14:00", [3]),
        ("time;time", "07:00;14:00", [3]),
        ("time;time", "14:00;07:00", [4]),
        ("minutes;duration", "15;45", [3]),
        ("minutes;time;end time", "15;14:00;15:00", [3]),
        ("status;Status", "cancelled;active", [3]),
        ("Mon;Tue;Mon;Tue", "y;;;y", [3, 4]),
        ("latitude;longitude", "51.8;-1.3", [1, 2]),
    ],
)
def test_a_hidden_column_gives_way_to_a_visible_one(header, cells, hidden):
    lines = f"{WHO};{header}", f"{ANN};{cells}"
    seen = [";".join(c for i, c in enumerate(line.split(";")) if i not in hidden) for line in lines]
    reading = read_visits(sheet(*lines, hidden=hidden))
    assert [replace(visit, extras=()) for visit in items(reading)] == typed(read_visits, *seen)
    assert "hidden" in said(reading)


def test_hidden_hours_give_way_to_a_visible_shift():
    reading = read_carers(sheet("carer;start;end;shift", "Ann;07:00;14:00;15:00-22:00", hidden=[1, 2]))
    assert [(carer.start, carer.end) for carer in items(reading)] == [(at("15:00"), at("22:00"))]


def test_a_hidden_column_with_no_rival_is_read_and_named(sheet_in_each_format):
    lines = f"{WHO};window;time;Fri;Sat;Spare", f"{ANN};07:00-08:00;;y;y;1"
    reading = read_visits(sheet_in_each_format(*lines, hidden=[1, 2, 3, 6, 7]))
    assert items(reading) == typed(read_visits, *lines)
    assert "hidden columns were read like any other: lat, lon, window and Sat" in said(reading)


def test_a_hidden_column_that_is_asked_for_is_read():
    found = sheet(f"{WHO};minutes;duration", f"{ANN};15;45", hidden=[3])
    assert items(read_visits(found, ReadOptions(columns={"minutes": "minutes"})))[0].minutes == 15


@pytest.mark.parametrize(
    ("cell", "left"),
    [
        ("~08:00~ 09:00", "09:00"),
        ("09:00 ~08:00~", "09:00"),
        ("~08:00~\n09:00", "09:00"),
        ("~08:00~ → 09:00", "09:00"),
        ("~08:00~, 09:00", "09:00"),
        ("08:00, ~12:00~, 17:00", "08:00, 17:00"),
        ("08:00~, 12:00, ~17:00", "08:00 17:00"),
        ("~08:00~ or 09:00", "09:00"),
        ("08:00-~09:00~ 11:00", "08:00-11:00"),
    ],
)
def test_what_is_struck_out_of_a_cell_is_left_out_and_named(sheet_in_each_format, cell, left):
    reading = read_visits(
        sheet_in_each_format(f"{WHO};time", f"{ANN};{cell}", f"{BO};{cell.replace('~', '')}")
    )
    assert items(read_visits(reading.without_rows([3]))) == typed(read_visits, f"{WHO};time", f"{ANN};{left}")
    assert reading.table.sheets[0].rows[2][3].split() == cell.replace("~", "").split()
    assert "is struck through" in said(reading)


def test_half_a_window_that_is_struck_out_is_refused():
    [fault] = read_visits(sheet(f"{WHO};window", f"{ANN};~08:00~-10:00")).faults
    assert '"08:00" is struck through' in fault.message


def test_a_cell_that_is_wholly_struck_is_read_and_named(sheet_in_each_format):
    reading = read_visits(sheet_in_each_format(f"{WHO};time", f"{ANN};08:00", f"{BO};~09:00~"))
    assert [visit.earliest for visit in items(reading)] == [at("07:45"), at("08:45")]
    assert "row 3: struck through" in said(reading)


def test_struck_text_is_found_in_a_long_list(sheet_in_each_format):
    rows = [f"~{'é' * (n % 40)}old~{'ł' * (n % 3)}new {n}" for n in range(1500)]
    assert [row[0] for row in sheet_in_each_format(*rows).sheets[0].rows] == [
        row.split("~")[2] for row in rows
    ]


def test_a_run_with_no_font_of_its_own_has_the_cells():
    book = openpyxl.Workbook()
    book.active["A1"] = CellRichText("08:00", TextBlock(InlineFont(b=True), " 09:00"))
    book.active["A1"].font = Font(strike=True)
    book.active["A2"] = CellRichText("08:00", TextBlock(InlineFont(strike=True), " 09:00"))
    [found] = load_table(saved(book.save), "list").sheets
    assert (found.rows, found.struck_rows) == ((("09:00",), ("08:00",)), set())


def test_an_ods_cell_has_its_columns_style_and_a_formula_may_have_no_result():
    book, own = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Day")
    book.spreadsheet.addElement(own)
    book.styles.addElement(gone := style.Style(name="Gone", family="table-cell"))
    gone.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(style.Style(name="ce1", family="table-cell", parentstylename="Gone"))
    own.addElement(table.TableColumn(defaultcellstylename="ce1"))
    cells = [table.TableCell(valuetype="float", value=1), *(table.TableCell(formula="of:=1") for _ in "ab")]
    cells[2].addElement(text.P())
    for cell in (*cells, table.TableCell(valuetype="float", value=2, stylename="Default")):
        own.addElement(row := table.TableRow())
        row.addElement(cell)
    [found] = load_table(saved(book.save), "list").sheets
    assert (found.rows, found.struck_rows) == ((("1",), ("#FORMULA!",), ("",), ("2",)), {1})


def with_formulas(*lines, change=lambda own: None):
    def write(file):
        with xlsxwriter.Workbook(file) as book:
            own = book.add_worksheet()
            for top, line in enumerate(lines):
                own.write_row(top, 0, line.split(";"))
            change(own)

    return saved(write)


@pytest.mark.parametrize("header", ["earliest", "time", "status", "date", "priority", "Mon;Tue", "AM;Tea"])
def test_a_placeholder_for_a_formulas_result_is_refused(header):
    cells = ";".join("=Z1" for _ in header.split(";"))
    reading = read_visits(load_table(with_formulas(f"{WHO};{header}", f"{ANN};{cells}"), "list"))
    assert reading.faults[0].row == 2
    assert "formula that was never worked out" in reading.faults[0].message


def test_a_placeholder_for_a_shift_is_refused():
    [fault] = read_carers(load_table(with_formulas("carer;shift", "Ann;=Z1"), "list")).faults
    assert "never worked out" in fault.message


def test_a_placeholder_for_a_header_stops_a_plan():
    reading = read_visits(load_table(with_formulas(f"{WHO};2027-01-04;=D1+1", f"{ANN};;y"), "list"))
    assert "never worked out" in reading.questions[-1].message


def test_saved_results_are_believed_and_so_is_0_once_it_was_calculated():
    def change(own):
        own.write_formula("B1", "=1+1", None, 2)
        own.write_array_formula("C1:D1", "{=Y1:Z1}")

    data, file = with_formulas("=1-1", change=change), io.BytesIO()
    assert load_table(data, "list").sheets[0].rows == (("#FORMULA!", "2", "#FORMULA!", "#FORMULA!"),)
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert load_table(file.getvalue(), "list").sheets[0].rows == (("0", "2", "0", "0"),)


def test_an_xls_formula_that_is_marked_to_be_calculated_on_opening():
    book = xlwt.Workbook()
    own = book.add_sheet("Day")
    own.row(0).insert_cell(0, xlwt.Cell.FormulaCell(0, 0, 15, xlwt.Formula("1+1"), calc_flags=2))
    own.write(0, 1, "x")
    assert load_table(saved(book.save), "list").sheets[0].rows == (("#FORMULA!", "x"),)
