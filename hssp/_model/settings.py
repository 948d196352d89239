"""What holds for a whole day, and how hard to search."""

import datetime
import os
import zoneinfo
from dataclasses import dataclass, field
from typing import Any, Literal

from hssp._model.columns import limited
from hssp._model.validation import Validation, empty_shift
from hssp._model.words import DAY_MIN, Units

Mode = Literal["car", "bike", "walk", "transit"]
Aim = Literal["balanced", "continuity", "travel"]
MAX_VISITS = 6000
MAX_CARERS = 2000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What holds for the whole day, unless a visit or carer says otherwise."""

    start: int = limited(8 * 60, 0, DAY_MIN)
    end: int = limited(18 * 60, 0, DAY_MIN)
    visit_minutes: int = limited(60, 1, DAY_MIN)
    max_visits: int | None = limited(None, 1, MAX_VISITS)
    """None is 5 without a carers list, and no cap with one."""
    mode: Mode = "car"
    speed_kmh: float | None = limited(None, 0.5, 300)
    """Speed of `mode` on planar distances; other modes keep their usual speeds."""
    detour: float = limited(1.4, 1, 10)
    roads: tuple[str, ...] = ()
    """One OpenStreetMap extract, or OSRM servers as "URL" (for `mode`) or "MODE=URL"."""
    traffic: float = limited(1.0, 0.1, 10)
    """Driving times on roads are multiplied by this."""
    parking_minutes: float = limited(0.0, 0, 120)
    """Added to each drive."""
    late_minutes: int = limited(0, 0, DAY_MIN)
    fairness: float = limited(0.0, 0, 1)
    date: datetime.date | None = None
    time_zone: str | None = None
    next_morning: bool | None = None
    """Whether shifts that start before 04:00 are after the date's evening. None takes the likelier."""
    aim: Aim = "balanced"
    """Chooses the three costs below, each in minutes of travel, unless they are given."""
    waiting_cost: float | None = limited(None, 0, 3)
    """For a minute between the calls of one shift."""
    new_carer_cost: float | None = limited(None, 0, 1000)
    """For each carer that a patient sees beyond their first."""
    shift_cost: float | None = limited(None, 0, 1000)
    """For each shift of a listed carer that is used at all."""
    spacing: int | None = limited(120, 0, DAY_MIN)
    """A patient's calls start so far apart if their windows are. With None they may even overlap."""
    commute: Literal["paid", "own"] = "paid"
    """Whether the legs from and to a carer's home are part of the shift."""
    rest_hours: float = limited(11.0, 0, 48)
    """A week warns of less rest than this between a carer's working days."""
    show: tuple[str, ...] = field(default=(), compare=False)
    """The headers of visits' `extras` that are put on run sheets."""
    units: Units = field(default="km", compare=False)
    """For distances on screens, run sheets and reports."""
    timetables: tuple[str, ...] = ()
    """GTFS zip files, for carers whose mode is transit."""
    without_lines: tuple[str, ...] = ()
    """Lines, operators or kinds of vehicle, such as "coach", that are not to be used."""
    change_minutes: int = limited(3, 0, 60)
    """To spare when changing vehicles, on top of the walk."""
    max_walk_minutes: int = limited(15, 1, 60)
    """The longest walk to, from or between stops."""
    transit_wait_minutes: float = limited(12.0, 0, 120)
    """With no timetable, public transport is taken to need this, and then to go at `transit_kmh`."""
    transit_kmh: float = limited(8.0, 0.5, 300)
    boarding_minutes: int | None = limited(None, 0, 60)
    """To spare at the stop for a journey's first vehicle. None is the same as `change_minutes`."""
    max_leg_walk: int | None = limited(45, 1, DAY_MIN)
    """On a timetable, the most minutes for which a leg is walked. None is no limit."""
    _timetable_zone: str | None = field(default=None, compare=False, repr=False)
    """Filled in by planning, so that a saved plan knows it without the feed."""

    def __post_init__(self) -> None:
        for name in ("roads", "timetables"):
            given: Any = getattr(self, name)
            if given is None or isinstance(given, str | os.PathLike | list | tuple):
                sources = given if isinstance(given, list | tuple) else [given] if given else []
                vars(self)[name] = [
                    os.fspath(one) if isinstance(one, os.PathLike) else one for one in sources
                ]
        check = Validation(self, "Settings")
        if self.start == self.end:
            check.fault("end", empty_shift(self.start))
        for zone in (self.time_zone, self._timetable_zone):
            try:
                if zone is not None:
                    zoneinfo.ZoneInfo(zone)
            except (KeyError, ValueError, OSError):
                check.fault("time_zone", f"time zone {zone!r} is unknown. Give one like Europe/London.")
        check.finish()


@dataclass(frozen=True, kw_only=True)
class Search:
    """How hard to search. With neither `seconds` nor `generations`, a seed always gives the same plan."""

    seconds: float | None = limited(None, 0.01, 86_400)
    generations: int | None = limited(None, 1, 1_000_000)
    seed: int = limited(1, 0, 2**63 - 1)
    threads: int | None = limited(None, 1, 256)
    method: Literal["adaptive", "paper"] = "adaptive"
    population: int | None = limited(None, 1, 200)
    crossover_percent: float | None = limited(None, 0, 100)
    mutation_percent: float | None = limited(None, 0, 100)
    constructive: bool = True
    adaptive: bool = True
    two_opt: bool = True

    def __post_init__(self) -> None:
        Validation(self, "Search settings")


def boarding_min(settings: Settings) -> int:
    return settings.change_minutes if settings.boarding_minutes is None else settings.boarding_minutes


def stop_walk_min(settings: Settings) -> int:
    """The longest walk to, from or between stops, which is never more than a whole leg's."""
    return min(settings.max_walk_minutes, settings.max_leg_walk or DAY_MIN)


def time_zone(settings: Settings) -> datetime.tzinfo | None:
    """The day's, its timetable's or this computer's. Times with None go by the system's own rules."""
    if name := settings.time_zone or settings._timetable_zone:
        return zoneinfo.ZoneInfo(name)
    import tzlocal

    try:
        return tzlocal.get_localzone()
    except (LookupError, ValueError, OSError):
        return None


def local_now(settings: Settings) -> datetime.datetime:
    return datetime.datetime.now(time_zone(settings))
