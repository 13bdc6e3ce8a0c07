"""Write results to a file, whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from xhydroerr.engine.messages import require

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LAST_IN_ROWS = ("version", "ensemble", "metric")


def check_target(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that results cannot or must not be written to."""
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise ValueError(
            f"Cannot tell the format of {path} from its name. End it in {', '.join(_FORMATS)}."
        )
    if module := _FORMATS[suffix][1]:
        require(module, "io")
    check_place(path, inputs)


def check_place(path: Path, inputs: Iterable[Path] = ()) -> None:
    """The same, whatever the format."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"The folder {path.parent} is not writable. Choose another.")
    target = path.resolve()
    for source in (source.resolve() for source in inputs):
        if source.is_relative_to(target) or (target.is_relative_to(source) and _is_zarr(source)):
            raise ValueError(f"Writing {path} would overwrite the input. Choose another name.")
    store = path.suffix.lower() == ".zarr"
    if path.is_dir() and not (store and (_is_zarr(path) or not any(path.iterdir()))):
        raise FileExistsError(f"{path} is a folder with other content. Choose another name.")


def write(result: xr.Dataset | xr.DataTree, path: Path) -> None:
    """Write ``result`` in the format that the extension of ``path`` names."""
    check_target(path)
    with replacing(path) as draft:
        _FORMATS[path.suffix.lower()][0](result, draft)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of ``path`` only if the block ends without an error."""
    path = path.resolve()
    folder = Path(tempfile.mkdtemp(prefix=".xhydroerr-", dir=path.parent))
    draft, old = folder / path.name, folder / "replaced"
    try:
        yield draft
        if path.exists() and (path.is_dir() or draft.is_dir()):  # only files swap in one step
            path.rename(old)
        draft.replace(path)
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        shutil.rmtree(folder, ignore_errors=True)


def spread(result: xr.Dataset, dims: Sequence[Hashable]) -> xr.Dataset:
    """``result`` with a variable for each label along ``dims``, such as ``hit_rate_1``."""
    for dim in (dim for dim in dims if dim in result.dims):
        columns = {
            f"{name}_{label}": variable.sel({dim: label}, drop=True)
            for label in result[dim].values
            for name, variable in result.data_vars.items()
            if dim in variable.dims
        }
        result = result.drop_dims([dim]).assign(columns)
    return result


def table(result: xr.Dataset) -> pd.DataFrame:
    """One row per gauge and version. The ranks of timescales become numbered columns."""
    result = spread(result, ["timescale_rank"])
    dims = sorted(result.dims, key=lambda dim: dim in _LAST_IN_ROWS)
    if dims:
        rows = result.to_dataframe(dims).reset_index()
    else:
        rows = pd.DataFrame({name: value.values[None] for name, value in result.variables.items()})
    labels = [name for name in result.coords if name not in dims]
    rows = rows[[*dims, *result.data_vars, *labels]]
    return _map_text(
        rows, lambda v: v.decode(errors="replace").strip() if isinstance(v, bytes) else v
    )


def _map_text(rows: pd.DataFrame, function: Callable[[object], object]) -> pd.DataFrame:
    text = [name for name in rows if rows[name].dtype.kind in "OS"]
    return rows.assign(**{name: rows[name].map(function) for name in text})


def _inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _csv(result: xr.Dataset, path: Path) -> None:
    _map_text(table(result), _inert).rename(columns=_inert).to_csv(path, index=False)


def _parquet(result: xr.Dataset, path: Path) -> None:
    table(result).to_parquet(path, index=False)


def _netcdf(result: xr.Dataset | xr.DataTree, path: Path) -> None:
    result.to_netcdf(path, engine="netcdf4")


def _zarr(result: xr.Dataset | xr.DataTree, path: Path) -> None:
    with warnings.catch_warnings():  # of features that the format 3 specification has yet to name
        warnings.filterwarnings("ignore", ".*(Zarr V3|Zarr format 3) specification")
        result.to_zarr(path)


def _is_zarr(path: Path) -> bool:
    return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


_FORMATS: dict[str, tuple[Callable[[Any, Path], None], str | None]] = {
    ".csv": (_csv, None),
    ".parquet": (_parquet, "pyarrow"),
    ".nc": (_netcdf, "netCDF4"),
    ".zarr": (_zarr, None),
}
