"""What the GTFS reference says, and feeds as they really come."""

import datetime
import zipfile

import pytest
from feeds import as_text, bus_day, north, service, shuttle, stop, tables_of, trip, write_feed
from support import OFFICE, at

import hssp
from hssp._model.words import clock
from hssp._travel import travel_for
from hssp._travel.transit import dated, travel

OUT = trip("out", "S0 08:00, S4 08:10, S8 08:20")
WALK = "09:10"
"""The arrival on foot at 8 km, from 07:30."""


@pytest.fixture
def feed(tmp_path):
    return lambda *trips, name="feed.zip", **tables: write_feed(tmp_path / name, trips or [OUT], **tables)


def stages(path, leave="07:30", km=7.99, **settings):
    day = bus_day(path, km, **settings)
    return travel_for(day).stages(OFFICE, north(km), at(leave))


def arrival(path, leave="07:30", km=7.99, **settings):
    """At the stop, if there is a ride."""
    found = stages(path, leave, km, **settings)
    return clock(found[-2 if found[1:] else -1].arrive)


def refusal(path, **settings):
    with pytest.raises(hssp.InputError) as error:
        arrival(path, **settings)
    return str(error.value)


def test_a_service_runs_on_its_weekdays_and_dates_but_for_its_exceptions(feed):
    def exception(kind):
        return [{"service_id": "all", "date": "20270105", "exception_type": kind}]

    assert arrival(feed(calendar=[service(days="0100000", first="20270105", last="20270105")])) == "08:20"
    assert arrival(feed(calendar=[service(days="1011111")])) == WALK
    assert arrival(feed(calendar=[service(last="20270104"), service("other")])) == WALK
    assert arrival(feed(calendar_dates=exception(2))) == WALK
    assert arrival(feed(calendar=[service(days="1000000")], calendar_dates=exception(1))) == "08:20"
    assert arrival(feed(calendar=None, calendar_dates=exception(1))) == "08:20"


def test_times_past_midnight_belong_to_the_day_before(feed):
    path = feed(trip("late", "S0 24:40, S8 25:00"), calendar=[service(days="1000000")])
    assert arrival(path, "00:30") == "01:00"
    assert arrival(path, "00:30", date=datetime.date(2027, 1, 4)) == "02:10"
    assert stages(path, "24:30", date=datetime.date(2027, 1, 4))[1].arrive == at("25:00")


def test_a_night_shift_gets_the_next_dates_first_bus(feed):
    path = feed(trip("first", "S0 05:30, S8 05:50"), calendar=[service(days="0010000")])
    assert stages(path, "29:00", start=at("22:00"), end=at("07:00"))[1].arrive == at("29:50")


def test_exact_frequencies_repeat_a_trip_up_to_but_not_at_their_end(feed):
    every = {"trip_id": "out", "start_time": "06:00:00", "end_time": "07:00:00", "headway_secs": 1200}
    path = feed(frequencies=[every | {"exact_times": 1}])
    assert [arrival(path, leave) for leave in ("06:00", "06:01", "06:40", "06:41")] == [
        *("06:20", "06:40", "07:00", "08:21")
    ]


def test_without_exact_times_a_whole_headway_is_allowed_for(feed):
    every = {"trip_id": "out", "start_time": "06:00:00", "end_time": "07:00:00", "headway_secs": 300}
    path = feed(frequencies=[every])
    assert [arrival(path, leave) for leave in ("05:50", "06:12", "06:55", "06:56")] == [
        *("06:25", "06:37", "07:20", "08:36")
    ]
    assert stages(path, "06:12")[1].every_min == 5


@pytest.mark.parametrize("headway_min", [10, 60])
def test_the_first_run_of_a_band_has_no_set_time_either(feed, headway_min):
    every = {"trip_id": "out", "headway_secs": 60 * headway_min}
    path = feed(frequencies=[every | {"start_time": f"{h}:00:00", "end_time": f"{h}:59:00"} for h in (6, 7)])
    for leave, band in (("05:55", "06:00"), ("06:55", "07:00")):
        ride = stages(path, leave)[1]
        assert (ride.leave, ride.every_min, ride.arrive) == (
            at(band),
            headway_min,
            at(band) + headway_min + 20,
        )


def test_times_are_the_agencys_and_are_shown_in_the_zone_of_the_day(feed):
    paris = [{"agency_name": "Coaches", "agency_timezone": "Europe/Paris"}]
    assert arrival(feed(agency=paris)) == "08:20"
    assert arrival(feed(agency=paris), "06:30", time_zone="Europe/London") == "07:20"
    stops = [stop(f"S{km}", north(km), stop_timezone="Europe/London") for km in (0, 4, 8)]
    assert arrival(feed(agency=paris, stops=stops), "06:30") == "07:20"


