"""hssp plans home-care rounds.

The names in `__all__` are the public API, and stay as they are.
Whatever starts with an underscore is private.
"""

from hssp._check import Violation
from hssp._errors import Fault, InputError
from hssp._export import load, write
from hssp._model import Carer, Day, Search, Settings, Visit
from hssp._plan import Change, Plan, Proof, Round, Stop, Unassigned
from hssp._planner import check, plan, prove
from hssp._read import ReadOptions, read_day
from hssp._replan import replan

__all__ = [
    "Carer",
    "Change",
    "Day",
    "Fault",
    "InputError",
    "Plan",
    "Proof",
    "ReadOptions",
    "Round",
    "Search",
    "Settings",
    "Stop",
    "Unassigned",
    "Violation",
    "Visit",
    "check",
    "load",
    "plan",
    "prove",
    "read_day",
    "replan",
    "write",
]
