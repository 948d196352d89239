"""The owner's day, kept on disk as an ordinary saved plan if they have asked for that."""

from hssp._model import Fault, InputError, Plan, Week
from hssp._saved.plans import dumps, load
from hssp._system.files import write_file
from hssp._system.folders import config_folder


class DayFile:
    def __init__(self) -> None:
        # Earlier versions kept a file for each browser. Once the newest is erased, the next one opens.
        folder = config_folder() / "days"
        kept = folder.glob("day*.json")
        self.path = max(kept, key=lambda path: path.lstat().st_mtime, default=folder / "day.json")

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
