"""`raingen inspect`, and the arguments that all commands share."""

import io
from functools import partial

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.cli import main
from raingen_r.cli.reading import read_covariates, read_record
from raingen_r.core.calendars import Days
from raingen_r.records.overview import mean_annual_total
from tests.io.savers import rain_table

TABLE = rain_table(start="1981-01-01", end="2000-12-31")
DAYS = Days.spanning(TABLE.index)


def zeroed(rain):
    rain.loc["1990"] = 0


def test_gaps_in_the_wet_season_do_not_lower_the_mean_annual_total():
    rain = np.where(DAYS.month == 7, 10.0, 0)
    rain[(DAYS.month == 7) & (DAYS.year > 1985)] = np.nan
    assert mean_annual_total(rain, DAYS) == pytest.approx(310)


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code, *capsys.readouterr()


def test_inspect_shows_what_was_understood(save, capsys):
    rain = TABLE["Arco"].fillna(0)
    zeroed(rain)
    rain.loc["1995-06-01":"1995-06-10"] = np.nan
    status, out, err = run(
        capsys, "inspect", save((rain / 10).to_csv()), "--units", "cm", "--start", 1982
    )
    assert status == 0
    assert "1 station, 1982-01-01 to 2000-12-31" in out
    assert "a table in cm" in out
    row = out.splitlines()[-1].split()
    assert row[:7] == ["Arco", "1982-01-01", "2000-12-31", "10", "(0.1%)", "1", "10"]
    assert float(row[-1]) == pytest.approx(rain["1982":].mean() * 365.25, rel=0.002)
    assert err.startswith("Warning: Arco: There are only zeros")


def test_inspect_shows_temperatures_in_celsius(save, capsys):
    path = save(
        "date,rain,Tmax (F),Tmin (F)\n2000-07-01,0,86,59\n2000-07-02,12.5,68,\n2000-07-03,0,77,50\n"
        "2000-07-04,0,,\n"
    )
    status, out, _ = run(capsys, "inspect", path, "--temperature")
    assert status == 0
    assert [line.split()[1:] for line in out.splitlines()[-2:]] == [
        ["tasmax", "2000-07-01", "2000-07-03", "0", "(0.0%)", "20.0", "25.0", "30.0"],
        ["tasmin", "2000-07-01", "2000-07-03", "1", "(33.3%)", "10.0", "12.5", "15.0"],
    ]
    assert "Temperatures" not in run(capsys, "inspect", path)[1]
    assert "needs temperatures" in run(capsys, "inspect", path, "--temperature-units", "F")[2]


def test_a_name_that_the_terminal_cannot_show_is_escaped(save, capsys, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr("sys.stdout", terminal)
    assert run(capsys, "inspect", save("date,Ōhau\n2000-01-01,5\n"))[0] == 0
    assert rb"\u014chau" in terminal.buffer.getvalue()


def test_a_message_names_the_flag_that_settles_it(save, capsys):
    path = save("date,rain\n01/02/2000,5\n02/02/2000,0\n")
    status, out, err = run(capsys, "inspect", path)
    assert (status, out) == (2, "")
    assert "--dayfirst" in err
    assert "2000-02-01 to 2000-02-02" in run(capsys, "inspect", path, "--dayfirst")[1]


def test_a_period_takes_years_months_or_dates(save):
    path = save(rain_table().to_csv())
    read = partial(read_record, [path], stations=None, units=None, dayfirst=None, columns=None)
    assert len(read("2000", "2000-02")) == 60
    assert len(read("1999-12-30", "1999")) == 2
    for period, message in [
        (("2005", None), "no value from 2005.*run from 1999-11-01"),
        (("2000", "1999"), "is after"),
        (("1/1/2000", None), "--start must be a year"),
    ]:
        with pytest.raises(rg.RaingenError, match=message):
            read(*period)


def test_covariate_arguments(save):
    path = save("date,a,b\n2000-01,1,2\n2000-02,3,4\n")
    assert read_covariates([f"nao={path}#b"])["nao"].tolist() == [2, 4]
    for arguments, message in [([str(path)], "NAME=FILE"), ([f"x={path}#a"] * 2, "given twice")]:
        with pytest.raises(rg.RaingenError, match=message):
            read_covariates(arguments)
