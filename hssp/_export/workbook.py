"""The Excel workbook: an overview, the unassigned visits, the whole schedule and a sheet per carer."""

import functools
import io
from collections.abc import Callable, Sequence

from hssp._export.look import ALERT, BRAND, INK, PANEL, carer_colours
from hssp._export.names import sheet_names
from hssp._export.rows import (
    Row,
    Timetables,
    needs_words,
    not_due_rows,
    rota_words,
    round_hours,
    window_words,
)
from hssp._export.schedule import COLUMNS, records
from hssp._export.worksheet import Cell, Column, Sheet, Styles
from hssp._model import Plan, Round
from hssp._model.words import DAY_MIN, Units, count, distance, duration, in_units
from hssp._rules.figures import figures_of

OVERVIEW, UNASSIGNED, NOT_DUE, SCHEDULE = "Overview", "Unassigned", "Not due", "Schedule"
_WHOLE, _DISTANCE, _CLOCK, _DEGREES = "#,##0", "#,##0.0", "hh:mm", "0.00000"

_OVERVIEW_COLUMNS = (
    Column("Carer", 30),
    Column("Visits", 11, _WHOLE),
    Column("Leaves", 11, _CLOCK),
    Column("Back", 11, _CLOCK),
    Column("Care (min)", 15, _WHOLE),
    Column("Travel (min)", 15, _WHOLE),
    Column("Waiting (min)", 16, _WHOLE),
    Column("Travel ({units})", 16, _DISTANCE),
    Column("Paid (min)", 14, _WHOLE),
)
_ROUND_COLUMNS = (
    Column("Stop", 7, _WHOLE),
    Column("Start", 8, _CLOCK),
    Column("End", 8, _CLOCK),
    Column("Visit", 24),
    Column("Id", 11),
    Column("Address", 28),
    Column("Phone", 18),
    Column("Notes", 38),
    Column("Travel (min)", 14, _WHOLE),
    Column("{units}", 8, _DISTANCE),
    Column("Wait (min)", 13, _WHOLE),
)
_UNASSIGNED_COLUMNS = (
    Column("Id", 11),
    Column("Name", 24),
    Column("Why, and what would help", 52),
    Column("Due", 14),
    Column("Minutes", 11, _WHOLE),
    Column("Address", 28),
    Column("Phone", 18),
    Column("Notes", 30),
)
_SCHEDULE_NUMBERS = {
    **dict.fromkeys(("stop", "wait_min", "travel_min"), "0"),
    **{"lat": _DEGREES, "lon": _DEGREES, "travel_km": "0.00"},
}
_SCHEDULE_WIDTHS = {
    **dict.fromkeys(("stop", "arrive", "start", "end"), 10),
    **dict.fromkeys(("carer", "name", "phone"), 20),
    **dict.fromkeys(("note", "address", "notes"), 34),
    "travel_model": 60,
}
_NewSheet = Callable[[str, Sequence[Column], str], Sheet]


def workbook_file(plan: Plan) -> bytes:
    import xlsxwriter

    tables, colours = Timetables(plan), carer_colours(plan)
    names = sheet_names(plan, (OVERVIEW, UNASSIGNED, NOT_DUE, SCHEDULE))
    buffer = io.BytesIO()
    # Without in_memory, patients' details would pass through temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        new_sheet = functools.partial(Sheet, workbook, Styles(workbook))
        _overview(new_sheet, tables, names, colours)
        _unassigned(new_sheet, tables)
        _schedule(new_sheet, tables)
        for carer in tables.carers:
            _day(new_sheet, tables, carer, names[carer], colours[carer])
        if plan.day.not_due:
            _not_due(new_sheet, tables)
    return buffer.getvalue()


def _overview(
    new_sheet: _NewSheet, tables: Timetables, names: dict[str, str], colours: dict[str, str]
) -> None:
    plan, sheet = tables.plan, new_sheet(OVERVIEW, _headed(_OVERVIEW_COLUMNS, tables.units), BRAND)
    sheet.title(tables.day_words())
    sheet.say(tables.headline(), INK, bold=True)
    if plan.unassigned:
        sheet.say(
            f"{count(len(plan.unassigned), 'visit')} unassigned: see the sheet {UNASSIGNED}.",
            ALERT,
            bold=True,
        )
    sheet.say(" · ".join(f"{name.capitalize()} {value}" for name, value in rota_words(figures_of(plan))), INK)
    sheet.say(f"Travel: {tables.travel_model}")
    sheet.say(plan.proof.message if plan.proof else "")
    sheet.skip()
    sheet.headings()
    for round_ in plan.rounds:
        hours = _time(round_.stops[0].end), _time(round_.stops[-1].arrive)
        sheet.add([None, len(round_.visit_ids), *hours, *_totals([round_], tables.units)])
        sheet.link_last_row(round_.carer, names[round_.carer], colours[round_.carer])
    calls = sum(len(round_.visit_ids) for round_ in plan.rounds)
    sheet.add(["Total", calls, None, None, *_totals(plan.rounds, tables.units)], bold=True, bg_color=PANEL)
    if calls > len(plan.day.visits) - len(plan.unassigned):
        sheet.say("A double-up counts once for each of its two carers.")
    _paragraphs(sheet, "Changes", [f"{change.carer}: {change.message}" for change in plan.changes])
    _paragraphs(sheet, "Warnings", list(dict.fromkeys((*plan.day.warnings, *plan.warnings))))


