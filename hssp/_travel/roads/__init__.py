"""Travel on real roads, by OSRM: embedded over an OpenStreetMap extract, or on the user's own servers."""

from hssp._travel.roads.extracts import WHERE_TO_GET_ONE, store_extract
from hssp._travel.roads.sources import without_secrets
from hssp._travel.roads.tools import why_no_engine
from hssp._travel.roads.travel import RoadTravel

__all__ = ["WHERE_TO_GET_ONE", "RoadTravel", "store_extract", "why_no_engine", "without_secrets"]
