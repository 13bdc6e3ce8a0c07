"""What people call their columns and variables, and how they write the ids of gauges."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

Name = TypeVar("Name", bound=Hashable)

GAUGE, TIME, ENSEMBLE, FLOW = "gauge", "time", "ensemble", "q"
LEAD, ISSUE = "lead_time", "reference_time"


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Each list holds keys, the likeliest first.
IDS = _words(
    "gaugeid gageid siteno sitenumber siteid sitecode usgssitecode usgsid stationid stationno "
    "stationnumber stationcode staid monitoringlocationid primarylocationid locationid grdcno "
    "basinid catchmentid hruid nwmfeatureid featureid comid reachid rivid linkid segid subid"
)
PLACES = _words(
    "gauge gage station site location basin catchment reach link pegel messstelle estacion id "
    "stations gauges gages sites stationname sitename gaugename river"
)
"""Names of ids that a column of flows, or of row numbers, may have too."""
TIMES = _words(
    "datetime datetimeutc valuetime validtime validdate targettime targetdate timestamp date "
    "dates time times datum zeit zeitpunkt fecha data dateheure currenttime yyyymmdd day step "
    "timestep t"
)
CLOCKS = _words("time tms hhmm hour hr uhrzeit zeit heure hora ora issuehour inithour")
ZONES = _words("tzcd tz timezone")
DATE_PARTS = {
    "year": _words("year yr yyyy yy jahr annee ano"),
    "month": _words("month mnth mon mo mm monat mois mes"),
    "day": _words("day dy dd tag jour dia doy dayofyear jday"),
    "hour": _words("hour hr hh stunde heure hora"),
    "minute": _words("minute mi"),
}
VERSIONS = _words("version configurationname configuration model run scenario experiment")
MEMBERS = _words("ensemble member ensemblemember realization realisation")
ISSUES = _words(
    "referencetime forecastreferencetime issuetime issuedate issuedatetime issued issue inittime "
    "initdate init initializationtime initialisationtime analysistime referencedate forecasttime "
    "forecastdate"
)
ISSUE_AXES = (*ISSUES, "reftime", "startdate")
"""In a table, a start date is more often that of a period."""
LEADS = _words("leadtime lead forecastperiod forecastlead forecasthorizon horizon")
PARAMETERS = _words("variable variablename parameter param parametercode parametername parametre")
"""Names of columns whose labels are different quantities, even where their times do not meet."""
QUANTITIES = PARAMETERS + _words("series type kind source")
UNITS = _words("unit units unitname measurementunit unitofmeasure")
AREAS = _words("area drainagearea catchmentarea basinarea areakm2")
POSITIONS = _words("latitude lat longitude lon elevation")
OBSERVED = _words(
    "qobs obs observed observation observations obsq qobserved obsflow flowobs observedflow "
    "measured"
)
SIMULATED = _words(
    "qsim sim simulated simulation simq qsimulated simflow flowsim simulatedflow qmod mod "
    "modelled modeled model predicted"
)
FLOWS = _words("q streamflow discharge flow runoff dis qout abfluss debit caudal value")
LABELS = frozenset(
    IDS + PLACES + TIMES + CLOCKS + ZONES + VERSIONS + MEMBERS + ISSUES + QUANTITIES + UNITS
).union(*DATE_PARTS.values())

BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_REMARKS = re.compile(
    r"(?:^|[\W_])(?:cd|codes?|flags?|qualifiers?|quality|status|symbol|notes?|comments?|remarks?)$",
    re.IGNORECASE,
)
_FLAGS = re.compile(r"(?:sym|symbole?|grade|qa|qc|approval)\b", re.IGNORECASE)
_LEAD = re.compile(
    rf"(?:{'|'.join(LEADS)})(?:in)?(s|seconds|min|minutes|h|hrs?|hours?|d|days?|weeks?|months?)?"
    r"|(?:forecast|fcst|f)(hr|hour|day|month)"
)
_AGENCY = re.compile(r"^usgs[-:_ ](?=\d)", re.IGNORECASE)
_ID = re.compile(r"(?:usgs[-:_ ])?[A-Z]{0,4}\d[\dA-Z]{2,}\d[A-Z]?", re.IGNORECASE)
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


def key(name: object) -> str:
    """A name without its case, accents, punctuation and unit.

    >>> key("Station ID"), key("Débit (m³/s)")
    ('stationid', 'debit')
    """
    return _key(str(name))


@functools.lru_cache(maxsize=2**16)  # each column of a wide table is looked up many times
def _key(name: str) -> str:
    bare = unicodedata.normalize("NFKD", BRACKETED.sub("", name)).lower()
    return "".join(filter(str.isalnum, bare))


def among(names: Iterable[Name], keys: Sequence[str]) -> list[Name]:
    """Those of ``names`` whose key is one of ``keys``, in the order of ``keys``."""
    known = set(keys)
    found = [(keys.index(own), name) for name in names if (own := _key(str(name))) in known]
    return [name for _, name in sorted(found, key=lambda pair: pair[0])]


def first(names: Iterable[Name], keys: Sequence[str]) -> Name | None:
    """The likeliest of ``names``, if any has one of ``keys``."""
    return next(iter(among(names, keys)), None)


def is_remark(name: str) -> bool:
    """Whether a column of this name holds quality codes or notes."""
    return bool(_REMARKS.search(name))


def is_flag(name: str) -> bool:
    """Whether a column of this name qualifies the column before it."""
    return is_remark(name) or bool(_FLAGS.match(name))


def is_lead(name: str) -> bool:
    """Whether a column of this name holds the leads of forecasts."""
    return bool(_LEAD.fullmatch(key(name)))


def lead_unit(name: str) -> str:
    """The unit in a name such as ``lead_time (h)`` or ``lead_days``."""
    if found := BRACKETED.search(name):
        return found[1].strip()
    found = _LEAD.fullmatch(key(name))
    return (found[1] or found[2] or "") if found else ""


def is_id(name: str) -> bool:
    """Whether a name is shaped like the id of a gauge, and not like that of a run or a member.

    >>> is_id("01013500"), is_id("02OJ007"), is_id("sim2020"), is_id("v2.1")
    (True, True, False, False)
    """
    bare = _AGENCY.sub("", name)
    return bool(_ID.fullmatch(bare)) and bare == bare.upper() and not re.match("SIM|RUN|NWM", bare)


def tidy(value: object) -> str:
    """A cell or a label as text, without the padding and invisible marks that files add."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    elif isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip().strip("\0")


