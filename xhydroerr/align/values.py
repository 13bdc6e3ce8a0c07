"""Flows as plain numbers, with NaN for every gap that they declare."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import units

_LIMITS = ("valid_min", "valid_max", "valid_range")
_PACKING = ("scale_factor", "add_offset")
_CODING = ("_FillValue", "missing_value", "_Unsigned", *_PACKING)
_TELLING = frozenset((*_LIMITS, *_CODING, "unit"))
_FLOAT_FILL = 9.96e36  # netCDF's, however it was rounded
_INTEGER_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295, "i8": 2 - 2**63}


def unpacked(flow: xr.DataArray, side: str = "A flow", search: bool = False) -> xr.DataArray:
    """``flow`` as NumPy or dask numbers, unpacked and masked, with its unit as ``units``.

    netCDF's default fill is looked for in what came from a file that names no other, or if told
    to ``search``: that takes a pass over the values.
    """
    flow = numbers(flow, side)
    stored = flow.encoding
    unfilled = ("dtype" in stored or "source" in stored) and "_FillValue" not in stored
    if not (unfilled or search or _TELLING.intersection(flow.attrs)):
        return flow
    if any(name in flow.attrs for name in _CODING):
        flow = _decoded(flow, side)
    limits = _limits(flow)
    fill = _default_fill(flow) if unfilled and "_FillValue" not in flow.encoding else None
    if (
        limits != (-np.inf, _FLOAT_FILL)
        or fill
        or ((unfilled or search) and flow.dtype.kind == "f")
    ):
        dtype = np.result_type(flow.dtype, np.float32)
        flow = engine.elementwise(functools.partial(_masked, limits, fill, dtype), flow, dtype)
        flow.encoding = {**flow.encoding, "_FillValue": np.nan} if stored else {}
    flow = flow.copy(deep=False)
    stated = {"units": unit} if (unit := units.stated(flow)) else {}
    flow.attrs = {
        name: value for name, value in flow.attrs.items() if name not in _TELLING
    } | stated
    return flow


def numbers(flow: xr.DataArray, side: str) -> xr.DataArray:
    """Quantities of pint, and the nullable, Arrow and object arrays of pandas, as plain ones."""
    data: Any = flow.variable._data  # .data would load what a file has not given yet
    if hasattr(data, "magnitude"):
        for name, coord in flow.coords.items():
            if hasattr(labels := coord.variable._data, "magnitude"):
                bare = coord.dims, labels.magnitude, {"units": f"{labels.units:~}"}
                flow = flow.drop_vars([name]).assign_coords({name: bare})
        flow = flow.copy(deep=False, data=data.magnitude).assign_attrs(units=f"{data.units:~}")
    if isinstance(flow.dtype, np.dtype) and flow.dtype.kind in "fiub":
        return flow
    if flow.chunks is None and flow.dtype.kind in "fiubO":
        cells = np.asarray(flow.data, object).ravel()
        gaps = pd.isna(cells)
        kinds = ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")
        if pd.api.types.infer_dtype(cells[~gaps]) in kinds:
            values = np.where(gaps, np.nan, cells).astype(np.float64)
            return flow.copy(deep=False, data=values.reshape(flow.shape))
    raise TypeError(
        f"{side} holds {flow.dtype} values, not real numbers. Convert it with .astype(float)."
    )


def _decoded(flow: xr.DataArray, side: str) -> xr.DataArray:
    packing = flow.attrs.get("scale_factor", 1), flow.attrs.get("add_offset", 0)
    as_stored = flow.dtype.kind != "f" or flow.encoding.get("dtype", int) == flow.dtype
    if packing != (1, 0) and not as_stored:
        raise ValueError(
            f"{side} has the attribute scale_factor or add_offset but holds floats, so it may or "
            "may not be unpacked. Unpack it with xarray.decode_cf, or delete those attributes."
        )
    coding = {name: flow.attrs[name] for name in _CODING if name in flow.attrs}
    codes = np.hstack([coding.pop(name, []) for name in ("_FillValue", "missing_value")])
    codes = pd.to_numeric(codes, errors="coerce")
    if not (coding or np.isfinite(codes).any()):
        return flow
    dtype = flow.dtype if flow.dtype.kind == "f" else np.dtype(np.float64)
    unsigned = str(coding.pop("_Unsigned", "")).lower() == "true" and flow.dtype.kind == "i"
    unpack = functools.partial(_scaled_values, codes, unsigned, *packing, dtype)
    decoded = engine.elementwise(unpack, flow, dtype)
    declared = {"_FillValue": np.nan} if "_FillValue" in flow.attrs else {}
    decoded.encoding = {"dtype": flow.dtype, **coding, **declared}
    return decoded


def _scaled_values(
    codes: np.ndarray, unsigned: bool, scale: float, offset: float, dtype: Any, stored: np.ndarray
) -> np.ndarray:
    gaps = np.isin(stored, codes.astype(stored.dtype) if stored.dtype.kind == "f" else codes)
    values = (stored.view(f"u{stored.itemsize}") if unsigned else stored).astype(dtype)
    return np.where(gaps, np.nan, values * scale + offset).astype(dtype)


def _scaled(flow: xr.DataArray, stored: float) -> tuple[float, float]:
    """The range of flows that one stored integer stands for."""
    scale, offset = (float(flow.encoding.get(*one)) for one in zip(_PACKING, (1, 0), strict=True))
    value = stored * scale + offset
    reach = max(abs(scale) / 2, abs(value) * 2e-7)
    return value - reach, value + reach


def _limits(flow: xr.DataArray) -> tuple[float, float]:
    """The least and the greatest valid flow. For packed flows, CF gives them as they are stored."""
    given: list[Any] = [flow.attrs.get("valid_min"), flow.attrs.get("valid_max")]
    if np.size(flow.attrs.get("valid_range", ())) == 2:
        given = list(flow.attrs["valid_range"])
    limits = [-np.inf, _FLOAT_FILL]
    for end, limit in enumerate(given):
        kind = np.asarray(limit).dtype
        if kind.kind in "iu" and any(name in flow.encoding for name in _PACKING):
            limits[end] = _scaled(flow, float(np.ravel(limit)[0]))[end]
        elif (
            kind.kind in "iu" and kind.itemsize < 8 and flow.dtype.kind == "f" and not flow.encoding
        ):
            continue  # of a packing that arithmetic on the array has forgotten
        elif kind.kind in "iuf" and np.isfinite(limit).all():
            limits[end] = float(np.ravel(limit)[0])
    return min(limits), min(max(limits), _FLOAT_FILL)


def _default_fill(flow: xr.DataArray) -> tuple[float, float] | None:
    fill = _INTEGER_FILLS.get(np.dtype(flow.encoding.get("dtype", flow.dtype)).str[1:])
    return None if fill is None else _scaled(flow, fill)


def _masked(
    limits: tuple[float, float], fill: tuple[float, float] | None, dtype: Any, values: np.ndarray
) -> np.ndarray:
    values = values.astype(dtype, copy=False)
    with np.errstate(over="ignore"):
        gaps = (values < limits[0]) | (values > limits[1])
    if fill:
        gaps |= (fill[0] <= values) & (values <= fill[1])
    if gaps.any() and limits == (-np.inf, _FLOAT_FILL):
        gaps &= np.isfinite(values)  # infinities are for the option replace_inf
    return np.where(gaps, np.nan, values) if gaps.any() else values
