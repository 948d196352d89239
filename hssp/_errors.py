"""The one error that a user can cause, and the faults that it lists."""

from collections.abc import Iterable
from dataclasses import dataclass

from hssp._types import Checked


@dataclass(frozen=True)
class Fault(Checked):
    """One thing wrong with the input: where it is, what it is and what to do."""

    where: str
    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


class InputError(ValueError):
    """Input that cannot be used. `faults` holds everything found wrong with it."""

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault("", faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
