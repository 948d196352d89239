import itertools
import math
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import parse_qs, urlsplit

import pytest
from hand_plans import MODEL, NAMES, agency_plan, awkward_plan, date_line_plan, plan_of
from support import A, at

from hssp._export import run_sheet_file
from hssp._model import Change, Visit


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(data.decode())
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, tag, attribute):
        return [
            attributes[attribute] for name, attributes in self.tags if name == tag and attribute in attributes
        ]

    def pins(self):
        return [
            tuple(map(float, move[len("translate(") : -1].split())) for move in self.values("g", "transform")
        ]


def test_a_sheet_has_what_the_carer_needs_and_only_their_patients():
    data = run_sheet_file(agency_plan(), "Ann")
    wanted = [
        "Friday 3 July 2026",
        "08:58 Leave the office",
        "09:00–10:00",
        "Zoë Hart",
        "Double-up with Bo",
        MODEL,
    ]
    wanted += [
        "1 Mill Lane",
        "+44 1632 960001",
        "Ring twice",
        "Break, 34 min",
        "7 minutes late",
        "11:42 Back at",
    ]
    assert [words for words in wanted if words not in Page(data).text] == []
    for private in (b"Mina Roe", b"960003", b"Otto Lind", b"51.77"):
        assert private not in data


def test_each_leg_has_a_link_that_holds_only_a_position():
    links = Page(run_sheet_file(agency_plan(), "Bo")).values("a", "href")
    queries = [parse_qs(urlsplit(link).query) for link in links if link.startswith("https:")]
    assert queries == [
        {"api": ["1"], "destination": [place], "travelmode": ["bicycling"]}
        for place in ("51.760000,-1.220000", "51.758000,-1.250000", "51.770000,-1.290000")
    ]


@pytest.mark.parametrize(
    ("phone", "links"),
    [
        ("01632 960-001", ["tel:01632960001"]),
        ("+44 (0)1632 960001", ["tel:+441632960001"]),
        ("01632 960001 (son)", []),
        ("01632 960001 01632 960002", []),
    ],
)
def test_a_phone_number_is_a_link_only_where_it_is_one_number(phone, links):
    page = Page(run_sheet_file(plan_of({"Ann": [Visit(id="V", phone=phone, **A)]})))
    assert [link for link in page.values("a", "href") if link.startswith("tel:")] == links
    assert phone in page.text


def test_awkward_text_stays_text_and_nothing_is_fetched():
    page = Page(run_sheet_file(awkward_plan()))
    for name in NAMES:
        assert page.texts.count(name) == 6  # the carer twice; the patient, address, phone and notes
    assert not {"script", "link", "img"} & {tag for tag, _ in page.tags}


def test_a_replanned_sheet_marks_what_is_new():
    changes = (
        Change(carer="Ann", visit_id="V2", kind="added", message="Idris Vale is added"),
        Change(carer="Ann", visit_id="V3", kind="removed", message="Mina Roe goes to Bo"),
    )
    text = Page(run_sheet_file(replace(agency_plan(), replanned_at=at("07:00"), changes=changes), "Ann")).text
    assert "re-planned at 07:00" in text
    assert "Idris Vale V2 New" in text
    assert "Mina Roe" not in text


def test_visits_at_one_spot_are_all_seen_in_the_sketch():
    pins = Page(run_sheet_file(plan_of({"Ann": [Visit(id=f"V{n}", **A) for n in range(8)]}))).pins()
    assert len(pins) == 9
    assert min(math.dist(*pair) for pair in itertools.combinations(pins, 2)) >= 18


def test_the_sketch_has_north_up_and_goes_the_short_way_across_longitude_180():
    office, north_of_it, over_the_line = Page(run_sheet_file(date_line_plan())).pins()
    assert office[0] < north_of_it[0] < over_the_line[0]
    assert north_of_it[1] < office[1] < over_the_line[1]


def test_an_id_made_from_a_row_number_is_not_shown_beside_a_name():
    visits = [Visit(id="R14", name="Edith", **A), Visit(id="P77", name="Fred", **A)]
    sheet = run_sheet_file(plan_of({"Ann": visits}))
    assert b"P77" in sheet
    assert b"R14" not in sheet
