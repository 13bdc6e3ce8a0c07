"""A perfect forecast scores 1 at every lead, however it is laid out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import assert_self_describing, no_compute, shared
from xhydroerr import align, pair, read

DAYS = pd.date_range("2020-01-01", periods=420, name="time")
OBS = xr.DataArray(
    np.random.default_rng(0).gamma(2, size=(2, len(DAYS))),
    {"gauge": ["a", "b"], "time": DAYS},
    attrs={"units": "m3 s-1"},
)
LEADS = np.array([1, 2, 5])
SPANS = pd.to_timedelta(LEADS, "D")
ISSUES = {"daily": DAYS[3:400], "twice a week": DAYS[:400][DAYS[:400].day_of_week.isin([0, 3])]}


def forecast(issues=ISSUES["daily"], obs=OBS, spans=SPANS):
    valid = xr.DataArray(issues.values[:, None] + spans.values, dims=("init", "lead"))
    values = obs.sel(time=valid).drop_vars("time")
    return values.assign_coords(init=issues.values, lead=spans.values)


def with_valid(sim, name, **attrs):
    return sim.assign_coords({name: (sim.init + sim.lead).assign_attrs(attrs)})


def by_standard_names(sim):
    sim = sim.assign_coords(lead=("lead", LEADS * 24.0, {"units": "hours"}))
    sim.init.attrs["standard_name"] = "forecast_reference_time"
    sim.lead.attrs["standard_name"] = "forecast_period"
    return sim.rename(init="time", lead="ahead")


LAYOUTS = {
    "cfgrib": lambda s: with_valid(s, "valid_time").rename(init="time", lead="step"),
    "cfgrib, bare": lambda s: s.rename(init="time", lead="step").transpose("step", "time", ...),
    "climetlab": lambda s: with_valid(s, "time").rename(
        init="forecast_reference_time", lead="leadtime"
    ),
    "climpred": lambda s: s.assign_coords(lead=("lead", LEADS, {"units": "days"})).transpose(
        "init", "gauge", ...
    ),
    "standard names": by_standard_names,
    "valid times alone": lambda s: with_valid(s, "valid_time").drop_vars("lead").rename(init="t0"),
}


@pytest.mark.parametrize("chunks", [None, 1, 40])
@pytest.mark.parametrize("issues", ISSUES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_is_scored_at_its_valid_times(layout, issues, chunks):
    sim = forecast(ISSUES[issues][: 12 if chunks == 1 else None])
    n_issues = sim.sizes["init"]
    sim = LAYOUTS[layout](sim.chunk(init=chunks, lead=2) if chunks else sim)
    with no_compute():
        results = sim.hydro.metrics("mae", obs=OBS), pair(OBS, sim).hydro.metrics("mae")
    for scores in results:
        assert bool(scores.chunks) == bool(chunks)
        scores = scores.compute()
        assert scores.mae.values.ravel().tolist() == [0] * 6
        assert (scores.n_pairs == n_issues).all()


def test_pair_gives_leads_in_hours_and_can_be_paired_again(tmp_path):
    ds = pair(OBS, LAYOUTS["cfgrib"](forecast()))
    assert (ds.lead_time.values.tolist(), ds.lead_time.units) == ([24, 48, 120], "h")
    assert pair(ds, ds).hydro.mae().max() == 0
    assert_self_describing(ds, tmp_path)


def test_one_lead_and_one_issue_are_at_their_valid_times_too():
    for layout in ("cfgrib", "climpred"):
        sim = LAYOUTS[layout](forecast())
        issue, lead = ("time", "step") if layout == "cfgrib" else ("init", "lead")
        for one in (sim.isel({lead: 2}), sim.isel({issue: 7})):
            assert one.hydro.nse(obs=OBS).values.tolist() == [1, 1]
            assert pair(OBS, one).hydro.nse().values.tolist() == [1, 1]


def test_the_day_that_glofas_stamps_with_its_end_is_the_day_of_the_issue():
    sim = forecast(spans=SPANS - pd.Timedelta("1D")).assign_coords(lead=SPANS)
    sim = LAYOUTS["cfgrib"](sim).rename("dis24")
    assert sim.hydro.mae(obs=OBS).max() == pair(OBS, sim).hydro.mae().max() == 0
    latest = align.resolve(pair(OBS, sim), None, None, "time").latest_at_issue()
    assert latest.sel(time=DAYS[9], lead_time=24).values.tolist() == OBS[:, 8].values.tolist()


def test_hourly_observations_are_averaged_to_the_periods_of_a_forecast():
    hours = pd.date_range("2020-01-01", periods=240, freq="h")
    obs = OBS[:, :240].assign_coords(time=hours)
    means = obs.resample(time="6h", label="right").mean()
    sim = forecast(DAYS[:8], means, pd.to_timedelta([6, 12, 18], "h"))
    scores = pair(obs, sim, sim_stamps="end").hydro.metrics("mae")
    np.testing.assert_allclose(scores.mae, np.zeros((2, 3)), atol=1e-12)
    with pytest.raises(ValueError, match="time steps differ"):
        sim.hydro.mae(obs=obs)
    with pytest.raises(ValueError, match="from several issues"):
        pair(OBS, sim)


def test_leads_in_months_follow_the_calendar():
    months = OBS.resample(time="MS").mean()
    values = np.stack([months.values[:, lead : lead + 10] for lead in (0, 1, 3)], axis=-1)
    leads = "lead", [0, 1, 3], {"units": "months"}
    sim = xr.DataArray(values, {"gauge": OBS.gauge, "init": months.time.values[:10], "lead": leads})
    assert sim.hydro.mae(obs=months).max() == 0
    assert pair(OBS, sim).hydro.mae().max() < 1e-12


def test_leads_with_no_unit_are_refused():
    with pytest.raises(ValueError, match=r"state no unit.*attrs\['units'\]"):
        forecast().assign_coords(lead=LEADS).hydro.nse(obs=OBS)


def test_a_time_that_could_be_either_is_a_warning(caplog):
    forecast().rename(init="time").hydro.nse(obs=OBS)
    assert "rename it to 'issue_time'" in caplog.text


def test_groups_and_blocks_are_of_valid_times():
    wrong = OBS + (OBS.time.dt.month == 3)
    sim = forecast(obs=wrong)
    errors = sim.hydro.me(obs=OBS, by="month")
    np.testing.assert_allclose(errors - (errors.month == 3), 0, atol=1e-12)
    options = {"obs": OBS, "block": "30D", "n_resamples": 30}
    drawn = forecast(DAYS[:400], wrong).hydro.bootstrap("me", **options).isel(lead=0, drop=True)
    xr.testing.assert_allclose(drawn.score, wrong[:, 1:401].hydro.bootstrap("me", **options).score)


def test_versions_and_references_may_each_have_their_own_layout():
    sim = forecast()
    versions = {"old": LAYOUTS["cfgrib"](sim + 1), "new": LAYOUTS["climpred"](sim[:, 5:])}
    errors = pair(OBS, versions).hydro.me()
    np.testing.assert_allclose(errors.transpose(..., "version"), np.broadcast_to([1, 0], (2, 3, 2)))
    skill = (sim + 1).expand_dims(ensemble=2).hydro.crpss(obs=OBS, reference=sim + 4)
    np.testing.assert_allclose(skill, 0.75)


def test_observations_that_run_along_the_leads_are_not_moved_again():
    ds = read(shared("data/field/google/test_results.zarr"))
    expected = [0.476931, 0.457376, 0.450336, 0.440965, 0.424015, 0.407676, 0.407069, 0.399908]
    raw = xr.load_dataset(
        shared("data/field/google/test_results.zarr"), engine="zarr", consolidated=False
    )
    for data in (ds, raw, pair(ds, ds)):
        kge = data.hydro.kge().compute().squeeze()
        np.testing.assert_allclose(kge[1], expected, atol=1e-6)
    gauged = raw.streamflow_obs.isel(time_step=0, freq=0, drop=True)
    assert raw.streamflow_obs.hydro.mae(obs=gauged).max() == 0


@pytest.mark.parametrize("moved", [False, True])
def test_the_latest_day_at_an_issue_is_the_one_before_it(moved):
    gappy = OBS.where(OBS.time != DAYS[20])
    paired = align.resolve(forecast(), forecast(obs=gappy) if moved else gappy, None, "time")
    latest = [paired.latest_at_issue(age).sel(gauge="a", lead=SPANS[2]) for age in (1, "2D")]
    at = {paired.time: DAYS[[20, 21]] + (0 if moved else 1) * SPANS[2]}
    np.testing.assert_equal(latest[0].sel(at).values, [OBS[0, 19], np.nan])
    np.testing.assert_equal(latest[1].sel(at).values, OBS[0, [19, 19]].values)