@pytest.mark.parametrize(
    ("date", "later", "early"),
    [(datetime.date(2027, 3, 28), "07:20", "23:30"), (datetime.date(2027, 10, 31), "09:20", "01:30")],
)
def test_when_the_clocks_change_times_count_from_twelve_hours_before_noon(feed, date, later, early):
    """Travel is in real minutes from midnight, so the 08:20 comes an hour sooner or later."""
    path = feed(
        OUT,
        trip("early", "S0 00:10, S8 00:30", service_id="sunday"),
        calendar=[service(), service("sunday", "0000001")],
    )
    assert arrival(path, clock(at(later) - 30), date=date) == later
    leave = at(early) - 30 - 1440 * (early > "12:00")
    assert (
        clock(travel_for(bus_day(path, 7.99, date=date)).stages(OFFICE, north(7.99), leave)[1].arrive)
        == early
    )


def test_a_stop_without_times_gets_them_by_distance(feed):
    def calls(*along):
        times = zip(("S0", "S4", "S12"), ("08:00", "", "08:30"), along, strict=True)
        return trip("out", [(id_, time, {"shape_dist_traveled": km}) for id_, time, km in times])

    assert arrival(feed(calls("", "", "")), km=3.99) == "08:10"
    assert arrival(feed(calls(0, 5, 10)), km=3.99) == "08:15"


@pytest.mark.parametrize(
    ("kind", "expected"), [("", "08:20"), (0, "08:20"), (1, WALK), ("1.0", WALK), (2, WALK), (3, "08:20")]
)
@pytest.mark.parametrize("column", ["pickup_type", "drop_off_type"])
def test_nobody_gets_on_or_off_where_that_is_not_offered(feed, column, kind, expected):
    on, off = ({column: kind} if column == name else {} for name in ("pickup_type", "drop_off_type"))
    through = {"pickup_type": 1, "drop_off_type": 1}
    assert (
        arrival(feed(trip("out", [("S0", "08:00", on), ("S4", "08:10", through), ("S8", "08:20", off)])))
        == expected
    )


CHANGE = [
    trip("a", "S0 07:30, S4 07:40", "1"),
    *(trip(f"b{minute}", f"S4 07:{minute}, S8 08:{minute - 40:02}", "2") for minute in (40, 43, 55)),
]


@pytest.mark.parametrize(
    ("rule", "margin", "expected"),
    [
        (None, 0, "08:00"),
        (None, 3, "08:03"),
        (None, 4, "08:15"),
        ({"transfer_type": 0}, 3, "08:03"),
        ({"transfer_type": 1}, 3, "08:00"),
        ({"transfer_type": 2, "min_transfer_time": 200}, 0, "08:15"),
        ({"transfer_type": 3}, 3, WALK),
        ({"transfer_type": 3, "to_trip_id": "b43"}, 3, "08:15"),
        ({"transfer_type": 3, "from_route_id": "2"}, 3, "08:03"),
        (
            {
                "transfer_type": 4,
                "from_trip_id": "a",
                "to_trip_id": "b40",
                "from_stop_id": "",
                "to_stop_id": "",
            },
            3,
            "08:00",
        ),
        ({"transfer_type": 5, "from_trip_id": "a", "to_trip_id": "b40"}, 3, "08:03"),
    ],
)
def test_changes_keep_the_margin_and_the_feeds_rules(feed, rule, margin, expected):
    rules = rule and [{"from_stop_id": "S4", "to_stop_id": "S4"} | rule]
    assert arrival(feed(*CHANGE, transfers=rules), change_minutes=margin) == expected


def test_a_stations_platforms_are_joined_and_take_its_name_place_and_rules(feed):
    stops = [
        *(stop(f"S{km}", north(km)) for km in (0, 8)),
        stop("Central", north(4), location_type=1, stop_name="Central"),
        stop("P1", ("", ""), parent_station="Central", stop_name="", platform_code="1"),
        stop("P2", north(4.2), parent_station="Central", stop_name="", platform_code="2"),
    ]
    trips = trip("a", "S0 07:30, P1 07:40"), trip("b", "P2 07:46, S8 08:00"), trip("c", "P2 07:55, S8 08:09")
    found = stages(feed(*trips, stops=stops), max_walk_minutes=1)
    assert [stage.to for stage in found] == [
        "S0 Road",
        "Central, platform 1",
        "Central, platform 2",
        "S8 Road",
        "",
    ]
    rule = {"from_stop_id": "Central", "to_stop_id": "Central", "transfer_type": 2, "min_transfer_time": 600}
    assert (clock(found[-2].arrive), arrival(feed(*trips, stops=stops, transfers=[rule]))) == (
        "08:00",
        "08:09",
    )


