"""What is to be planned: frozen, and checked on creation.

Positions are WGS84 degrees. Clock times are whole minutes after midnight (480 is 08:00) and lengths are
whole minutes. `None` means "as the day's settings say", or "no rule".
"""

import datetime
from dataclasses import dataclass, field
from typing import Literal

from hssp import _validate

Mode = Literal["car", "bike", "walk", "transit"]
Point = tuple[float, float]
"""Latitude, longitude."""


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One call on a patient. `earliest` and `latest` bound its start, both included."""

    id: str
    lat: float
    lon: float
    name: str = ""
    minutes: int | None = None
    earliest: int | None = None
    latest: int | None = None
    skills: tuple[str, ...] = ()
    carers: int = 1
    after: str | None = None
    min_gap: int | None = None
    max_gap: int | None = None
    preferred: tuple[str, ...] = ()
    avoid: tuple[str, ...] = ()
    pinned: tuple[str, ...] = ()
    priority: int = 1
    address: str = ""
    phone: str = ""
    notes: str = ""
    origin: str = field(default="", compare=False)
    """Where it came from, for messages: "visits.csv row 14"."""

    def __post_init__(self) -> None:
        _validate.visit(self)


@dataclass(frozen=True, kw_only=True)
class Carer:
    """One carer's shift. With `lat` and `lon` the round starts and ends there, not at the office."""

    name: str
    start: int | None = None
    end: int | None = None
    skills: tuple[str, ...] = ()
    mode: Mode | None = None
    lat: float | None = None
    lon: float | None = None
    max_visits: int | None = None
    break_minutes: int | None = None
    break_earliest: int | None = None
    break_latest: int | None = None
    origin: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _validate.carer(self)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What holds for the whole day, unless a visit or carer says otherwise."""

    start: int = 8 * 60
    end: int = 18 * 60
    visit_minutes: int = 60
    max_visits: int | None = None
    """None is 5 without a carers list, and no cap with one."""
    mode: Mode = "car"
    speed_kmh: float | None = None
    """Speed of `mode` on planar distances; other modes keep their usual speeds."""
    detour: float = 1.4
    roads: tuple[str, ...] = ()
    """One OpenStreetMap extract, or OSRM servers as "URL" (for `mode`) or "MODE=URL"."""
    traffic: float = 1.0
    """Driving times on roads are multiplied by this."""
    parking_minutes: float = 0.0
    """Added to each drive on roads."""
    late_minutes: int = 0
    fairness: float = 0.0
    date: datetime.date | None = None
    time_zone: str | None = None
    next_morning: bool | None = None
    """Whether shifts that start before 04:00 are after the date's evening. None takes the likelier."""

    def __post_init__(self) -> None:
        _validate.settings(self)


@dataclass(frozen=True, kw_only=True)
class Day:
    """Everything to plan. With no `carers`, as few as possible are used; with no `office`, the centre."""

    visits: tuple[Visit, ...]
    office: Point | None = None
    carers: tuple[Carer, ...] | None = None
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What the user should know about how the files were read."""

    def __post_init__(self) -> None:
        _validate.day(self)


@dataclass(frozen=True, kw_only=True)
class Search:
    """How hard to search. With neither `seconds` nor `generations`, a seed always gives the same plan."""

    seconds: float | None = None
    generations: int | None = None
    seed: int = 1
    threads: int | None = None
    method: Literal["adaptive", "paper"] = "adaptive"
    population: int | None = None
    crossover_percent: float | None = None
    mutation_percent: float | None = None
    constructive: bool = True
    adaptive: bool = True
    two_opt: bool = True

    def __post_init__(self) -> None:
        _validate.search(self)
