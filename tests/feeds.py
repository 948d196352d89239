"""Small invented GTFS feeds, and a slow, plain search for journeys on them."""

import csv
import datetime
import io
import math
import random
import zipfile
from typing import NamedTuple

from support import OFFICE

from hssp import Carer, Day, Settings, Visit
from hssp._model.geography import km_between

DATE = datetime.date(2027, 1, 5)
PLAIN = {"detour": 1, "boarding_minutes": 0, "max_leg_walk": None}
"""Times that are easy to work out. A test of one of these settings gives its own."""
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def north(km):
    return OFFICE[0] + km / 111.195, OFFICE[1]


def service(id_="all", days="1111111", first="20270101", last="20271231"):
    return {
        "service_id": id_,
        **dict(zip(WEEKDAYS, days, strict=True)),
        "start_date": first,
        "end_date": last,
    }


def stop(id_, point, **more):
    return {"stop_id": id_, "stop_name": f"{id_} Road", "stop_lat": point[0], "stop_lon": point[1], **more}


def trip(id_, calls, line="1", service_id="all", **more):
    """`calls` is like "S0 07:30, S8 07:52", or a list of a stop, a time and any further cells."""
    if isinstance(calls, str):
        calls = [(*call.split(), {}) for call in calls.split(",")]
    return {"route_id": line, "service_id": service_id, "trip_id": id_, **more}, [
        {"trip_id": id_, "stop_id": at, "stop_sequence": 2 * number}
        | dict.fromkeys(("arrival_time", "departure_time"), time + ":00" * (time.count(":") == 1))
        | cells
        for number, (at, time, cells) in enumerate(calls)
    ]


def tables_of(trips, /, **tables):
    """Unless others are given, the stops lie 0, 4, 8 and 12 km north of the office."""
    lines = dict.fromkeys(row["route_id"] for row, _ in trips)
    return {
        "agency": [{"agency_id": "T", "agency_name": "Town Buses", "agency_timezone": "Europe/London"}],
        "stops": [stop(f"S{km}", north(km)) for km in (0, 4, 8, 12)],
        "routes": [{"route_id": line, "route_short_name": line, "route_type": 3} for line in lines],
        "calendar": [service()],
        "trips": [row for row, _ in trips],
        "stop_times": [call for _, calls in trips for call in calls],
    } | tables


