"""The check after every reader: what is not daily rain is named, whichever format holds it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.records.resemblance import unlike_rain, wrong_size
from tests.io import impostors, savers
from tests.io.savers import Way, assert_same

TABLE = savers.rain_table(("Upper", "Lower"), "1998-01-01", "1999-12-31").fillna(0)
FORMATS = ("wide", "long", "parts", "month_rows", "transposed", "xlsx", "parquet", "nc", "folder")


@pytest.fixture(params=FORMATS)
def saved(request, save, tmp_path):
    """Saves a table as another program would, and gives the path."""

    def in_format(table):
        path = tmp_path / f"gauges.{request.param}"
        if request.param == "xlsx":
            save(savers.as_workbook({"Sheet1": savers.dressed(table, Way())}), path.name)
        elif request.param == "parquet":
            table.to_parquet(path)
        elif request.param == "nc":
            variables = {name: ("time", table[name], {"units": "mm"}) for name in table}
            xr.Dataset(variables, {"time": table.index.to_numpy()}).to_netcdf(path)
        elif request.param == "folder":
            for name in table:
                save(table[name].to_csv(), f"{path.name}/{list(table).index(name)}.csv")
        else:
            text = savers.as_text(table, Way(request.param))
            save(text.replace(b"date,rain", b"date,value"), path.name)
        return path

    return in_format


def is_doubted(series):
    return bool(unlike_rain(series) or wrong_size(series))


@pytest.mark.parametrize("kind", impostors.KINDS, ids=lambda kind: kind.__name__)
def test_impostors_are_named(kind):
    assert np.mean([is_doubted(series) for series in impostors.impostors(kind, 200)]) >= 0.95


def test_made_up_rain_and_trentino_pass(trentino):
    assert not any(map(is_doubted, impostors.impostors(impostors.rain, 200)))
    assert [name for name in trentino if is_doubted(trentino[name].to_numpy())] == []


@pytest.mark.parametrize("file", ["ghcn/*.dly", "ghcn/*.zip", "dwd", "nz", "swatplus", "netcdf/*"])
def test_true_gauges_and_a_models_drizzle_pass(shared, file):
    tables = [rg.read(path) for path in shared.glob(file)]
    doubted = [is_doubted(table[name].to_numpy()) for table in tables for name in table]
    assert doubted
    assert not any(doubted)


@pytest.mark.usefixtures("quiet")
def test_rain_is_read_without_a_word(saved):
    assert_same(rg.read(saved(TABLE)), TABLE)


@pytest.mark.parametrize("saved", sorted(set(FORMATS) - {"nc"}), indirect=True)
@pytest.mark.parametrize("kind", [impostors.flow, impostors.wind], ids=["flow", "wind"])
def test_what_stands_beside_the_rain_is_left_out_and_named(saved, kind):
    path = saved(TABLE.assign(Bridge=kind(np.random.default_rng(1), len(TABLE))))
    with pytest.warns(rg.RaingenWarning, match="not taken for rain: Bridge"):
        assert_same(rg.read(path), TABLE)


@pytest.mark.parametrize("saved", ["nc"], indirect=True)
def test_what_netcdf_gives_as_a_depth_is_kept_and_named(saved):
    table = TABLE.assign(Bridge=impostors.flow(np.random.default_rng(1), len(TABLE)))
    with pytest.warns(rg.RaingenWarning, match="Bridge is read as daily rain, but does not look"):
        assert_same(rg.read(saved(table)), table)


@pytest.mark.parametrize("period", ["%Y-%m", "%Y", "all"])
def test_a_running_total_is_refused(saved, period):
    totals = TABLE[["Upper"]].groupby(TABLE.index.strftime(period)).cumsum().round(1)
    with pytest.raises(rg.RaingenError, match="running total"):
        rg.read(saved(totals))


def test_a_column_that_is_named_is_read_with_a_warning(save):
    totals = TABLE[["Upper"]].groupby(TABLE.index.month + 12 * TABLE.index.year).cumsum().round(1)
    with pytest.warns(rg.RaingenWarning, match="does not look like it.*running total"):
        assert_same(rg.read(save(totals.to_csv()), column="Upper"), totals)


@pytest.mark.parametrize("factor", [10, 24, 1 / 10, 1 / 24])
def test_amounts_far_off_their_stated_units_are_named(save, factor):
    with pytest.warns(rg.RaingenWarning, match="other units"):
        rg.read(save((factor * TABLE["Upper"]).rename("rain (mm)").to_csv()))


# A month to a row cannot have its days in another order.
@pytest.mark.parametrize("saved", sorted(set(FORMATS) - {"month_rows"}), indirect=True)
def test_half_swapped_dates_are_refused(saved):
    dates = [
        day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in TABLE.index
    ]
    with pytest.raises(rg.RaingenError, match="day and month swapped"):
        rg.read(saved(TABLE.set_axis(pd.DatetimeIndex(dates, name="date"))))


@pytest.mark.usefixtures("quiet")
def test_rows_in_any_other_order_are_sorted(save):
    assert_same(rg.read(save(TABLE.sample(frac=1, random_state=1).to_csv())), TABLE)


def test_what_rounding_leaves_below_zero_is_dry(saved):
    assert_same(rg.read(saved(TABLE.replace(0, -2e-6))), TABLE)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("mark", [" = ", ": ", " - "])
@pytest.mark.parametrize("headings", ["site,date,RH,AM", "STN,YYYYMMDD,RH,AM"])
def test_a_legend_says_what_the_columns_are(save, mark, headings):
    legend = f"RH{mark}duration of rain (in 0.1 hour)\nAM{mark}rain (in 0.1 mm), -1 for a trace\n"
    table = rg.read(save(f"{legend}\n{headings}\n902,20000101,0,-1\n902,20000102,20,51\n"))
    assert table.to_dict("list") == {"902": [0, 5.1]}


def test_serial_numbers_that_could_be_a_year_and_its_day_are_named(save):
    with pytest.warns(rg.RaingenWarning, match="serial numbers.*2021041"):
        assert rg.read(save("date,rain\n21041,0\n21042,5.1\n")).index[0].year == 1957
    assert rg.read(save("date,rain\n20366,0\n21001,5.1\n")).index[0] == pd.Timestamp("2020-12-31")


def test_a_running_total_in_whole_mm_is_not_taken_for_tenths(save):
    with pytest.raises(rg.RaingenError, match="running total"):
        rg.read(save(TABLE["Upper"].cumsum().round().to_csv()))


@pytest.mark.parametrize(("encoding", "name"), [("cp1250", "Łódź"), ("cp1251", "Тверь")])
def test_a_code_page_can_be_named(save, encoding, name):
    table = TABLE.rename(columns={"Upper": name})
    assert_same(rg.read(save(table.to_csv().encode(encoding)), encoding=encoding), table)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("name", ["São Paulo", "Nedbør Ås", "Cañete – €"])
@pytest.mark.parametrize("title", ["", "+---" * 12 + "\n"], ids=["plain", "ruled"])
def test_unicode_and_western_text_need_no_naming(save, title, name, encoding):
    assert list(rg.read(save(f"{title}date,{name}\n2000-01-01,4\n".encode(encoding)))) == [name]
