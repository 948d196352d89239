"""A row of the visits file."""

import datetime
import re
from dataclasses import dataclass, field
from typing import Literal

from hssp._model.columns import column
from hssp._model.validation import Validation, place_of
from hssp._model.words import DAY_MIN, Weekday, clock, count, listing, name_key

LAT_HELP = "Like 55.8456. In most online maps, a right-click on the house shows it."
LON_HELP = "Like -4.4239. West of Greenwich it has a minus sign."
SKILLS_HELP = "Like hoist, insulin. A visit may need A or B. Use the same words for visits and carers."
DAYS_HELP = "Like Mon-Fri, or Mon, Wed. Leave it empty for every day."
DATE_HELP = "Like 2027-01-05, for a row that applies on that date alone."
FROM_HELP, TO_HELP = "The first date on which the row applies.", "The last date on which the row applies."
REPEAT_HELP = "Like fortnightly, every 3 days or first Monday of the month. It counts from the first date."
WEEK_HELP = "1 or 2, or up to 4, for a row that applies in that week of a cycle."
SKIP_HELP = "Dates and periods on which the row does not apply, like 2027-01-05, 2027-02-01 to 2027-02-14."
HOLIDAYS_HELP = "No, if the row does not apply on public holidays."
_GAP_HELP = "Minutes from the start of that visit to the start of this one."
_WINDOWS = "time windows"
_ROW_NUMBER = re.compile(r"R[0-9]+(-.+)?")
_DATE_MARK = re.compile(r"@@[0-9]{4}-[0-9]{2}-[0-9]{2}\+*$")


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One call on a patient. `earliest` and `latest` bound its start, both included."""

    id: str = column("text", "Id", "Your own code for the visit. It may be left empty.")
    lat: float = column("degrees", "Latitude", LAT_HELP, limits=(-90, 90))
    lon: float = column("degrees", "Longitude", LON_HELP, limits=(-180, 180))
    name: str = column("text", "Name", "The patient's name.", "")
    minutes: int | None = column(
        "length", "Minutes", "How long it takes, if not the usual.", None, (1, DAY_MIN)
    )
    earliest: int | None = column(
        "clock", "Earliest start", "Like 08:30. Leave it empty if any time will do.", None, rule=_WINDOWS
    )
    latest: int | None = column("clock", "Latest start", "Like 10:00.", None, rule=_WINDOWS)
    skills: tuple[str, ...] = column("skills", "Skills", SKILLS_HELP, ())
    carers: int = column("carers", "Carers needed", "2 for a double-up.", 1, (1, 2), "double-ups")
    after: str | None = column(
        "text",
        "After visit",
        "The id of a visit that must come first.",
        None,
        rule="visits that must follow others",
    )
    min_gap: int | None = column("length", "Minimum gap", _GAP_HELP, None)
    max_gap: int | None = column("length", "Maximum gap", _GAP_HELP, None)
    preferred: tuple[str, ...] = column(
        "names", "Preferred carer", "Sent where that can be done.", (), rule="preferred carers"
    )
    avoid: tuple[str, ...] = column("names", "Do not send", "Never sent.", (), rule="carers to avoid")
    pinned: tuple[str, ...] = column("names", "Must go", "Must make this visit.", (), rule="pinned carers")
    priority: int = column(
        "priority",
        "Priority",
        "High, medium or low; or a number, where higher goes first. Usually 1.",
        1,
        (-(10**6), 10**6),
    )
    address: str = column("text", "Address", "For the map and the run sheets.", "")
    phone: str = column("text", "Phone", "For the run sheets.", "")
    notes: str = column("text", "Notes", "For the run sheets.", "")
    origin: str = field(default="", compare=False)
    """Where it came from, for messages: "visits.csv row 14"."""
    patient_id: str = column("text", "Patient id", "The same on all of one patient's calls.", "")
    windows: tuple[tuple[int, int], ...] = column(
        "spans", "Time window", "Like 09:00-11:00, or several with | between them.", (), rule=_WINDOWS
    )
    """In place of `earliest` and `latest`: it starts within any one of these."""
    finish_by: int | None = column("clock", "Finish by", "When it must be over.", None, rule=_WINDOWS)
    carer_gender: str = column(
        "gender",
        "Carer's gender",
        "Female or male, if the patient has asked.",
        "",
        rule="wishes for a carer's gender",
    )
    days: tuple[Weekday, ...] = column("days", "Days", DAYS_HELP, ())
    """When it is due. With none, every day."""
    status: Literal["active", "cancelled", "paused", "discharged", "in hospital"] = column(
        "status", "Status", "Cancelled, paused, discharged or in hospital. Leave it empty if due.", "active"
    )
    date: datetime.date | None = column("date", "Date", DATE_HELP, None)
    from_date: datetime.date | None = column("date", "First date", FROM_HELP, None)
    to_date: datetime.date | None = column("date", "Last date", TO_HELP, None)
    extras: tuple[tuple[str, str], ...] = ()
    """The header and text of its row's other cells, on which no rule depends."""
    repeat: str = column("repeat", "Repeat", REPEAT_HELP, "")
    week: int | None = column("week", "Week of cycle", WEEK_HELP, None, (1, 4))
    skip_dates: tuple[tuple[datetime.date, datetime.date], ...] = column(
        "periods", "Skip dates", SKIP_HELP, ()
    )
    """The first and last date of each period."""
    holidays: bool = column("yes or no", "Public holidays", HOLIDAYS_HELP, True)
    times_a_week: int | None = column(
        "whole", "Times a week", "So many visits a week, on days that hssp chooses and spreads.", None, (1, 7)
    )
    due_by: datetime.date | None = column(
        "date", "Due by", "For one visit, on any date from the first date to this one.", None
    )
    paused_from: datetime.date | None = column(
        "date", "Paused from", "The first date of a pause, such as a stay in hospital.", None
    )
    paused_until: datetime.date | None = column(
        "date", "Paused until", "The last date of the pause. Leave it empty until that is known.", None
    )

    def __post_init__(self) -> None:
        check = Validation(self, visit_place(self))
        if not self.id.strip():
            check.fault("id", "id is empty. Give each visit an id of its own.")
        check.window("latest", ("earliest", self.earliest), ("latest", self.latest))
        check.window("finish_by", ("earliest", self.earliest), ("finish_by", self.finish_by))
        for opens, closes in self.windows:
            if not (0 <= opens <= DAY_MIN and 0 <= closes <= DAY_MIN):
                check.fault(
                    "windows", f"windows holds {(opens, closes)}. Give minutes from 0 to {DAY_MIN:,}."
                )
            check.window("windows", ("its start", opens), ("a window's end", closes))
        check.dates(self)
        check.period("due_by", self.from_date, self.due_by)
        check.period("paused_until", self.paused_from, self.paused_until)
        if self.times_a_week and self.due_by:
            check.fault("due_by", "it has times a week, and due_by is for a single visit. Clear one of them.")
        if self.days and (self.times_a_week or 0) > len(set(self.days)):
            clash = f"it is due {self.times_a_week} times a week, but only on {listing(self.days, 7)}"
            check.fault("times_a_week", f"{clash}. Name more days, or give each call of a day a row.")
        if self.windows and (self.earliest, self.latest) != (None, None):
            check.fault(
                "windows", "it has windows, and an earliest or latest start too. Clear one or the other."
            )
        if self.after is None and (self.min_gap or self.max_gap):
            check.fault("after", "it has a gap, but after is empty. Name the earlier visit or clear the gap.")
        if self.after == self.id:
            check.fault("after", "after names this same visit. Name the earlier visit or clear it.")
        if self.min_gap is not None and self.max_gap is not None and self.max_gap < self.min_gap:
            clash = f"max_gap {self.max_gap} is less than min_gap {self.min_gap}"
            check.fault("max_gap", f"{clash}. Swap them or clear one.")
        if len(self.pinned) > self.carers:
            clash = f"it is pinned to {listing(self.pinned)} but needs {count(self.carers, 'carer')}"
            check.fault("pinned", f"{clash}. Pin fewer, or list them under preferred.")
        avoided = set(map(name_key, self.avoid))
        for wish in ("pinned", "preferred") if avoided else ():
            for name in getattr(self, wish):
                if name_key(name) in avoided:
                    check.fault(wish, f"{name} is under both {wish} and avoid. Remove one of the two.")
        check.finish()


