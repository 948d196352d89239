"""The options that several commands share, in groups that each become one object."""

import datetime
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import typer

from hssp._cli.terminal import say
from hssp._model import Fault, InputError, Point, Search, Settings
from hssp._read import ReadOptions, parse_clock, parse_minutes, parse_point
from hssp._read.values import parse_typed, read_span

T = TypeVar("T")


def parsed(flag: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except InputError as error:
        raise InputError(Fault(flag, fault.message) for fault in error.faults) from None


def clock_option(flag: str, text: str) -> int:
    guesses: list[str] = []
    minute = parsed(flag, lambda typed: parse_clock(typed, guesses), text)
    for guess in guesses:
        say(f"Warning: {flag} {text} {guess}")
    return minute


def _option(panel: str, metavar: str | None, help_: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_, rich_help_panel=panel)


_day, _reading, _search = (
    functools.partial(_option, panel) for panel in ("The day", "Reading files", "The search")
)
Roads = Annotated[
    list[str] | None,
    _day("FILE|URL", "An OpenStreetMap extract, or your own OSRM server; MODE=URL for each further mode."),
]
_transit = functools.partial(_option, "Public transport")
Timetables = Annotated[
    list[str] | None,
    _transit("FILE", "A GTFS zip, for carers whose mode is transit. Repeatable.", "--timetable"),
]


@dataclass(frozen=True)
class DayOptions:
    office: Point | None
    settings: Settings


def day_options(
    office: Annotated[
        str | None, _day("LAT,LON", "Where rounds start and end, if not the file's office row.")
    ] = None,
    start: Annotated[str, _day("HH:MM", "Start of the shift.")] = "08:00",
    end: Annotated[str, _day("HH:MM", "End of the shift, the way home included.")] = "18:00",
    visit_minutes: Annotated[str, _day("MINUTES", "Length of a visit that has none of its own.")] = "60",
    max_visits: Annotated[
        int | None, _day("N", "Most visits a carer: 5 without a carers list, no cap with one.")
    ] = None,
    mode: Annotated[str, _day("MODE", "car, bike, walk or transit.", "--mode")] = "car",
    speed: Annotated[float | None, _day("KMH", "Speed of that mode on straight lines.")] = None,
    detour: Annotated[float, _day("FACTOR", "How much longer than a straight line a journey is.")] = 1.4,
    roads: Roads = None,
    traffic: Annotated[float, _day("FACTOR", "Multiplies driving times on roads.")] = 1.0,
    parking_minutes: Annotated[float, _day("MINUTES", "Added to each drive.")] = 0.0,
    late_minutes: Annotated[
        int, _day("MINUTES", "How long after its window a visit may start, at a cost.")
    ] = 0,
    fairness: Annotated[float, _day("0..1", "How much even workloads count against travel.")] = 0.0,
    date: Annotated[str | None, _day("YYYY-MM-DD", "The day to plan; today by default.")] = None,
    time_zone: Annotated[str | None, _day("ZONE", "Such as Europe/London, for calendars.")] = None,
    next_morning: Annotated[
        bool | None,
        _day(None, "Which day shifts that start before 04:00 are on.", "--next-morning/--same-day"),
    ] = None,
    aim: Annotated[
        str, _day("AIM", "balanced, continuity (the fewest faces) or travel (the shortest).", "--aim")
    ] = "balanced",
    waiting_cost: Annotated[
        float | None, _day("MINUTES", "Travel that a minute of waiting is worth.")
    ] = None,
    new_carer_cost: Annotated[
        float | None, _day("MINUTES", "Travel that one carer fewer for a patient is worth.")
    ] = None,
    shift_cost: Annotated[float | None, _day("MINUTES", "Travel that one shift fewer is worth.")] = None,
    spacing: Annotated[
        str, _day("MINUTES", "Keep a patient's calls so far apart if their windows are. 0 is off.")
    ] = "120",
    commute: Annotated[
        str, _day("WHOSE", "paid, or own: the way from and to home is outside the shift.")
    ] = "paid",
    rest_hours: Annotated[
        float, _day("HOURS", "With --days, warn of less rest between working days.")
    ] = 11.0,
    units: Annotated[str, _day("UNITS", "km or miles, for run sheets and reports.", "--units")] = "km",
    show: Annotated[
        list[str] | None, _day("HEADER", "Put this other column of the visits on the run sheets. Repeatable.")
    ] = None,
    timetable: Timetables = None,
    without_line: Annotated[
        list[str] | None,
        _transit("NAME", "Leave out a line, an operator, or a kind such as coach. Repeatable."),
    ] = None,
    change_minutes: Annotated[
        int, _transit("MINUTES", "To spare when changing, on top of the walk.")
    ] = Settings.change_minutes,
    max_walk_minutes: Annotated[
        int, _transit("MINUTES", "The longest walk to, from or between stops.")
    ] = Settings.max_walk_minutes,
    boarding_minutes: Annotated[
        int | None, _transit("MINUTES", "To spare at the first stop; as for changing by default.")
    ] = None,
    max_leg_walk: Annotated[
        int | None, _transit("MINUTES", "On a timetable, no leg is walked for longer. 0 is no limit.")
    ] = Settings.max_leg_walk,
    transit_wait_minutes: Annotated[
        float, _transit("MINUTES", "With no timetable, the wait on each journey.")
    ] = Settings.transit_wait_minutes,
    transit_speed: Annotated[float, _transit("KMH", "With no timetable, the speed.")] = Settings.transit_kmh,
) -> DayOptions:
    settings = Settings(
        start=clock_option("--start", start),
        end=clock_option("--end", end),
        visit_minutes=parsed("--visit-minutes", parse_minutes, visit_minutes),
        max_visits=max_visits,
        mode=mode.lower(),  # type: ignore[arg-type]
        speed_kmh=speed,
        detour=detour,
        roads=tuple(roads or ()),
        traffic=traffic,
        parking_minutes=parking_minutes,
        late_minutes=late_minutes,
        fairness=fairness,
        date=date_option(date),
        time_zone=time_zone,
        next_morning=next_morning,
        aim=aim.lower(),  # type: ignore[arg-type]
        waiting_cost=waiting_cost,
        new_carer_cost=new_carer_cost,
        shift_cost=shift_cost,
        spacing=parsed("--spacing", parse_minutes, spacing),
        commute=commute.lower(),  # type: ignore[arg-type]
        rest_hours=rest_hours,
        units=units.lower(),  # type: ignore[arg-type]
        show=tuple(show or ()),
        timetables=tuple(timetable or ()),
        without_lines=tuple(without_line or ()),
        change_minutes=change_minutes,
        max_walk_minutes=max_walk_minutes,
        boarding_minutes=boarding_minutes,
        max_leg_walk=max_leg_walk or None,
        transit_wait_minutes=transit_wait_minutes,
        transit_kmh=transit_speed,
    )
    if without_line and not timetable:
        say("Warning: --without-line counts only with --timetable.")
    if not roads and traffic != 1:
        say("Warning: --traffic counts only with --roads. Without it, lower --speed.")
    return DayOptions(None if office is None else parsed("--office", parse_point, office), settings)


def date_option(text: str | None) -> datetime.date | None:
    return None if text is None else parsed("--date", _parse_date, text)


def _parse_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text} is not a date. Write year, month and day, as in 2027-03-01.") from None


