"""Who a patient is."""

from typing import NamedTuple

from hssp._model.geography import Point
from hssp._model.visit import Visit, is_row_number, listed_id
from hssp._model.words import name_key


class PatientKey(NamedTuple):
    """Who a patient is. It is equal for all their calls, on any date."""

    who: object
    """Their id, or else their name and position. This much holds from one list to the next."""
    row: str = ""
    """With neither id nor name, each row is someone else."""


def lasting_id(visit: Visit) -> str:
    """The patient's id, but not the row number that the reader gives to the calls of a row with no name."""
    is_made_up = is_row_number(visit.patient_id) and not visit.name.strip()
    return "" if is_made_up else name_key(visit.patient_id)


def home_of(visit: Visit) -> tuple[str, Point]:
    return name_key(visit.name), (visit.lat, visit.lon)


def patient_key(visit: Visit) -> PatientKey:
    if id_ := lasting_id(visit):
        return PatientKey(id_)
    return PatientKey(home_of(visit), "" if visit.name.strip() else visit.patient_id or listed_id(visit.id))
