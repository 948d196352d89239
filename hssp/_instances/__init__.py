"""Public benchmark files, put through the same search as a day of care."""

from pathlib import Path

from hssp._instances.cvrp import Cvrp, parse_cvrp
from hssp._instances.hhcrsp import Hhcrsp, parse_hhcrsp
from hssp._model import Fault, InputError


def read_instance(path: Path) -> Cvrp | Hhcrsp:
    ending = path.suffix.lower()
    if ending not in (".vrp", ".json"):
        raise InputError(
            [Fault(path.name, "it is not a known kind of instance. Give a VRPLIB .vrp or an HHCRSP .json.")]
        )
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(
            [Fault(str(path), f"it cannot be opened ({error.strerror}). Check the name.")]
        ) from None
    return parse_cvrp(text, path.name) if ending == ".vrp" else parse_hhcrsp(text, path.name)
