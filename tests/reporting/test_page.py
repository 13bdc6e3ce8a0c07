"""The report in a real browser. Opening one also checks that it makes no error and no request."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhydroerr
from tests.reporting.browser import dot, opened, settled


@pytest.fixture(scope="module")
def path(real, tmp_path_factory):
    flows, diagnosis = real
    return xhydroerr.report(diagnosis, tmp_path_factory.mktemp("report") / "real.html", flows)


@pytest.fixture
def page(chromium, path):
    with opened(chromium, path, timezone_id="Asia/Kolkata") as shown:
        yield shown


@pytest.fixture
def show(chromium, tmp_path):
    def report(flows, address="", **options):
        path = xhydroerr.report(flows.hydro.diagnose(**options), tmp_path / "report.html", flows)
        return opened(chromium, path, address)

    return report


def listed(page, column=0):
    return page.locator(f"#table tbody tr > :nth-child({column + 1})").all_text_contents()


def numbers(texts):
    return [float(text.replace("−", "-").replace(",", "").replace("–", "nan")) for text in texts]


def row(page, key):
    return numbers(page.locator(f"#gauge-tables tr[data-key='{key}'] td").all_text_contents())


def assert_printed(shown, true):
    """Equal to the three digits, or the two decimals, that the page prints."""
    np.testing.assert_allclose(shown, true, rtol=0.005, atol=0.005)


def traces(page, chart):
    return page.evaluate(
        f"$('{chart}').data.map(({{ name, x, y, z, r, theta }}) => ({{ name, x, y, z, r, theta }}))"
    )


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    return pd.read_csv(download.value.path(), dtype={"gauge": str})


def test_the_table_sorts_filters_and_saves_the_numbers_of_the_diagnosis(page, real):
    scores = real[1]["metrics"].to_dataset().sel(version="nwm").to_dataframe()
    assert listed(page) == list(scores.kge.nsmallest(20).index)
    assert_printed(numbers(listed(page, 2)), scores.kge.nsmallest(20))
    page.click("#forth")
    assert listed(page) == list(scores.kge.sort_values().index[20:])

    for _ in range(2):
        page.get_by_role("button", name="Bias (%)").click()
    assert_printed(numbers(listed(page, 4)), scores.pbias.nlargest(20))

    page.fill("#least", "0.5")
    page.fill("#search", "RIVER")
    wanted = scores[(scores.kge >= 0.5) & scores.name.str.contains("river", case=False)]
    assert 1 < len(wanted) < 20
    assert listed(settled(page)) == list(wanted.pbias.sort_values(ascending=False).index)
    table = saved(page).set_index("gauge")
    assert list(table.index) == listed(page)
    np.testing.assert_allclose(table["metrics.nse"], scores.nse[table.index], rtol=1e-6)
    observed = real[1]["signatures"].q95.sel(source="obs", version="nwm", gauge=list(table.index))
    np.testing.assert_allclose(table["signatures.q95.observed (m³/s)"], observed, rtol=1e-6)


def test_a_subset_lists_the_gauges_that_were_judged_worse(page, real):
    verdict = real[1]["compare"].verdict.sel(metric="kge", version="nwm").to_series()
    page.select_option("#subset", label="worse than nhm")
    assert sorted(listed(settled(page))) == list(verdict.index[verdict == -1]) != []


def test_the_map_opens_a_gauge_and_limits_the_table_to_its_view(page, real):
    flows, diagnosis = real
    page.mouse.click(*dot(page, 17))
    gauge = flows.gauge.item(17)
    assert settled(page).inner_text("#gauge-name").startswith(gauge)
    assert_printed(row(page, "metrics.kge"), diagnosis["metrics"].kge.sel(gauge=gauge))

    page.go_back()
    spots = np.array([dot(settled(page), position) for position in range(flows.sizes["gauge"])])
    assert np.corrcoef(spots.T, [flows.lon, -flows.lat])[[0, 1], [2, 3]] == pytest.approx(1)
    page.click("#zoom-in")
    box = settled(page).locator("#map").bounding_box()
    spots = np.array([dot(page, position) for position in range(flows.sizes["gauge"])])
    inside = (
        (spots > [box["x"], box["y"]])
        & (spots < [box["x"] + box["width"], box["y"] + box["height"]])
    ).all(1)
    assert 0 < inside.sum() < 20
    assert sorted(listed(page)) == list(flows.gauge[inside])


def test_every_result_can_colour_the_map(page, real):
    page.check("#gain")
    kge = real[1]["metrics"].kge
    gain = (kge.sel(version="nwm") - kge.sel(version="nhm")).to_series()
    assert_printed(numbers(listed(settled(page), 2)), gain.nsmallest(20))
    counts = page.evaluate(
        """page.columns.map(({ key }) => classified(measure(key), everyGauge)
            .reduce((sum, { gauges, colour }) => sum + (colour ? gauges.length : NaN), 0))"""
    )
    assert counts == [len(gain)] * page.locator("#colour option").count()
    page.select_option("#colour", "diagnostic_efficiency.diagnosis")
    kinds = real[1]["diagnostic_efficiency"].diagnosis.sel(version="nwm")
    expected = f"constant and dynamic ({int((kinds == 'constant and dynamic').sum())})"
    assert expected in settled(page).locator("#legend li").all_text_contents()


def test_a_deep_link_shows_the_numbers_and_the_curves_of_its_gauge(chromium, path, real):
    gauge = real[0].gauge.item(0)
    flows, found = real[0].sel(gauge=gauge), real[1].sel(gauge=gauge)
    address = f"#gauge={gauge}&version=nhm"
    with opened(chromium, path, address, timezone_id="America/Denver") as page:
        assert_printed(row(page, "series_distance.peak_lag"), found["series_distance"].peak_lag)
        assert_printed(row(page, "compare.difference.nse"), found["compare"].difference[1, 1:])
        level = found["floods"].flood_level.sel(return_period=5)
        assert_printed(row(page, "floods.flood_level.5"), [level[0, 0], *level[1]])

        peak = flows.q_obs.idxmax().dt.strftime("%Y-%m-%dT%H:%M:%S").item()
        observed = traces(page, "hydrograph")[-1]
        assert len(observed["x"]) < flows.sizes["time"] / 5
        assert observed["x"][np.argmax(observed["y"])] == peak
        page.get_by_role("button", name=peak[:10]).click()
        for line, flow in zip(traces(page, "hydrograph"), [*flows.q_sim, flows.q_obs], strict=True):
            assert 61 <= len(line["x"]) <= 63
            np.testing.assert_allclose(line["y"], flow.sel(time=line["x"]), rtol=2e-5)

        duration = traces(page, "duration")[0]
        median = np.interp(0, duration["x"], duration["y"])
        assert median == pytest.approx(flows.q_obs.median().item(), rel=0.01)
        terms = found["diagnostic_efficiency"]
        points = np.array([[one["r"][-1], one["theta"][-1]] for one in traces(page, "polar")])
        np.testing.assert_allclose(points.T, [terms.de, np.degrees(terms.phi)], rtol=1e-5)
        cloud = found["series_distance"].sel(version="nhm", limb=1)
        shades = np.nan_to_num(np.array(traces(page, "cloud")[0]["z"], float)).T
        roots = np.sqrt(cloud.density / cloud.timing_width)
        assert np.corrcoef(shades.ravel(), roots.values.ravel())[0, 1] > 0.97
        errors = (
            found["wavelet_timing"].timing_error_median.sel(version="nhm").dropna("timescale_rank")
        )
        np.testing.assert_allclose(traces(page, "timescales")[0]["y"], errors / 24, rtol=1e-5)


def test_a_river_that_runs_dry_has_its_caveat_in_words_and_no_polar_point(chromium, path, real):
    caveats = real[1]["diagnostic_efficiency"].caveats.sel(version="nwm")
    with opened(chromium, path, f"#gauge={caveats.idxmax().item()}") as page:
        assert "The river runs dry" in page.inner_text("#gauge-caveats")
        assert page.is_hidden("#polar")
        assert page.locator("tr[data-key='diagnostic_efficiency.de'] .doubted").count() == 2


def test_it_works_by_keyboard_and_on_a_narrow_screen(chromium, path):
    with opened(chromium, path, "#gauge=none", viewport={"width": 360, "height": 700}) as page:
        assert "no gauge “none”" in page.inner_text("#trouble")
        worst = listed(page)[0]
        page.focus("#table thead th:last-child button")
        page.keyboard.press("Tab")
        for key in ("Shift", "Enter"):
            page.keyboard.press(key)
            assert settled(page).evaluate("document.documentElement.scrollWidth") <= 360
        assert page.evaluate("document.activeElement.textContent").startswith(worst)
        page.press("#to-about", "Enter")
        assert "Kling-Gupta" in settled(page).inner_text("#about")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text(show, made_up):
    ids = ["</script>", "=1+1", '<img src=x onerror="alert(1)">', "a&b #1 100%", "<!--", '@Süd,"x"']
    flows = made_up.assign_coords(gauge=ids, name=("gauge", ids[::-1]), version=["<b>", "-2+3"])
    with show(flows) as page:
        assert sorted(listed(page)) == sorted(listed(page, 1)) == sorted(ids)
        assert "-2+3 has a median KGE" in page.inner_text("#findings")
        assert page.locator("#distribution .legendtext").all_text_contents() == ["<b>", "-2+3"]
        table = saved(page)
        assert set(table.gauge) == {f"'{one}" if one[0] in "=@" else one for one in ids}
        assert set(table.version) == {"'-2+3"}
        for gauge in ids[:4]:
            page.locator("#table tbody th").get_by_role("link", name=gauge).click()
            assert settled(page).inner_text("#gauge-name").startswith(gauge)
            page.go_back()
            settled(page)


def test_without_positions_a_distribution_takes_the_place_of_the_map(show, towler):
    with show(towler) as page:
        assert page.is_hidden("#map")
        shown = [one["x"] for one in traces(page, "distribution")]
        np.testing.assert_allclose(shown, towler.hydro.kge(), rtol=1e-6)


def test_one_gauge_and_one_version_open_on_the_gauge(show, towler):
    flows = towler.sel(gauge="01075000", version="v1.2")
    with show(flows) as page:
        assert f"v1.2 has a KGE of {flows.hydro.kge().item():.2f}." in page.inner_text("#findings")
        assert page.inner_text("#gauge-name") == "01075000 · Pemigewasset River, NH"
        assert page.is_hidden("#version")
        assert [one["name"] for one in traces(page, "hydrograph")] == ["v1.2", "observed"]


def test_an_ensemble_forecast_is_shown_by_lead(show):
    ds = xhydroerr.synthetic.gauges(6, n_years=2, n_members=3)
    leads = xr.DataArray([1, 2, 4], {"lead_time": pd.to_timedelta([1, 2, 5], "D")})
    flows = ds.assign(q_sim=(ds.q_sim * leads).assign_attrs(ds.q_sim.attrs))
    scores = flows.hydro.metrics(["kge", "crps"]).median("ensemble")
    with show(flows, "#gauge=S00002&lead=2") as page:
        own = scores.sel(gauge="S00002").transpose("version", "lead_time")
        assert_printed(row(page, "metrics.crps"), own.crps[:, 1])
        np.testing.assert_allclose([one["y"] for one in traces(page, "leads")], own.kge, rtol=1e-6)
        page.select_option("#lead", label="5 d")
        assert_printed(row(settled(page), "metrics.kge"), own.kge[:, 2])
        page.click("#to-overview")
        assert "The rest is for a lead of 5 d." in settled(page).inner_text("#findings")


@pytest.mark.parametrize(
    "changed",
    [
        lambda ds: ds.drop_vars("time"),
        lambda ds: ds.convert_calendar("360_day", align_on="year"),
        lambda ds: ds.resample(time="MS").mean(),
        lambda ds: ds.assign(q_obs=ds.q_obs.where(ds.gauge != "S00001")),
        lambda ds: (
            ds.drop_vars(["latitude", "longitude"])
            .assign_coords(
                gauge=xr.Coordinates.from_pandas_multiindex(
                    pd.MultiIndex.from_product([[0.0, 1e3], [5e3, 6e3, 7e3]], names=["y", "x"]),
                    "gauge",
                )["gauge"]
            )
            .unstack("gauge")
        ),
    ],
    ids=["no dates", "360 days", "months", "no observations", "grid"],
)
def test_unusual_flows_get_a_page(show, made_up, changed):
    flows = changed(made_up)
    with show(flows) as page:
        kge = flows.hydro.kge().sel(version="v2").values.ravel()
        assert_printed(numbers(listed(page, 1)), np.sort(kge))
        page.locator("#table tbody a").last.click()
        assert len(traces(settled(page), "hydrograph")[0]["y"]) > 20