def _pairs(flag: str, given: list[str] | None, form: str) -> dict[str, str]:
    pairs = {}
    for pair in given or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError([Fault(flag, f"{pair} has no = in it. Write {form}.")])
        pairs[name.strip()] = value
    return pairs


def reading_options(
    column: Annotated[
        list[str] | None, _reading("NAME=HEADER", "Read our column NAME from the file's HEADER. Repeatable.")
    ] = None,
    encoding: Annotated[str | None, _reading("NAME", "The text's encoding, such as cp1252.")] = None,
    sheet: Annotated[str | None, _reading("NAME", "The workbook's sheet.")] = None,
    crs: Annotated[
        str | None, _reading("EPSG:N", "The grid of eastings and northings, such as EPSG:27700.")
    ] = None,
    places: Annotated[
        str | None, _reading("FILE", "Your table of postcodes or addresses with their positions.")
    ] = None,
    geocoder: Annotated[
        str | None, _reading("URL", "Your own Nominatim server, to look addresses up at.")
    ] = None,
    skip_bad_rows: Annotated[
        bool, _reading(None, "Go on without bad rows, naming each.", "--skip-bad-rows")
    ] = False,
    ignore: Annotated[
        list[str] | None, _reading("HEADER", "This column does not matter. Repeatable.")
    ] = None,
    leeway: Annotated[str, _reading("MINUTES", "How far from its agreed time a visit may start.")] = "15",
    day_first: Annotated[
        bool | None, _reading(None, "How to read a date like 05/01/2027.", "--day-first/--month-first")
    ] = None,
    usual: Annotated[
        list[str] | None,
        _reading(
            "PART=FROM-TO", "When morning, lunch, afternoon, tea, evening or bed calls start. Repeatable."
        ),
    ] = None,
) -> ReadOptions:
    hours = _pairs("--usual", usual, "PART=FROM-TO, as in lunch=12:00-14:00")
    return ReadOptions(
        ignore=tuple(ignore or ()),
        leeway=parsed("--leeway", parse_minutes, leeway),
        day_first=day_first,
        usual_hours={
            part: parsed("--usual", functools.partial(parse_typed, read_span), text)
            for part, text in hours.items()
        },
        columns=_pairs("--column", column, "NAME=HEADER, as in lat=Y"),
        encoding=encoding,
        sheet=sheet,
        crs=crs,
        places=places,
        geocoder=geocoder,
        skip_bad_rows=skip_bad_rows,
    )


