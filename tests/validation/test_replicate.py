"""The rows, the user's data and the command, on a small paper made for the purpose."""

import json

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.cli import main
from raingen_r.core import log
from raingen_r.core.plotting import panels
from raingen_r.models.bivariate_mixed.simulate import TpmSimulator
from raingen_r.stats.wet import WetRule
from raingen_r.testing.records import gauges
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.measuring import measure
from raingen_r.validation.replication.paper import SEED, Drawing, Findings, Paper
from raingen_r.validation.replication.registry import PAPERS
from raingen_r.validation.replication.rows import Check, Kind, rounding_error

CHECK = Check("Table <1>", Kind.OWN_DATA, "rounding.", "Give --data ohau.csv.")
FIELDS = {"paper", "source", "quantity", "kind", "published", "ours", "tolerance", "verdict"}


def small(data, quick):
    record = data.station("Lake Ohau")
    mean = (
        CHECK.needs_data("mean", 1.5)
        if record is None
        else CHECK.number("mean", 1.5, record.mean(), rounding_error(1))
    )
    rows = [mean, CHECK.statement("family", "joe", "frank", False), CHECK.number("x", 1, np.nan, 1)]
    return Findings(rows, ["<script>"], {"one": Drawing("Figure 1", "", lambda: panels()[0])})


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(PAPERS, "small", Paper("small", "A small paper", small))


def written(path, station):
    days = pd.date_range("2000-01-01", periods=40, name="date")
    pd.DataFrame({station: np.tile([0, 0, 1.5, 4.5], 10)}, days).to_csv(path)
    return path


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["replicate", *map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [(1.825, "match"), (1.815, "match"), (1.8251, "differs"), (1.8149, "differs")],
)
def test_a_number_matches_if_it_rounds_to_the_printed_one(ours, verdict):
    assert CHECK.number("mean", 1.82, ours, rounding_error(2)).verdict == verdict


def test_json_is_all_that_is_printed(capsys, tmp_path):
    status, out, _ = command(capsys, "small", "--json", "--report", tmp_path / "r.html")
    rows = json.loads(out)
    assert status == 0
    assert all(set(row) >= FIELDS for row in rows)
    assert [(row["ours"], row["verdict"]) for row in rows] == [
        (None, "needs data"),
        ("frank", "differs"),
        (None, "differs"),
    ]
    page = (tmp_path / "r.html").read_text()
    assert "Table &lt;1&gt;" in page
    assert "<script>" not in page
    assert page.count("data:image/png") == 1


def test_the_text_says_which_file_is_needed(capsys):
    _, out, _ = command(capsys, "small")
    assert "Give --data ohau.csv." in out
    assert "differs: 2, needs data: 1" in out


def test_a_paper_picks_its_station_from_a_mixed_folder(tmp_path):
    written(tmp_path / "a.csv", "Tekapo")
    written(tmp_path / "b.csv", "LAKE_OHAU")
    (tmp_path / "c.txt").write_text("Not rain.")
    row = rg.replicate("small", data=tmp_path).table.iloc[0]
    assert (row["ours"], row["verdict"]) == (1.5, "match")


def test_another_station_is_not_used_and_is_named(tmp_path):
    with pytest.warns(rg.RaingenWarning, match=r"Nothing in .*ohau\.csv was used"):
        result = rg.replicate("small", data=[written(tmp_path / "ohau.csv", "Tekapo")])
    assert result.table["verdict"][0] == "needs data"


def test_a_damaged_file_with_the_stations_name_is_reported(tmp_path):
    (tmp_path / "lake_ohau.csv").write_text("Not rain.")
    with pytest.warns(rg.RaingenWarning, match="may hold Lake Ohau was not read"):
        assert Data(tmp_path).station("Lake Ohau") is None


def test_a_files_warning_is_not_laid_to_a_paper_that_did_not_use_it(tmp_path):
    path = written(tmp_path / "a.csv", "Lake Ohau")
    path.write_text(path.read_text().replace("4.5", "-0.5", 1))
    data = Data(path)
    with log.capture() as kept:
        with log.about("first"):
            assert data.station("Tekapo") is None
        data.station("Lake Ohau")
    (warning,) = kept.warnings
    assert "-0.5" in warning
    assert "first" not in warning


def test_ours_comes_from_the_models_own_simulator(monkeypatch):
    record, key = gauges().iloc[:, 0].copy(), ("daily_mean", "month")
    record.iloc[:40] = np.nan
    fit = rg.fit("tpm", record, backend="python")
    before = measure(fit, WetRule(0.3), 3, [key])[key].at(0)
    last = fit.simulate(realizations=3, seed=SEED)[2, :, 0].to_pandas().where(record.notna())
    for ours, rain in [(before.record, record), (before.sequences[2], last)]:
        np.testing.assert_allclose(ours, rain.groupby(record.index.month).mean(), rtol=1e-6)

    amounts = TpmSimulator.amount
    monkeypatch.setattr(TpmSimulator, "amount", lambda *given: 2 * amounts(*given))
    after = measure(fit, WetRule(0.3), 3, [key])[key].at(0)
    np.testing.assert_allclose(after.sequences, 2 * before.sequences, rtol=1e-6)


def test_an_index_is_known_by_a_whole_word_of_its_name(tmp_path):
    for name in ("norm.nao.csv", "tripod.csv"):
        (tmp_path / name).write_text("date,value\n2000-01-01,-0.5\n2000-01-02,1\n2000-01-03,2\n")
    assert Data(tmp_path).index("nao").tolist() == [-0.5, 1, 2]
    assert Data(tmp_path).index("ipo") is None


def test_mistakes_get_one_message(capsys, tmp_path):
    record = written(tmp_path / "a.csv", "Lake Ohau")
    for arguments, message in [
        (["ramires"], "Did you mean 'ramirez'"),
        (["small", "--data", tmp_path / "absent"], "no file or folder"),
        (["small", "--data", tmp_path, "--report", record], "is an input"),
        (["small", "--report", tmp_path / "absent" / "r.html"], "does not exist"),
    ]:
        status, out, error = command(capsys, *arguments)
        assert (status, out) == (2, "")
        assert message in error