def test_no_stop_is_walked_to_beyond_the_limit(feed):
    assert [arrival(feed(), km=9, max_walk_minutes=most) for most in (13, 12)] == ["08:20", "09:23"]


def test_of_two_journeys_that_arrive_together_the_one_without_a_change_is_taken(feed):
    assert len(stages(feed(trip("slow", "S0 07:30, S8 08:03"), *CHANGE))) == 3


@pytest.mark.parametrize(
    ("kind", "vehicle"),
    [
        (0, "tram"),
        (2, "train"),
        (109, "train"),
        (204, "coach"),
        (401, "metro"),
        (704, "bus"),
        (712, "school bus"),
        (1700, "service"),
        (5, "cable tram"),
        (11, "trolleybus"),
        (800, "trolleybus"),
        (12, "monorail"),
        (405, "monorail"),
        (714, "rail replacement bus"),
        (1303, "lift"),
        (1304, "chair lift"),
        (1601, "hire vehicle"),
    ],
)
def test_extended_route_types_are_ridden_and_named(feed, kind, vehicle):
    path = feed(routes=[{"route_id": "1", "route_long_name": "Northern", "route_type": kind}])
    assert (stages(path)[1].by, stages(path)[1].line, stages(path)[1].towards) == (
        vehicle,
        "Northern",
        "S8 Road",
    )


@pytest.mark.parametrize(
    ("word", "expected"),
    [("trolleybus 7", "08:20"), ("trolleybuses", "08:20"), ("bus 7", "08:05"), ("bus", WALK), ("7", WALK)],
)
def test_a_trolleybus_is_told_from_the_bus_of_its_number_and_still_counts_among_buses(feed, word, expected):
    routes = [{"route_id": id_, "route_short_name": "7", "route_type": id_} for id_ in ("3", "11")]
    trips = trip("slow", "S0 08:00, S8 08:20", "3"), trip("fast", "S0 08:00, S8 08:05", "11")
    assert arrival(feed(*trips, routes=routes), without_lines=word) == expected
    assert arrival(feed(trips[1], routes=routes[1:]), without_lines="bus 7") == WALK


@pytest.mark.parametrize(
    ("first", "last", "says"),
    [
        ("20270105", "20270105", None),
        ("", "soon", None),
        ("", "20270104", "only until Monday 4 January 2027, so its times for Tuesday 5 January 2027 may be"),
        ("20270106", "", "only from Wednesday 6 January 2027, so"),
    ],
)
def test_a_date_that_the_publisher_does_not_vouch_for_is_warned_of(tmp_path, first, last, says):
    path = shuttle(tmp_path / "feed.zip", feed_info=[{"feed_start_date": first, "feed_end_date": last}])
    assert [says in note for note in hssp.plan(bus_day(path, 8)).warnings] == ([True] if says else [])


def test_a_stops_own_sign_wins_over_the_trips(feed):
    calls = [("S0", "08:00", {"stop_headsign": "Hospital"}), ("S8", "08:20", {})]
    assert stages(feed(trip("out", calls, trip_headsign="Northend")))[1].towards == "Hospital"


@pytest.mark.parametrize("word", ["coach", "Coaches", "m34", "Big Coaches", "coach M34"])
def test_lines_are_left_out_by_kind_name_or_operator(feed, word):
    agencies = [
        {"agency_id": id_, "agency_name": name, "agency_timezone": "Europe/London"}
        for id_, name in (("T", "Town Buses"), ("C", "Big Coaches"))
    ]
    routes = [
        {"route_id": "1", "agency_id": "T", "route_short_name": "1", "route_type": 3},
        {"route_id": "9", "agency_id": "C", "route_short_name": "M34", "route_type": 200},
    ]
    path = feed(OUT, trip("fast", "S0 08:00, S8 08:05", "9"), agency=agencies, routes=routes)
    assert (arrival(path), arrival(path, without_lines=word)) == ("08:05", "08:20")
    assert "has no M43. Give a line's number, an operator, or bus or coach." in refusal(
        path, without_lines="M43"
    )


def test_several_feeds_are_one_network_whatever_ids_they_share(feed):
    first = feed(trip("a", "S0 07:30, S4 07:40"), name="bus.zip")
    second = feed(
        trip("a", "S0 07:45, S4 07:55"), name="rail.zip", stops=[stop("S0", north(4)), stop("S4", north(8))]
    )
    assert (arrival([first, second]), arrival(first)) == ("07:55", WALK)


