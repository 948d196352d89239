"""OSRM inside this process: no position leaves it, and none is written to disk."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hssp._model import InputError, Point
from hssp._travel.roads.router import Refusal, Router
from hssp._travel.roads.tools import install_line, native_name

_FIRST_ENDING = ".osm.bz2"


class EmbeddedRouter(Router):
    block = (250, 2000)

    def __init__(self, graph: Path, name: str) -> None:
        self.name = name
        try:
            import osrm

            self._engine = osrm.OSRM(storage_config=_spelt(graph), algorithm="MLD", use_shared_memory=False)
        except (ImportError, RuntimeError) as error:
            first_try = f"Delete the folder {graph.parent}"
            if isinstance(error, RuntimeError) and not native_name(graph.parent).isascii():
                first_try = "Set HSSP_CACHE_DIR to a folder with only the letters A to Z in its path,"
            raise InputError(
                f"The road engine could not start ({error}). {first_try} and plan again. "
                f"If that does not help, run {install_line()} again in hssp's folder."
            ) from None
        self._osrm = osrm

    def _table(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Any:
        points = [(lon, lat) for lat, lon in (*origins, *destinations)]
        question = self._osrm.TableParameters(
            coordinates=points,
            sources=list(range(len(origins))),
            destinations=list(range(len(origins), len(points))),
            annotations=["duration"],
            generate_hints=False,
        )
        return _ask(self._engine.Table, question)

    def _route(self, origin: Point, destination: Point, shape: bool) -> Any:
        question = self._osrm.RouteParameters(
            coordinates=[origin[::-1], destination[::-1]],
            geometries="geojson",
            overview="full" if shape else "false",
            generate_hints=False,
        )
        return _ask(self._engine.Route, question)


def _spelt(graph: Path) -> str:
    """The name from which OSRM arrives at `graph`.

    It cuts one map ending out of the name, wherever that first stands, even in a folder's. So it is given
    a spare one to cut, of the kind that it looks for first.
    """
    folders, ending, rest = str(Path(native_name(graph.parent), graph.stem)).partition(_FIRST_ENDING)
    return f"{folders}{_FIRST_ENDING}{ending}{rest}"


def _ask(service: Callable[[Any], Any], question: Any) -> Any:
    try:
        return service(question)
    except RuntimeError as error:
        raise Refusal(re.split(r"\W", str(error))[0]) from None
