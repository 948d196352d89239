"""The columns of each kind of file, and what else people call them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from hssp._errors import InputError


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[str, ...]:
    """Without case, accents or punctuation: "Längen_Grad" is ("langen", "grad")."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header[:80].replace("(s)", "s"))
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l"))
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def header_key(header: str) -> str:
    return "".join(header_words(header))


def _keys(phrases: str) -> list[str]:
    return [header_key(phrase) for phrase in phrases.split(",")]


_AXES = {
    "lat": "lat,latitude,lattitude,latitud,latitudine,breitengrad,breite,geografische breite,breedtegraad,"
    "breddegrad,breddgrad,leveysaste,szerokość geograficzna,szerokość,zeměpisná šířka,szélesség,enlem,"
    "широта,γεωγραφικό πλάτος,緯度,纬度,위도",
    "lon": "lon,lng,long,longitude,longtitude,longitud,longitudine,längengrad,laengengrad,länge,laenge,"
    "geografische länge,lengtegraad,længdegrad,lengdegrad,längdgrad,pituusaste,długość geograficzna,"
    "długość,zeměpisná délka,hosszúság,boylam,долгота,γεωγραφικό μήκος,経度,经度,경도",
    "y": "y,northing,northings,ycoord,coordy,hochwert,nordwert",
    "x": "x,easting,eastings,xcoord,coordx,rechtswert,ostwert",
}
AXIS_WORDS = {key: axis for axis, words in _AXES.items() for key in _keys(words)}
_COMPASS = ("n", "s", "e", "w", "north", "south", "east", "west")

_PATIENT = ("patient", "client", "service user", "customer", "resident")
_POSITION = (
    "position,lat lon,lat long,lat lng,latitude longitude,lon lat,long lat,lng lat,longitude latitude,"
    "coordinates,coordinate,coords,gps,gps coordinates,geolocation,géolocalisation,geo point,geo point 2d,"
    "coordonnées,coordonnées gps,koordinaten,coordenadas,wkt,geometry,geom,the geom,?location,?point"
)
_POSTCODE = "postcode,postal code,zip,zip code,eircode,code postal,plz,postleitzahl,código postal,pcds,pcd"
_ADDRESS = (
    "address,full address,home address,street address,patient address,client address,addr,adresse,"
    "adresse postale,anschrift,dirección,indirizzo,adres,endereço,住所,?location"
)
_SKILLS = "skills,skill,required skills,skills required,skills needed,qualifications,competencies"
ADDRESS_PART = re.compile(
    r"(?:address|addr|adresse)(?:line)?\d|house(?:number|no|name)|street|strasse|rue|town|city|ville|ort"
)
NAME_PARTS = (
    _keys("first name,forename,given name,prénom,vorname"),
    _keys("surname,last name,family name,nachname"),
)
_UNIT = re.compile(r"(?:in)?(?:minutes|mins|min|hours|hrs|hhmm|24h|optional|required)$")


@dataclass(frozen=True)
class Kind:
    """A kind of file. Synonyms stand best first; one marked ? is a guess, taken only if its cells fit."""

    name: str
    synonyms: Mapping[str, str]
    sheet_words: str
    hints: Mapping[str, str] = field(default_factory=dict)
    """Headers that may mean one of our columns, but too often mean something else to be taken."""
    only_by_synonym: tuple[str, ...] = ()

    @cached_property
    def _meanings(self) -> dict[str, list[tuple[str, int, bool]]]:
        meanings: dict[str, list[tuple[str, int, bool]]] = {}
        for name, phrases in self.synonyms.items():
            for rank, phrase in enumerate([name * (name not in self.only_by_synonym), *phrases.split(",")]):
                meanings.setdefault(header_key(phrase), []).append((name, rank, phrase.startswith("?")))
        meanings.pop("", None)
        return meanings

    def meanings(self, header: str) -> list[tuple[str, int, bool]]:
        """Each column that the header may stand for, with its rank and whether that is a guess."""
        key = header_key(header)
        return self._meanings.get(key) or self._meanings.get(_UNIT.sub("", key), [])

    def suggestion(self, header: str) -> str | None:
        key = header_key(header)
        for name, phrases in self.hints.items():
            if key in _keys(phrases):
                return name
        known = {word: meanings[0][0] for word, meanings in self._meanings.items() if not meanings[0][2]}
        known |= {"latitude": "lat", "longitude": "lon"}
        own = [header_key(name) for name in self.synonyms if name not in self.only_by_synonym]
        near = difflib.get_close_matches(key, own, cutoff=0.8) if len(key) > 3 else []
        near += difflib.get_close_matches(key, known, cutoff=0.87)
        return known[near[0]] if near else None

    def names_sheet(self, title: str) -> bool:
        return any(word in header_key(title) for word in self.sheet_words.split())