def search_options(
    seconds: Annotated[
        float | None, _search("S", "Search for this long. Without it, the effort follows the day's size.")
    ] = None,
    generations: Annotated[int | None, _search("N", "Search for this many generations.")] = None,
    seed: Annotated[int, _search("N", "Without --seconds, a seed always gives the same plan.")] = 1,
    threads: Annotated[int | None, _search("N", "Cores to use; all by default.")] = None,
    method: Annotated[
        str, _search("NAME", "adaptive, or paper for the algorithm as published.")
    ] = "adaptive",
    population: Annotated[int | None, _search("N", "Members of the population.")] = None,
    pc: Annotated[
        float | None, _search("PERCENT", "Starting share of genes that a crossover exchanges.")
    ] = None,
    pm: Annotated[float | None, _search("PERCENT", "Starting share of genes that a mutation swaps.")] = None,
    constructive: Annotated[bool, _search(None, "Start from K-means rounds, not random ones.")] = True,
    adaptive: Annotated[bool, _search(None, "Let rates adapt to results.")] = True,
    two_opt: Annotated[bool, _search(None, "Use 2-opt local search.")] = True,
) -> Search:
    return Search(
        seconds=seconds,
        generations=generations,
        seed=seed,
        threads=threads,
        method=method.lower(),  # type: ignore[arg-type]
        population=population,
        crossover_percent=pc,
        mutation_percent=pm,
        constructive=constructive,
        adaptive=adaptive,
        two_opt=two_opt,
    )


_GROUPS: dict[type, Callable[..., object]] = {
    DayOptions: day_options,
    ReadOptions: reading_options,
    Search: search_options,
}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a group's options in place of each parameter that is annotated with the group's type."""
    own = inspect.signature(command).parameters
    groups = {
        name: _GROUPS[parameter.annotation]
        for name, parameter in own.items()
        if parameter.annotation in list(_GROUPS)
    }
    flat = [parameter for name, parameter in own.items() if name not in groups]
    flat += [
        parameter for build in groups.values() for parameter in inspect.signature(build).parameters.values()
    ]

    def run(**given: Any) -> None:
        built = {
            name: build(**{key: given.pop(key) for key in inspect.signature(build).parameters})
            for name, build in groups.items()
        }
        command(**given, **built)

    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    return run
