"""What the wavelet plots draw, read back from their artists."""

import io

import numpy as np
import pytest
from matplotlib import pyplot as plt

from tests.wavelet.rivers import floods, network
from xhydroerr.plot.wavelet import timing_errors, wavelet_power, wavelet_spectrum


@pytest.fixture(scope="module")
def spectra():
    return network(2, 700).hydro.wavelet_spectrum(max_scale=64)


@pytest.fixture(scope="module")
def onion_creek(towler):
    return towler.sel(gauge="08159000").hydro.wavelet_timing(n_timescales=3)


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def medians(ax):
    """The height of each box's median, from left to right."""
    lines = [line for line in ax.lines if line.get_linewidth() == 2]
    return [line.get_ydata()[0] for line in sorted(lines, key=lambda line: line.get_xdata()[0])]


def test_the_hydrographs_lie_above_the_spectrum_and_its_maxima(spectra):
    spectrum = spectra.isel(gauge=0)
    ax = rendered(wavelet_spectrum(spectrum))
    (above,) = (other for other in ax.figure.axes if other is not ax)

    assert above.get_position().y0 > ax.get_position().y1
    assert above.get_xlim() == ax.get_xlim()
    assert (above.get_ylabel(), ax.get_ylabel()) == ("Streamflow (m3 s-1)", "Timescale (h)")
    assert legend(above) == ["observed", "late", "early"]
    np.testing.assert_array_equal(above.lines[0].get_ydata(), spectrum.q_obs)
    assert [c.get_label() for c in ax.collections[1:]] == ["cone of influence", "events"]
    maxima = spectrum.cluster_maximum.to_series().loc[lambda flag: flag].index
    assert list(zip(*ax.lines[0].get_data()[::-1], strict=True)) == maxima.tolist()


@pytest.mark.parametrize("delay", [-2, 0, 3])
def test_the_arrows_of_the_cross_spectrum_turn_with_the_delay(delay):
    spectrum = floods(900, delay=delay).hydro.wavelet_spectrum(max_scale=64)
    arrows = rendered(wavelet_spectrum(spectrum, variable="cross_power")).collections[-1]
    hours = np.arctan2(arrows.V, arrows.U) / (2 * np.pi) * arrows.Y
    assert len(hours) > 30
    assert np.median(hours) == pytest.approx(delay, abs=0.2)


def test_a_long_record_keeps_its_strongest_power_in_few_columns():
    spectrum = network(1, 9000).hydro.wavelet_spectrum(max_scale=32)
    shown = wavelet_spectrum(spectrum).collections[0].get_array()

    assert shown.shape[1] <= 800
    np.testing.assert_array_equal(shown.max(axis=1), spectrum.power.max(["gauge", "time"]))


def test_timing_errors_are_coloured_only_where_the_simulation_has_the_event(spectra):
    spectrum = spectra.sel(gauge="00", version="late")
    shown = wavelet_spectrum(spectrum, variable="timing_error").collections[0].get_array()

    expected = spectrum.timing_error.where(spectrum.event & spectrum.cross_significant)
    np.testing.assert_array_equal(shown.filled(np.nan), expected)


@pytest.mark.parametrize(
    "add",
    [lambda figure: figure.add_subplot(122), lambda figure: figure.add_axes((0.5, 0, 0.4, 1))],
)
def test_the_spectrum_stays_in_the_place_of_the_axes_given(spectra, add):
    given = add(plt.figure())
    place = given.get_position().padded(1e-9)

    assert wavelet_spectrum(spectra.isel(gauge=0), ax=given) is given
    corners = [corner for ax in given.figure.axes for corner in ax.get_position().corners()]
    assert len(corners) == 8
    assert all(place.contains(*corner) for corner in corners)


@pytest.mark.parametrize(
    ("change", "label"),
    [
        (lambda rivers: rivers.drop_vars("time"), "time"),
        (lambda rivers: rivers.convert_calendar("noleap"), "Steps from 2001-01-01 00:00:00"),
    ],
)
def test_a_time_axis_without_dates_is_labelled(change, label):
    spectrum = change(network(1, 300)).chunk().hydro.wavelet_spectrum(max_scale=16)

    assert rendered(wavelet_spectrum(spectrum)).get_xlabel() == label


