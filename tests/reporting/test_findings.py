import numpy as np
import pytest
import xarray as xr

from xhydroerr.reporting import columns, findings
from xhydroerr.reporting.network import Network


def told(diagnosis):
    network = Network(diagnosis)
    return {one.topic: one for one in findings.of(network, columns.of(network), 0, network.newest)}


def test_the_figures_are_those_of_the_diagnosis(real):
    new = real[1].sel(version="nwm")
    found, kge = told(real[1]), new["metrics"].kge.to_series()
    assert f"nwm has a median KGE of {kge.median():.2f} at 25 gauges" in found["Overall"].text
    assert [gauge for gauge, _ in found["Overall"].gauges] == list(kge.nsmallest(3).index)
    skill = new["skill"].kge.where(new["skill"].caveats == 0)
    assert f"day at {int((skill < 0).sum())} of {int(skill.count())} " in found["Benchmark"].text
    floods = new["floods"].to_dataset().sel(return_period=2).sum()
    share = (
        f"{100 * floods.hits.item() / floods.n_obs.item():.0f} % of the {floods.n_obs.item():,} "
    )
    assert share in found["Floods"].text
    change = new["compare"].to_dataset().sel(metric="kge")
    worst = change.difference.where(change.verdict == -1).to_series().nsmallest(3)
    assert [gauge for gauge, _ in found["Regressions"].gauges] == list(worst.index)


def test_known_errors_are_named(real):
    obs = real[0].q_obs.where(
        real[1]["diagnostic_efficiency"].caveats.max("version") == 0, drop=True
    )
    runs = {"good": 1.02 * obs, "high": 1.5 * obs, "late": obs.shift(time=2)}
    ds = xr.Dataset({"q_obs": obs, **runs})
    high = told(ds.hydro.diagnose(sim=["good", "high"]))
    assert "the volume is 50.0 % too high" in high["Overall"].text
    assert "commonest diagnosis is “constant” at" in high["Kind of error"].text
    assert "a constant error, with flows too high" in high["Kind of error"].text
    assert "they are on time" in high["Timing"].text
    assert high["Against good"].text.startswith("In KGE, high is worse overall")
    late = told(ds.hydro.diagnose(sim="late"))
    assert "they are 2 d late" in late["Timing"].text
    assert "most often a lack of correlation" in late["Kind of error"].text
    assert "Regressions" not in late


def test_a_benchmark_as_the_baseline_is_no_version(real):
    flows = real[0].isel(gauge=0).sel(version="nhm", drop=True)
    diagnosis = flows.hydro.diagnose(baseline="mean", include=["metrics", "compare"])
    assert Network(diagnosis).versions == ["q_sim"]
    change = flows.hydro.kge().item() - (1 - np.sqrt(2))
    verdict = told(diagnosis)["Against the mean flow"].text
    assert verdict.startswith(f"In KGE, q_sim is better (change +{change:.2f}, p < 0.001).")


def test_a_verdict_on_more_gauges_than_are_shown_says_so(real):
    assert "all 25 gauges" in told(real[1].isel(gauge=slice(5)))["Against nhm"].text
    assert "diagnosed" not in told(real[1])["Against nhm"].text


@pytest.mark.parametrize("part", ["skill", "signatures", "floods", "wavelet_timing"])
def test_a_part_alone_tells_only_of_itself(real, part):
    topics = {"skill": {"Benchmark"}, "floods": {"Floods"}, "wavelet_timing": {"Timing"}}
    alone = xr.DataTree.from_dict({"/": real[1].dataset, part: real[1][part].dataset})
    assert told(alone).keys() == topics.get(part, set())
