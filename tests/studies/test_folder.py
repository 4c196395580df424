"""A folder holds one study, whole, and nothing of the user's is lost in it."""

import errno
import shutil
from pathlib import Path

import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core import files
from raingen_r.studies import steps
from raingen_r.studies.folder import study_folder
from raingen_r.testing.records import gauges
from tests.processes import raingen

QUICK = {
    "bootstrap": 0, "realizations": 20, "durations": [1], "return_periods": [10],
    "backend": "python", "workers": 1,
}  # fmt: skip
pytestmark = pytest.mark.xdist_group("study folder")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """The folder of a study of two gauges, and a short study of another."""
    folder = tmp_path_factory.mktemp("old")
    record = gauges(stations=2).set_axis(["=1+1", "Old"], axis=1)
    rg.study(record, folder, weights={"=1+1": 9, "Old": 1}, **QUICK)
    return folder, rg.study(gauges(years=4).set_axis(["New"], axis=1), **QUICK | {"bootstrap": 2})


@pytest.fixture
def old(studies, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(studies[0], "s")
    return contents("s")


@pytest.fixture
def new(studies):
    return studies[1]


def test_a_second_study_replaces_the_first_whole_and_leaves_other_files(old, new):
    Path("s/notes.txt").write_text("mine")
    new.write("s")
    now = contents("s")
    assert now.pop("notes.txt") == b"mine"
    assert set(old) - set(now) == {
        "weights.csv",
        "areal-reduction.csv",
        "unseen-years.csv",
        "faults.csv",
        "both-ways.csv",
    }
    assert set(now) == {*new.files, "record.csv.meta.json"}
    assert [name for name in now if now[name] == old[name]] == []


def test_wherever_a_study_stops_the_folder_holds_one_study(old, new, monkeypatch):
    """The folder is looked at before and after every file that is moved into it."""
    move, seen = files.move_into_place, []

    def watch(finished, target, kind):
        for step in (lambda: None, lambda: move(finished, target, kind)):
            step()
            now = contents("s")
            seen.append({name for name in old if now.get(name) == old[name]})
            assert "report.html" in now or "unfinished.txt" in now

    monkeypatch.setattr(files, "move_into_place", watch)
    new.write("s")
    assert {frozenset(kept) for kept in seen} == {frozenset(old), frozenset()}
    assert not Path("s/unfinished.txt").exists()


def full_disk_for(monkeypatch, *names):
    move = files.move_into_place

    def fail(finished, target, kind):
        if target.name in names:
            raise OSError(errno.ENOSPC, "No space left on device")
        move(finished, target, kind)

    monkeypatch.setattr(files, "move_into_place", fail)


def test_a_disk_that_is_full_from_the_start_leaves_the_old_study(old, new, monkeypatch):
    full_disk_for(monkeypatch, "unfinished.txt")
    with pytest.raises(rg.RaingenError, match="No space"):
        new.write("s")
    assert contents("s") == old


def test_a_file_that_cannot_be_written_does_not_stop_the_later_ones(old, monkeypatch):
    full_disk_for(monkeypatch, "ensemble.nc")
    study = rg.study(gauges(years=4).set_axis(["New"], axis=1), "s", **QUICK)
    assert list(study.failures) == ["Writing ensemble.nc"]
    assert not Path("s/ensemble.nc").exists()
    assert set(pd.read_csv("s/design.csv")["station"]) == {"New"}
    assert "Writing ensemble.nc failed" in Path("s/report.html").read_text()


def test_an_interrupted_study_is_replaced(old, new, monkeypatch):
    with monkeypatch.context() as patch:
        full_disk_for(patch, "report.html")
        with pytest.raises(rg.RaingenError):
            new.write("s")
    assert "interrupted" in Path("s/unfinished.txt").read_text()
    new.write("s")
    assert Path("s/report.html").exists()
    assert not Path("s/unfinished.txt").exists()


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(steps.Steps, "run", lambda self: pytest.fail("the work began"))


@pytest.mark.usefixtures("no_work")
def test_what_would_be_lost_or_fail_later_is_refused_first(old):
    with pytest.raises(rg.RaingenError, match=r"record\.csv is an input"):
        rg.study("s/record.csv", "s", **QUICK)
    with pytest.raises(rg.RaingenError, match=r"record\.csv was read as an input"):
        rg.study(rg.read("s/record.csv"), "s", **QUICK)
    with pytest.raises(rg.RaingenError, match="at most 10,000"):
        rg.study(gauges(), "s", realizations=10**9)
    assert contents("s") == old

    Path("mine").mkdir()
    Path("mine/temperature.json").write_text("{}")
    with pytest.raises(rg.RaingenError, match=r"temperature\.json, which no study"):
        rg.study(gauges(), "mine", **QUICK)
    with study_folder("busy"), pytest.raises(rg.RaingenError, match="Another study"):
        rg.study(gauges(), "busy", **QUICK)


def test_kept_replicates_are_taken_up_or_refused_before_any_work(tmp_path, monkeypatch):
    record, asked = gauges(years=6), QUICK | {"bootstrap": 2}

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("raingen_r.fitting.estimate.save_contents", interrupt)
        with pytest.raises(KeyboardInterrupt):
            rg.study(record, tmp_path, **asked)
    with monkeypatch.context() as patch:
        patch.setattr(steps.Steps, "run", lambda self: pytest.fail("the work began"))
        with pytest.raises(rg.RaingenError, match="differs in its seed"):
            rg.study(record, tmp_path, seed=2, **asked)
    monkeypatch.setattr("raingen_r.fitting.bootstrap._refit", interrupt)
    assert rg.study(record, tmp_path, **asked).failures == {}


def test_a_short_study_finishes_and_says_what_it_could_not_test(new, tmp_path):
    new.to_html(tmp_path / "report.html")
    assert new.failures == {}
    assert new.design is not None
    for text in (" ".join(new.summary().split()), (tmp_path / "report.html").read_text()):
        assert "takes 10 years of record, and this one has 4" in text
        assert "takes 5 years of record, and this one has 4" in text


def test_a_studys_files_give_the_studys_answers(old, capsys):
    asked = ["--durations", "1", "--return-periods", "10", "--seed", "1"]
    for weights in ([], ["--weights", "s/weights.csv"]):
        tables = ["-o", "design.csv", "--drought", "drought.csv"]
        assert raingen(capsys, "design", "s/fit.json", *asked, *weights, *tables)[0] == 0
        for name in ("design.csv", "drought.csv"):
            pd.testing.assert_frame_equal(pd.read_csv(name), pd.read_csv(f"s/{name}"))

    sim, terms = rg.read_ensemble("s/ensemble.nc"), {"weights": {"=1+1": 0.9, "Old": 0.1}}
    assert rg.areal_mean(sim).equals(rg.areal_mean(sim, **terms))
    by_default, told = (rg.design(sim, [1], [10], **k) for k in ({}, terms | {"wet_threshold": 1}))
    pd.testing.assert_frame_equal(by_default.drought, told.drought)
    grades = rg.evaluate(rg.read("s/record.csv"), sim).table
    assert grades["observed"].tolist() == pytest.approx(
        pd.read_csv("s/grades.csv")["observed"].tolist(), rel=1e-6, nan_ok=True
    )
