"""A browser's day, kept on disk as an ordinary saved plan if its user has asked for that."""

import hashlib

from hssp._model import Fault, InputError, Plan, Week
from hssp._saved.plans import dumps, load
from hssp._system.files import write_file
from hssp._system.folders import config_folder


class DayFile:
    def __init__(self, token: str) -> None:
        # The name must not give away the token, which is what shows the day in a browser.
        self.path = config_folder() / "days" / f"day-{hashlib.sha256(token.encode()).hexdigest()[:16]}.json"

    def exists(self) -> bool:
        return self.path.is_file()

    def read(self) -> Plan | Week:
        return load(self.path)

    def write(self, plan: Plan | Week) -> None:
        try:
            for folder in (self.path.parent.parent, self.path.parent):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                [Fault(str(self.path.parent), f"it cannot be made ({error.strerror}).")]
            ) from None
        write_file(self.path, dumps(plan))

    def erase(self) -> None:
        try:
            self.path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError([Fault(str(self.path), f"it cannot be deleted ({error.strerror}).")]) from None