def texts(values: Iterable[object]) -> np.ndarray:
    """:func:`tidy` for each of many values; what is missing becomes empty."""
    codes, distinct = pd.factorize(values if isinstance(values, pd.Series) else _array(values))
    return np.asarray(np.array([*map(tidy, distinct), ""], object)[codes])


def ids(values: Iterable[object]) -> np.ndarray:
    """The ids of gauges as text.

    >>> ids([b"  01013500", "USGS-01030500", '="0042"', 7.0]).tolist()
    ['01013500', '01030500', '0042', '7']
    """
    values = _array(values)
    if values.dtype.kind in "iu":
        return np.array(list(map(str, values.tolist())), object)
    if _are_clean(values):
        return values
    codes, distinct = pd.factorize(texts(values))
    bare = [_AGENCY.sub("", re.sub(r'^="(.*)"$', r"\1", label)) for label in distinct]
    if all(re.fullmatch(r"\d+\.0", label) for label in bare):  # they passed through floats
        bare = [label.removesuffix(".0") for label in bare]
    return np.asarray(np.array(bare, object)[codes])


def _are_clean(values: np.ndarray) -> bool:
    """A quick test that millions of reaches need nothing done to their ids."""
    if values.dtype != object or pd.api.types.infer_dtype(values, skipna=False) != "string":
        return False
    joined = "".join(values)
    return joined.isascii() and joined.isalnum()


def _array(values: Iterable[object]) -> np.ndarray:
    array = np.asarray(values) if hasattr(values, "dtype") else np.array(list(values), object)
    return array.astype(object) if array.dtype.kind in "SUT" else array
