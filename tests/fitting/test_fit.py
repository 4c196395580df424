import json

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.fitting.storage import FORMAT_VERSION, checksum
from raingen_r.testing.records import gauges
from tests.processes import NO_RPY2, python

QUICK = {"amounts": "gamma", "tail_threshold": 15, "max_harmonics": 0}


@pytest.fixture(scope="module")
def fit():
    return rg.fit("hybrid-glm", gauges()["A"], **QUICK)


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    return tmp_path / "fit.json"


def test_a_saved_fit_simulates_and_evaluates_without_rpy2(fit, saved):
    script = f"""
import numpy as np, raingen_r as rg
fit = rg.load({str(saved)!r})
sim = fit.simulate(realizations=20, seed=3)
np.save({str(saved.with_suffix(".npy"))!r}, sim)
print(len(rg.evaluate(fit.record, sim).table))
"""
    assert int(python(NO_RPY2 + script)) > 100
    expected = fit.simulate(realizations=20, seed=3)
    np.testing.assert_array_equal(np.load(saved.with_suffix(".npy")), expected)


def test_reformatting_a_fit_file_is_no_edit(fit, saved):
    text = json.dumps(json.loads(saved.read_text()), indent=1)
    saved.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert rg.load(saved).parameters.equals(fit.parameters)


def edited(change, *, signed=False):
    def apply(text):
        document = json.loads(text)
        change(document)
        return json.dumps(document | ({"checksum": checksum(document)} if signed else {}))

    return apply


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: "", "truncated"),
        (lambda text: "date,mm\n" + "2000-01-01,1\n" * 9, "not a fit file"),
        (lambda text: "[1, 2]", "not a fit file"),
        (edited(lambda d: d["parameters"][0]["tail"].update(shape=0.4)), "edited"),
        (edited(lambda d: d.pop("checksum")), "edited"),
        (edited(lambda d: d.update(format_version=FORMAT_VERSION + 1)), "newer.*Upgrade"),
        (edited(lambda d: d.update(model="later"), signed=True), "'later'.*Install its package"),
        (edited(lambda d: d["parameters"][0].pop("amounts"), signed=True), "damaged at amounts"),
        (edited(lambda d: d.pop("record"), signed=True), "'record' is missing"),
    ],
)
def test_a_damaged_fit_file_is_refused(saved, damage, message):
    saved.write_text(damage(saved.read_text()))
    with pytest.raises(rg.RaingenError, match=message):
        rg.load(saved)


def test_a_single_site_model_fits_each_station_on_its_own(fit):
    with pytest.warns(rg.RaingenWarning, match="simulated independently"):
        pair = rg.fit("hybrid-glm", gauges().assign(B=gauges()["A"]), **QUICK)
    for _, rows in pair.parameters.groupby("station"):
        np.testing.assert_array_equal(rows["estimate"], fit.parameters["estimate"])
    rain = pair.simulate(years=60, seed=1).to_numpy()[0]
    assert abs(np.corrcoef(rain.T)[0, 1]) < 3 / np.sqrt(len(rain))
    with pytest.raises(rg.RaingenError, match="Say which station"):
        pair.plot()


@pytest.mark.parametrize(
    ("start", "first", "last"),
    [(2030, "2030-01-01", "2031-12-31"), ("2023-10-01", "2023-10-01", "2025-09-30")],
)
def test_start_and_years(fit, start, first, last):
    time = fit.simulate(years=2, start=start).indexes["time"]
    assert (str(time[0].date()), str(time[-1].date())) == (first, last)


def test_a_fit_cites_its_paper_and_the_packages_that_it_used(fit):
    text = " ".join(fit.citations)
    assert all(name in text for name in ("Neykov", "R Core Team", "VGAM"))
    assert "VineCopula" not in text
    assert fit.citations[-1] in " ".join(fit.summary().split())


def test_an_unseeded_run_records_its_seed(fit):
    sim = fit.simulate(years=1)
    assert sim.equals(fit.simulate(years=1, seed=sim.attrs["seed"]))


def test_ten_thousand_years_keep_the_seasons():
    options = QUICK | {"max_harmonics": 1, "amounts": "weibull"}
    sim = rg.fit("hybrid-glm", gauges(), **options).simulate(years=10_000, seed=1)
    assert int(sim.time.dt.year[-1]) == 11_980
    first, last = (
        (part > 0).groupby("time.month").mean(...) for part in (sim[:, :200_000], sim[:, -200_000:])
    )
    np.testing.assert_allclose(first, last, atol=0.025)


@pytest.mark.parametrize(
    "arguments",
    [
        {"years": 0},
        {"years": 2.5},
        {"realizations": -1},
        {"seed": -1},
        {"seed": "a"},
        {"start": "2001-02-29"},
        {"start": "June"},
    ],
)
def test_bad_arguments_are_quoted(fit, arguments):
    ((name, value),) = arguments.items()
    with pytest.raises(rg.RaingenError, match=f"{name} must be .* not {value!r}"):
        fit.simulate(**arguments)


def test_trentino_has_the_known_totals_and_places(trentino):
    assert trentino.shape == (18_262, 59)
    totals = trentino.loc["1961":"1990", ["T0001", "T0129", "T0083"]].sum()
    np.testing.assert_allclose(totals, [29_606.6, 26_797.2, 30_616.0], atol=0.05)
    trento = trentino.attrs["stations"]["T0129"]
    assert (trento["latitude"], trento["longitude"]) == pytest.approx((46.07, 11.13), abs=0.02)
