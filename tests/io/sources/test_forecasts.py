"""A perfect forecast is at its valid times, lead by lead, in every table and set of files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhydroerr
from tests.support import no_compute

HOURS = pd.date_range("2024-05-01", periods=200, freq="h", name="time")
TRUTH = pd.Series(np.random.default_rng(0).gamma(2, 5, 200).round(2), HOURS)
ISSUES, LEADS = HOURS[[0, 24, 48]], [24, 48, 72]
ROWS = [(issue, lead, issue + pd.Timedelta(hours=lead)) for issue in ISSUES for lead in LEADS]


def assert_perfect(flow, count):
    assert (flow.lead_time.values.tolist(), flow.lead_time.units) == (LEADS, "h")
    error = flow - TRUTH.to_xarray()
    assert (error.count(), abs(error).max()) == (count, 0)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("issue_date,lead_time (h)", "{issue:%Y-%m-%d},{lead}"),
        ("issue_date,lead_days", "{issue:%Y%m%d},{days}"),
        ("init,lead", "{issue},{days} days"),
        ("reference_time,horizon", "{issue},PT{lead}H"),
        ("time,step", "{issue},{days} days 00:00:00"),
        ("time,step,valid_time", "{issue},{days} days,{valid}"),
        ("valid_time,lead (days)", "{valid},{days}"),
        ("issue_date,forecast_date", "{issue:%Y-%m-%d},{valid:%Y-%m-%d}"),
        ("issue_time,lead,date", "{issue},{days},{valid}"),
    ],
)
def test_two_of_the_three_times_give_the_third(load, header, row):
    lines = [
        f"{row.format(issue=issue, lead=lead, days=lead // 24, valid=valid)},{TRUTH[valid]}"
        for issue, lead, valid in ROWS
    ]
    data = load("\n".join([f"{header},flow", *lines]))
    assert list(data) == ["flow"]
    assert_perfect(data.flow, 9)


def test_leads_in_months_follow_the_calendar(load):
    flow = load("issue_date,lead (months),q\n2024-01-01,1,5\n2024-01-01,2,6\n").q
    assert flow.lead_time.units == "months"
    assert flow.to_series().dropna().to_dict() == {
        (1, pd.Timestamp("2024-02-01")): 5,
        (2, pd.Timestamp("2024-03-01")): 6,
    }


def test_a_single_lead_is_a_dimension(load):
    flow = load("issue_date,date,q\n2024-01-05,2024-01-06,5\n2024-01-06,2024-01-07,6\n").q
    assert (flow.dims, flow.lead_time.item()) == (("lead_time", "time"), 24)


def test_tables_of_one_issue_each(tmp_path):
    for issue in ISSUES:
        rows = [f"{own},{valid},{TRUTH[valid]}\n" for own, _, valid in ROWS if own == issue]
        (tmp_path / f"{issue:%Y%m%d}.csv").write_text("".join(["issue_time,time,q\n", *rows]))
    assert_perfect(xhydroerr.read(tmp_path).q, 9)


def test_the_nwms_file_for_each_member_issue_and_lead(tmp_path):
    for member in (1, 2):
        for issue, lead, valid in ROWS[: 9 if member == 1 else 8]:
            step = xr.Dataset(
                {"streamflow": ("feature_id", [TRUTH[valid]] * 2)},
                {"feature_id": [7, 8], "time": [valid], "reference_time": [issue]},
            )
            name = f"{issue:%d}.nwm.t00z.medium_range.channel_rt_{member}.f{lead:03}.conus.nc"
            step.to_netcdf(tmp_path / name)
    with no_compute():
        data = xhydroerr.read(tmp_path)
    with data:
        assert data.q_sim.dims == ("ensemble", "lead_time", "gauge", "time")
        assert_perfect(data.q_sim.compute(), 2 * 17)


def test_the_restarts_of_one_run_are_no_issues(tmp_path):
    for at, valid in enumerate(HOURS[1:5]):
        coords = {"feature_id": [7], "time": [valid], "reference_time": [HOURS[at // 2 * 2]]}
        xr.Dataset({"streamflow": ("feature_id", [1.0])}, coords).to_netcdf(tmp_path / f"{at}.nc")
    with xhydroerr.read(tmp_path) as data:
        assert dict(data.sizes) == {"gauge": 1, "time": 4}


@pytest.mark.parametrize("along_issue", [False, True])
def test_fews_netcdf_with_one_issue_in_each_file(tmp_path, along_issue):
    for issue in ISSUES:
        times = issue + pd.to_timedelta(LEADS, "h")
        flow = xr.DataArray(TRUTH[times].rename_axis("time")).expand_dims(realization=[0, 1])
        flow = flow.expand_dims(["stations", *["analysis_time"] * along_issue])
        coords = {"analysis_time": [issue], "station_id": ("stations", [b"A1"])}
        flow.to_dataset(name="Q").assign_coords(coords).to_netcdf(tmp_path / f"{issue:%d}.nc")
    with no_compute():
        data = xhydroerr.read(tmp_path)
    with data:
        assert_perfect(data.Q.compute(), 2 * 9)


def pi_xml(issues, members=(1, 2), zone=0):
    def stamp(time):
        time += pd.Timedelta(hours=zone)
        return f'date="{time:%Y-%m-%d}" time="{time:%H:%M:%S}"'

    series = [
        f"<series><header><type>instantaneous</type><locationId>A</locationId>"
        f"<parameterId>QINE</parameterId><ensembleMemberIndex>{member}</ensembleMemberIndex>"
        f"<forecastDate {stamp(issue)}/><missVal>-1</missVal><units>CMS</units></header>"
        + "".join(
            f'<event {stamp(valid)} value="{-1 if (member, lead) == (2, 72) else TRUTH[valid]}"/>'
            for own, lead, valid in ROWS
            if own == issue
        )
        + "</series>"
        for issue in issues
        for member in members
    ]
    return f"<TimeSeries><timeZone>{zone}</timeZone>{''.join(series)}</TimeSeries>"


def test_pi_xml_with_its_issues_and_members_in_one_file_or_in_many(load, tmp_path):
    assert_perfect(load(pi_xml(ISSUES, zone=-3.5), "all.xml").QINE, 15)
    for issue in ISSUES:
        for member in (1, 2):
            (tmp_path / f"one{issue:%d}{member}.xml").write_text(pi_xml([issue], [member]))
    assert_perfect(xhydroerr.read(tmp_path / "one*.xml").QINE, 15)


def test_a_control_run_joins_its_ensemble_in_the_layout_of_grib(tmp_path):
    steps = pd.to_timedelta(LEADS, "h")
    for issue in ISSUES:
        coords = {"time": issue, "step": steps, "valid_time": ("step", issue + steps)}
        flow = xr.DataArray(TRUTH[issue + steps].to_numpy(), coords, "step", "q")
        flow.assign_coords(number=0).to_netcdf(tmp_path / f"cf{issue:%d}.nc")
        flow.expand_dims(number=[1, 2]).to_netcdf(tmp_path / f"pf{issue:%d}.nc")
    with no_compute():
        data = xhydroerr.read(tmp_path)
    with data:
        scores = data.q.hydro.metrics(["mae"], obs=TRUTH[::24].to_xarray()).compute()
    assert dict(scores.sizes) == {"number": 3, "step": 3}
    assert (scores.mae.max(), scores.n_pairs.min()) == (0, 3)
