"""Plans built by hand for the tests of exports and saving."""

import dataclasses
import datetime
import math
from dataclasses import replace

from support import AWKWARD_NAMES, OFFICE, A, F, at

from hssp._model import Carer, Change, Day, Plan, Proof, Round, Settings, Stop, Unassigned, Visit
from hssp._model.plan import _SearchReport

HOME = (51.77, -1.29)
MODEL = "Estimated from straight lines × 1.4, at 30 km/h by car"
STREETS = ((51.7501, -1.2502), (51.754, -1.256), (51.7579, -1.2503))


def timed_round(carer, visits, *, base=OFFICE, leave=8 * 60):
    """Takes the visits in turn, five minutes and 2 km apart."""
    stops = [Stop(kind="start", lat=base[0], lon=base[1], arrive=leave, start=leave, end=leave)]
    leg = {"travel_min": 5, "travel_km": 2.0}
    for visit in visits:
        arrive = stops[-1].end + 5
        times = {"arrive": arrive, "start": arrive, "end": arrive + (visit.minutes or 60)}
        stops.append(Stop(kind="visit", visit_id=visit.id, lat=visit.lat, lon=visit.lon, **times, **leg))
    back = stops[-1].end + 5
    stops.append(Stop(kind="end", lat=base[0], lon=base[1], arrive=back, start=back, end=back, **leg))
    return Round(carer=carer, stops=tuple(stops))


def plan_of(rounds, *, office=OFFICE, left_out=(), leave=8 * 60, **settings):
    """From {carer: visits}, and (visit, reason) pairs."""
    visits = [*(visit for visits in rounds.values() for visit in visits), *(visit for visit, _ in left_out)]
    carers = [Carer(name=name) for name in rounds] or None
    return Plan(
        day=Day(visits=visits, office=office, carers=carers, settings=Settings(**settings)),
        rounds=tuple(timed_round(name, visits, base=office, leave=leave) for name, visits in rounds.items()),
        unassigned=tuple(Unassigned(visit_id=visit.id, reason=reason) for visit, reason in left_out),
        travel_model=MODEL,
    )


def stop(kind, place, times, visit_id=None, travel=(0, 0.0), shape=()):
    arrive, start, end = map(at, (times.split() * 3)[:3])
    lat, lon = (place["lat"], place["lon"]) if isinstance(place, dict) else place
    leg = {"travel_min": travel[0], "travel_km": travel[1], "shape": shape}
    return Stop(kind=kind, lat=lat, lon=lon, arrive=arrive, start=start, end=end, visit_id=visit_id, **leg)


def agency_plan():
    """Ann and Bo share a double-up. Ann then has a break and is late; Bo starts at home. One is left out."""
    details = {
        "address": "1 Mill Lane",
        "phone": "+44 1632 960001",
        "notes": "Key safe, side door\nRing twice",
    }
    visits = [
        Visit(id="007", name="Zoë Hart", carers=2, earliest=at("09:00"), latest=at("09:30"), **A, **details),
        Visit(id="V2", name="Idris Vale", latest=at("10:45"), minutes=30, skills=["peg"], **F),
        Visit(id="V3", name="Mina Roe", lat=51.76, lon=-1.22, minutes=45, phone="01632 960003"),
        Visit(id="V4", name="Otto Lind", lat=51.8, lon=-1.3, skills=["insulin"], address="4 Far Road"),
    ]
    carers = [Carer(name="Ann", skills=["peg"]), Carer(name="Bo", mode="bike", lat=HOME[0], lon=HOME[1])]
    ann = (
        stop("start", OFFICE, "08:58"),
        stop("visit", A, "09:00 09:00 10:00", "007", (2, 0.8904), STREETS),
        stop("break", A, "10:00 10:00 10:34"),
        stop("visit", F, "10:52 10:52 11:22", "V2", (18, 9.0)),
        stop("end", OFFICE, "11:42", travel=(20, 9.9)),
    )
    bo = (
        stop("start", HOME, "07:30"),
        stop("visit", (51.76, -1.22), "07:50 07:50 08:35", "V3", (20, 5.0)),
        stop("visit", A, "08:44 09:00 10:00", "007", (9, 2.1)),
        stop("end", HOME, "10:13", travel=(13, 3.1)),
    )
    settings = Settings(
        start=at("07:30"), late_minutes=10, date=datetime.date(2026, 7, 3), time_zone="Europe/London"
    )
    return Plan(
        day=Day(visits=visits, office=OFFICE, carers=carers, settings=settings),
        rounds=(Round(carer="Ann", stops=ann), Round(carer="Bo", stops=bo)),
        unassigned=(Unassigned(visit_id="V4", reason="Nobody has insulin."),),
        travel_model=MODEL,
    )


NAMES = [
    *AWKWARD_NAMES,
    "</script><!--",
    'a,"b";c',
    "map_div2 alert(coords);",
    "{=1+1}",
    "http://a.test/",
    "ไทย 😀",
]


