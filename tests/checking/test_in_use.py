"""The check in fits, grades, studies and commands."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.cli import main
from tests.checking.records import network

SOUND = network(years=20)
TENTHS = SOUND.copy()
TENTHS.loc["1980":"1982"] *= 10
SLIP = SOUND.copy()
SLIP.loc["1980-03-01"] = 321.0


def test_a_fit_is_of_the_checked_record_and_lists_each_change(tmp_path):
    given = TENTHS.copy()
    with pytest.warns(rg.RaingenWarning, match="a: The amounts from 1980-01-01 to 1982-12-31"):
        rg.fit("tpm", given, save_to=tmp_path / "fit.json")
    fit = rg.load(tmp_path / "fit.json")
    assert given.equals(TENTHS)
    assert np.allclose(fit.record, SOUND)
    pd.testing.assert_frame_equal(fit.faults, rg.check(given).table)
    assert "Changes to the record\n  - a: The amounts from 1980-01-01" in fit.summary()


def test_an_unchecked_fit_takes_the_record_as_it_is():
    fit = rg.fit("tpm", TENTHS, check=False)
    assert np.array_equal(fit.record, TENTHS)
    assert fit.faults.empty
    with pytest.raises(rg.RaingenError, match="check must be True or False, not 'no'"):
        rg.fit("tpm", TENTHS, check="no")


def test_a_regions_faults_are_mended_too():
    region = network(2, seed=1, years=20).set_axis(["x", "y"], axis=1)
    region.loc["1975":"1977", "y"] *= 10
    fit = rg.fit("latent-gaussian", SOUND, region=region, backend="python")
    assert fit.faults.query("fault == 'units'")["station"].tolist() == ["y"]
    assert fit.contents.record.region.rain.max() < 200


def test_grades_and_design_tables_are_against_the_checked_record():
    fit = rg.fit("tpm", TENTHS)
    sim = fit.simulate(realizations=20, seed=1)
    pd.testing.assert_frame_equal(rg.evaluate(TENTHS, sim).table, rg.evaluate(SOUND, sim).table)
    assert rg.evaluate(TENTHS, sim, check=False).uses.loc["floods at a point", "answer"] == "no"
    assert rg.design(sim, [1], [10], obs=TENTHS).maxima["depth"].max() == SOUND.max().item()


def test_the_model_is_not_blamed_for_a_doubtful_day():
    fit = rg.fit("tpm", SLIP)
    grades = rg.evaluate(SLIP, fit.simulate(realizations=40, seed=1))
    reason = grades.uses.loc["floods at a point", "reason"]
    assert reason.startswith("The record may be the cause. a: It has 321 mm on 1980-03-01")
    said = " ".join([reason, *rg.design(fit, [1], [100], years=2000).warnings])
    assert "too light" not in said
    assert "understates" not in said


def test_a_fault_does_not_spread_into_filled_gaps():
    record = network(3, years=12)
    record.loc["1975":"1978", "b"] *= 10
    record.loc["1976", "a"] = np.nan
    filled = rg.infill(record, 3, 1, backend="python")
    assert np.array_equal(filled.sel(station="b")[0], record["b"])
    truth = network(3, years=12).loc["1976", "a"].sum()
    drawn = filled.sel(station="a", time="1976").sum("time").mean().item()
    assert drawn == pytest.approx(truth, rel=0.15)


def test_a_study_names_each_fault_on_its_first_screen_and_answers_both_ways(tmp_path):
    record = TENTHS.copy()
    record.loc["1975-03-01"] = 481.0
    record.loc["1983":] *= 1.6
    study = rg.study(record, tmp_path, realizations=20, durations=[1], return_periods=[50])
    assert study.failures == {}
    ways = study.both_ways.set_index("answer")
    storm, year = (ways.filter(like=name, axis=0).iloc[0] for name in ("1 day", "12-month"))
    assert storm["as recorded"] == round(study.table["depth"].item())
    assert storm["without the doubtful days"] < 0.95 * storm["as recorded"]
    assert year["at the last years' level"] > 1.3 * year["at the first years' level"]
    for use in ("floods at a point", "water supply"):
        assert study.uses.loc[use, "answer"] != "yes"
        assert study.uses.loc[use, "reason"].startswith("The record is in doubt: the 50-year")
    first_screen = (tmp_path / "report.html").read_text().split("<h2")[0]
    for words in ("be in tenths of mm", "481 mm on 1975-03-01", "may have been moved"):
        assert words in first_screen
    assert f"<td>{storm['without the doubtful days']}</td>" in first_screen
    assert np.allclose(rg.read(tmp_path / "record.csv"), record, atol=0.01)
    assert np.allclose(rg.read(tmp_path / "checked.csv"), study.check.record, atol=0.01)
    assert len(pd.read_csv(tmp_path / "faults.csv")) == len(study.check.table)


def test_a_study_says_why_it_does_not_follow_one_gauges_trend(tmp_path):
    record = network(2, years=20, shared=0.5)
    record["b"] *= 3 ** np.linspace(0, 1, len(record))
    quick = {"realizations": 20, "durations": [1], "return_periods": [2], "backend": "python"}
    study = rg.study(record, tmp_path, weights={"a": 0.98, "b": 0.02}, workers=1, **quick)
    assert study.last_year_design is None
    for text in (study.summary(), (tmp_path / "report.html").read_text().split("<h2")[0]):
        assert "b: It has a clear trend" in text
        assert "The weighted mean of the gauges has no clear trend" in text


def test_the_command_writes_the_checked_record_and_never_over_its_input(tmp_path, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["check", *map(str, arguments)])
        return stopped.value.code, *capsys.readouterr()

    given, out, page = (tmp_path / name for name in ("rain.csv", "checked.csv", "check.html"))
    TENTHS.rename(columns={"a": "<b>$a$"}).to_csv(given, index_label="date")
    before = given.read_bytes()
    status, text, _ = run(given, "-o", out, "--report", page, "--table", tmp_path / "t.csv")
    assert status == 0
    assert "be in tenths of mm" in " ".join(text.split())
    assert np.allclose(rg.read(out), SOUND)
    assert pd.read_csv(tmp_path / "t.csv")["fault"].tolist() == ["units"]
    assert page.read_text().count("<figure") == 4
    assert "<b>$a$" not in page.read_text()
    assert run(given, "-o", given)[0] == 2
    assert given.read_bytes() == before
