"""A carers file as carers."""

import re

from hssp._model import Carer, Fault, Note, Point
from hssp._model.settings import MAX_CARERS
from hssp._model.words import NOON, clock
from hssp._read import values
from hssp._read.layout import find_layout
from hssp._read.locating import Locator, LookUp
from hssp._read.options import ReadOptions
from hssp._read.reading import Reading, gather
from hssp._read.rows import Row, limited
from hssp._read.table import Table
from hssp._read.vocabulary import CARERS, axis_of

_TWELVE_HOUR_END = re.compile(r"(?:^|[-–— ])[1-9][01]?(?:[:.]\d\d?)?$")


def read_carers(
    table: Table, options: ReadOptions | None = None, *, look_up: LookUp | None = None
) -> Reading[Carer]:
    """Faults in the file are listed, not raised. Only options that cannot be used raise InputError."""
    options = options or ReadOptions()
    layout = find_layout(table, CARERS, options)
    columns = layout.columns
    if not layout.faults and "carer" not in columns.index:
        columns.unsure.add("carer")
        message: str = Note("no-carer-column", headers=columns.headers)
        layout.faults.append(Fault(layout.source, message, column="carer"))
    halves = [header for header in columns.headers if axis_of(header) in (("lat", ""), ("lon", ""))]
    if len(halves) == 1 and not columns.has_position:
        message = f"it has {halves[0]} but not the other coordinate. Give both lat and lon, or neither."
        layout.faults.append(Fault(layout.source, message, column="lat"))
    if layout.faults:
        return gather(table, layout, [], [], skip=False)

    rows = limited(table, layout, "carer", MAX_CARERS, skip=options.skip_bad_rows)
    if rows is None:
        return gather(table, layout, [], [], skip=False)
    for row in rows:
        row.label = row.text("carer")
    homes = Locator(layout, options, look_up or LookUp()).locate(rows, needed=False)
    carers = [carer for row in rows if (carer := _carer(row, homes.get(row.number)))]
    if not rows:
        message = "there are no carers under the header. Add some, or plan without the list."
        layout.faults.append(Fault(layout.source, message))
    return gather(table, layout, rows, carers, skip=options.skip_bad_rows)


def _carer(row: Row, home: Point | None) -> Carer | None:
    fields = row.fields()
    _refuse_nine_to_five(row, fields.get("start"), fields.get("end"))
    if any(row.raw(name) and row.is_blank(name) for name in ("shift", "start")):
        row.guesses.append("no hours are given, so the usual shift was taken. Delete anyone who is off.")
    if sum(map(bool, row.cells)) == 1 and not any(row.layout.sheet.rows[row.number - 2]):
        row.guesses.append(f"{values.shown(row.label)} stands apart, but was read as a carer. Check it.")
    fields.update(name=row.label, lat=home and home[0], lon=home and home[1])
    return row.build(lambda: Carer(**fields, origin=row.origin))


def _refuse_nine_to_five(row: Row, start: int | None, end: int | None) -> None:
    """9 to 5 would otherwise be a shift of twenty hours."""
    if start is None or end is None or not end < start < end + NOON or end >= NOON:
        return
    column = "shift" if row.raw("shift") else "end"
    night = f"{clock(start)} to {clock(end)}"
    if _TWELVE_HOUR_END.search(row.raw(column)):
        row.refuse(
            column,
            f"the shift {night} would run past midnight. Write {clock(end + NOON)} for the same day, "
            f"or {clock(end)} for the next morning.",
        )
    elif start <= NOON:
        row.guesses.append(f"the shift {night} was read as running past midnight, until the next morning.")
