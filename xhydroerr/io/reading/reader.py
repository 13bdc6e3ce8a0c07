"""Read whatever file holds the flows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

import pandas as pd
import xarray as xr

from xhydroerr import align
from xhydroerr.align import VERSION
from xhydroerr.align.names import ENSEMBLE, TIME
from xhydroerr.engine.messages import check_choice
from xhydroerr.io.parsing import stamps
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.reading import joining, locating, opening


def read(
    path: locating.Sources | pd.DataFrame,
    *,
    variables: str | Sequence[str] | None = None,
    units: str | None = None,
    timezone: str | None = None,
    time_column: str | Sequence[str] | None = None,
    gauge_column: str | None = None,
    columns_as: str | None = None,
    files_as: str | None = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    decimal: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    encoding: str | None = None,
    columns: Sequence[str] | None = None,
    start: str | date | None = None,
    step: str | timedelta | None = None,
    duplicates: str | None = None,
    sheet: str | Sequence[str] | None = None,
    chunks: str | Mapping[str, int] | None = None,
) -> xr.Dataset:
    r"""Read flows into a Dataset over ``gauge`` and ``time``.

    The content tells the format: a table in text, Parquet or a workbook; netCDF, zarr or GRIB; or
    the files of the models and agencies that the manual lists. Options are seldom needed: where a
    file lacks a fact, or can be read in two ways, the error names the one that settles it.

    Parameters
    ----------
    path : path, pattern, list of them, or pandas.DataFrame
        A folder stands for the files in it. Several files are joined on their labels.
    variables : str or list of str, optional
        The only columns or variables to read.
    units : str, optional
        The unit of flows whose file states none. Nothing is converted.
    timezone : str, optional
        The zone of times that state none, such as "Europe/Paris" or "-05:00".
    time_column : str or list of str, optional
        The column of dates; those of date and time; or those of year, month, day and so on.
    gauge_column : str, optional
        The column, or netCDF variable, that holds the ids of the gauges.
    columns_as : str, optional
        The dimension that the columns of a table run along, such as "gauge" or "ensemble", which
        makes them one variable ``q``; or "variable". By default, columns named like ids are gauges.
    files_as : str, optional
        The dimension that the files run along, such as "gauge" or "version". Their names label it.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    time_format : str, optional
        The form of the dates, in the codes of ``strptime``.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : str, number or list, optional
        What stands for a gap, besides blanks, the usual words, and codes such as -9999.
    encoding : str, optional
        The code page of text that is neither Unicode nor Western European.
    columns : list of str, optional
        The names of the columns of a table that has no header.
    start, step : str, optional
        For flows that have no dates: the stamp of the first row, and the time from one row to the
        next, such as "6h", "1D" or "MS".
    duplicates : {"drop", "first", "last", "mean"}, optional
        What to keep where one gauge and time has differing values, which is otherwise an error.
    sheet : str or list of str, optional
        The only sheets of a workbook to read. Several are joined as files are.
    chunks : "auto" or dict, optional
        Makes the result lazy. Parquet files and partitioned folders are then never held in memory:
        their rows are gone through now for the labels, and again when the flows are computed.

    Returns
    -------
    Dataset
        ``q_obs`` and ``q_sim``, with ``units``, where the format says which flow is which;
        otherwise the file's own names. Ids are text, and zoned times are in UTC. A table that names
        no gauge has only ``time``. netCDF and zarr are lazy.

    Examples
    --------
    >>> import pathlib, tempfile, xhydroerr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flows.csv")
    ...     _ = path.write_text("Datum;01013500;01030500\n30.01.2024;1,5;12\n31.01.2024;2,5;\n")
    ...     flows = xhydroerr.read(path, units="m3/s")
    >>> flows.q.to_pandas()
    time      2024-01-30  2024-01-31
    gauge
    01013500         1.5         2.5
    01030500        12.0         NaN
    """
    options = Options(
        variables=_as_tuple(variables),
        timezone=timezone,
        time_column=_as_tuple(time_column),
        gauge_column=gauge_column,
        columns_as=columns_as,
        dayfirst=dayfirst,
        time_format=time_format,
        decimal=decimal,
        missing=_as_tuple(missing),
        encoding=encoding,
        columns=_as_tuple(columns),
        start=start,
        step=step,
        duplicates=duplicates,
        sheet=_as_tuple(sheet),
    )
    if not (chunks is None or isinstance(chunks, Mapping)):
        check_choice("chunks", chunks, ("auto",))
    if isinstance(path, pd.DataFrame):
        with opening.naming("the DataFrame"):
            data, of_tables = opening.whole(Table.of_frame(path), options), True
    else:
        lazy, apart = chunks is not None, files_as is not None
        pieces = list(opening.pieces(locating.files(path), options, lazy, apart))
        data = joining.join(pieces, files_as, duplicates)
        of_tables = all(piece.is_table for piece in pieces)
    result = _without_lone_labels(data, files_as or columns_as) if of_tables else data
    result = align.declared(_with_dates(result, options))
    result = result if chunks is None else _chunked(result, chunks)
    result = with_units(result, units) if units else result
    if result is not data:
        result.set_close(data.close)
    return result


def with_units(data: xr.Dataset, unit: str) -> xr.Dataset:
    """``data`` with ``unit`` on each series that states none."""
    bare = {
        name: variable.assign_attrs(units=unit)
        for name, variable in data.data_vars.items()
        if TIME in variable.dims
        and variable.dtype.kind in "fiu"
        and not variable.attrs.get("units")
    }
    return data.assign(bare)


def _as_tuple(value: object) -> tuple[str, ...]:
    if value is None:
        return ()
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value)) if many else (str(value),)  # type: ignore[call-overload]


def _with_dates(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Numbered steps as dates, if the user has given the first and the step."""
    if options.start is None or TIME not in data.dims or data[TIME].dtype.kind not in "fiu":
        return data
    with opening.naming("the steps as dates"):
        dates = stamps.counted(data.get_index(TIME), options.start, options.step)
        if options.timezone:
            dates = stamps.localised(dates, options.timezone, dates.duplicated())
    return data.assign_coords({TIME: dates})


def _chunked(data: xr.Dataset, chunks: str | Mapping[str, int]) -> xr.Dataset:
    """``data`` with lazy series. Those that were lazy already keep their chunks, unless given."""
    series = {name: v for name, v in data.data_vars.variables.items() if TIME in v.dims}
    loaded = {n: v for n, v in series.items() if not v.chunks and v.dtype.kind in "fiub"}
    data = data.assign({name: variable.chunk("auto") for name, variable in loaded.items()})
    return data.chunk(chunks) if isinstance(chunks, Mapping) and chunks else data


def _without_lone_labels(data: xr.Dataset, asked: str | None) -> xr.Dataset:
    """In tables, one run or one member is a label and no dimension."""
    lone = [dim for dim in (VERSION, ENSEMBLE) if data.sizes.get(dim) == 1 and dim != asked]
    return data.squeeze(lone) if lone else data
