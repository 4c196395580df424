"""Hours and minutes, in each layout and publisher's format, as steps and as daily totals."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.core import log
from tests.io.savers import as_workbook, rain_table
from tests.processes import raingen

NAN = np.nan
HOUR = pd.Timedelta("1h")


def storms(start="2001-03-10", days=40, step="1h", seed=0):
    """Tenths of mm in wet spells of a few steps, with rain on the first and the last day."""
    random = np.random.default_rng(seed)
    index = pd.date_range(
        start, periods=days * (pd.Timedelta("1D") // pd.Timedelta(step)), freq=step
    )
    wet = np.convolve(random.random(len(index)) < 0.025, np.ones(4), "same") > 0
    wet[[5, -5]] = True
    return pd.Series(
        np.round(wet * (0.1 + random.gamma(0.7, 2, len(index))), 1), index, name="rain"
    )


HOURS = storms()
GAPPY = HOURS.mask(HOURS.index.isin(HOURS.index[[30, 31, 500]]))


def rows(rain, spelling="%Y-%m-%d %H:%M", heading="time,rain (mm)"):
    stamps = (
        rain.index.strftime(spelling) if isinstance(spelling, str) else map(spelling, rain.index)
    )
    lines = (
        f"{stamp},{value:.12g}".replace("nan", "")
        for stamp, value in zip(stamps, rain, strict=True)
    )
    return "\n".join([heading, *lines] if heading else lines) + "\n"


def day_rows(rain, headings):
    days = rain.to_numpy().reshape(-1, len(headings))
    index = pd.Index(rain.index[:: len(headings)].strftime("%F"), name="date")
    return pd.DataFrame(days, index, headings).to_csv()


def totals(rain, start=0):
    steps = pd.Timedelta("1D") // (rain.index[1] - rain.index[0])
    return rain.shift(-start, "h").resample("D").sum(min_count=steps)


def assert_steps(table, rain):
    assert table.shape[1] == 1
    np.testing.assert_array_equal(table.index, rain.index)
    np.testing.assert_allclose(table.iloc[:, 0], rain, atol=1e-6)


def ending(time):
    return f"{time:%Y%m%d},{time.hour + 1}"


LAYOUTS = {
    "iso": rows(GAPPY),
    "day first": rows(GAPPY, "%d/%m/%Y %H:%M"),
    "twelve hours": rows(GAPPY, "%m/%d/%Y %I:%M:%S %p"),
    "packed": rows(GAPPY, "%Y%m%d%H"),
    "packed minutes": rows(GAPPY, "%Y%m%d%H%M"),
    "hours alone": rows(GAPPY, "%Y-%m-%d %H"),
    "unix": rows(GAPPY, lambda time: int(time.timestamp())),
    "serial": rows(GAPPY, lambda time: round(time.timestamp() / 86_400 + 25_569, 6)),
    "offset": rows(GAPPY, "%Y-%m-%dT%H:%M:%S-05:00"),
    "time column": rows(GAPPY, "%F,%H:%M", "date,klo,rain (mm)"),
    "hour column": rows(GAPPY, "%F,%H", "date,hour,rain"),
    "unknown hour column": rows(GAPPY, "%F,%H", "date,godzina,rain"),
    "military": rows(GAPPY, "%F,%H%M", "date,time,rain"),
    "hours 1 to 24": rows(GAPPY, ending, "date,hour,rain"),
    "24:00": rows(GAPPY, lambda time: f"{time:%F} {time.hour + 1:02d}:00"),
    "ends": rows(GAPPY.shift(1, "h")),
    "last minutes": rows(GAPPY.shift(59, "min")),
    "headed as ends": rows(GAPPY.shift(1, "h"), heading="end time stamp,rain"),
    "both ends": rows(GAPPY, lambda time: f"{time + HOUR},{time}", "date 2,date 1,rain"),
    "parts": rows(GAPPY, "%Y,%m,%d,%H,%M", "year,month,day,hour,minute,rain"),
    "no headings": rows(GAPPY.fillna(-999), "%Y,%m,%d,%H", "").replace(",", " "),
    "backwards": rows(GAPPY[::-1]),
    "rate": rows(GAPPY * 24, heading="time,rain (mm/day)"),
    "beside temperature": rows(GAPPY, lambda t: f"{t},{t.hour / 3 + t.day}", "time,Luft,Wasser"),
    "day rows": day_rows(GAPPY, range(24)),
    "day rows 1 to 24": day_rows(GAPPY, range(1, 25)),
    "day rows H01": day_rows(GAPPY, [f"H{hour:02d}" for hour in range(1, 25)]),
    "day rows V1": day_rows(GAPPY, [f"V{hour}" for hour in range(1, 25)]),
    "day rows 01:00": day_rows(GAPPY, [f"{hour % 24:02d}:00" for hour in range(1, 25)]),
    "day rows 0-1": day_rows(GAPPY, [f"{hour}-{hour + 1}" for hour in range(24)]),
    "day rows with no headings": day_rows(GAPPY, range(24)).split("\n", 1)[1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_steps_and_days(save, layout):
    path = save(LAYOUTS[layout])
    assert_steps(rg.read_subdaily(path), GAPPY)
    assert_steps(rg.read(path), totals(GAPPY))


@pytest.mark.parametrize("step", ["10min", "5min", "3h"])
def test_other_steps_and_their_rates(save, step):
    rain = storms(days=8, step=step)
    rate = rain * (HOUR / pd.Timedelta(step))
    assert_steps(rg.read_subdaily(save(rows(rate, heading="time,rain (mm/h)"))), rain)
    assert_steps(rg.read_subdaily(save(rows(rate, heading="time,rain")), units="mm/h"), rain)
    assert_steps(rg.read_subdaily(save(rows(rain)), step="6h"), rain.resample("6h").sum())


def test_workbooks_and_parquet(save, tmp_path):
    lines = [[time.date(), time.time(), value] for time, value in GAPPY.items()]
    workbook = as_workbook({"hours": [["date", "time", "rain"], *lines]})
    assert_steps(rg.read_subdaily(save(workbook, "hours.xlsx")), GAPPY)
    GAPPY.rename_axis("time").to_frame().to_parquet(tmp_path / "hours.parquet")
    assert_steps(rg.read_subdaily(tmp_path / "hours.parquet"), GAPPY)


@pytest.mark.parametrize("start", [9, 23])
def test_a_day_may_start_at_any_hour(save, capsys, start):
    path = save(rows(GAPPY))
    assert_steps(rg.read(path, day_start=start), totals(GAPPY, start)[1:-1])
    out = " ".join(
        raingen(capsys, "inspect", path, "--day-start", start, "--stamp", "end")[1].split()
    )
    assert f"days that begin at {start:02d}:00" in out
    assert "each stamped at its end" in out


def test_the_user_says_what_a_stamp_marks_and_is_told_what_was_assumed(save):
    with log.capture() as kept:
        rg.read_subdaily(save(rows(HOURS)))
    assert any("does not say" in note and 'stamp="end"' in note for note in kept.notes)
    assert_steps(rg.read_subdaily(save(rows(HOURS)), stamp="end"), HOURS.shift(-1, "h"))


def test_the_parts_of_a_record_share_their_stamps_and_their_days(save):
    ends = HOURS.shift(1, "h")
    paths = [save(rows(ends[:480]), "Arco 2001.csv"), save(rows(ends[480:-1]), "Arco 2002.csv")]
    assert_steps(rg.read_subdaily(paths), HOURS[:-1])
    assert_steps(rg.read(paths, day_start=9), totals(HOURS, 9)[1:-1])


def test_stations_side_by_side_or_one_below_another(save):
    table = pd.DataFrame({"Arco": GAPPY, "Ala": storms(seed=1)}).rename_axis("time")
    long = table.reset_index().melt("time", var_name="station").to_csv(index=False)
    for text in (table.to_csv(), long):
        found = rg.read_subdaily(save(text))
        assert list(found) == ["Arco", "Ala"]
        np.testing.assert_array_equal(found, table)


@pytest.mark.usefixtures("quiet")
def test_twenty_four_numbered_stations_stay_stations(save):
    table = rain_table([str(number) for number in range(1, 25)])
    assert rg.read(save(table.to_csv())).shape == table.shape


@pytest.mark.parametrize("cells", [False, True], ids=["no rows", "blank cells"])
def test_a_list_of_wet_steps(save, cells):
    wet = HOURS.where(HOURS > 0)
    path = save(rows(wet if cells else wet.dropna()))
    with pytest.warns(rg.RaingenWarning, match="only the wet steps"):
        assert_steps(rg.read_subdaily(path), HOURS)
    assert_steps(rg.read(path, blank="dry"), totals(HOURS))
    assert rg.read_subdaily(path, blank="missing").count().item() == wet.count()


def test_months_that_a_list_of_wet_steps_leaves_out_are_missing(save):
    rain = storms("2001-01-01", 730)
    rain["2002-05":"2002-06"] = NAN
    with pytest.warns(rg.RaingenWarning, match="2 months with no entry.*2002-05, 2002-06"):
        assert_steps(rg.read_subdaily(save(rows(rain[rain > 0])), blank="dry"), rain)


def test_tips_of_a_bucket(save):
    tips = ["03:01:07", "03:04:59", "03:04:59", "03:55:00", "17:20:31"]
    path = save("time,rain (mm)\n" + "".join(f"2001-03-13 {time},0.2\n" for time in tips))
    found = rg.read_subdaily(path, step="1h").iloc[:, 0]
    assert (len(found), found.iloc[3], found.iloc[17], found.sum()) == (24, 0.8, 0.2, 1)


def test_absent_rows_and_codes_are_missing_and_never_dry(save):
    assert_steps(rg.read_subdaily(save(rows(GAPPY.dropna()))), GAPPY)
    with pytest.warns(rg.RaingenWarning, match="3 steps with a missing-value code.*8888"):
        assert_steps(rg.read_subdaily(save(rows(GAPPY.fillna(8888)))), GAPPY)


def test_a_step_that_changes_along_the_record(save):
    fine = storms("2001-04-19", 10, "10min")
    path = save(rows(pd.concat([HOURS, fine])))
    with pytest.warns(rg.RaingenWarning, match="step changes.*10min and 1h"):
        assert_steps(rg.read_subdaily(path), pd.concat([HOURS, fine.resample("1h").sum()]))
    with pytest.warns(rg.RaingenWarning, match="over more than one step of 10min"):
        assert_steps(rg.read_subdaily(path, step="10min").dropna(), fine)


@pytest.mark.parametrize(
    ("zone", "step"),
    [("Europe/Berlin", "30min"), ("America/New_York", "1h"), ("Australia/Sydney", "1h")],
)
def test_clock_changes(save, zone, step):
    rain = storms("2010-03-10", 245, step)[:-1]
    winter = min(pd.Timestamp(day, tz=zone).utcoffset() for day in ("2010-01-01", "2010-07-01"))
    universal = rain.set_axis((rain.index - winter).tz_localize("UTC"))
    local = universal.tz_convert(zone)
    assert_steps(rg.read_subdaily(save(rows(local, "%FT%T%z"))), rain)
    assert_steps(rg.read_subdaily(save(rows(universal, "%FT%TZ")), timezone=zone), rain)
    path = save(rows(local))
    with pytest.raises(rg.RaingenError, match=r"summer time.*timezone="):
        rg.read(path)
    assert_steps(rg.read_subdaily(path, timezone=zone), rain)
    with pytest.warns(rg.RaingenWarning, match="keep no summer time"):
        assert_steps(rg.read_subdaily(save(rows(rain)), timezone=zone), rain)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (rows(HOURS.groupby(HOURS.index.date).cumsum()), {}, "running total"),
        (rows(HOURS) + "2001-03-12 15:00,77\n", {}, "2001-03-12 15:00 is given twice"),
        (rows((HOURS / 25.4).round(2), heading="time,rain"), {}, 'units="inches"'),
        (rows((HOURS * 10).round(), heading="time,rain"), {}, 'units="0.1mm"'),
        (rows(HOURS).replace(",0\n", ",-\n"), {}, "trace="),
        (rows(totals(HOURS)), {}, "one value a day.*raingen_r.read"),
        (rows(HOURS), {"step": "7min"}, "divide a day"),
        (rows(HOURS), {"step": "90min"}, "do not add up"),
        (rows(HOURS), {"stamp": "middle"}, '"start" or "end"'),
        (rows(HOURS), {"timezone": "Europe/Atlantis"}, "Unknown timezone"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(save, text, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.read_subdaily(save(text), **arguments)


# Each day's entries: the hour that ends, hundredths of an inch, and the two flags.
NOAA_DAYS = {
    "19900101": [(1, 0, "g "), (14, 10, "  "), (15, 20, " Q"), (24, 5, "E ")],
    "19900110": [(3, 99999, "a "), (6, 40, "A ")],
    "19900112": [(22, 99999, "a ")],
    "19900113": [(2, 30, "A ")],
    "19900120": [(5, 99999, "[ ")],
    "19900121": [(4, 99999, "] "), (9, 99999, "{ "), (10, 99999, "} ")],
    "19900125": [(13, 0, "M "), (24, 0, "M ")],
    "19900131": [(20, 99999, "a "), (24, 99999, "A ")],
    "19900201": [(1, 99999, ", "), (3, 70, "A ")],
    "19900401": [(1, 0, "g "), (2, 0, "T "), (8, 100, "  ")],
}


def noaa_text(layout):
    lines = []
    for day, entries in NOAA_DAYS.items():
        entries = [*entries, (25, 7, "I ")]
        if layout == "archive":
            head = f"HPD12345601HPCPHI{day[:6]}00{day[6:]}{len(entries):03d}"
            lines.append(head + "".join(f"{h:02d}00{v:06d}{flags}" for h, v, flags in entries))
        elif layout == "export":
            lines += [
                f'COOP:123456,{pd.Timestamp(day) + h * HOUR:%Y%m%d %H:%M},{v},"{flag}",{quality}'
                for h, v, (flag, quality) in entries[:-1]
            ]
        else:
            cells = [
                cell for h, v, flags in entries for cell in (f"{h:02d}00", f" {v:05d}", *flags)
            ]
            head = ["123456", "01", "HPCP", "HI", day[:4], day[4:6], day[6:]]
            lines.append(layout.join(head + cells).rstrip())
    heading = "STATION,DATE,HPCP,Measurement Flag,Quality Flag\n" * (layout == "export")
    return heading + "\n".join(lines)


@pytest.mark.parametrize("layout", ["archive", " ", ",", "export"])
def test_noaas_flags(save, layout):
    expected = pd.Series(0.0, pd.date_range("1990-01-01", "1990-04-01 23:00", freq="h"))
    expected[["1990-01-01 13:00", "1990-01-01 23:00", "1990-04-01 07:00"]] = [2.54, 1.27, 25.4]
    for first, last in [
        ("01-01 14", "01-01 14"), ("01-10 02", "01-10 05"), ("01-12 21", "01-13 01"),
        ("01-20 04", "01-21 03"), ("01-21 08", "01-21 09"), ("01-25 12", "01-25 23"),
        ("01-31 19", "02-01 02"), ("03-01 00", "03-31 23"),
    ]:  # fmt: skip
        expected[f"1990-{first}:00" : f"1990-{last}:00"] = NAN
    path = save(noaa_text(layout))
    with pytest.warns(rg.RaingenWarning, match="1 absent month"):
        found = rg.read_subdaily(path, units="0.01in")
    assert list(found) == ["123456"]
    assert_steps(found, expected)
    days = totals(expected)
    days["1990-01-10"] = 10.16  # An accumulation within one day is that day's rain.
    assert_steps(rg.read(path, units="0.01in"), days)


def test_noaas_damaged_line_is_named(save):
    with pytest.raises(rg.RaingenError, match="line 10 is cut short"):
        rg.read(save(noaa_text("archive")[:-6]))


def test_noaas_cooperative_network(save):
    hundredths = (GAPPY * 4).round()
    table = pd.DataFrame({"StnID": "USC00000001", "DATE": HOURS.index[::24].strftime("%F")})
    for hour, values in enumerate(hundredths.fillna(-9999).to_numpy(int).reshape(-1, 24).T):
        table[[f"HR{hour:02d}{part}" for part in ("Val", "MF", "QF")]] = [
            (v, "", "") for v in values
        ]
    table.loc[2, "HR03QF"], hundredths.iloc[51] = "A", NAN
    assert_steps(rg.read_subdaily(save(table.to_csv(index=False))), hundredths * 0.254)


@pytest.mark.parametrize(
    ("step", "headings", "spelling"),
    [
        ("1h", "QN_8;R1;RS_IND;WRTR", "%Y%m%d%H"),
        ("10min", "RWS_DAU_10;RWS_10;RWS_IND_10;QN", "%Y%m%d%H%M"),
    ],
)
def test_dwd_stamps_ends_in_utc(save, step, headings, spelling):
    rain = storms("1999-12-28", 8, step)
    rain.iloc[7] = NAN
    ends = rain.index + pd.Timedelta(step)
    if step == "10min":  # In Central European Time until 2000, which leaves an hour out.
        rain[(ends >= "1999-12-31 23:00") & (ends < "2000")] = NAN
        ends = ends.where(ends >= "1999-12-31 23:00", ends + HOUR)
    lines = [
        f"  44;{end:{spelling}};  3;{value:6.1f};  1;-999;eor"
        for end, value in zip(ends, rain.fillna(-999), strict=True)
    ]
    path = save("\n".join([f"STATIONS_ID;MESS_DATUM;{headings};eor", *lines]), "produkt.txt")
    assert_steps(rg.read_subdaily(path), rain)
    assert_steps(rg.read_subdaily(path, timezone="Europe/Berlin"), rain.shift(1, "h"))


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize(
    ("name", "units", "factor", "stamped", "bounded"),
    [
        ("pr", "kg m-2 s-1", 1 / 3600, 0.5, True),
        ("pr", "mm", 1, 1, True),
        ("pr", "mm/day", 24, 0.5, False),
        ("rain", "mm", 1, 0, False),
        ("tp", "m", 1e-3, 1, False),
    ],
)
def test_netcdf(tmp_path, calendar, name, units, factor, stamped, bounded):
    starts = np.arange(len(GAPPY), dtype=float)
    time = {"units": "hours since 2001-03-10", "calendar": calendar}
    variables = {name: ("time", GAPPY.to_numpy() * factor, {"units": units})}
    if bounded:
        time["bounds"] = "edges"
        variables["edges"] = (("time", "two"), np.column_stack([starts, starts + 1]))
    path = tmp_path / "hours.nc"
    xr.Dataset(variables, {"time": ("time", starts + stamped, time)}).to_netcdf(path)
    for found, rain in [(rg.read_subdaily(path), GAPPY), (rg.read(path), totals(GAPPY))]:
        assert str(found.index[0]) == "2001-03-10 00:00:00"
        assert getattr(found.index, "calendar", "standard") == calendar
        np.testing.assert_allclose(found[name], rain, atol=1e-6)


@pytest.mark.parametrize(
    ("file", "total", "largest", "when"),
    [
        # As SWMM's reader finds. Four wet hours stand after a month's opening zero.
        ("376698Providence.NCD", 72_140, 53.8, "1986-12-03 06:00"),
        ("Neuhaus.csv", 18_583, 35.8, "2012-07-05 13:00"),
        ("Kronach.csv", 12_727, 44.0, "2017-06-03 17:00"),
    ],
)
def test_real_gauges(shared, file, total, largest, when):
    rain = rg.read_subdaily(shared / "hourly" / file).iloc[:, 0]
    assert (round(rain.sum()), round(rain.max(), 1)) == (total, largest)
    assert rain.idxmax() == pd.Timestamp(when)


def test_providences_rainless_months_are_gaps(shared):
    days = rg.read(shared / "hourly" / "376698Providence.NCD").iloc[:, 0]
    known = days.resample("MS").count()
    gaps = known.index[known == 0].strftime("%Y-%m").tolist()
    assert gaps == ["1970-09", "2002-04", "2002-05", "2002-06"]
