"""Single cells: times, lengths and positions."""

import pytest
from support import at

from hssp._model import InputError
from hssp._model.words import clock
from hssp._read import parse_clock, parse_minutes, parse_point

CLOCKS = {
    "09:00": [
        "9",
        "9:00",
        "09:00:00",
        "9am",
        "9 A.M.",
        "9h",
        "9.00",
        "900",
        "0.375",
        "9:00:00 AM",
        "９：００",
    ],
    "09:30": ["9.30", "0930", "930", "9,30", "9.3", "9:30am", "09:29:59.999", "2026-03-02 09:30", "9.30 Uhr"],
    "14:00": ["2pm", "2:00 PM", "14", "1400", "14:00 hrs", "2:00\u202fp.m.", "46000.5833333333"],
    "14:30": ["14h30", "14 h 30", "2.30pm", "02/03/2026 14:30"],
    "12:18": ["0.51249999999999996"],
    "12:00": ["noon", "12pm", "0.5"],
    "00:30": ["12:30am", "0:30", "00.30", "0.30", "0030"],
    "24:00": ["24:00", "2400"],
}
LENGTHS = {
    45: [
        "45",
        "45 min",
        "0:45",
        "00:45:00",
        "45m",
        "45 Minutes",
        "45.0",
        "45,00",
        "¾ hour",
        "0.03125",
        "45'",
    ],
    60: ["1h", "1 hr", "1:00", "an hour"],
    90: ["1.5 hours", "1,5 h", "1h30", "1 hr 30 mins", "1 hour and 30 minutes", "1½ hours", "1 1/2 hrs"],
}


@pytest.mark.parametrize(("text", "time"), [(text, time) for time in CLOCKS for text in CLOCKS[time]])
def test_times(text, time):
    assert parse_clock(text) == at(time)


def test_every_minute_reads_back_as_text_and_as_a_share_of_the_day():
    for minute in range(1440):
        assert parse_clock(clock(minute)) == parse_clock(f"{minute / 1440:.10f}") == minute


@pytest.mark.parametrize(
    "text", ["9.5", "9.75", "25:00", "9:60", "14am", "9:5", "-9", "morning", "", "2026-03-02", "09:00Z", "45"]
)
def test_doubtful_times_are_refused(text):
    with pytest.raises(InputError):
        parse_clock(text)


@pytest.mark.parametrize(("text", "minutes"), [(text, m) for m in LENGTHS for text in LENGTHS[m]])
def test_lengths(text, minutes):
    assert parse_minutes(text) == minutes


@pytest.mark.parametrize(
    "text", ["1.5", "0.75", "1.30 h", "45:00", "0:00:45", "-5", "30-45", "1,000", "h", ""]
)
def test_doubtful_lengths_are_refused(text):
    with pytest.raises(InputError):
        parse_minutes(text)


@pytest.mark.parametrize(
    "text",
    [
        *("51.761,-1.258", "51.761N,1.258W", "POINT (-1.258 51.761)", "(51.761, −1.258)", "51.761 -1.258"),
        *("51,761;-1,258", "51,761, -1,258", "51,761,-1,258", "1.258W 51.761N", "N51.761 W1.258"),
        *("51°45'39.6\"N 1°15'28.8\"W", "51° 45.66′ N, 1° 15.48′ W", "51.761° N, 1.258° W", "51.761N1.258W"),
    ],
)
def test_positions(text):
    assert parse_point(text) == pytest.approx((51.761, -1.258))


def test_a_minus_sign_covers_minutes_when_the_degrees_are_zero():
    assert parse_point("51°30', -0°30'") == (51.5, -0.5)


@pytest.mark.parametrize(
    "text",
    ["51,761", "51.761", "0,0", "0.0, 0.0", "91.0, 200.0", "51N 52N", "-51N 1W", "51°61'N 1W", "nan,nan", ""],
)
def test_doubtful_positions_are_refused(text):
    with pytest.raises(InputError):
        parse_point(text)