def test_a_feed_that_has_run_out_is_only_a_warning_beside_one_that_has_not(feed):
    old = feed(name="old.zip", calendar=[service(first="20260101", last="20261231")])
    warnings = hssp.plan(bus_day([old, feed()], 7.99)).warnings
    assert [note.kind for note in warnings] == ["timetable-dates"]
    assert refusal(old) == (
        "old.zip covers Thursday 1 January 2026 to Thursday 31 December 2026, and not Tuesday 5 January "
        "2027. Give a timetable for that date, or plan another."
    )


def test_a_feed_reads_from_a_folder_and_as_people_save_it(feed):
    tables = tables_of(
        [trip("007", "NA 8:00, S8 8:20")], stops=[stop("NA", OFFICE, stop_name="Café"), stop("S8", north(8))]
    )
    untidy = {
        name: (as_text(rows).replace(",", " , ").replace("\r\n", ",\r\n\r\n")).encode("cp1252")
        if name != "trips"
        else as_text(rows).encode("utf-8-sig")
        for name, rows in tables.items()
    }
    path = feed(folder="GTFS export/", frequencies=b"", transfers=b"from_stop_id,to_stop_id\n", **untidy)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/GTFS export/._stops.txt", b"\0\5")
    assert [stage.to for stage in stages(path)] == ["Café", "S8 Road", ""]


def test_oddities_that_mean_nothing_change_nothing(feed):
    stops = as_text(tables_of([OUT])["stops"])
    assert (
        arrival(feed(stops=stops.encode("utf-16"))) == arrival(feed(stops=f"\n{stops}".encode())) == "08:20"
    )
    assert arrival(feed(trip("slow", "S0 07:30, S8 560:00"), OUT, OUT)) == "08:20"
    assert arrival(feed(calendar=[service(last="99991231")]), date=datetime.date.max) == "08:20"
    stops = [stop(f"S{km}", north(km), parent_station="0") for km in (0, 1, 4, 8)]
    assert (
        arrival(feed(trip("a", "S0 07:30, S1 07:32"), trip("b", "S4 08:20, S8 08:25"), stops=stops)) == WALK
    )


def test_a_ride_follows_its_shape_unless_that_is_elsewhere(feed):
    def km(*points):
        shapes = [
            {"shape_id": "x", "shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": 10 * number}
            for number, (lat, lon) in enumerate(points)
        ]
        path = feed(trip("out", "S0 08:00, S8 08:20, S0 08:40", shape_id="x"), shapes=shapes[::-1])
        return round(travel_for(bus_day(path, 8)).journey(OFFICE, north(8), at("07:30")).km)

    assert km(OFFICE, (north(4)[0], OFFICE[1] + 0.0436), north(8), north(4), OFFICE) == 10
    assert km((0, 0), (1, 1)) == km(("", "")) == 8


def broken_call(**cells):
    return {"stop_times": [OUT[1][0], OUT[1][1] | cells, OUT[1][2]]}