def has_choice(visit: Visit) -> bool:
    """Whether its dates are for the planner to choose."""
    if visit.due_by is not None:
        return visit.date is None and visit.from_date != visit.due_by
    return (
        visit.times_a_week is not None
        and visit.date is None
        and visit.times_a_week < (len(set(visit.days)) or 7)
    )


def visit_place(visit: Visit) -> str:
    return place_of("Visit", listed_id(str(visit.id)), visit.origin)


def dated_id(id_: str, date: datetime.date) -> str:
    """Tells one date's call of a row from another's."""
    return f"{id_}@@{date.isoformat()}"


def listed_id(id_: str) -> str:
    """As the list has it."""
    return _DATE_MARK.sub("", id_) if "@@" in id_ else id_


def is_row_number(id_: str) -> bool:
    """Whether it is of the kind that a row with no id is given: R14, or R14-AM for one of its calls."""
    return bool(_ROW_NUMBER.fullmatch(id_))


def has_own_id(visit: Visit) -> bool:
    """Whether the user chose it. One made from a row's number or a patient's id shifts with the rows."""
    id_ = listed_id(visit.id)
    is_patients = bool(visit.patient_id) and f"{id_}-".startswith(f"{visit.patient_id}-")
    return not (is_patients or is_row_number(id_))


def call_name(visit: Visit) -> str:
    """Which of its row's calls it is, where its id says so: the AM of R14-AM."""
    parts = () if has_own_id(visit) else listed_id(visit.id).removeprefix(visit.patient_id).split("-")[1:]
    return next((part for part in parts if part.isalpha()), "")


def start_words(visit: Visit, *, to: str = " to ", any_time: str = "at any time") -> str:
    """When it may start: '09:00 to 10:00 or at 12:00', 'from 09:00' or 'by 10:00'."""

    def words(opens: int | None, closes: int | None) -> str:
        if opens is None:
            return any_time if closes is None else f"by {clock(closes)}"
        if closes is None:
            return f"from {clock(opens)}"
        return f"at {clock(opens)}" if opens == closes else f"{clock(opens)}{to}{clock(closes)}"

    return " or ".join(words(*window) for window in visit.windows or [(visit.earliest, visit.latest)])


def label(visit: Visit, *, timed: bool = True) -> str:
    """What people call a visit: "Ann Lee's 08:30 call", and then any id that the user gave it.

    A sentence that gives the visit's start anyway asks for it not `timed`. With no name it is the id.
    """
    if not (words := visit.name.strip()):
        return listed_id(visit.id)
    if timed:
        opens = visit.windows[0][0] if visit.windows else visit.earliest
        closes = visit.finish_by if visit.latest is None else visit.latest
        if opens is not None:
            words += f"'s {clock(opens)} call"
        elif closes is not None:
            words += f"'s call by {clock(closes)}"
        elif name := call_name(visit):
            words += f"'s {name} call"
    return f"{words} ({listed_id(visit.id)})" if has_own_id(visit) else words
