"""Tables that follow no standard: long ones with a column of gauges, and wide ones."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names, units
from xhydroerr.align.names import ENSEMBLE, FLOW, GAUGE, ISSUE, LEAD, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import leads, notes, numbers, records, stamps, timing
from xhydroerr.io.parsing.options import SETTLE_DUPLICATES, Options
from xhydroerr.io.parsing.table import NoTable, Table, cite, coded, is_text

_QUANTITY = "quantity"
_DIMENSIONS = {
    VERSION: names.VERSIONS,
    ENSEMBLE: names.MEMBERS,
    LEAD: names.LEADS,
    _QUANTITY: names.QUANTITIES,
}
_STANDARD = {"qobs": OBS, "qsim": SIM}
_CURE = (
    "If the rows are of different gauges, name the column of ids with gauge_column=...; if the "
    f"clocks went back, name the zone with timezone=...; else remove one, or {SETTLE_DUPLICATES}."
)
_ROLES = names.FLOWS + names.OBSERVED + names.SIMULATED
_NO_FLOWS = frozenset((*names.IDS, "id", "column1", "unnamed0", "index"))
_NORTH_AND_EAST = (r"lat(itude)?|y|northing", r"lon(g|gitude)?|x|easting")
_UNIT_AT_END = re.compile(r"[_ ](km2|m2|mi2|ha|sq_?km|sq_?mi)$", re.IGNORECASE)


def read(table: Table, options: Options) -> xr.Dataset:
    """One variable for each column of numbers, over time and the labels of the rows."""
    if sum(map(stamps.is_date, table.names)) > len(table.names) / 2:
        table = _with_dates_down(table)
    if gauge := _column_of_stations(table, options):
        return gauge_list(table, gauge, options)
    when = timing.find(table, options)
    if when is None:
        return _undated(table, options)
    when = leads.find(table, when, options)
    labels, used = row_labels(table, when, options)
    unit_column = names.first(table.names, names.UNITS)
    others = [name for name in table.names if name not in (*used, unit_column)]
    values = _values(table, others, options)
    coords = _of_gauges(table, labels, others, values)
    values = {name: column for name, column in values.items() if name not in coords}
    stated = _units(table, list(values))
    if unit_column and _QUANTITY not in labels:
        for name in names.among(values, _ROLES) or [*values]:
            values[name], unit = in_one_unit(values[name], table.cells[unit_column])
            stated[name] = unit or stated[name]
    data = with_leads(spread(labels, values, table, options), when).assign_coords(coords)
    for name, unit in stated.items():
        data.variables[name].attrs.update({"units": unit} if unit else {})
    if _QUANTITY in labels:
        data = _by_quantity(data, labels[_QUANTITY], table.cells.get(unit_column))
    data = _arranged(data, options.columns_as)
    if GAUGE not in data.variables and (gauge := notes.gauge(table.notes)):
        data.coords[GAUGE] = gauge
    return data


def _units(table: Table, columns: list[str]) -> dict[str, str]:
    """The unit of each column. One that the notes give is that of the flows that state none."""
    stated = {name: table.units.get(name) or units.in_name(name) for name in columns}
    if unit := notes.unit(table.notes):
        flows = [*names.among(columns, _ROLES), *filter(names.is_id, columns)]
        bare = [name for name in flows or columns[: len(columns) == 1] if not stated[name]]
        stated |= {name: unit for name in bare if not names.BRACKETED.search(name)}
    return stated


def with_leads(data: xr.Dataset, when: timing.Timing) -> xr.Dataset:
    """``data`` with the unit of its leads, or with the time of its one issue."""
    if LEAD in data.coords and data[LEAD].dtype.kind == "f":
        unit = {"units": when.lead_unit} if when.lead_unit else {}
        data[LEAD].attrs.update(long_name="Lead time", **unit)
    return data if when.issue is None else data.assign_coords({ISSUE: when.issue.as_unit("us")})


def _with_dates_down(table: Table) -> Table:
    """A table that has a row for each gauge and a column for each date, as a long one."""
    labels = [name for name in table.names if not stamps.is_date(name)]
    cells = table.cells.melt(labels, var_name="date", value_name=FLOW, ignore_index=False)
    if is_text(cells[FLOW]):
        cells[FLOW] = coded(cells[FLOW])
    return replace(table, cells=cells)


def row_labels(
    table: Table, when: timing.Timing, options: Options
) -> tuple[dict[str, records.Column], list[str]]:
    """The labels of the rows along each dimension, and the columns that hold them."""
    free = [name for name in table.names if name not in when.columns]
    labels: dict[str, records.Column] = {}
    used = list(when.columns)
    if gauge := _gauge_column(table, free, when.times, options):
        labels[GAUGE] = gauge_codes(table.cells[gauge])
        used.append(gauge)
    if when.leads is not None:
        labels[LEAD] = when.leads
    for dim, keys in _DIMENSIONS.items():
        name = names.first([name for name in free if name not in used], keys)
        if not name or dim in labels:
            continue
        column = table.cells[name]
        if _parts_rows(column, labels, when.times) if table.dims is None else dim in table.dims:
            labels[dim] = column.to_numpy() if dim == LEAD else coded(column)
            used.append(name)
    times = when.times
    if options.timezone and not when.in_utc:
        again = records.repeated({**labels, TIME: times}, len(times))
        times = stamps.localised(times, options.timezone, again)
    ordered = {dim: labels[dim] for dim in (GAUGE, *_DIMENSIONS) if dim in labels}
    return {**ordered, TIME: times}, used


def gauge_ids(column: pd.Series) -> np.ndarray:
    """The ids in a column, which must have one in every row."""
    return np.asarray(gauge_codes(column))


def gauge_codes(column: pd.Series) -> pd.Categorical:
    """:func:`gauge_ids` as codes."""
    ids = coded(column, names.ids)
    if (blank := ids == "").any():
        raise ValueError(f"{cite(column, blank)} should name a gauge. Fill it in on every row.")
    return ids


def spread(
    labels: records.Labels,
    values: Mapping[str, np.ndarray],
    table: Table,
    options: Options,
    sort: bool = False,
) -> xr.Dataset:
    """:func:`records.spread`, with the cures for repeated rows that a table has."""
    if clashing := [name for name in values if name in labels]:
        raise ValueError(
            f"column {clashing[0]!r} has the name of a dimension, but other values. Rename it, or "
            "name the columns of flow with variables=..."
        )
    if options.duplicates:
        cells, _ = records.locate(labels, len(table.cells))
        values = {n: records.settled(cells, own, options.duplicates) for n, own in values.items()}
    try:
        return table.spread(labels, values, table.cells.index, sort)
    except records.Conflict as conflict:
        raise ValueError(f"{conflict}. {_CURE}") from None


def in_one_unit(values: np.ndarray, column: pd.Series) -> tuple[np.ndarray, str]:
    """Values whose rows name their units, in the first of those units."""
    codes, spelled = (text := coded(column)).codes, text.categories
    target = next(filter(None, spelled), "")
    factors = [units.factor(unit or target, target) for unit in spelled]
    if None in factors:
        raise ValueError(
            f"column {column.name!r} has units that do not convert to each other: "
            f"{listing(spelled)}. Keep only the rows of flow."
        )
    if set(factors) == {1}:
        return values, target
    return values * np.array(factors, values.dtype)[codes], target


def _gauge_column(table: Table, free: list[str], times: pd.Index, options: Options) -> str | None:
    if options.gauge_column:
        return table.column(options.gauge_column, "gauge_column")
    if name := names.first(free, names.IDS):
        return name
    for name in names.among(free, names.PLACES):
        if _holds_ids(table.cells[name], times):
            return name
    return None


def _holds_ids(column: pd.Series, times: pd.Index) -> bool:
    """Whether a column with a name such as ``gauge`` or ``id`` has no flows or row numbers."""
    distinct = [cell for cell in coded(column).categories if not numbers.is_blank(cell)]
    if not all(map(numbers.is_number, distinct)):
        return sum(map(numbers.is_number, distinct)) <= len(distinct) / 2 or not times.is_unique
    if any(re.fullmatch(r"0\d+", cell) for cell in distinct):
        return True
    if not times.is_unique:
        return 0 < len(distinct) < len(times) or names.key(column.name) != "id"
    in_blocks = (column != column.shift()).sum() == len(distinct) <= max(len(times) / 2, 1)
    return in_blocks and all(map(str.isdigit, distinct))


def _parts_rows(column: pd.Series, labels: records.Labels, times: pd.Index) -> bool:
    """Whether a column, and not its namesake full of flows, tells rows of one time apart."""
    key = names.key(column.name)
    if key in names.PARAMETERS and column.dtype.kind != "f" and column.nunique() > 1:
        return True
    labels = {**labels, TIME: times}
    before = records.count_repeats(labels, len(times))
    after = records.count_repeats({**labels, "": coded(column)}, len(times)) if before else 0
    return bool(after < before and before >= len(times) / 10)


def _values(table: Table, columns: list[str], options: Options) -> dict[str, np.ndarray]:
    asked = [table.column(name, "variables") for name in options.variables]
    wanted = asked or [
        name
        for name in columns
        if not names.is_remark(name) and names.key(name) not in _NO_FLOWS
        if name != TIME and not (names.key(name) in names.PARAMETERS and len(columns) > 1)
    ]
    values = numbers.parse(table, wanted, options)
    flows = [name for name in names.among(wanted, _ROLES) if names.key(name) not in names.VERSIONS]
    flows += filter(names.is_id, wanted)
    for name in asked or flows or ([] if values else wanted[-1:]):
        if name not in values:
            column = table.cells[name]
            words = np.array([not numbers.is_number(str(cell)) and cell != "" for cell in column])
            raise ValueError(
                f"{cite(column, words)} is not a number, nor is most of that column. Correct it, "
                "or list the words that stand for gaps with missing=..."
            )
    if not values:
        raise NoTable(f"it has no column of flows, only {listing(table.names)}. Add one.")
    return values


def _of_gauges(
    table: Table, labels: records.Labels, columns: list[str], values: Mapping[str, np.ndarray]
) -> dict[str, xr.Variable]:
    """The names, positions and areas that a long table repeats on every row of a gauge."""
    if GAUGE not in labels:
        return {}
    coords = {}
    for name in names.among(columns, names.AREAS + names.POSITIONS + names.IDS + names.PLACES):
        described = names.key(name) in names.AREAS + names.POSITIONS and name in values
        column = values[name] if described else coded(table.cells[name])
        own = records.per_gauge(labels[GAUGE], column)
        if own is not None and name != GAUGE:
            coords[name] = xr.Variable(GAUGE, own, _in_header(table, name))
    return coords


def _in_header(table: Table, name: str) -> dict[str, str]:
    """The attributes of a fact about gauges, whose name may end in its unit."""
    found = names.BRACKETED.search(name) or _UNIT_AT_END.search(name)
    unit = found[1].replace("_", " ") if found else table.units.get(name)
    return {"units": unit} if unit else {}


def _by_quantity(
    data: xr.Dataset, rows: records.Column, unit_column: pd.Series | None
) -> xr.Dataset:
    """One variable for each label of a column such as ``variable``."""
    if len(data.data_vars) > 1:
        return data.rename({_QUANTITY: "variable"})
    (values,) = data.data_vars.values()
    split = values.to_dataset(_QUANTITY).drop_attrs(deep=False)
    for name, variable in split.data_vars.items():
        found = [] if unit_column is None else coded(unit_column[rows == name]).categories
        if len(found) > 1:
            raise ValueError(f"{name!r} has several units: {listing(found)}. Convert it to one.")
        variable.attrs = {"units": found[0]} if len(found) else dict(values.attrs)
    return split


def _arranged(data: xr.Dataset, columns_as: str | None) -> xr.Dataset:
    """Columns stay variables, unless they are gauges."""
    columns = [str(name) for name in data.data_vars]
    bare = [names.BRACKETED.sub("", name).strip() for name in columns]
    if columns_as is None and GAUGE not in data.dims and all(map(names.is_id, bare)):
        columns_as = GAUGE
    if columns_as in (None, "variable"):
        found = {names.first(columns, [key]): name for key, name in _STANDARD.items()}
        return data.rename({old: new for old, new in found.items() if old and new not in data})
    assert columns_as is not None
    return stacked(data, columns_as, bare).to_dataset(name=FLOW)


def stacked(data: xr.Dataset, dim: str, labels: list[str]) -> xr.DataArray:
    """The variables of ``data`` as one array, along a new dimension."""
    if dim in data.dims:
        raise ValueError(f"its rows run along {dim!r}, so its columns cannot. Drop columns_as=...")
    stated = list(
        dict.fromkeys(filter(None, (data.variables[name].attrs.get("units") for name in data)))
    )
    if not all(units.same(stated[0], unit) for unit in stated):
        raise ValueError(f"the columns have different units: {listing(stated)}. Convert them.")
    array = data.to_dataarray(dim).assign_coords({dim: names.ids(labels)})
    return array.drop_attrs(deep=False).assign_attrs({"units": stated[0]} if stated else {})


def _column_of_stations(table: Table, options: Options) -> str | None:
    """The ids in a list of stations with their positions, whose dates are not those of flows."""
    keys = [re.sub("^(?:gau?ge|station)", "", names.key(name)) for name in table.names[:100]]
    placed = all(any(re.fullmatch(axis, key) for key in keys) for axis in _NORTH_AND_EAST)
    if not placed or options.time_column or options.variables or _has_flows(table):
        return None
    gauge = _id_column(table, options) or names.first(table.names, ("name", "code", "column1"))
    return gauge if gauge and table.cells[gauge].is_unique else None


def _id_column(table: Table, options: Options) -> str | None:
    if options.gauge_column:
        return table.column(options.gauge_column, "gauge_column")
    return names.first(table.names, names.IDS + names.PLACES)


def _has_flows(table: Table) -> bool:
    return bool(names.among(table.names, names.FLOWS) or any(map(units.in_name, table.names)))


def _undated(table: Table, options: Options) -> xr.Dataset:
    """The flows of the time that the file is named for; flows in steps; or a list of gauges."""
    gauge, flows = _id_column(table, options), names.among(table.names, _ROLES)
    time = notes.time_in_name(options.stem)
    if gauge and time is not None and (flows or _has_flows(table)) and not options.start:
        cells = table.cells.assign(**{TIME: time})
        return read(replace(table, cells=cells), replace(options, time_column=(TIME,)))
    all_numbers = len(numbers.parse(table, table.names, options)) == len(table.names)
    paired = not gauge and all_numbers and names.among(flows, names.OBSERVED + names.SIMULATED)
    if paired or (options.start and (not gauge or _has_flows(table))):
        cells = table.cells.assign(step=_steps(table, gauge, options))
        return read(replace(table, cells=cells), replace(options, time_column=("step",)))
    listed = gauge and not names.among(table.names, names.FLOWS)
    if gauge and listed and pd.Index(gauge_ids(table.cells[gauge])).is_unique:
        return gauge_list(table, gauge, options)
    raise NoTable(
        f"no column of dates is recognised among {listing(table.names)}. If this is a table of "
        "flows, name the column with time_column=...; if it has none, date its rows, as in "
        "start='2016-01-02' and step='1D'."
    )


def _steps(table: Table, gauge: str | None, options: Options) -> np.ndarray:
    if gauge:
        return np.asarray(table.cells.groupby(gauge, observed=True).cumcount())
    lines = table.cells.index
    if options.start and len(lines) > 2 and (skips := np.diff(lines) > np.diff(lines).min()).any():
        raise ValueError(
            f"line {lines[skips.argmax()] + 1} is empty, and may or may not be a step. Write NA in "
            "it if it is a gap, or remove it."
        )
    return np.arange(len(lines))


def gauge_list(table: Table, gauge: str, options: Options) -> xr.Dataset:
    """A table with one row for each gauge, such as a crosswalk."""
    others = [name for name in table.names if name not in (gauge, GAUGE)]
    text = [name for name in others if is_text(table.cells[name]) and "id" in names.key(name)[-2:]]
    values = numbers.parse(table, [name for name in others if name not in text], options)
    columns = {
        name: (GAUGE, values.get(name, table.cells[name].to_numpy()), _in_header(table, name))
        for name in others
    }
    return xr.Dataset(columns, {GAUGE: gauge_ids(table.cells[gauge])})
