import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from tests.series_distance.records import COLUMNS, dataset, floods, hours, table
from tests.support import no_compute

STEPS = [(10, 60, 12, 70), (100, 180, 95, 170), (300, 350, 300, 360)]


@pytest.fixture(scope="module")
def flows():
    return dataset(*floods(3, noise=0.1))


@pytest.fixture(scope="module")
def gauges(flows):
    both = xr.concat([flows, dataset(*floods(4, noise=0.1))], "gauge")
    return both.assign_coords(gauge=["01", "02"])


def test_listed_events_agree_with_the_cloud(gauges):
    cloud = gauges.hydro.series_distance()
    events = gauges.chunk(gauge=1).hydro.series_distance_events(per="event")
    counts = pd.crosstab(events["gauge"], events["outcome"])[["hit", "miss", "false alarm"]]
    assert_array_equal(counts.T, cloud[["hits", "misses", "false_alarms"]].to_dataarray())
    segments = gauges.hydro.series_distance_events().query("gauge == '02'")
    for name in ("event", "limb"):
        along_cloud = cloud[name].sel(gauge="02").dropna("connector")
        assert_array_equal(segments[name].repeat(segments["n_connectors"]), along_cloud)


@pytest.mark.parametrize("method", ["2016", "2011", "aligned"])
def test_listed_events_can_be_passed_back_in_any_order(gauges, method):
    events = gauges.hydro.series_distance_events(per="event", method=method)
    with no_compute():
        again = gauges.chunk(gauge=1).hydro.series_distance(events=events[::-1], method=method)
    found = gauges.hydro.series_distance(method=method)
    xr.testing.assert_equal(again.isel(connector=slice(found.sizes["connector"])), found)


def test_labels_say_which_gauge_a_row_is_for(gauges):
    events = table(STEPS).assign(gauge=["02", "elsewhere", "02"])
    assert_array_equal(gauges.hydro.series_distance(events=events).hits, [0, 2])
    assert_array_equal(gauges.hydro.series_distance(events=events.set_index("gauge")).hits, [0, 2])
    assert gauges.sel(gauge="02").hydro.series_distance(events=events).hits == 2
    assert_array_equal(gauges.hydro.series_distance(events=table(STEPS)).hits, [3, 3])


def test_ids_that_lost_their_zeros_are_refused(gauges):
    with pytest.raises(ValueError, match="leading zeros"):
        gauges.hydro.series_distance(events=table(STEPS).assign(gauge=[1, 1, 2]))


def test_events_are_cut_to_the_record_and_at_gaps(flows):
    part = flows.where(flows.time != flows.time[140]).isel(time=slice(80, 330))
    segments = part.hydro.series_distance_events(events=table(STEPS))
    assert segments.groupby("event")["piece"].nunique().to_dict() == {1: 2, 2: 1}
    assert hours(segments[COLUMNS]).max() <= 329
    assert part.hydro.series_distance(events=table(STEPS)).hits == 2


def test_an_empty_table_leaves_only_low_flow(flows):
    cloud = flows.hydro.series_distance(events=table([]))
    assert (cloud.n_connectors, cloud.low_flow_error.count()) == (0, 400)
    assert flows.hydro.series_distance_events(events=table([])).empty


@pytest.mark.parametrize("axis", ["text", "zoned", "steps", "noleap", "lead time"])
def test_times_may_be_of_any_kind_that_the_data_has(flows, axis):
    events, wanted = table(STEPS), flows.hydro.series_distance(events=table(STEPS))
    if axis == "text":
        events = events.astype(str)
    elif axis == "zoned":
        flows = flows.assign_coords(time=flows.indexes["time"].tz_localize("Etc/GMT+5"))
        events = events.apply(lambda t: t.dt.tz_localize("Etc/GMT+5").dt.tz_convert("Asia/Tokyo"))
    else:
        time = {
            "steps": 1000 + 2 * np.arange(400),
            "noleap": flows.convert_calendar("noleap").time.values,
            "lead time": pd.to_timedelta(np.arange(400), "h").values,
        }[axis]
        flows, events = flows.assign_coords(time=time), pd.DataFrame(time[STEPS], columns=COLUMNS)
    assert_array_equal(flows.hydro.series_distance(events=events).timing_error, wanted.timing_error)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (table([(10, 60, 12, 70), (50, 90, 80, 99)]), "row '1' overlaps.*obs_start"),
        (table([(10, 60, 12, 70), (65, 90, 69, 99)]), "row '1' overlaps.*sim_start"),
        (table([(60, 10, 12, 70)]), "row '0' is reversed"),
        (table([(10, 20, 50, 60), (30, 40, 10, 20)]), "crosses another pair"),
        (table([(10, np.nan, 12, 70)]), "needs both obs_start and obs_end"),
        (table([(1000, 1060, 1012, 1070)]), "No event of the table lies within"),
        (table(STEPS).drop(columns="sim_end"), "lacks the columns 'sim_end'"),
        (pd.DataFrame(STEPS, columns=COLUMNS), "holds numbers"),
        (table(STEPS).assign(obs_start="02.01.2020"), "pandas.to_datetime"),
        (table(STEPS).apply(lambda t: t.dt.tz_localize("UTC")), "time zone"),
    ],
)
def test_a_faulty_table_is_refused(flows, events, message):
    with pytest.raises((ValueError, TypeError), match=message):
        flows.hydro.series_distance(events=events)


def test_a_noisy_pair_that_cannot_be_cut_is_thinned():
    flows = dataset(*floods(0, n_steps=4000, noise=0.3))
    apart = table([(0, 1999, 2000, 3999)])
    levels = flows.hydro.series_distance_events(events=apart, smooth=False, per="level")
    assert levels["piece"].max() == 0
    assert len(levels) in (31, 32)  # from 63 or 64 segments down to 3 or 2
