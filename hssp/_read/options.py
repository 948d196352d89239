"""How to read files that do not explain themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hssp._model.errors import Checked, InputError
from hssp._model.words import DAY_MIN, NOON, listing
from hssp._read.decoding import check_encoding
from hssp._read.vocabulary import cell_meaning, column_option
from hssp._system.files import StrPath

USUAL_HOURS = {
    "morning": (7 * 60, 11 * 60),
    "lunch": (11 * 60 + 30, 14 * 60),
    "afternoon": (12 * 60, 17 * 60),
    "tea": (15 * 60 + 30, 18 * 60),
    "evening": (17 * 60, 21 * 60),
    "bed": (19 * 60, 22 * 60),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Checked):
    """One set serves the visits and the carers file: each takes the `columns` and `sheet` that it has."""

    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Our name for a column, and its header in the file: {"lat": "Coord. X"}. An empty header uses none."""
    encoding: str | None = None
    """The code page of text files that are not Unicode, such as "cp1250"."""
    sheet: str | None = None
    crs: str | None = None
    """The grid of eastings and northings, such as "EPSG:27700"."""
    places: StrPath | None = None
    """A table of postcodes or addresses with their positions."""
    geocoder: str | None = None
    """The URL of a Nominatim server, which is sent the addresses of rows that have no position."""
    skip_bad_rows: bool = False
    """Leave out rows that cannot be read, with a warning for each."""
    ignore: tuple[str, ...] = ()
    """Headers of columns that do not matter, whatever they seem to say."""
    leeway: int = 15
    """Minutes either side of an agreed time."""
    day_first: bool | None = None
    """Whether 05/01/2027 is in January. None lets the file settle it."""
    usual_hours: Mapping[str, tuple[int, int]] = field(default_factory=dict, hash=False)
    """When a part of the day may start, in minutes after midnight: {"lunch": (720, 840)}."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.columns:
            column_option(name)
        if self.encoding:
            check_encoding(self.encoding)
        if not 0 <= self.leeway <= NOON:
            raise InputError(f"The leeway is {self.leeway}. Give minutes from 0 to {NOON}.")
        for part, (opens, closes) in self.usual_hours.items():
            if cell_meaning("part_of_day", part) is None:
                raise InputError(
                    f"{part} is not a part of the day. Choose {listing(USUAL_HOURS, joiner='or')}."
                )
            if not 0 <= opens <= closes <= DAY_MIN:
                raise InputError(
                    f"The usual hours for {part} end before they begin, or are not times of day."
                )


def hours_of(part: str, options: ReadOptions) -> tuple[int, int]:
    given = {cell_meaning("part_of_day", name): hours for name, hours in options.usual_hours.items()}
    return given.get(part, USUAL_HOURS[part])