def awkward_plan():
    """Each awkward name as a carer, as every text of that carer's visit, and as a reason."""
    texts = ("id", "name", "address", "phone", "notes")
    rounds = {
        name: [Visit(lat=(5176 + number) / 100, lon=(number % 3 - 42) / 32, **dict.fromkeys(texts, name))]
        for number, name in enumerate(NAMES)
    }
    left_out = [(Visit(id=f"U{number}", name=name, **F), name) for number, name in enumerate(NAMES)]
    return plan_of(rounds, left_out=left_out)


def date_line_plan():
    visits = [Visit(id="E", lat=-16.80, lon=179.98), Visit(id="W", lat=-16.82, lon=-179.98)]
    return plan_of({"Ann": visits}, office=(-16.81, 179.96))


def large_plan(rounds, visits_each=5):
    def visit(number):
        group, member = divmod(number, visits_each)
        reach, turn = 0.2 * math.sqrt((group + 1) / rounds), group * 2.4
        lat = OFFICE[0] + reach * math.sin(turn) + 0.003 * math.sin(member * 1.2)
        lon = OFFICE[1] + 1.6 * reach * math.cos(turn) + 0.005 * math.cos(member * 1.2)
        return Visit(id=f"V{number}", name=f"Patient {number}", lat=lat, lon=lon)

    numbers = {f"Carer {n + 1}": range(n * visits_each, (n + 1) * visits_each) for n in range(rounds)}
    return plan_of({carer: list(map(visit, own)) for carer, own in numbers.items()})


def usual_plan():
    """One round of eight visits, each with everything that a run sheet can show."""
    visits = [
        Visit(
            id=f"V{number:03}",
            name=f"Margaret Example-Longname {number}",
            lat=51.75 + 0.01 * math.sin(number % 7),
            lon=-1.22 - 0.02 * math.cos(number % 7),
            minutes=45,
            earliest=at("08:00"),
            latest=at("16:00"),
            skills=["medication"],
            address=f"Flat {number}, Orchard Court, 118 Old Station Road, Oxford OX1 1AA",
            phone="01632 960001",
            notes="Key safe by the side door. Hard of hearing, so ring twice and wait. "
            "Daughter calls at noon; leave the lunch in the fridge.",
        )
        for number in range(1, 9)
    ]
    return plan_of({"Ann Example": visits}, date=datetime.date(2026, 7, 3))


def full_plan():
    """What the version 1 fixture holds: every field is used somewhere."""
    plan = agency_plan()
    first, second, *others = plan.day.visits
    second = replace(second, after="007", min_gap=60, max_gap=180, priority=3, origin="visits.csv row 3")
    second = replace(second, preferred=["Ann"], avoid=["Bo"], pinned=["Ann"])
    rest = {"break_minutes": 34, "break_earliest": at("09:30"), "break_latest": at("10:30")}
    carers = [
        Carer(name="Ann", skills=["peg"], start=at("08:00"), end=at("14:00"), max_visits=6, **rest),
        Carer(name="Bo", mode="bike", lat=HOME[0], lon=HOME[1], origin="carers.csv row 3"),
        Carer(name="Cy", mode="car"),
    ]
    hours = {
        "start": at("07:30"),
        "end": at("17:00"),
        "visit_minutes": 50,
        "max_visits": 7,
        "late_minutes": 10,
    }
    travel = {
        "speed_kmh": 5.5,
        "detour": 1.3,
        "roads": ["county.osm.pbf"],
        "traffic": 1.2,
        "parking_minutes": 1.5,
        "transit_wait_minutes": 10,
        "transit_kmh": 20,
    }
    when = {"date": datetime.date(2026, 7, 3), "time_zone": "Europe/London"}
    settings = Settings(**hours, **travel, **when, mode="transit", fairness=0.25, aim="travel", spacing=None)
    visits = [replace(first, minutes=60), second, *others]
    return replace(
        plan,
        day=replace(
            plan.day, visits=visits, carers=carers, settings=settings, warnings=["Column x is unused."]
        ),
        travel_model="Roads from county.osm.pbf",
        cost=101.375,
        warnings=("One visit starts late.",),
        list_order_km=41.5,
        continuity=0.75,
        replanned_at=at("07:15"),
        absences=(("Cy", at("07:15")),),
        changes=(
            Change(carer="Cy", visit_id="V3", kind="removed", message="V3 goes to Bo."),
            Change(carer="Bo", visit_id="V3", kind="added", message="V3 at 07:50."),
            Change(carer="Ann", visit_id="V2", kind="retimed", message="V2 is now at 10:52."),
        ),
        proof=Proof(optimal=False, lower_bound_min=78.5, message="Within 5% of the best possible."),
        _report=_SearchReport(
            method="adaptive",
            seconds=0.5,
            generations=12,
            stopped_early=True,
            convergence=((0.1, 120.0), (0.4, 101.375)),
            shares=(("swap", 0.25),),
        ),
    )


def records(value):
    if dataclasses.is_dataclass(value):
        yield value
        value = tuple(vars(value).values())
    for item in value if isinstance(value, tuple) else ():
        yield from records(item)
