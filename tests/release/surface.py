"""What a program can depend on, as plain data.

``python -m tests.release.surface > tests/release/<commit>.json`` records a release.
"""

import argparse
import inspect
import json
import sys
from unittest import mock

import numpy as np
import pandas as pd
import xarray as xr

import xhydroerr
from xhydroerr import cli

MODULES = ("compat", "plot", "synthetic", "tutorial")


def callables():
    """The parameters of every public function and method, spelled as in a signature."""
    found = {name: getattr(xhydroerr, name) for name in xhydroerr.__all__}
    for prefix in MODULES:
        module = found.pop(prefix)
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        names = getattr(module, "__all__", own)
        found |= {f"{prefix}.{name}": getattr(module, name) for name in names if name[0] != "_"}
    accessor = found.pop("HydroAccessor")
    found |= {f"hydro.{name}": getattr(accessor, name) for name in dir(accessor) if name[0] != "_"}
    return {name: _parameters(one) if callable(one) else "" for name, one in found.items()}


def _parameters(function):
    spelled = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.VAR_KEYWORD:
            spelled.append("**")
        else:
            default = "" if one.default is one.empty else f"={one.default!r}"
            spelled.append(f"{'*' if one.kind is one.KEYWORD_ONLY else ''}{one.name}{default}")
    return "; ".join(spelled)


def parser():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        try:
            cli.main([])
        except SystemExit:
            return parse.call_args.args[0]


def flags():
    """The number of values, the default and the choices of each flag of each command."""
    (commands,) = (action.choices for action in parser()._actions if action.dest == "command")
    return {
        f"{command} {flag}": [action.nargs, repr(action.default), list(action.choices or ())]
        for command, own in commands.items()
        for action in own._actions
        for flag in action.option_strings or [action.dest]
    }


def results():
    """The variables of each kind of result with their dimensions, or the columns of a table."""
    ds = xhydroerr.synthetic.gauges(2, n_years=3)
    one = ds.isel(gauge=0, version=0, drop=True)
    members = ds.rename(version="ensemble")
    cloud, blocks = one.hydro.series_distance(), {"block": "90D", "n_resamples": 20}
    table = pd.DataFrame({"01013500": [1.0, 2.0]}, pd.date_range("2024-01-01", periods=2))
    found = {
        "synthetic.gauges": ds,
        "metrics": ds.hydro.metrics(),
        "metrics by season": ds.hydro.metrics("nse", by="season"),
        "kge with its terms": ds.hydro.kge(return_all=True),
        "rank_histogram": members.hydro.rank_histogram(),
        "diagnostic_efficiency": ds.hydro.diagnostic_efficiency(),
        "series_distance": ds.hydro.series_distance(),
        "dress": one.hydro.dress(cloud),
        "wavelet_timing": ds.hydro.wavelet_timing(),
        "wavelet_spectrum": one.hydro.wavelet_spectrum(),
        "bootstrap": ds.hydro.bootstrap(**blocks),
        "compare": ds.hydro.compare(**blocks),
        "rank": xhydroerr.rank(ds.hydro.metrics(["kge", "nse"])),
        "list_metrics": xhydroerr.list_metrics(),
        "list_metrics rows": xhydroerr.list_metrics().T,
        "read": xhydroerr.read(table),
        "pair": xhydroerr.pair(ds.q_obs, ds.q_sim),
        **{
            f"series_distance_events per {per}": ds.hydro.series_distance_events(per=per)
            for per in ("segment", "event", "level")
        },
    }
    return {name: _layout(result) for name, result in found.items()}


def _layout(result):
    if isinstance(result, pd.DataFrame):
        return dict.fromkeys(map(str, [*filter(None, result.index.names), *result.columns]), "")
    result = result.to_dataset() if isinstance(result, xr.DataArray) else result
    layout = {
        name: f"{np.dtype(one.dtype).kind if one.dtype.kind in 'bifM' else 'text'} {one.dims}"
        for name, one in result.variables.items()
    }
    return layout | {f"attribute {name}": "" for name in result.attrs}


if __name__ == "__main__":
    parts = {"callables": callables(), "flags": flags(), "results": results()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in parts.items()
    ]
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