def test_characteristic_timescales_are_numbered_by_rank(spectra):
    ax = rendered(wavelet_power(spectra.isel(gauge=0)))
    expected = spectra[["mean_power", "timescale_rank"]].isel(gauge=0).to_dataframe().dropna()
    assert len(expected) > 2
    assert {text.get_text(): text.xy for text in ax.texts} == {
        f"{row.timescale_rank:.0f}": (row.Index, row.mean_power) for row in expected.itertuples()
    }


def test_gauges_are_named_as_typed_unless_they_are_many(spectra):
    named = spectra.assign_coords(gauge=["_a", "$b^$"])
    many = wavelet_power(spectra[["mean_power", "timescale_rank"]].isel(gauge=[0, 1] * 20))

    assert legend(rendered(wavelet_power(named))) == [" _a", r"\$b^\$"]
    assert (len(many.lines), many.get_legend()) == (40, None)


def test_the_boxes_of_one_gauge_are_those_of_figure_9(onion_creek):
    ax = rendered(timing_errors(onion_creek))

    assert np.round(medians(ax), 1).tolist() == [-1.4, -2.8, -3.2, -1.1, -1.9, -2.4, -1.4, -3, -3]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == [
        "1\n29.5 h",
        "2\n17.5 h",
        "3\n58.9 h",
    ]
    assert legend(ax) == ["v1.0", "v1.1", "v1.2"]
    assert ax.get_ylabel() == "Timing error of hits (h)"


def test_a_table_cut_down_to_its_floods_can_be_drawn(onion_creek):
    strongest = onion_creek.sel(timescale_rank=1)
    large = strongest.peak_flow > strongest.action_flow
    ax = timing_errors(strongest.where(large))

    expected = strongest.timing_error.where(large & strongest.hit)
    np.testing.assert_allclose(medians(ax), expected.median("cluster"))
    assert [int(text.get_text()) for text in ax.texts] == expected.count("cluster").values.tolist()


@pytest.mark.parametrize("clusters", [True, False])
def test_the_boxes_of_many_gauges_hold_their_medians(clusters):
    table = network(5).chunk().hydro.wavelet_timing(n_timescales=2, clusters=clusters)
    ax = timing_errors(table)

    expected = table.timing_error_median.compute().median("gauge").transpose(..., "version")
    np.testing.assert_allclose(medians(ax), expected.values.ravel())


def test_an_ensemble_is_pooled_and_models_are_not():
    river = network(1).isel(gauge=0)
    pooled, apart = (
        timing_errors(river.rename(version=dim).hydro.wavelet_timing(n_timescales=1))
        for dim in ("ensemble", "model")
    )

    assert len(medians(pooled)) == 1
    assert legend(apart) == ["late", "early"]


@pytest.mark.parametrize("flow", [0, np.nan])
def test_a_gauge_without_events_is_drawn_empty(flow):
    river = network(1, 300).isel(version=0) * flow
    spectrum = river.hydro.wavelet_spectrum(max_scale=16)

    for variable in ("power", "timing_error"):
        assert not len(rendered(wavelet_spectrum(spectrum, variable=variable)).lines[0].get_xdata())
    assert rendered(wavelet_power(spectrum)).texts[-1].get_text() == "no events"
    assert rendered(timing_errors(river.hydro.wavelet_timing())).texts[-1].get_text() == "no hits"


def test_the_wrong_data_is_refused_with_the_cure(spectra, onion_creek):
    with pytest.raises(ValueError, match=r"several along 'gauge'.*isel"):
        wavelet_spectrum(spectra)
    with pytest.raises(ValueError, match="several along 'version'"):
        wavelet_spectrum(spectra.isel(gauge=0), variable="cross_power")
    with pytest.raises(ValueError, match="Select more"):
        wavelet_spectrum(spectra.isel(gauge=0, time=[0]))
    with pytest.raises(ValueError, match=r"result of .hydro.wavelet_spectrum\(\)"):
        wavelet_power(onion_creek)
    with pytest.raises(ValueError, match=r"result of .hydro.wavelet_timing\(\)"):
        timing_errors(spectra)
    assert not plt.get_fignums()
