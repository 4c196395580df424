"""However a table is saved, it reads the same. However a file is damaged, it gives no traceback."""

import contextlib
import gzip
import io
import warnings
import zipfile

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import raingen_r as rg
from tests.io import savers
from tests.io.savers import Way

# The examples are small already, and shrinking one takes minutes.
UNSHRUNK = settings(phases=[Phase.generate])
WAYS = st.builds(
    Way,
    layout=st.sampled_from(savers.LAYOUTS),
    dates=st.sampled_from(savers.DATE_SPELLINGS),
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    missing=st.sampled_from(["", "NA", "-99.9", "-9999", "n/a", "M"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    **dict.fromkeys(
        ["titles", "blank_rows", "footer", "temperature", "backwards", "quoted"], st.booleans()
    ),
)
TABLES = st.builds(
    savers.rain_table,
    stations=st.sampled_from([("Arco",), ("Arco", "Malè"), ("T0001", "Lake Tekapo", "4711")]),
    seed=st.integers(0, 99),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "rain.dat"


@settings(UNSHRUNK, max_examples=120)
@given(TABLES, WAYS)
def test_text_reads_the_same_however_it_is_saved(path, table, way):
    path.write_bytes(savers.as_text(table, way))
    savers.assert_same(rg.read(path), table)


@settings(UNSHRUNK, max_examples=12)
@given(TABLES, WAYS)
def test_a_workbook_reads_the_same_however_it_is_laid_out(path, table, way):
    path.write_bytes(savers.as_workbook({"Sheet1": savers.dressed(table, way)}))
    savers.assert_same(rg.read(path), table)


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    table = savers.rain_table(end="2000-01-20")
    files = [
        savers.as_text(table, Way(layout, separator=s)) for layout in savers.LAYOUTS for s in ", "
    ]
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("rain.csv", files[0])
    parquet = tmp_path_factory.mktemp("sound") / "rain.parquet"
    rg.write(table, parquet)
    classic = savers.ensemble(years=1, realizations=1).drop_attrs().to_netcdf(engine="scipy")
    texts = [
        savers.dly_line("PRCP", "200001", {1: (5, "  0"), 2: (0, "T 0")}) * 2,
        "a.pcp\nnbyr tstep lat lon elev\n1 0 42 -93 316\n2000 1 0.5\n2000 2 3\n",
        "Station a,b\nLati    15.8 15.8\nLong   107.8107.6\nElev     500  500\n1976001000.0001.9\n",
        "20000101\n0.0\n12.5\n",
        "USC00000001,20000101,PRCP,5,,,0,\nUSC00000001,20000102,PRCP,0,T,,0,\n",
        "STAID, SOUID, DATE, RR, Q_RR\n1, 2, 20000101, 5, 0\n1, 2, 20000102, 0, 0\n",
        " 2000 2001\n2000" + " 0.5" * 12 + "\n2001" + " -0.5" * 12 + "\n-99\n",
    ]
    workbook = savers.as_workbook({"rain": savers.dressed(table, Way())})
    binary = [
        archive.getvalue(),
        gzip.compress(files[0]),
        workbook,
        parquet.read_bytes(),
        bytes(classic),
    ]
    return files + binary + [text.encode() for text in texts]


SPLICES = st.tuples(
    st.floats(0, 1).map(lambda share: share**3),
    st.sampled_from([0, 1, 3, 40, 10**6]),
    st.binary(max_size=4) | st.text('0123456789,;.-/:" \n\te', max_size=12).map(str.encode),
)


@settings(UNSHRUNK, max_examples=150)
@given(st.data(), st.lists(SPLICES, min_size=1, max_size=3))
def test_a_damaged_file_gives_a_result_or_a_message(path, sound_files, data, splices):
    content = sound_files[data.draw(st.integers(0, len(sound_files) - 1))]
    for share, removed, inserted in splices:
        at = int(share * len(content))
        content = content[:at] + inserted + content[at + removed :]
    path.write_bytes(content)
    for read in (rg.read, rg.read_index, rg.read_ensemble):
        with contextlib.suppress(rg.RaingenError), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            assert read(path).size > 0
