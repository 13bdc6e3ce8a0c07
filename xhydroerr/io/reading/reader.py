"""Read whatever file holds the flows."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names, stations
from xhydroerr.align.names import ENSEMBLE, GAUGE, TIME
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.io.nwm.opening import open_nwm
from xhydroerr.io.parsing import arrays, delimited, numbers, parquet, stamps, text
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.records import Conflict
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.reading import combining, locating
from xhydroerr.io.sources import camels, plain, products, teehr, usgs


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
) -> xr.Dataset:
    r"""Read flows into a Dataset over ``gauge`` and ``time``.

    The content tells the format: a wide or long table in CSV or Parquet, TEEHR, USGS RDB, CAMELS,
    NWM channel output, netCDF (Caravan, GRDC, CF station files) or zarr. Options are seldom needed:
    where a file can be read in two ways, the error names the one that settles it.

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
    )
    if isinstance(path, pd.DataFrame):
        with naming("the DataFrame"):
            pieces = [data := _whole(_from_table(Table.of_frame(path), None, options))]
    else:
        paths = locating.files(path)
        pieces = [_from_file(one, options) for one in paths]
        data = _joined(paths, pieces, files_as)
    data = _without_lone_labels(data, pieces, files_as or columns_as)
    return with_units(data, units) if units else data


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the source before the cause of any failure to read it."""
    try:
        yield
    except Conflict as conflict:
        raise ValueError(f"Cannot read {source}: {conflict}. Remove one of them.") from None
    except ValueError as error:
        raise ValueError(f"Cannot read {source}: {error}") from error.__cause__


def signature(path: Path) -> bytes:
    """The first bytes of a file, which tell its kind."""
    with path.open("rb") as file:
        return file.read(4)


def with_units(data: xr.Dataset, unit: str) -> xr.Dataset:
    """``data`` with ``unit`` on each series that states none."""
    bare = {
        name: variable.assign_attrs(units=unit)
        for name, variable in data.data_vars.items()
        if TIME in variable.dims and not variable.attrs.get("units")
    }
    return data.assign(bare)


def _as_tuple(value: object) -> tuple[str, ...]:
    if value is None:
        return ()
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value)) if many else (str(value),)  # type: ignore[call-overload]


def _from_file(path: Path, options: Options) -> xr.Dataset:
    with naming(path):
        if path.is_dir():
            store = arrays.open_zarr(path)
            archive = {"gage_id", "feature_id", "streamflow"} <= set(store.variables)
            return _from_arrays(open_nwm(path) if archive else store, path, options)
        start = signature(path)
        if start in arrays.SIGNATURES:
            return _from_arrays(arrays.open_netcdf(path, start), path, options)
        if start == parquet.SIGNATURE:
            return _whole(_from_table(parquet.parse(path), path, options))
        return _whole(_from_text(text.decode(path, options.encoding), path, options))


def _from_text(content: str, path: Path, options: Options) -> list[xr.Dataset]:
    if usgs.is_rdb(content):
        return usgs.read_rdb(content, options)
    if camels.is_flow_file(content):
        return [camels.read_flows(content, options)]
    return _from_table(delimited.parse(content, options), path, options)


def _from_table(table: Table, path: Path | None, options: Options) -> list[xr.Dataset]:
    if teehr.recognises(table):
        return teehr.read(table, options)
    if usgs.recognises(table):
        return [usgs.read(table, options)]
    if camels.recognises(table):
        return [camels.read(table, path, options)]
    if products.is_grdc(table):
        return [products.grdc(table, options)]
    if products.is_routelink(table):
        return [products.routelink(table, options)]
    return [products.named(plain.read(table, options), path)]


def _whole(parts: list[xr.Dataset]) -> xr.Dataset:
    return combining.combine([combining.without_repeats(part) for part in parts])


def _from_arrays(opened: xr.Dataset, path: Path, options: Options) -> xr.Dataset:
    if not opened.data_vars:
        raise ValueError("it is empty: it has no variables outside groups.")
    if products.is_chrtout(opened):
        data = products.chrtout(opened)
    else:
        data = _adjusted(_labelled(opened, options), options)
        data = combining.without_repeats(products.named(data, path))
    if data is not opened:
        data.set_close(opened.close)
    return data


def _adjusted(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``data`` with only the variables asked for, their gaps as NaN, and its times in UTC."""
    for name in options.variables:
        if name not in data.data_vars:
            raise unknown("variable", name, data.data_vars, "Correct the option variables=...")
    series = [name for name, variable in data.data_vars.items() if TIME in variable.dims]
    if options.variables:
        data = data.drop_vars([name for name in series if name not in options.variables])
    if codes := [float(word) for word in options.missing if numbers.is_number(word, ".")]:
        flows = [data[name] for name in series if name in data]
        data = data.assign({flow.name: flow.where(~flow.isin(codes)) for flow in flows})
    if options.timezone and TIME in data.indexes:
        times = data.indexes[TIME]
        data = data.assign_coords(
            {TIME: stamps.localised(times, options.timezone, times.duplicated())}
        )
    return data