@pytest.mark.parametrize(
    ("tables", "says"),
    [
        (
            {"stops": None, "calendar": None},
            "feed.zip: it has no stops.txt and calendar.txt or calendar_dates.txt",
        ),
        ({"stop_times": b""}, "stop_times.txt: it is empty"),
        ({"stop_times": b"trip_id,stop_id\n"}, "stop_times.txt: it has no rows"),
        (
            {"stops": b"stop_id;stop_lat;stop_lon\nS0;1;1\n"},
            "stops.txt: it has no column stop_id, stop_lat or",
        ),
        ({"stops": b'stop_id,stop_lat,stop_lon\n"S0,1,1\n'}, "stops.txt: it is not comma-separated text"),
        ({"stops": [stop("S0", ("north", 1))]}, "stops.txt line 2: stop_lat is 'north', not a number"),
        ({"stops": [stop("S0", (431000, 1))]}, "line 2: stop_lat is '431000', not a position in degrees"),
        ({"stops": [stop("X", OFFICE)]}, "stop_times.txt: none of its stops is in stops.txt"),
        (
            {"stops": [stop(f"S{km}", north(100 + km)) for km in (0, 4, 8)]},
            "Nothing in feed.zip runs within 15 km",
        ),
        (
            {"agency": [{"agency_timezone": "Newport"}]},
            "agency.txt line 2: agency_timezone is 'Newport', not a",
        ),
        ({"agency": b"agency_timezone\n"}, "agency.txt: it names no operator"),
        (
            {"calendar": [service(first="01/01/2027")]},
            "calendar.txt line 2: start_date is '01/01/2027', not a date",
        ),
        ({"calendar": [service(days="YYYYYNN")]}, "calendar.txt line 2: monday is 'Y', not 0 or 1"),
        (
            {"routes": [{"route_id": "2", "route_type": 3}]},
            "trips.txt line 2: route_id is '1', not in routes.txt",
        ),
        ({"trips": [OUT[0] | {"trip_id": "x"}]}, "trips.txt: it has none of the trips in stop_times.txt"),
        (
            {"stops": [stop("S0", OFFICE), stop("S0", north(1))]},
            "line 3: stop_id is 'S0', not an id of its own",
        ),
        (broken_call(stop_sequence=0), "line 3: trip out has two stops with one stop_sequence"),
        (broken_call(pickup_type="no"), "line 3: pickup_type is 'no', not 0 to 3"),
        (
            {
                "frequencies": [
                    {"trip_id": "out", "start_time": "22:00", "end_time": "1:00", "headway_secs": 60}
                ]
            },
            "frequencies.txt line 2: end_time is '1:00', not after start_time",
        ),
        (broken_call(arrival_time="8.10"), "stop_times.txt line 3: arrival_time is '8.10', not a time like"),
        (broken_call(stop_sequence=""), "line 3: stop_sequence is empty, not a number"),
        (broken_call(arrival_time="07:00:00"), "line 3: trip out has times that run backwards"),
        (broken_call(stop_id="S5"), "line 3: trip out calls at a stop that has no position"),
        (
            {
                "frequencies": [
                    {"trip_id": "out", "start_time": "6:00", "end_time": "7:00", "headway_secs": 0}
                ]
            },
            "frequencies.txt line 2: headway_secs is '0', not a number of seconds above 0",
        ),
    ],
)
def test_a_broken_feed_is_refused_with_its_cause(feed, tables, says):
    assert says in refusal(feed(**tables))


def test_a_file_that_is_no_feed_is_refused_with_what_it_is(feed, tmp_path):
    whole, path = feed().read_bytes(), tmp_path / "other.zip"
    assert "other.zip: there is no such file" in refusal(path)
    for data, says in (
        (whole[:300], "cut short"),
        (whole[:60] + bytes(20) + whole[80:], "agency.txt: it is damaged"),
    ):
        path.write_bytes(data)
        assert says in refusal(path)
    for member, says in (
        ("a.xml", "TransXChange"),
        ("a.zip", "other zip files"),
        ("a.pdf", "no GTFS tables"),
    ):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(member, "x")
        assert says in refusal(path)


def test_a_few_broken_trips_are_left_out_with_a_warning(feed):
    plan = hssp.plan(bus_day(feed(trip("odd", "S0 08:00, S8 07:50"), OUT), 7.99))
    assert plan.rounds[0].stops[1].journey[1].arrive == at("08:20")
    assert plan.warnings == (
        "feed.zip: left out 1 trip that cannot be right. The first, odd, has times that run backwards "
        "(stop_times.txt line 3).",
    )


def test_a_date_on_which_nothing_runs_is_planned_on_foot_and_says_so(feed):
    plan = hssp.plan(bus_day(feed(calendar=[service(days="1000000")]), 2))
    assert [note.kind for note in plan.warnings] == ["nothing-runs"]
    assert [[stage.by for stage in stop.journey] for stop in plan.rounds[0].stops] == [[], ["walk"], ["walk"]]


def test_only_what_is_near_is_kept_and_sizes_are_limited(feed, tmp_path, monkeypatch):
    stops = [stop(f"S{km}", north(km)) for km in (0, 4, 8, 12, 100, 104)]
    path = feed(
        trip("long", "S0 08:00, S8 08:20, S100 10:00"), trip("far", "S100 08:00, S104 08:10"), stops=stops
    )
    (kept,) = travel_for(bus_day(path, 8))._dated.feeds
    assert (list(kept.trips.index), len(kept.calls), kept.calls.towards[0]) == (["long"], 2, "S100 Road")
    path = shuttle(tmp_path / "shuttle.zip")
    monkeypatch.setattr(dated, "_EASY_HOPS", 60)
    assert arrival(path, km=3.99) == "08:05"
    monkeypatch.setattr(dated, "MOST_HOPS", 10)
    assert "departures within 8 km of the visits in one day; the most is 10" in refusal(path, km=3.99)
    monkeypatch.setattr(travel, "MOST_PLACES", 1)
    assert "up to 1 addresses, and these lists have 2" in refusal(path)
