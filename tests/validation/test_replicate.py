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
from raingen_r.validation.replication import run
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.measuring import (
    Measured,
    batches,
    closeness,
    fit_unchecked,
    measure,
    side,
)
from raingen_r.validation.replication.paper import SEED, Drawing, FromParameters, Paper, Work
from raingen_r.validation.replication.printed import Printed, published_values, rounding_of
from raingen_r.validation.replication.registry import PAPERS
from raingen_r.validation.replication.rows import Check, Kind, together
from tests.validation.spoiling import audit

CHECK = Check("Table <1>", Kind.OWN_DATA, "rounding.", "Give --data ohau.csv.")
FIELDS = {"paper", "source", "quantity", "kind", "published", "ours", "tolerance", "verdict"}


def small(data, quick):
    record = data.station("Lake Ohau")
    mean = (
        CHECK.needs_data("mean", 1.5)
        if record is None
        else CHECK.number("mean", Printed("1.5"), record.mean())
    )
    rows = [
        mean,
        CHECK.statement("family", "joe", "frank", "frank"),
        CHECK.number("x", 1, np.nan, 1),
    ]
    return Work(
        [lambda _: rows], ["<script>"], {"one": Drawing("Figure 1", "", lambda: panels()[0])}
    )


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(PAPERS, "small", Paper("small", "A small paper", small))
    monkeypatch.setattr(run, "published_values", lambda _: {})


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
    assert CHECK.number("mean", Printed("1.82"), ours).verdict == verdict


def test_a_published_number_keeps_the_zeros_that_end_it():
    table = published_values("lall")["table3"]
    assert [*map(rounding_of, table["dry_spell_sd"][:2])] == pytest.approx([0.005, 0.05])
    assert rounding_of(table["dry_spell_max"][0]) == 0.5


@pytest.mark.parametrize(
    ("ours", "error", "verdict"),
    [(90, 19, "match"), (100, 33, "inconclusive"), (60, 33, "differs")],
)
def test_agreement_within_a_wide_tolerance_is_no_match(ours, error, verdict):
    assert CHECK.number("count", 100, ours, error).verdict == verdict


def test_where_two_curves_cross_is_no_match():
    def verdicts(ours):
        return [row.verdict for row in together(CHECK.number("x", 5, one) for one in ours)]

    assert verdicts([3, 5, 7]) == ["differs", "inconclusive", "differs"]
    assert verdicts([5, 5]) == ["match", "match"]


@pytest.mark.parametrize(
    ("record", "sd", "erring", "closely"),
    [
        (100.1, 2, None, "reproduced"),
        (100.1, 10, None, None),
        (110, 2, "too low", "not reproduced"),
        (90, 2, "too high", "not reproduced"),
    ],
)
def test_a_finding_must_be_clear_of_chance(record, sd, erring, closely):
    measured = Measured(np.array(record), np.random.default_rng(1).normal(100, sd, 200))
    assert (side(measured), closeness(measured)) == (erring, closely)
    assert CHECK.statement("maximum", "too low", None, "").verdict == "inconclusive"


def test_a_cause_is_given_only_if_it_leads_to_the_published_value():
    missed = CHECK.number("τ", Printed("0.118"), 0.111)
    assert missed.cause == missed.explained_if_met("Otherwise", 0.116).cause == "unexplained"
    assert missed.explained_if_met("Otherwise", 0.1176).cause == "Otherwise, ours is 0.1176."
    assert missed.explained_if_met("Otherwise", 0.116, error=0.05).cause == "unexplained"
    assert missed.explained_if_met("Otherwise", 0.1176).verdict == "differs"
    assert CHECK.number("τ", Printed("0.118"), 0.118).explained("No need.", shown=True).cause == ""


def test_spoiling_exposes_each_way_in_which_a_match_cannot_fail():
    simulated = FromParameters(lambda given: given["tau"])

    def compare(published):
        tau = published["tau"]["largest"]
        yield CHECK.number("honest", tau, 0.118)
        yield CHECK.number("a copy of the paper's", tau, tau)
        yield CHECK.number("typed into the code", Printed("0.118"), 0.118)
        yield CHECK.number("with a tolerance that follows it", tau, 0.118, abs(tau - 0.118))

    def circular(published):
        tau = published["tau"]["largest"]
        yield CHECK.number("simulated from itself", tau, simulated({"tau": tau}))

    can, cannot = audit("li", [compare, circular])
    assert (can, len(cannot)) == (["honest"], 4)
    with pytest.raises(KeyError, match="tau"):
        audit("li", [lambda _: compare(published_values("li"))])


def test_tuned_rows_and_stand_ins_are_counted_apart(monkeypatch):
    rows = [Check("Table 1", kind).number("x", 1, 1) for kind in Kind]
    rows += [CHECK.number("y", 1, 2), CHECK.number("z", 1, 2).explained("A <cause>.", shown=True)]
    monkeypatch.setitem(PAPERS, "small", Paper("small", "", lambda *_: Work([lambda _: rows])))
    result = rg.replicate("small")
    assert "Counted. match: 3, differs: 2 (1 unexplained)." in result.summary()
    assert "Counted apart, tuned. match: 1." in result.summary()
    assert result.counts["unexplained"].sum() == 1
    assert list(result.table["cause"][-3:]) == ["", "unexplained", "A <cause>."]


def test_the_text_has_the_counts_and_then_only_the_rows_that_differ(monkeypatch):
    rows = [CHECK.number("agreeing", 1, 1), CHECK.number("straying", 1, 2)]
    monkeypatch.setitem(PAPERS, "small", Paper("small", "", lambda *_: Work([lambda _: rows])))
    text = rg.replicate("small").summary()
    assert text.startswith("Counted. match: 1, differs: 1")
    assert "straying 1 2 0.5 unexplained" in " ".join(text.split())
    assert "agreeing" not in text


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
    assert page.count("<figure") == 1


def test_the_text_says_which_file_is_needed(capsys):
    _, out, _ = command(capsys, "small")
    assert "Give --data ohau.csv." in out
    assert "differs: 2 (2 unexplained), needs data: 1" in out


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
    before = measure(batches(fit, WetRule(0.3), 3), [key])[key].at(0)
    last = fit.simulate(realizations=3, seed=SEED)[2, :, 0].to_pandas().where(record.notna())
    for ours, rain in [(before.record, record), (before.sequences[2], last)]:
        np.testing.assert_allclose(ours, rain.groupby(record.index.month).mean(), rtol=1e-6)

    amounts = TpmSimulator.amount
    monkeypatch.setattr(TpmSimulator, "amount", lambda *given: 2 * amounts(*given))
    after = measure(batches(fit, WetRule(0.3), 3), [key])[key].at(0)
    np.testing.assert_allclose(after.sequences, 2 * before.sequences, rtol=1e-6)


def test_a_papers_record_is_fitted_with_its_faults():
    record = gauges(20).iloc[:, :1].copy()
    record.iloc[1000:1800] *= 10
    assert not rg.check(record).record.equals(record)
    fitted = fit_unchecked("tpm", record, backend="python")
    np.testing.assert_array_equal(fitted.record, record)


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
