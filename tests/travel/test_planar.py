import itertools

import numpy as np
import pytest
from geopy.distance import geodesic
from support import OFFICE, A, F

from hssp._model import Carer, Day, Settings, Visit
from hssp._travel import travel_for


def line_travel(*positions, carers=None, **settings):
    visits = [Visit(id=str(number), **position) for number, position in enumerate(positions)]
    return travel_for(Day(visits=visits, office=OFFICE, carers=carers, settings=Settings(**settings)))


@pytest.mark.parametrize("lon", [-1.25, 179.9, -180])
@pytest.mark.parametrize("lat", [-90, -77.8, -33.9, 0, 13.7, 51.75, 69.6, 89.5])
def test_distances_across_200_km_are_within_half_a_percent_of_the_geodesic(lat, lon):
    ends = [geodesic(km).destination((lat, lon), turn) for km in (3, 141) for turn in range(0, 360, 45)]
    visits = [Visit(id=str(number), lat=end.latitude, lon=end.longitude) for number, end in enumerate(ends)]
    travel = travel_for(Day(visits=visits, office=(lat, lon), settings=Settings(detour=1, speed_kmh=60)))
    pairs = list(itertools.permutations(range(len(travel.places)), 2))
    true_km = [geodesic(travel.places[a], travel.places[b]).km for a, b in pairs]
    assert [leg.km for leg in travel.legs("car", pairs)] == pytest.approx(true_km, rel=0.005)
    assert [travel.minutes("car")[pair] for pair in pairs] == pytest.approx(true_km, rel=0.005)


@pytest.mark.parametrize(
    ("mode", "kmh", "wait"), [("car", 30, 0), ("bike", 15, 0), ("walk", 4.8, 0), ("transit", 8, 12)]
)
def test_each_mode_has_its_speed_over_the_detour(mode, kmh, wait):
    km = 1.4 * geodesic(OFFICE, (F["lat"], F["lon"])).km
    travel = line_travel(F, mode=mode)
    minutes = km * 60 / kmh + wait
    np.testing.assert_allclose(travel.minutes(mode), [[0, minutes], [minutes, 0]], rtol=1e-4)
    assert f"{kmh} km/h" in travel.description


def test_a_carer_on_public_transport_walks_where_that_beats_waiting():
    travel = line_travel(A, mode="transit", detour=1)
    assert travel.minutes("transit")[0, 1] == travel.minutes("walk")[0, 1] == pytest.approx(11.1, abs=0.05)


def test_public_transport_says_that_it_is_an_estimate_and_can_be_set():
    travel = line_travel(F, mode="transit", detour=1, transit_wait_minutes=5, transit_kmh=30)
    assert travel.minutes("transit")[0, 1] == pytest.approx(24.8, abs=0.05)
    assert travel.description.endswith("is an estimate, with 5 min to wait: no timetable was used")


def test_the_given_speed_is_that_of_the_days_mode_alone():
    travel = line_travel(F, carers=[Carer(name="Ann"), Carer(name="Bo", mode="bike")], speed_kmh=60)
    assert travel.minutes("bike")[0, 1] == pytest.approx(4 * travel.minutes("car")[0, 1])
    assert "60 km/h by car and 15 km/h by bike" in travel.description


def test_the_timetable_rounds_legs_up_and_one_spot_is_one_place():
    travel = line_travel(A, A, F, detour=1)
    assert [travel.way("car", OFFICE, place).minutes for place in travel.places] == [0, 2, 20]
