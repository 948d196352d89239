"""How to read files that do not explain themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hssp._model.errors import Checked
from hssp._read.decoding import check_encoding
from hssp._read.vocabulary import column_option
from hssp._system.files import StrPath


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

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.columns:
            column_option(name)
        if self.encoding:
            check_encoding(self.encoding)