def as_text(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def write_feed(path, trips, /, folder="", **tables):
    """A table is its rows, its bytes, or None to leave it out."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables_of(trips, **tables).items():
            if rows is not None:
                archive.writestr(f"{folder}{name}.txt", rows if isinstance(rows, bytes) else as_text(rows))
    return path


def shuttle(path, **tables):
    """Out on the hour and back on the half hour, from 07:00 to 19:30, with five minutes between stops."""
    trips = [
        trip(
            f"{towards}{hour}",
            ", ".join(f"S{km} {hour:02}:{first + 5 * n:02}" for n, km in enumerate(stops)),
            trip_headsign=towards,
        )
        for hour in range(7, 20)
        for towards, first, stops in (("Northend", 0, (0, 4, 8, 12)), ("Town", 30, (12, 8, 4, 0)))
    ]
    return write_feed(path, trips, **tables)


def bus_day(feed, *visits, carers=None, **settings):
    """A visit is its km north of the office, or that with its further fields. Walking takes 12.5 min a km."""
    rows = [visit if isinstance(visit, tuple) else (visit, {}) for visit in visits]
    return Day(
        visits=[
            Visit(id=f"V{number}", lat=north(km)[0], lon=OFFICE[1], **more)
            for number, (km, more) in enumerate(rows, 1)
        ],
        office=OFFICE,
        carers=[Carer(name=one) if isinstance(one, str) else one for one in carers] if carers else None,
        settings=Settings(**{"mode": "transit", "timetables": feed, "date": DATE} | PLAIN | settings),
    )


class Call(NamedTuple):
    stop: str
    arrive: int
    leave: int
    boards: bool
    alights: bool


class Run(NamedTuple):
    trip: str
    line: str
    calls: list[Call]
    """Their times are seconds from DATE's midnight."""


def _time(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class RandomTown:
    """A feed with a little of everything, and what runs in it around DATE, worked out beside it."""

    def __init__(self, seed, path, *, spread=0.04, stops=14, lines=5, trips=8):
        draw, self.path = random.Random(seed), path
        self.stops = {
            f"S{n}": (
                OFFICE[0] + draw.uniform(-spread, spread),
                OFFICE[1] + draw.uniform(-spread, spread) * 1.5,
            )
            for n in range(stops)
        }
        self.stations = {"S0": "Hub", "S1": "Hub"}
        self.stops |= {"S0": OFFICE, "S1": (OFFICE[0] + 0.001, OFFICE[1])}
        running = {"all": (-1, 0, 1), "tuesday": (0,), "not-today": (-1, 1), "monday-added": (-1,)}
        rows, frequencies, self.runs = [], [], []
        for line in map(str, range(lines)):
            course = draw.choices(list(self.stops), k=draw.randint(2, 7))
            for number in range(trips):
                id_, service_id = f"{line}-{number}", draw.choice(["all", "all", *running])
                now, calls, cells = draw.randint(5 * 3600, 26 * 3600), [], []
                now -= now % 60 * (seed % 2)
                for at in course[:: draw.choice((1, -1))]:
                    stay, kinds = draw.choice((0, 0, 60, 200)), draw.choices("0123", (12, 1, 1, 1), k=2)
                    calls.append(Call(at, now, now + stay, *(kind in "03" for kind in kinds)))
                    more = {
                        "departure_time": _time(now + stay),
                        "pickup_type": kinds[0],
                        "drop_off_type": kinds[1],
                    }
                    cells.append((at, _time(now), more))
                    now += stay + draw.choice((0, 60, 180, 400))
                rows.append(trip(id_, cells, line, service_id))
                laters = [0]
                if draw.random() < 0.4:
                    start, headway = draw.randint(4, 14) * 3600, draw.choice((900, 1800, 2700))
                    hours = {"start_time": _time(start), "end_time": _time(start + 5 * 3600)}
                    frequencies.append({"trip_id": id_, **hours, "headway_secs": headway, "exact_times": 1})
                    laters = [time - calls[0].leave for time in range(start, start + 5 * 3600, headway)]
                for by in (later + 86400 * days for later in laters for days in running[service_id]):
                    moved = [call._replace(arrive=call.arrive + by, leave=call.leave + by) for call in calls]
                    self.runs.append(Run(id_, line, moved))
        self.rules = self._random_rules(draw, [row for row, _ in rows])
        tables = {
            "stops": [
                stop("Hub", OFFICE, location_type=1),
                *(
                    stop(id_, point, parent_station=self.stations.get(id_, ""))
                    for id_, point in self.stops.items()
                ),
            ],
            "calendar": [service(), service("tuesday", "0100000"), service("not-today")],
            "calendar_dates": [
                {"service_id": "not-today", "date": "20270105", "exception_type": 2},
                {"service_id": "monday-added", "date": "20270104", "exception_type": 1},
            ],
            "stop_times": draw.sample(all_calls := [call for _, own in rows for call in own], len(all_calls)),
        }
        write_feed(path, rows, frequencies=frequencies or None, transfers=self.rules, **tables)

    def _random_rules(self, draw, trips):
        """The most specific first. No two are equally so."""
        levels = [
            ("trip", "trip"),
            ("trip", "route"),
            ("trip", ""),
            ("route", "route"),
            ("", "route"),
            ("", ""),
        ]
        rules = []
        for at in [*draw.sample(sorted(self.stops.keys() - self.stations.keys()), 4), "Hub"]:
            for level in levels:
                rule = {"from_stop_id": at, "to_stop_id": at, "transfer_type": draw.choice("01223")}
                for side, kind in zip(("from", "to"), level, strict=True):
                    rule |= {f"{side}_{kind}_id": draw.choice(trips)[f"{kind}_id"]} if kind else {}
                rules.append(rule | {"min_transfer_time": draw.choice((30, 500, 1200))})
        return rules

    def change_min(self, settings, off, first, on, second):
        walk = walk_min(settings, self.stops[off], self.stops[on])
        if walk > longest_to_stop(settings) and not (off in self.stations and on in self.stations):
            return math.inf
        facts = {
            **{"from_stop_id": self.stations.get(off, off), "to_stop_id": self.stations.get(on, on)},
            **{"from_trip_id": first.trip, "from_route_id": first.line},
            **{"to_trip_id": second.trip, "to_route_id": second.line},
        }
        rule = next((rule for rule in self.rules if all(rule.get(k, v) == v for k, v in facts.items())), {})
        usual, least = walk + settings.change_minutes, math.ceil(rule.get("min_transfer_time", 0) / 60)
        return {"1": walk, "2": max(usual, least), "3": math.inf}.get(rule.get("transfer_type"), usual)

    def arrival(self, settings, origin, destination, leave, ride_before=None):
        """Gets on whatever can be got on, until nothing new can be.

        With `ride_before`, walking all the way is no choice, and that time is given if no ride is sooner.
        """

        def to_stop(place, at):
            minutes = walk_min(settings, place, self.stops[at])
            return minutes if minutes <= longest_to_stop(settings) else math.inf

        margin = settings.change_minutes if settings.boarding_minutes is None else settings.boarding_minutes
        best = ride_before or leave + walk_min(settings, origin, destination)
        left = [
            (run, number, call)
            for run in self.runs
            for number, call in enumerate(run.calls)
            if call.boards and leave <= call.leave // 60 <= best
        ]
        boarded = [one for one in left if leave + to_stop(origin, one[2].stop) + margin <= one[2].leave // 60]
        for run, number, _ in boarded:
            for before, call in zip(run.calls[number:], run.calls[number + 1 :], strict=False):
                if call.alights and (off := math.ceil(call.arrive / 60)) < best:
                    best = min(best, off + to_stop(destination, call.stop))
                    boarded += [
                        (other, at, on)
                        for other, at, on in left
                        if before.leave // 60 < on.leave // 60 >= off
                        and off + self.change_min(settings, call.stop, run, on.stop, other) <= on.leave // 60
                        and (other, at, on) not in boarded
                    ]
        return best

    def has_ride(self, stage, boarded_at):
        return any(
            (on.stop + " Road", on.leave // 60, off.stop + " Road", math.ceil(off.arrive / 60))
            == (boarded_at, stage.leave, stage.to, stage.arrive)
            for run in self.runs
            if run.line == stage.line
            for number, on in enumerate(run.calls)
            for off in run.calls[number + 1 :]
            if on.boards and off.alights
        )


def longest_to_stop(settings):
    return min(settings.max_walk_minutes, settings.max_leg_walk or math.inf)


def walk_min(settings, origin, destination):
    return math.ceil(km_between(origin, destination) * settings.detour / 4.8 * 60 - 1e-6)