VISITS = Kind(
    "visits",
    {
        "id": "visit id,call id,visit ref,visit number,visit no,task id,task number,task no,"
        + ",".join(f"{who} {what}" for who in _PATIENT for what in ("id", "ref", "number", "no"))
        + ",?ref,?reference,?task,?no,?number",
        "name": ",".join(f"{who} name,{who}" for who in _PATIENT) + ",full name,nom,nombre,nome,naam,名称",
        "type": "row type,?kind,?stop type,?location type",
        "lat": "",
        "lon": "",
        "position": _POSITION,
        "minutes": "mins,duration,visit minutes,visit duration,visit length,call length,call duration,"
        "length of visit,length of call,service time,service duration,operating time,"
        "durée,dauer,duración,?length,?min",
        "earliest": "earliest start,earliest time,earliest start time,earliest arrival,window start,"
        "time window start,window from,window opens,not before,?time from,?from",
        "latest": "latest start,latest time,latest start time,latest arrival,window end,time window end,"
        "window to,window closes,not after,?time to,?to",
        "window": "time window,start window,arrival window",
        "skills": _SKILLS,
        "carers": "carers needed,carers required,number of carers,no of carers,num carers,carer count,"
        "staff needed,staff required,staff requirement,number of staff,caregivers,?staff",
        "double_up": "double handed,two carers",
        "after": "after visit,after id,follows",
        "min_gap": "minimum gap,gap min",
        "max_gap": "maximum gap,gap max",
        "preferred": "preferred carer,preferred carers,preferred staff,prefer,prefers",
        "avoid": "avoid carer,avoid carers,avoided,excluded carers,do not send,never send",
        "pinned": "pinned carer,pinned carers,pin,must go,fixed carer",
        "priority": "prio",
        "address": _ADDRESS,
        "postcode": _POSTCODE,
        "phone": "telephone,tel,phone number,telephone number,phone no,tel no,contact number,mobile,"
        "telefon,teléfono",
        "notes": "note,comments,comment,remarks,instructions,visit notes,care notes",
    },
    "visit patient client call",
    {
        "earliest": "start,start time,arrival,arrival time",
        "latest": "end,end time,finish,until,deadline",
        "window": "time,visit time,call time,time slot,slot,appointment,appointment time",
        "pinned": "carer,carer name,assigned carer,assigned to,allocated to",
        "preferred": "regular carer,usual carer,key worker",
        "minutes": "hours,hrs",
        "skills": "needs,requirements,care needs",
    },
)
CARERS = Kind(
    "carers",
    {
        "carer": "carer name,name,staff name,full name,caregiver,care worker,carers,staff,staff member,"
        "employee,employee name,worker,nurse,?carer id,?staff id,?id",
        "start": "shift start,start time,starts,shift from,available from,from,begin",
        "end": "shift end,end time,ends,finish,finish time,shift to,available to,available until,until,to",
        "shift": "?shift times,?working hours,?availability",
        "skills": _SKILLS + ",training",
        "mode": "travel mode,transport mode,mode of transport,transport,?travel,?vehicle",
        "lat": "",
        "lon": "",
        "position": _POSITION + ",?home",
        "address": "home address",
        "postcode": "home postcode",
        "max_visits": "maximum visits,max calls,visit limit,most visits,?cap,?capacity",
        "break_minutes": "break length,break duration,break mins,?break",
        "break_earliest": "earliest break,break from,break window start",
        "break_latest": "latest break,break to,break until,break window end",
    },
    "carer staff rota shift team worker",
    {"break_earliest": "break start", "break_latest": "break end", "shift": "hours"},
    # A staff list's addresses do not mean that rounds start from home.
    only_by_synonym=("address", "postcode"),
)
PLACES = Kind(
    "places",
    {"lat": "", "lon": "", "position": _POSITION, "address": _ADDRESS + ",place", "postcode": _POSTCODE},
    "place postcode address",
)
SCHEDULE = Kind(
    "schedule",
    dict.fromkeys(("carer", "stop", "kind", "id", "lat", "lon", "arrive", "start", "end"), ""),
    "schedule",
)


def axis_of(header: str) -> tuple[str, str] | None:
    """("lat", "venue") for "Venue_Lat": which coordinate, and the words that its partner must share."""
    if axis := AXIS_WORDS.get(header_key(header)):
        return axis, ""
    words = header_words(header)
    found = [word for word in words if word in AXIS_WORDS]
    axes = {AXIS_WORDS[word] for word in found}
    for pair in ({"lat", "y"}, {"lon", "x"}):
        if axes and axes <= pair and len(words) <= 5:
            rest = [word for word in words if word not in found and word not in _COMPASS]
            return min(axes), " ".join(rest)
    return None


def known_headers(row: Iterable[str], kinds: Iterable[Kind] = (VISITS, CARERS, SCHEDULE)) -> int:
    cells = {cell for cell in row if 0 < len(cell) < 60}
    return sum(bool(axis_of(cell) or any(kind.meanings(cell) for kind in kinds)) for cell in cells)


def column_option(text: str) -> dict[str, str]:
    """Our column, by kind of file, that the NAME of a --column means. "carers.skills" is for one file."""
    prefix, _, name = text.strip().rpartition(".")
    axis = {"y": "lat", "x": "lon"}.get(found := AXIS_WORDS.get(header_key(name), ""), found)
    kinds = [kind for kind in (VISITS, CARERS) if prefix.casefold() in ("", kind.name)]
    names = {kind.name: axis or kind.meanings(name)[0][0] for kind in kinds if axis or kind.meanings(name)}
    names |= {kind.name: name for kind in kinds if prefix and name in kind.synonyms}
    exact = {kind: ours for kind, ours in names.items() if header_key(ours) == header_key(name)}
    if not names:
        choices = ", ".join(dict.fromkeys([*VISITS.synonyms, *CARERS.synonyms]))
        raise InputError(f"--column {text}: there is no column of that name. Choose from {choices}.")
    return exact or names
