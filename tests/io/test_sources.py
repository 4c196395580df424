"""Paths, folders and archives, and the limits on their size."""

import gzip
import io
import zipfile

import pytest

import raingen_r as rg
from raingen_r.io import limits
from tests.io.savers import assert_same, rain_table

TABLE = rain_table()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def one_gauge(rain):
    return rain.rename("rain").to_csv()


@pytest.mark.usefixtures("quiet")
def test_a_list_a_folder_and_archives_give_the_same(save, tmp_path):
    files = {f"{name}.csv": one_gauge(TABLE[name]) for name in TABLE}
    paths = [save(text, f"folder/{name}") for name, text in files.items()]
    extras = {
        "README.txt": "Measured at 9 am.",
        "map.pdf": b"%PDF\0",
        "__MACOSX/._Arco.csv": b"\0\5",
    }
    for name, content in extras.items():
        save(content, f"folder/{name}")
    archive = zipped(files | extras)
    packed = [archive, zipped({"inner.zip": archive}), gzip.compress(TABLE.to_csv().encode())]
    for source in [
        paths,
        tmp_path / "folder",
        *(save(c, f"{at}.bin") for at, c in enumerate(packed)),
    ]:
        assert_same(rg.read(source), TABLE)


def test_files_of_successive_years_are_one_record(save):
    paths = [
        save(one_gauge(TABLE.loc[year, "Arco"]), f"Arco_{year}.csv") for year in ("2000", "1999")
    ]
    assert_same(rg.read(paths), TABLE[["Arco"]])


def test_stations_are_chosen_in_the_order_asked(save):
    assert_same(rg.read(save(TABLE.to_csv()), station=["Malè", "Arco"]), TABLE[["Malè", "Arco"]])


def test_a_table_that_is_passed_over_is_named(save, tmp_path):
    save(TABLE.to_csv())
    save("a,b\n1,2\n", "other.csv")
    with pytest.warns(rg.RaingenWarning, match=r"Passed over .*other\.csv: no dates"):
        assert_same(rg.read(tmp_path), TABLE)


def test_a_fault_in_one_file_of_a_folder_stops_the_reading(save, tmp_path):
    save(TABLE.to_csv())
    save("date,b\n2000-01-01,1\n2000-01-02,?!\n", "other.csv")
    with pytest.raises(rg.RaingenError, match=r"other\.csv: '\?!' on line 3"):
        rg.read(tmp_path)


@pytest.mark.parametrize(
    ("source", "message"),
    [("absent.csv", "no file or folder"), ([], "Give a path"), (3, "Give a path")],
)
def test_what_is_no_file(source, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.read(source)


def test_an_empty_folder(tmp_path):
    with pytest.raises(rg.RaingenError, match="no daily rainfall"):
        rg.read(tmp_path)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda content: zipped({"rain.csv": content}),
        lambda content: zipped({"inner.zip": zipped({"rain.csv": content})}),
        lambda content: zipped({"[Content_Types].xml": "", "xl/workbook.xml": content}),
    ],
)
def test_an_archive_that_unpacks_to_far_too_much_is_refused(save, monkeypatch, pack):
    monkeypatch.setattr(limits, "HARMLESS_BYTES", 10**5)
    with pytest.raises(rg.RaingenError, match="unpacks to more than its limit"):
        rg.read(save(pack(b"0" * 10**6)))


def test_a_small_file_that_spans_too_many_station_days_is_refused(save):
    stations = ",".join(f"s{number}" for number in range(100))
    rows = "".join(f"{date}{',1' * 100}\n" for date in ("1000-01-01", "1000-01-02", "9000-01-01"))
    with pytest.raises(rg.RaingenError, match=r"1000-01-01 to 9000-01-01.* limit of 250,000,000"):
        rg.read(save(f"date,{stations}\n{rows}"))


def test_one_very_long_line_does_not_make_a_vast_grid(save):
    with pytest.raises(rg.RaingenError, match="more than the limit"):
        rg.read(save("," * 10**5 + "\n" + "2000-01-01,1\n" * 5000))