def _headed(columns: Sequence[Column], units: Units) -> list[Column]:
    return [column._replace(heading=column.heading.format(units=units)) for column in columns]


def _totals(rounds: Sequence[Round], units: Units) -> list[Cell]:
    figures = ("care_min", "travel_min", "paid_wait_min", "travel_km", "paid_min")
    totals = {figure: sum(getattr(round_, figure) for round_ in rounds) for figure in figures}
    totals["travel_km"] = in_units(totals["travel_km"], units)
    return [round(total, 3) for total in totals.values()]


def _paragraphs(sheet: Sheet, heading: str, texts: list[str]) -> None:
    if texts:
        sheet.skip()
        sheet.say(heading, BRAND, bold=True)
    for text in texts:
        sheet.say(text, INK)


def _unassigned(new_sheet: _NewSheet, tables: Timetables) -> None:
    colour = ALERT if tables.left_out else BRAND
    sheet = new_sheet(UNASSIGNED, _UNASSIGNED_COLUMNS, colour)
    sheet.title("Unassigned visits", colour)
    sheet.say(tables.day_words())
    if not tables.left_out:
        sheet.say("None: every visit has a carer.", INK)
        return
    sheet.skip()
    sheet.headings(colour)
    for visit, reason in tables.left_out:
        times = window_words(visit), tables.resolved.minutes(visit)
        sheet.add([visit.id, visit.name, reason, *times, visit.address, visit.phone, visit.notes])


def _not_due(new_sheet: _NewSheet, tables: Timetables) -> None:
    sheet = new_sheet(NOT_DUE, (Column("Id", 16), Column("Name", 24), Column("Why", 40)), BRAND)
    sheet.title("Visits that are not due")
    sheet.say(tables.day_words())
    sheet.skip()
    sheet.headings()
    for visit, why in not_due_rows(tables.plan.day):
        sheet.add([visit.id, visit.name, why])


def _schedule(new_sheet: _NewSheet, tables: Timetables) -> None:
    columns = [
        Column(name, _SCHEDULE_WIDTHS.get(name, 14), _SCHEDULE_NUMBERS.get(name, "")) for name in COLUMNS
    ]
    looks: dict[Cell, dict[str, str]] = {"start": {"bg_color": PANEL}, "unassigned": {"font_color": ALERT}}
    sheet = new_sheet(SCHEDULE, columns, BRAND)
    sheet.headings()
    for record in records(tables):
        sheet.add(record.values(), **looks.get(record["kind"], {}))
    sheet.allow_filtering()


def _day(new_sheet: _NewSheet, tables: Timetables, carer: str, name: str, colour: str) -> None:
    sheet, rounds = new_sheet(name, _headed(_ROUND_COLUMNS, tables.units), colour), tables.rounds(carer)
    sheet.title(carer, colour)
    minutes, km = sum(round_.travel_min for round_ in rounds), sum(round_.travel_km for round_ in rounds)
    figures = [
        tables.day_words(),
        round_hours(rounds),
        tables.absence(carer),
        count(sum(len(round_.visit_ids) for round_ in rounds), "visit"),
        f"{duration(minutes)} and {distance(km, tables.units)} of travel",
    ]
    sheet.say(" · ".join(filter(None, figures)), INK)
    sheet.say(f"Travel: {tables.travel_model}")
    sheet.skip()
    sheet.headings(colour)
    for row in (row for round_ in rounds for row in tables.rows(round_)):
        sheet.add(_round_cells(row, tables.units), **({} if row.visit else {"bg_color": PANEL}))


def _round_cells(row: Row, units: Units) -> list[Cell]:
    stop, visit = row.stop, row.visit
    length = round(in_units(stop.travel_km, units), 3)
    travel: list[Cell] = [stop.travel_min or None, length or None, stop.wait_min or None]
    if visit is not None:
        due = window_words(visit) and f"Due {window_words(visit)}"
        needs = needs_words(visit) and f"Needs {needs_words(visit)}"
        notes = "\n".join(text for text in (row.note, due, needs, visit.notes) if text)
        details = row.title, visit.id, visit.address, visit.phone, notes
        return [row.number, _time(stop.start), _time(stop.end), *details, *travel]
    words, start, end = {
        "start": (f"Leave {row.place.lower()}", _time(stop.end), None),
        "break": ("Break", _time(stop.start), _time(stop.end)),
        "end": (f"Back at {row.place.lower()}", _time(stop.arrive), None),
    }[stop.kind]
    return [None, start, end, words, None, None, None, None, *travel]


def _time(minute: int) -> float:
    """As Excel holds a time of day."""
    return minute % DAY_MIN / DAY_MIN
