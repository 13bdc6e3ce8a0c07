"""One perfect simulation in random disguises. It scores 1, or the cause is named."""

import logging
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pint_xarray
import pytest
import xarray as xr

from xhydroerr import pair

DAYS = pd.date_range("2020-02-01", "2020-06-30", name="time")
IDS = ["0101", "0102", "0103"]
AREA = 86.4  # km², at which 1 mm/d is 1 m³/s
TRUTH = xr.DataArray(
    np.random.default_rng(3).integers(4, 400, (3, len(DAYS))) / 4,
    {"gauge": IDS, "time": DAYS},
    attrs={"units": "m3 s-1"},
)
DAY = pd.Timedelta("1D")


@dataclass
class Disguise:
    """A simulation; and words, one of which a refusal or warning must have unless it scores 1."""

    random: np.random.Generator
    sim: xr.DataArray
    beside: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    causes: set = field(default_factory=set)
    needs_pair: set = field(default_factory=set)
    done: list = field(default_factory=list)

    def pick(self, *choices):
        self.done.append(choices[self.random.integers(len(choices))])
        return self.done[-1]

    def periods(self):
        step = self.pick("D", "D", "6h", "W", "MS", "ME", "forecast", "forecast")
        if step == "forecast":
            return self.forecast()
        if step == "6h":
            times = pd.date_range(DAYS[0], periods=4 * len(DAYS), freq=step)
            self.sim = self.sim.reindex(time=times, method="ffill")
        elif step != "D":
            self.sim = self.sim.resample(time=step).mean(keep_attrs=True)
        self.needs_pair |= {"time steps differ"} if step != "D" else set()
        self.units(step)
        if step == "W":
            self.told("end")
        elif step != "ME":
            self.stamps(self.sim.indexes["time"], step)
        return self.kind_of_dates(step)

    def told(self, marks):
        if self.pick("told", "untold") == "told":
            self.options["sim_stamps"] = marks
        else:
            self.causes.add("sim_stamps")

    def stamps(self, starts, step):
        ends = starts.shift(1, step)
        where = self.pick("start", "middle", "end")
        stamps = {"start": starts, "middle": starts + (ends - starts) / 2, "end": ends}[where]
        self.sim = self.sim.assign_coords(time=stamps)
        if self.pick("bounds", "no bounds") == "bounds":
            self.sim.time.attrs["bounds"] = "time_bnds"
            self.beside["time_bnds"] = ("time", "nv"), np.stack([starts, ends], axis=1)
        elif where == "end" and step != "6h":  # nothing in such dates hints that they are late
            self.sim.attrs["stamps"] = "end"
        elif where != "start":
            self.told(where)
            self.needs_pair.add("share no time steps")

    def kind_of_dates(self, step):
        index, attrs = self.sim.indexes["time"], self.sim.time.attrs
        kind = self.pick("numpy", "numpy", "noisy", "arrow", "cftime")
        if kind == "noisy" and step in ("D", "6h"):
            index = index + pd.to_timedelta(self.random.uniform(-2, 2, len(index)), "s")
        elif kind == "arrow":
            index = index.astype("timestamp[us][pyarrow]")
        elif kind == "cftime" and not self.beside:
            index = self.sim.convert_calendar("standard", use_cftime=True).indexes["time"]
        self.sim = self.sim.assign_coords(time=("time", index, attrs))

    def forecast(self):
        self.units("D")
        issues, leads = DAYS[:-6][:: self.pick(1, 3, 7)], np.array([1, 2, 5])
        valid = xr.DataArray(issues.values[:, None] + leads * DAY.to_numpy(), dims=("init", "lead"))
        sim = self.sim.sel(time=valid).drop_vars("time")
        sim = sim.assign_coords(init=issues.values, lead=leads * DAY.to_numpy())
        layout = self.pick("cfgrib", "climpred", "cf", "unitless", "time")
        if layout == "cfgrib":
            sim = sim.assign_coords(valid_time=sim.init + sim.lead).rename(init="time", lead="step")
        elif layout == "cf":
            sim = sim.rename(init="forecast_reference_time", lead="forecast_period")
        elif layout == "time":
            sim = sim.rename(init="time")
            self.causes.add("issue")
        else:
            sim = sim.assign_coords(
                lead=("lead", leads, {"units": "days"} if layout == "climpred" else {})
            )
            self.causes |= {"state no unit"} if layout == "unitless" else set()
        self.sim = sim

    def units(self, step):
        factors = {
            "cms": 1,
            "M3/S": 1,
            "ML/DAY": 86.4,
            "cfs": 0.3048**-3,
            "mm/d": 1,
            "mm": 1,
            "pails": 7,
        }
        unit = self.pick(*factors)
        days = {"6h": 0.25, "W": 7, "D": 1}.get(step) or self.sim.time.dt.days_in_month
        self.sim = self.sim * factors[unit] * (days if unit == "mm" else 1)
        self.sim.attrs = {self.pick("units", "unit"): unit}
        self.needs_pair |= {"units differ"} if unit not in ("cms", "M3/S") else set()
        self.causes |= {"pails"} if unit == "pails" else set()

    def gauges(self):
        self.sim = self.sim.isel(gauge=self.random.permutation(3))
        ids = self.sim.gauge.values
        how = self.pick("index", "no index", "other name", "numbers")
        if how == "no index":
            self.sim = self.sim.drop_vars("gauge").assign_coords(station_id=("gauge", ids))
        elif how != "index":
            self.needs_pair.add("share no")
            self.sim = (
                self.sim.rename(gauge="station")
                if how == "other name"
                else self.sim.assign_coords(gauge=ids.astype(int))
            )

    def storage(self):
        sim = self.sim.transpose(*self.random.permutation(self.sim.dims))
        gaps = self.random.random(sim.shape) < 0.05 * (sim.size > 100)
        how = self.pick("plain", "packed", "valid_min", "default fill", "float32", "pint")
        if how == "packed":
            scale = float(sim.max()) / 2e9
            stored = np.where(gaps, -9, (sim / scale).round()).astype("i4")
            sim = sim.copy(data=stored).assign_attrs(scale_factor=scale, _FillValue=-9)
        elif how == "valid_min":
            sim = sim.copy(data=np.where(gaps, -1, sim)).assign_attrs(valid_min=0.0)
        elif how == "default fill":
            sim = sim.copy(data=np.where(gaps, 9.969209968386869e36, sim))
            sim.encoding = {"dtype": np.dtype("f8"), "source": "run.nc"}
        elif how == "float32":
            sim = sim.astype("f4")
        if self.pick("in memory", "chunks") == "chunks":
            sim = sim.chunk(
                {
                    dim: self.random.integers(size // 3 + 1, size + 1)
                    for dim, size in sim.sizes.items()
                }
            )
        if how == "pint" and sim.attrs.get("units") == "mm/d":
            sim = (
                sim.copy(data=pint_xarray.unit_registry.Quantity(sim.data, "mm/d"))
                .drop_attrs(deep=False)
                .assign_attrs({k: v for k, v in sim.attrs.items() if k != "units"})
            )
        name = self.pick("q_sim", "discharge_sim", "streamflow_sim_lstm")
        data = xr.Dataset({name: sim, **self.beside})
        along = next(dim for dim in ("time", "init", "forecast_reference_time") if dim in data.dims)
        return data.isel({along: slice(None, None, self.pick(1, -1))})


@pytest.mark.parametrize("seed", range(80))
def test_a_perfect_simulation_scores_1_or_the_cause_is_named(seed, caplog):
    disguise = Disguise(np.random.default_rng(seed), TRUTH)
    disguise.periods()
    disguise.gauges()
    sim = disguise.storage()
    calls = [
        (lambda: pair(TRUTH, sim, area=AREA, **disguise.options).hydro, {}, disguise.causes),
        (lambda: sim.hydro, {"obs": TRUTH}, disguise.causes | disguise.needs_pair),
    ]
    for accessor, options, causes in calls:
        caplog.clear()
        try:
            with caplog.at_level(logging.WARNING):
                scores = accessor().metrics(["nse", "pbias"], **options).compute()
        except ValueError as error:
            said = str(error)
        else:
            said = caplog.text
            perfect = np.allclose(scores.nse, 1, atol=1e-5) and np.allclose(
                scores.pbias, 0, atol=1e-3
            )
            if perfect and scores.nse.size in (3, 9):
                continue
        assert any(cause in said for cause in causes), f"{disguise.done}: {said}"
