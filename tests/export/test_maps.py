import itertools
import math
import re
from dataclasses import replace

import pytest
from hand_plans import agency_plan, large_plan

from hssp._export import build_map, carer_colours, map_file
from hssp._model import InputError


def channels(colour):
    return list(bytes.fromhex(colour[1:]))


def contrast_with_white(colour):
    """As WCAG 2 defines it."""
    linear = [c / 255 / 12.92 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in channels(colour)]
    return 1.05 / (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05)


def test_colours_differ_and_carry_white_numbers():
    colours = list(carer_colours(large_plan(1000, 1)).values())
    assert len(set(colours)) == 1000
    assert min(map(contrast_with_white, colours)) >= 4.5
    assert (
        min(math.dist(*map(channels, pair)) for pair in itertools.combinations([*colours[:12], "#B3261E"], 2))
        > 40
    )


@pytest.mark.parametrize("listed", [True, False])
def test_a_carer_keeps_their_colour_when_rounds_come_and_go(listed):
    plan = large_plan(30, 1)
    if not listed:
        plan = replace(plan, day=replace(plan.day, carers=None))
    fewer = replace(plan, rounds=plan.rounds[::-3])
    assert carer_colours(fewer).items() <= carer_colours(plan).items()


def test_the_background_follows_the_environment(monkeypatch):
    def tile_hosts(**options):
        return re.findall(r'"url":"https?://([^/]+)', map_file(agency_plan(), **options).decode())

    monkeypatch.delenv("HSSP_TILES", raising=False)
    assert tile_hosts() == ["tile.openstreetmap.org"]
    monkeypatch.setenv("HSSP_TILES", "http://127.0.0.1:9/{z}/{x}/{y}.png")
    assert tile_hosts() == ["127.0.0.1:9"]
    assert tile_hosts(tiles="None") == []
    monkeypatch.setenv("HSSP_TILES", "satellite")
    with pytest.raises(InputError, match="HSSP_TILES"):
        build_map(agency_plan())


def test_one_carers_map_holds_only_their_patients():
    page = map_file(agency_plan(), carer="Ann", tiles="none")
    assert b"Idris Vale" in page
    assert b"Mina Roe" not in page
    assert b"Otto Lind" not in page
