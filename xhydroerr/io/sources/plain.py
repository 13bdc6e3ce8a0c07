"""Tables that follow no standard: long ones with a column of gauges, and wide ones."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names, units
from xhydroerr.align.names import ENSEMBLE, FLOW, GAUGE, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import numbers, records, stamps, timing
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, cite, is_text

_QUANTITY = "quantity"
_DIMENSIONS = {
    VERSION: names.VERSIONS,
    ENSEMBLE: names.MEMBERS,
    "lead_time": names.LEADS,
    _QUANTITY: names.QUANTITIES,
}
_STANDARD = {"qobs": OBS, "qsim": SIM}
_CURE = (
    "Remove one of the rows. If they are of different gauges, name the column of ids with "
    "gauge_column=...; if the clocks went back, name the zone with timezone=..."
)


def read(table: Table, options: Options) -> xr.Dataset:
    """One variable for each column of numbers, over time and the labels of the rows."""
    if sum(map(stamps.is_date, table.names)) > len(table.names) / 2:
        table = _with_dates_down(table)
    when = timing.find(table, options)
    if when is None:
        return _undated(table, options)
    labels, used = row_labels(table, when, options)
    unit_column = names.first(table.names, names.UNITS)
    others = [name for name in table.names if name not in (*used, unit_column)]
    values = _values(table, others, options)
    coords = _of_gauges(table, labels, others, values)
    values = {name: column for name, column in values.items() if name not in coords}
    stated = {name: table.units.get(name) or units.in_name(name) for name in values}
    if unit_column and _QUANTITY not in labels:
        flows = names.among(values, names.FLOWS + names.OBSERVED + names.SIMULATED) or [*values]
        for name in flows:
            values[name], stated[name] = in_one_unit(values[name], table.cells[unit_column])
    data = spread(labels, values, table).assign_coords(coords)
    for name, unit in stated.items():
        data[name].attrs.update({"units": unit} if unit else {})
    if _QUANTITY in labels:
        data = _by_quantity(data, labels[_QUANTITY], table.cells.get(unit_column))
    return _arranged(data, options.columns_as)


def _with_dates_down(table: Table) -> Table:
    """A table that has a row for each gauge and a column for each date, as a long one."""
    labels = [name for name in table.names if not stamps.is_date(name)]
    cells = table.cells.melt(labels, var_name="date", value_name=FLOW, ignore_index=False)
    if is_text(cells[FLOW]):
        cells[FLOW] = pd.Series(names.texts(cells[FLOW]), cells.index, object)
    return replace(table, cells=cells)


def row_labels(
    table: Table, when: timing.Timing, options: Options
) -> tuple[dict[str, np.ndarray | pd.Index], list[str]]:
    """The labels of the rows along each dimension, and the columns that hold them."""
    free = [name for name in table.names if name not in when.columns]
    labels: dict[str, np.ndarray | pd.Index] = {}
    used = list(when.columns)
    if gauge := _gauge_column(table, free, when.times, options):
        labels[GAUGE] = gauge_ids(table.cells[gauge])
        used.append(gauge)
    for dim, keys in _DIMENSIONS.items():
        name = names.first(free, keys)
        if name and name not in used and _parts_rows(table.cells[name], labels, when.times):
            column = table.cells[name]
            labels[dim] = column.to_numpy() if dim == "lead_time" else names.texts(column)
            used.append(name)
    issued = names.first(free, names.ISSUES)
    if issued and "lead_time" not in labels and _repeated(labels, when.times).any():
        starts, _ = stamps.parse(table.cells[issued], options)
        labels["lead_time"] = ((when.times - starts) / pd.Timedelta(hours=1)).to_numpy()
        used.append(issued)
    times = when.times
    if options.timezone and not when.in_utc:
        times = stamps.localised(times, options.timezone, _repeated(labels, times))
    return {**labels, TIME: times}, used


def gauge_ids(column: pd.Series) -> np.ndarray:
    """The ids in a column, which must have one in every row."""
    ids = names.ids(column)
    if (blank := ids == "").any():
        raise ValueError(f"{cite(column, blank)} should name a gauge. Fill it in on every row.")
    return ids


def spread(labels: records.Labels, values: Mapping[str, np.ndarray], table: Table) -> xr.Dataset:
    """:func:`records.spread`, with the cures for repeated rows that a table has."""
    if clashing := [name for name in values if name in labels]:
        raise ValueError(
            f"column {clashing[0]!r} has the name of a dimension, but other values. Rename it, or "
            "name the columns of flow with variables=..."
        )
    try:
        data = records.spread(labels, values, table.cells.index)
    except records.Conflict as conflict:
        raise ValueError(f"{conflict}. {_CURE}") from None
    if "lead_time" in data.coords and data["lead_time"].dtype.kind == "f":
        data["lead_time"].attrs["long_name"] = "Lead time"
    return data


def in_one_unit(values: np.ndarray, column: pd.Series) -> tuple[np.ndarray, str]:
    """Values whose rows name their units, in the first of those units."""
    codes, spelled = pd.factorize(names.texts(column))
    target = next(filter(None, spelled), "")
    factors = [units.factor(unit or target, target) for unit in spelled]
    if None in factors:
        raise ValueError(
            f"column {column.name!r} has units that do not convert to each other: "
            f"{listing(spelled)}. Keep only the rows of flow."
        )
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
    distinct = [cell for cell in pd.unique(names.texts(column)) if not numbers.is_blank(cell)]
    if not all(map(numbers.is_number, distinct)):
        return sum(map(numbers.is_number, distinct)) <= len(distinct) / 2 or not times.is_unique
    if any(re.fullmatch(r"0\d+", cell) for cell in distinct):
        return True
    if not times.is_unique:
        return 0 < len(distinct) < len(times) or names.key(column.name) != "id"
    in_blocks = (column != column.shift()).sum() == len(distinct) <= max(len(times) / 2, 1)
    return in_blocks and all(map(str.isdigit, distinct))


def _repeated(labels: records.Labels, times: pd.Index) -> np.ndarray:
    return np.asarray(pd.DataFrame({**labels, TIME: times}).duplicated())


def _parts_rows(column: pd.Series, labels: records.Labels, times: pd.Index) -> bool:
    """Whether a column, and not its namesake full of flows, tells rows of one time apart."""
    before = _repeated(labels, times).sum()
    after = _repeated({**labels, "": names.texts(column)}, times).sum() if before else 0
    return bool(after < before and before >= len(times) / 10)


def _values(table: Table, columns: list[str], options: Options) -> dict[str, np.ndarray]:
    asked = [table.column(name, "variables") for name in options.variables]
    wanted = asked or [
        name
        for name in columns
        if not names.is_remark(name)
        and names.key(name) not in (*names.IDS, "id", "column1", "unnamed0", "index")
    ]
    values = numbers.parse(table, wanted, options)
    flows = names.among(wanted, names.FLOWS + names.OBSERVED + names.SIMULATED)
    flows = [name for name in flows if names.key(name) not in names.VERSIONS]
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
        raise ValueError(f"it has no column of flows, only {listing(table.names)}.")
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
        column = values[name] if described else names.texts(table.cells[name])
        own = records.per_gauge(np.asarray(labels[GAUGE]), column)
        if own is not None and name != GAUGE:
            unit = names.BRACKETED.search(name)
            coords[name] = xr.Variable(GAUGE, own, {"units": unit[1]} if unit else {})
    return coords


def _by_quantity(data: xr.Dataset, rows: np.ndarray, unit_column: pd.Series | None) -> xr.Dataset:
    """One variable for each label of a column such as ``variable``."""
    if len(data.data_vars) > 1:
        return data.rename({_QUANTITY: "variable"})
    (values,) = data.data_vars.values()
    split = values.to_dataset(_QUANTITY).drop_attrs(deep=False)
    for name, variable in split.data_vars.items():
        found = [] if unit_column is None else pd.unique(names.texts(unit_column[rows == name]))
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


def _undated(table: Table, options: Options) -> xr.Dataset:
    """Flows that are known by their names and count in steps, or a list of gauges."""
    all_numbers = len(numbers.parse(table, table.names, options)) == len(table.names)
    gauge = options.gauge_column or names.first(table.names, names.IDS + names.PLACES)
    if not gauge and all_numbers and names.among(table.names, names.OBSERVED + names.SIMULATED):
        steps = table.cells.assign(step=np.arange(len(table.cells)))
        return read(replace(table, cells=steps), replace(options, time_column=("step",)))
    if gauge and not names.among(table.names, names.FLOWS):
        gauge = table.column(gauge, "gauge_column")
        if pd.Index(gauge_ids(table.cells[gauge])).is_unique:
            return gauge_list(table, gauge, options)
    raise ValueError(
        f"no column of dates is recognised among {listing(table.names)}. If this is a table of "
        "flows, name the column with time_column=..."
    )


def gauge_list(table: Table, gauge: str, options: Options) -> xr.Dataset:
    """A table with one row for each gauge, such as a crosswalk."""
    others = [name for name in table.names if name not in (gauge, GAUGE)]
    text = [name for name in others if is_text(table.cells[name]) and "id" in names.key(name)[-2:]]
    values = numbers.parse(table, [name for name in others if name not in text], options)
    columns = {name: values.get(name, table.cells[name].to_numpy()) for name in others}
    ids = gauge_ids(table.cells[gauge])
    return xr.Dataset({name: (GAUGE, column) for name, column in columns.items()}, {GAUGE: ids})