def _labelled(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``data`` over ``gauge`` and ``time``, unless it can be scored as it is."""
    data = stations.with_time(data, next(iter(options.time_column), None))
    ids = data.indexes.get(GAUGE)
    if ids is None:
        ready = OBS in data and SIM in data and set(data[OBS].dims) <= set(data.indexes)
    else:
        ready = ids.dtype.kind in "iu" or (names.ids(ids) == ids).all()
    if ready and not options.gauge_column:
        return data
    return stations.with_gauges(data, options.gauge_column)


def _joined(paths: list[Path], pieces: list[xr.Dataset], files_as: str | None) -> xr.Dataset:
    labels = locating.labels(paths)
    if files_as is None and _named_by_gauge(labels, pieces):
        files_as = GAUGE
    try:
        parts = pieces
        if files_as is not None:
            parts = [_along(*both, files_as) for both in zip(pieces, labels, strict=True)]
        data = combining.combine(parts)
    except Conflict as conflict:
        holders = [path for path, piece in zip(paths, pieces, strict=True) if _has(piece, conflict)]
        raise ValueError(
            f"Cannot read {listing(holders)} together: {conflict}. If each file is a gauge or a "
            "run of its own, say so with files_as='gauge' or files_as='version'."
        ) from None
    except ValueError as error:
        raise ValueError(f"Cannot read {listing(paths, 3)} together: {error}") from error
    if data is not pieces[0]:
        data.set_close(functools.partial(_close, pieces))
    return data


def _close(pieces: list[xr.Dataset]) -> None:
    for piece in pieces:
        piece.close()


def _named_by_gauge(labels: list[str], pieces: list[xr.Dataset]) -> bool:
    """Whether files that name no gauge cover the same times, and have ids for names."""
    if len(pieces) < 2 or not all(map(names.is_id, labels)):
        return False
    if any(set(piece.dims) != {TIME} for piece in pieces):
        return False
    times = pd.Index(np.concatenate([piece[TIME] for piece in pieces]))
    return bool(times.duplicated(keep=False).mean() > 0.25)


def _along(piece: xr.Dataset, label: str, dim: str) -> xr.Dataset:
    """A file's series with its label along ``dim``. Versions and members share the observations."""
    if piece.sizes.get(dim, 1) > 1:
        raise ValueError(f"{label} runs along {dim!r} already. Drop the option files_as=...")
    piece = piece.squeeze(dim, drop=True) if dim in piece.dims else piece
    shared = names.among(piece.data_vars, names.OBSERVED) if dim in (VERSION, ENSEMBLE) else []
    labelled = {
        name: variable.expand_dims({dim: names.ids([label])})
        for name, variable in piece.drop_vars(dim, errors="ignore").data_vars.items()
        if name not in shared and (dim == GAUGE or TIME in variable.dims)
    }
    return piece.drop_vars(dim, errors="ignore").assign(labelled)


def _has(piece: xr.Dataset, conflict: Conflict) -> bool:
    indexes = piece.indexes
    return all(label in indexes[dim] for dim, label in conflict.place.items() if dim in indexes)


def _without_lone_labels(
    data: xr.Dataset, pieces: list[xr.Dataset], asked: str | None
) -> xr.Dataset:
    """In tables, one run or one member is a label and no dimension."""
    if any(variable.chunks for piece in pieces for variable in piece.data_vars.values()):
        return data
    lone = [dim for dim in (VERSION, ENSEMBLE) if data.sizes.get(dim) == 1 and dim != asked]
    return data.squeeze(lone) if lone else data
