import pandas as pd
import pytest


def table(*stamps, header="date"):
    return f"{header};q\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps))


def times(data):
    return list(data.indexes["time"].strftime("%Y-%m-%d %H:%M"))


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%dT%H:%M:%S.%f", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"),
        *("%d.%m.%y %H:%M", "%d-%m-%Y %H:%M", "%d %b %Y %H:%M", "%d-%b-%y %H:%M", "%Y%m%d%H%M"),
        *("%B %d, %Y %H:%M", "%Y-%m-%d_%H:%M:%S", "%Y%m%d %H:%M"),
    ],
)
def test_usual_forms_of_dates(load, form):
    stamps = pd.to_datetime(["1965-02-01 00:00", "1999-02-13 18:30"])
    assert times(load(table(*stamps.strftime(form)))) == ["1965-02-01 00:00", "1999-02-13 18:30"]


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("date;time", "2020-01-31;06:00"),
        ("Uhrzeit;Datum", "6:00:00;31.01.2020"),
        ("date;hour", "20200131;6"),
        ("year;month;day;hour", "2020;1;31;6"),
        ("date", "43861.25"),
        ("date;time", "2020-01-31;600"),
        ("date;time", "2020-01-31;2020-01-31 06:00"),
        ("Date (UTC+1)", "2020-01-31 07:00"),
        ("time", "1580450400"),
        ("date", "2020-01-31T07:00+01:00"),
        ("date", "2020-01-31T06:00:00Z"),
        ("date", "01/31/2020 1:00 AM EST"),
        ("date;tz", "2020-01-31 11:30;+05:30"),
    ],
)
def test_times_in_parts_as_numbers_and_with_zones(load, header, stamp):
    data = load(table(stamp, header=header))
    assert (times(data), list(data)) == (["2020-01-31 06:00"], ["q"])


def test_hour_24_is_the_next_midnight(load):
    data = load(table("31.01.2020;23:00", "31.01.2020;24:00", header="date;time"))
    assert times(data) == ["2020-01-31 23:00", "2020-02-01 00:00"]


def test_day_or_month_first_must_be_settled(load):
    content = table("01/01/2020", "01/02/2020")
    with pytest.raises(
        ValueError, match=r"'01/02/2020' in line 3.*dayfirst=True or dayfirst=False"
    ):
        load(content)
    assert times(load(content, dayfirst=True))[1] == "2020-02-01 00:00"
    assert times(load(content, dayfirst=False))[1] == "2020-01-02 00:00"


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (["13/01/2020", "01/14/2020"], {}, "'01/14/2020' in line 3.*not a date"),
        (["13/01/2020"], {"dayfirst": False}, "'13/01/2020' in line 2.*not a date"),
        (["2021-02-28", "2021-02-29"], {}, "'2021-02-29' in line 3.*not a date"),
        (["2021-02-28", "see note", "2021-03-01"], {}, "'see note' in line 3.*not a date"),
        (["20-01-31"], {}, "year first or last.*time_format="),
        (["2020-01-01 05:00Z", "2020-01-01 06:00"], {}, "line 3.*time zone"),
        (["2020-03-29 02:30"], {"timezone": "Europe/Paris"}, "does not exist.*standard time"),
        (["2020-03-29 02:30"], {"timezone": "Paris"}, "timezone='Paris' is not a time zone"),
    ],
)
def test_dates_that_cannot_be_right_are_refused(load, stamps, options, message):
    with pytest.raises(ValueError, match=message):
        load(table(*stamps), **options)


def test_a_format_settles_any_date(load):
    data = load(table("2020:031", header="when"), time_column="when", time_format="%Y:%j")
    assert times(data) == ["2020-01-31 00:00"]


def test_the_hour_that_clocks_repeat_is_told_apart_by_its_order(load):
    content = table(*(f"2020-10-25 0{hour}:00" for hour in (1, 2, 2, 3)))
    with pytest.raises(ValueError, match=r"repeated.*timezone="):
        load(content)
    data = load(content, timezone="Europe/Paris")
    assert list(data.indexes["time"]) == list(
        pd.date_range("2020-10-24 23:00", periods=4, freq="h")
    )
    assert data.q.values.tolist() == [0, 1, 2, 3]


def test_dates_with_no_time_of_day_stay_local_days(load):
    assert times(load(table("2020-01-01"), timezone="Asia/Tokyo")) == ["2020-01-01 00:00"]
