import numpy as np
import pandas as pd
import pytest

import raingen_r as rg

MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
SEASONS = "DJF JFM FMA MAM AMJ MJJ JJA JAS ASO SON OND NDJ"
INDEX = pd.Series(
    np.round(np.sin(np.arange(14)), 1), pd.date_range("2000-01", periods=14, freq="MS")
)


def year_rows(index, missing):
    values = [*index, *[missing] * 10]
    return "".join(
        f"{2000 + at}" + "".join(f"{v:6.1f}" for v in values[12 * at :][:12]) + "\n"
        for at in (0, 1)
    )


TWO_TABLES = (
    f"PRESSURE\n  ANOMALY\n\nYEAR {MONTHS}\n{year_rows(2 * INDEX, -999.9)}"
    f"PRESSURE\n  STANDARDIZED DATA\n\nYEAR {MONTHS}\n{year_rows(INDEX, -999.9)}"
)


@pytest.mark.parametrize(
    "text",
    [
        TWO_TABLES,
        f" 2000 2001\n{year_rows(INDEX, -88)}  -88\nAn index of 2015\nhttp://example.org\n",
        year_rows(INDEX, -99.9),
        f"Year {SEASONS}\n{year_rows(INDEX, -99.9)}",
        "SEAS YR TOTAL ANOM\n"
        + "".join(f"{SEASONS.split()[d.month - 1]} {d.year} 26.5 {v}\n" for d, v in INDEX.items()),
        "".join(f"{date.year} {date.month} {value}\n" for date, value in INDEX.items()),
        *(
            INDEX.to_csv(date_format=spelling, header=["nao"], index_label="date")
            for spelling in (
                "%Y-%m-%d",
                "%Y-%m",
                "%Y%m",
                "%b %Y",
                "%d/%m/%Y",
                "%m/%d/%Y",
                "%Y-%m-15",
            )
        ),
        INDEX.set_axis(INDEX.index + pd.offsets.MonthEnd()).to_csv(sep=";", decimal=","),
    ],
)
def test_monthly_layouts(save, text):
    assert rg.read_index(save(text)).to_dict() == INDEX.to_dict()


def test_the_other_table_or_column_can_be_named(save):
    assert rg.read_index(save(TWO_TABLES), column="anomaly").to_dict() == (2 * INDEX).to_dict()
    with pytest.raises(rg.RaingenError, match="holds the tables"):
        rg.read_index(save(TWO_TABLES), column="pressure")
    path = save(pd.DataFrame({"nao": INDEX, "soi": -INDEX}).to_csv())
    with pytest.raises(rg.RaingenError, match=r"nao, soi.*column="):
        rg.read_index(path)
    assert rg.read_index(path, column="soi").tolist() == (-INDEX).tolist()


def test_a_value_is_a_missing_code_only_if_it_stands_apart(save):
    text = "date,index\n2000-01-01,{}\n2000-01-02,-9.9\n2000-01-03,1\n"
    assert np.isnan(rg.read_index(save(text.format(2.5))).iloc[1])
    assert rg.read_index(save(text.format(22.5))).iloc[1] == -9.9


def test_the_daily_nao(nao):
    assert nao.index[nao.isna()].strftime("%F").tolist() == ["2006-10-26", "2007-01-26"]
    assert nao["1950-01-03"] == pytest.approx(-0.416)


@pytest.mark.parametrize(
    ("file", "column", "first", "last"),
    [
        ("soi.txt", None, ("1951-01-01", 1.5), "2025-01-01"),
        ("soi.txt", "anomaly", ("1951-01-01", 2.5), "2025-01-01"),
        ("oni.ascii.txt", None, ("1950-01-01", -1.53), "2024-12-01"),
        ("tpi.timeseries.ersstv5.data", None, ("1854-01-01", 0.356), "2021-04-01"),
    ],
)
def test_real_monthly_files(shared, file, column, first, last):
    index = rg.read_index(shared / "indices" / file, column=column)
    assert index.index.tolist() == pd.date_range(first[0], last, freq="MS").tolist()
    assert index.iloc[0] == first[1]
    assert index.between(-7, 7).all()
