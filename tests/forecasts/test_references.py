"""Persistence and climatology, against ensembles that are put together step by step."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import camels
from tests.metrics.cases import assert_close, flows
from tests.support import assert_self_describing, no_compute, shared
from xhydroerr import align, forecasts, read


def issued(run, days, issues=None):
    """``run`` as the forecast of each issue, over ``issue_time`` and ``lead_time``."""
    issues = xr.DataArray(run.time.values if issues is None else issues, dims="issue_time")
    leads = xr.DataArray(pd.to_timedelta(days, "D"), dims="lead_time")
    values = run.reindex(time=np.unique(issues + leads)).sel(time=issues + leads).drop_vars("time")
    return values.assign_coords(issue_time=issues, lead_time=leads)


def test_persistence_is_the_day_before_the_issue():
    ds = camels.run()
    forecast = issued(ds.q_sim, [0, 4, 9, 29])
    pair = align.resolve(forecast, ds.q_obs, None, "time")
    held = forecasts.flows(pair, "persistence")
    errors = (((f - pair.obs) ** 2).where(held.notnull()) for f in (pair.sim, held))
    skill = 1 - next(errors).mean("time") / next(errors).mean("time")
    np.testing.assert_allclose(skill, [-5.453848, 0.176863, 0.510504, 0.774601], atol=1e-6)


@pytest.fixture(scope="module")
def obs():
    return flows(2, 6 * 365).q_obs


@pytest.fixture(scope="module")
def forecast(obs):
    """Five members, of which one reaches the last lead, issued twice a week over New Year."""
    days = pd.date_range("2003-11-20", "2004-03-10")
    run = issued(obs.fillna(10), [1, 2, 3], days[days.day_of_week.isin([0, 3])])
    noise = np.random.default_rng(0).lognormal(0, 0.3, (*run.shape, 5))
    members = run.expand_dims(ensemble=5, axis=-1) * noise
    members[..., -1, 1:] = np.nan
    return members


def crps(members, observed, fair):
    pairs = len(members) * (len(members) - (fair and len(members) > 1))
    return abs(members - observed).mean() - abs(members[:, None] - members).sum() / (2 * pairs)


def around(record, date, reach):
    """The observations near ``date`` in the other years, in a calendar without 29 February."""

    def number(day):
        in_2001 = day.replace(year=2001, day=min(day.day, 28) if day.month == 2 else day.day)
        return 365 * day.year + in_2001.day_of_year

    apart = record.attrs.setdefault("days", np.array([*map(number, record.index)])) - number(date)
    return record.values[((apart + reach) % 365 <= 2 * reach) & (abs(apart) > reach)]


def by_hand(forecast, obs, reference, fair=False, of=np.asarray):
    """The skill of one gauge and lead, where ``reference`` gives the members for an issue."""
    record, sums = obs.to_series(), np.zeros(2)
    for issue, members in forecast.to_pandas().iterrows():
        valid = issue + forecast.lead_time.values
        both = members.dropna().values, np.asarray(reference(record, issue, valid))
        both = [one[np.isfinite(one)] for one in both]
        if np.isfinite(record[valid]) and len(both[1]):
            sums += [crps(of(one) * 1.0, of(record[valid]) * 1.0, fair) for one in both]
    return 1 - sums[0] / sums[1]


def latest(n_days):
    day = pd.Timedelta("1D")
    return lambda record, issue, valid: record[issue - n_days * day : issue - day].dropna()[-1:]


def seasonal(reach):
    return lambda record, issue, valid: around(record, valid, reach)


@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize(
    ("options", "reference"),
    [
        ({"reference": "persistence"}, latest(1)),
        ({"reference": "persistence", "max_age": "3D"}, latest(3)),
        ({"reference": "climatology"}, seasonal(15)),
        ({"reference": "climatology", "climate_days": 5}, seasonal(2)),
    ],
)
def test_skill_is_that_of_the_reference_written_out(forecast, obs, options, reference, fair):
    wanted = ["crpss", "brier_skill"]
    result = forecast.hydro.metrics(wanted, obs=obs, threshold=[9, 14], fair=fair, **options)
    for lead in (0, -1):
        one = forecast.isel(gauge=1, lead_time=lead), obs.isel(gauge=1), reference, fair
        ours = result.isel(gauge=1, lead_time=lead, threshold=1)
        assert ours.crpss == pytest.approx(by_hand(*one), rel=1e-10)
        assert ours.brier_skill == pytest.approx(by_hand(*one, lambda q: q > 14), rel=1e-10)


@pytest.mark.parametrize("reference", forecasts.NAMES)
def test_references_are_transformed_and_cleaned_like_the_flows(forecast, obs, reference):
    dry = obs.where(obs > 4, -999)
    options = {"transform": "log", "epsilon": 2, "remove_neg": True, "reference": reference}
    logs = np.log(dry.where(dry >= 0) + 2)
    expected = np.log(forecast + 2).hydro.crpss(obs=logs, reference=reference)
    assert_close(forecast.hydro.crpss(obs=dry, **options), expected)


@pytest.mark.parametrize("reference", forecasts.NAMES)
def test_the_layout_of_a_forecast_does_not_matter(forecast, obs, reference):
    expected = forecast.hydro.crpss(obs=obs, reference=reference)
    assert_close(forecast[:, :, 1].hydro.crpss(obs=obs, reference=reference), expected[:, 1])
    daily = forecast.reindex(issue_time=obs.time.values)
    moved = xr.Dataset({"q_sim": daily, "q_obs": issued(obs, [1, 2, 3])})
    options = {"reference": reference, "dim": "issue_time"}
    assert_close(moved.hydro.crpss(**options), expected, rtol=1e-12)
    assert_close(moved.isel(lead_time=1).hydro.crpss(**options), expected[:, 1], rtol=1e-12)


@pytest.mark.parametrize("reference", forecasts.NAMES)
def test_leads_and_gauges_pool_as_a_ratio_of_sums(forecast, obs, reference):
    full = obs.fillna(10)
    apart = forecast.hydro.metrics(["crps", "crpss"], obs=full, reference=reference)
    expected = 1 - apart.crps.sum() / (apart.crps / (1 - apart.crpss)).sum()
    dims = ["gauge", "lead_time", "time"]
    assert_close(forecast.hydro.crpss(obs=full, reference=reference, dim=dims), expected)


@pytest.mark.parametrize("reference", [None, *forecasts.NAMES])
def test_references_are_lazy_and_named(forecast, obs, reference, tmp_path):
    lazy = forecast.chunk(issue_time=10), obs.chunk(time=500, gauge=1)
    options = {"reference": reference, "threshold": [9, 14], "by": "season"}
    with no_compute():
        result = lazy[0].hydro.metrics(["crpss", "brier_skill"], obs=lazy[1], **options)
    assert_close(result, forecast.hydro.metrics(["crpss", "brier_skill"], obs=obs, **options))
    assert result.crpss.reference == (reference or "all scored observations")
    assert result.crpss.long_name.endswith(f"against {result.crpss.reference}")
    assert ("climate_days" in result.crpss.attrs) == (reference == "climatology")
    assert_self_describing(result, tmp_path)


def test_the_mean_of_the_climatology_is_that_of_its_members(obs):
    one = obs.isel(gauge=0)
    means = forecasts.flows(align.resolve(one, one, None, "time"), "climatology")
    record = one.to_series()
    for date in map(pd.Timestamp, ["2000-10-01", "2003-01-02", "2004-02-29", "2006-09-29"]):
        assert means.sel(time=date) == pytest.approx(np.nanmean(around(record, date, 15)))


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_a_climatology_knows_nothing_of_its_own_season(calendar):
    time = xr.date_range("2000-07-01", "2003-06-30", freq="12h", calendar=calendar)
    obs = xr.DataArray(np.ones(len(time)), {"time": time})
    obs.loc["2001-12-20":"2002-01-04"] = 5.0
    members = (obs + 1).expand_dims(ensemble=1).sel(time=slice("2001-12-20", "2002-01-04"))
    assert members.hydro.crpss(obs=obs, reference="climatology") == 1 - 1 / 4


def test_a_lone_forecast_is_held_against_what_was_known_at_its_issue():
    members = read(shared("data/field/fews/MEFP.MBRFC.DNVC2LOCAL.SQIN.xml"))["SQIN"].squeeze()
    time = pd.date_range("2024-11-19", "2024-11-23", freq="6h")
    obs = xr.DataArray(np.arange(len(time), dtype=float), {"time": time})
    obs.attrs["cell_methods"] = "time: point"
    held = abs(obs - obs.sel(time="2024-11-19T12")).sel(time=members.time).mean()
    result = members.hydro.metrics(["crps", "crpss"], obs=obs, reference="persistence").compute()
    assert result.crpss == pytest.approx(1 - (result.crps / held).item())


def test_the_persistence_of_real_forecasts_is_their_observation_before_the_first_lead():
    ds = read(shared("data/field/google/test_results.zarr")).load().astype(float)
    obs, sim = ds.streamflow_obs, ds.streamflow_sim
    held = obs.isel(time_step=0, drop=True).shift(time=1)
    errors = [abs(flow - obs).where((held + sim).notnull()).sum("time") for flow in (sim, held)]
    result = sim.expand_dims(ensemble=1).hydro.crpss(obs=obs, reference="persistence")
    assert_close(result, 1 - errors[0] / errors[1])


def test_a_river_that_is_always_dry_has_no_skill(forecast, obs):
    assert forecast.hydro.crpss(obs=0 * obs, reference="climatology").isnull().all()


def test_a_variable_of_that_name_is_still_the_reference(obs):
    ds = xr.Dataset({"q_obs": obs, "q_sim": (obs + 1).expand_dims(ensemble=1)})
    result = ds.assign(persistence=obs + 4).hydro.crpss(reference="persistence")
    np.testing.assert_allclose(result, 0.75)
    assert result.reference == "array 'persistence'"


@pytest.mark.parametrize("reference", forecasts.NAMES)
def test_a_comparison_keeps_the_whole_record_for_its_reference(obs, reference):
    run = issued(obs.fillna(10), [1, 2], obs.time[::7][:-1].values)
    members = run * xr.DataArray([[0.5, 1.5], [0.9, 1.2]], dims=("version", "ensemble"))
    pair = align.resolve(members, obs, None, "time")
    ds = xr.Dataset({"q_obs": obs, "q_sim": pair.sim.reindex(time=obs.time)})
    result = ds.hydro.compare("crpss", reference=reference, n_resamples=5, min_years=3)
    expected = members.hydro.crpss(obs=obs, reference=reference)
    np.testing.assert_allclose(result.score.squeeze().transpose(*expected.dims), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "climatolgy"}, "Did you mean 'climatology'"),
        ({"reference": "climatology", "climate_days": 30}, "an odd number of days"),
        ({"reference": "climatology", "transform": "log"}, "needs one epsilon"),
    ],
)
def test_wrong_calls_name_the_cure(forecast, obs, options, message):
    with pytest.raises(ValueError, match=message):
        forecast.hydro.crpss(obs=obs, **options)


def test_a_reference_that_the_data_cannot_give_is_refused(forecast, obs):
    with pytest.raises(ValueError, match="Pass a longer record"):
        forecast.hydro.crpss(obs=obs.sel(time=slice("2003-03", "2004-04")), reference="climatology")
    with pytest.raises(ValueError, match="dimension of leads"):
        obs.expand_dims(ensemble=2).hydro.crpss(obs=obs, reference="persistence")
