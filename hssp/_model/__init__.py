"""What is to be planned and what comes of it: frozen values, checked on creation.

Positions are WGS84 degrees. Clock times are whole minutes after midnight (480 is 08:00) and lengths are
whole minutes. `None` means "as the day's settings say", or "no rule".
"""

from hssp._model.carer import Carer
from hssp._model.day import Day
from hssp._model.errors import Fault, InputError
from hssp._model.geography import Point
from hssp._model.notes import Note
from hssp._model.plan import Change, Plan, Proof, Round, Stage, Stop, Unassigned, Violation
from hssp._model.progress import Progress
from hssp._model.resolved import Break, Patient, Shift
from hssp._model.settings import Mode, Search, Settings
from hssp._model.visit import Visit
from hssp._model.week import Week

__all__ = [
    "Break",
    "Carer",
    "Change",
    "Day",
    "Fault",
    "InputError",
    "Mode",
    "Note",
    "Patient",
    "Plan",
    "Point",
    "Progress",
    "Proof",
    "Round",
    "Search",
    "Settings",
    "Shift",
    "Stage",
    "Stop",
    "Unassigned",
    "Violation",
    "Visit",
    "Week",
]
