"""A plan as the data that board.js draws."""

from collections.abc import Iterator
from typing import Any

from hssp._export.look import MUTED, carer_colours
from hssp._export.rows import DayTables, needs_words, visit_title, window_words, with_phone
from hssp._model import Plan, Round, Shift, Visit
from hssp._model.notes import in_voice
from hssp._model.words import count, duration, listing
from hssp._revising.hand_moves import shifts_on_offer
from hssp._rules.check import breaches
from hssp._rules.span import resolve
from hssp._rules.span_plan import spanned

Data = dict[str, Any]
# Those who start before noon come first, and otherwise the list's order holds.
_PART_OF_DAY_MIN = 12 * 60


def scene(plan: Plan) -> Data:
    tables, colours = DayTables(plan), carer_colours(plan)
    span = tables.span
    names = [span.shift_of(round_).name for round_ in plan.rounds]
    shifts: dict[str, list[Shift]] = {}
    for shift in map(span.shift, shifts_on_offer(plan)):
        shifts.setdefault(shift.carer, []).append(shift)
    rounds, marks = dict(zip(names, plan.rounds, strict=True)), _marks(plan)

    def row(carer: str, own: list[Shift]) -> Data:
        worked = [(shift.name, rounds[shift.name]) for shift in own if shift.name in rounds]
        visits, paid = (
            sum(part)
            for part in zip((0, 0), *((len(one.visit_ids), one.paid_min) for _, one in worked), strict=True)
        )
        return {
            "carer": carer,
            "contact": with_phone(plan, carer),
            "colour": colours.get(carer, MUTED),
            "summary": tables.absence(carer)
            or (f"{count(visits, 'visit')} · {duration(paid)}" if visits else "Free"),
            "shifts": [[shift.name, *map(span.line.wall, (shift.start, shift.end))] for shift in own],
            "spans": [part for _, round_ in worked for part in _spans(round_)],
            "visits": [
                _visit(tables, line.visit, marks)
                | {
                    "shift": name,
                    "start": line.stop.start,
                    "with": listing(line.partners),
                    "late": line.late_min,
                }
                for name, round_ in worked
                for line in tables.rows(round_)
                if line.visit
            ],
        }

    return {
        "now": plan.replanned_at,
        "rows": [
            row(carer, own)
            for carer, own in sorted(shifts.items(), key=lambda item: item[1][0].start // _PART_OF_DAY_MIN)
        ],
        "tray": [
            _visit(tables, visit, marks) | {"reason": in_voice(why, "app")} for visit, why in tables.left_out
        ],
    }


def _marks(plan: Plan) -> dict[str, Data]:
    marks: dict[str, Data] = {visit.id: {} for visit in plan.day.visits}
    for stop in (stop for round_ in plan.rounds for stop in round_.stops if plan.replanned_at is not None):
        if stop.visit_id and stop.start < (plan.replanned_at or 0):
            marks[stop.visit_id]["fixed"] = True
    for id_ in resolve(plan.day).shared:
        marks[id_]["fixed"] = True
    for id_, _ in plan._history.by_hand:
        marks.get(id_, {})["hand"] = True
    for _, fault in breaches(spanned(plan), {}) if plan._history.by_hand else ():
        marks.get(fault.visit_id or "", {})["broken"] = fault.message
    return marks


def _visit(tables: DayTables, visit: Visit, marks: dict[str, Data]) -> Data:
    opens, closes = map(tables.span.line.wall, tables.span.window(visit))
    facts = {
        "id": visit.id,
        "name": visit_title(visit),
        "minutes": tables.span.minutes(visit),
        "due": window_words(visit),
        "window": closes < float("inf") and [opens, closes],
        "needs": needs_words(visit),
        "address": visit.address,
        "double": visit.carers == 2 or visit.id in tables.span.sequencing.partners,
    }
    return {key: value for key, value in facts.items() if value} | marks[visit.id]


def _spans(round_: Round) -> Iterator[tuple[str, int, int]]:
    free = round_.stops[0].end
    for stop in round_.stops[1:]:
        leave = stop.arrive - stop.travel_min
        spans = [
            ("waiting", free, leave),
            ("travel", leave, stop.arrive),
            ("waiting", stop.arrive, stop.start),
        ]
        spans += [("break", stop.start, stop.end)] * (stop.kind == "break")
        yield from (span for span in spans if span[1] < span[2])
        free = stop.end
