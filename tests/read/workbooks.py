"""One sheet, written as xlsx, ods or xls with merged cells, hidden columns and struck text.

Rows are lines with ; between cells. A cell of < is merged with the one to its left, and one of ^ with the one
above. Text between ~ marks is struck through.
"""

import io
import itertools

import xlsxwriter
import xlwt
from odf import opendocument, style, table, text


def workbook(form, lines, hidden=()):
    rows = [line.split(";") for line in lines]
    file = io.BytesIO()
    WRITERS[form](file, rows, hidden)
    return file.getvalue()


def _cells(rows):
    """Each cell's first row and column, its last, and its runs of (text, whether it is struck)."""
    for top, row in enumerate(rows):
        for left, cell in enumerate(row):
            if cell not in ("", "<", "^"):
                below = ("".join(other[left : left + 1]) for other in rows[top + 1 :])
                bottom = top + len(list(itertools.takewhile("^".__eq__, below)))
                right = left + len(list(itertools.takewhile("<".__eq__, row[left + 1 :])))
                runs = [(run, n % 2 == 1) for n, run in enumerate(cell.split("~")) if run]
                yield top, left, bottom, right, runs


def _xlsx(file, rows, hidden):
    with xlsxwriter.Workbook(file) as book:
        sheet, fonts = book.add_worksheet(), [book.add_format(), book.add_format({"font_strikeout": True})]
        for top, left, bottom, right, runs in _cells(rows):
            if (top, left) != (bottom, right):
                sheet.merge_range(top, left, bottom, right, "")
            if runs[1:]:
                sheet.write_rich_string(top, left, *(x for run, struck in runs for x in (fonts[struck], run)))
            else:
                sheet.write_string(top, left, runs[0][0], fonts[runs[0][1]])
        for index in hidden:
            sheet.set_column(index, index, options={"hidden": True})


def _xls(file, rows, hidden):
    book = xlwt.Workbook()
    sheet, styles = book.add_sheet("Sheet1"), [xlwt.easyxf(), xlwt.easyxf("font: struck_out on")]
    for top, left, bottom, right, runs in _cells(rows):
        if runs[1:]:
            sheet.write_rich_text(top, left, [(run, styles[struck].font) for run, struck in runs])
        else:
            sheet.write(top, left, runs[0][0], styles[runs[0][1]])
        if (top, left) != (bottom, right):
            sheet.merge(top, bottom, left, right)
    for index in hidden:
        sheet.col(index).hidden = True
    book.save(file)


def _ods(file, rows, hidden):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    book.spreadsheet.addElement(sheet)
    for name, family in (("T1", "text"), ("ce1", "table-cell")):
        book.automaticstyles.addElement(struck := style.Style(name=name, family=family))
        struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    for index in range(max(map(len, rows))):
        sheet.addElement(table.TableColumn(**({"visibility": "collapse"} if index in hidden else {})))
    cells = {}
    for top, left, bottom, right, runs in _cells(rows):
        cell = cells[top, left] = table.TableCell(valuetype="string")
        cell.addElement(line := text.P())
        if (top, left) != (bottom, right):
            cell.setAttribute("numberrowsspanned", bottom - top + 1)
            cell.setAttribute("numbercolumnsspanned", right - left + 1)
        for run, struck in runs:
            if struck and runs[1:]:
                line.addElement(text.Span(text=run, stylename="T1"))
            else:
                line.addText(run)
        if all(struck for _, struck in runs):
            cell.setAttribute("stylename", "ce1")
    for top, row in enumerate(rows):
        sheet.addElement(own := table.TableRow())
        for left, cell in enumerate(row):
            own.addElement(cells.get((top, left)) or (table.CoveredTableCell if cell else table.TableCell)())
    book.save(file)


WRITERS = {"xlsx": _xlsx, "ods": _ods, "xls": _xls}
