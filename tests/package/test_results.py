"""Every result has the same members, and they mean the same."""

import html
import inspect
import pickle
import re
from functools import cache
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.evaluation.browser import assert_clean
from tests.models.subdaily.known import storms, totals
from tests.package.public import public

NAME = "<script>A"
# The classes that users are given, and that are not results.
OTHERS = {
    "BivariateMixed": "a distribution",
    "Copula": "a distribution",
    "HEG": "a distribution",
    "Clusters": "a declustered series",
    "Model": "a model's definition",
    "ModelOptions": "a model's definition",
    "RaingenError": "an error",
    "RaingenWarning": "a warning",
}


@cache
def record():
    """Short, so that the results have warnings."""
    return gauges(years=8, stations=2).set_axis([NAME, "B"], axis=1)


@cache
def fit():
    return rg.fit("tpm", record(), backend="python")


def with_a_slip(table):
    table.iloc[[100, 200], 0] = [640.0, -999.0]
    return table


def wet_days():
    rain = record()["B"]
    return pd.DataFrame({"rain": rain, "month": rain.index.month}).query("rain > 0")


def uniforms():
    normal = np.random.default_rng(1).normal(size=(200, 3)).cumsum(axis=1)
    return pd.DataFrame(normal, columns=list("abc")).rank() / 201


def temperature():
    weather = rg.datasets.load_weather("trentino")
    chosen = weather.sel(station=["T0129", "T0147"], time=slice("1971", "1976"))
    return rg.fit_temperature(chosen, backend="python")


@cache
def pattern():
    return rg.fit_subdaily(storms(years=2).set_axis([NAME], axis=1), backend="python")


def graded_hours():
    hours = storms(years=2, seed=1).set_axis([NAME], axis=1)
    return rg.evaluate(hours, pattern().simulate(totals(hours), realizations=3, seed=1))


def change_factors():
    rain = rg.datasets.load("trentino")[["T0129", "T0147"]]
    return rg.change_factors(rain, (1961, 1975), (1976, 1990))


def halves(table):
    first = table.index.year[0]
    return (first, first + 5), (first + 6, first + 11)


EXAMPLES = {
    "Fit": fit,
    "Check": lambda: rg.check(gauges(12, 2).set_axis([NAME, "B"], axis=1).pipe(with_a_slip)),
    "Temperature": temperature,
    "Subdaily": pattern,
    "SubdailyEvaluation": graded_hours,
    "Evaluation": lambda: rg.evaluate(record(), fit().simulate(realizations=20, seed=1)),
    "Comparison": lambda: rg.compare(record()[[NAME]], ["tpm"], realizations=20, workers=1),
    "Design": lambda: rg.design(fit(), [1], [2, 10], years=200),
    "Study": lambda: rg.study(
        record()[[NAME]], bootstrap=0, realizations=20, durations=[1], return_periods=[2]
    ),
    "StressTest": lambda: rg.stress_test(
        fit(), lambda rain: {NAME: rain.max()}, mean=[0.9, 1], at_most=50, realizations=3, workers=1
    ),
    "ChangeFactors": change_factors,
    "ClimateModels": lambda: rg.change_factors(
        {NAME: gauges(12), "other": gauges(12, seed=1)}, *halves(gauges(12))
    ),
    "Replication": lambda: rg.replicate("lall", quick=True),
    "Crosscheck": lambda: rg.crosscheck(record()[[NAME]], estimator="heg_fit"),
    "ExtremeAnalysis": lambda: fit().extremes(NAME),
    "GlmResult": lambda: rg.estimators.glm("rain ~ month", wet_days()),
    "VglmResult": lambda: rg.estimators.vglm("rain ~ month", wet_days(), "weibull"),
    "QuantileResult": lambda: rg.estimators.rq("rain ~ month", wet_days(), tau=0.9),
    "QuantileResults": lambda: rg.estimators.rq("rain ~ month", wet_days(), tau=[0.5, 0.9]),
    "ExtremeResult": lambda: rg.estimators.gpd_fit(record()["B"], 10),
    "LevelCurves": lambda: rg.estimators.gpd_fit(
        record()["B"], 10, scale="~ t"
    ).return_levels_along({"t": [1, 50], NAME: [NAME, "B"]}, method="delta", against=NAME),
    "LMomentResult": lambda: rg.estimators.gpd_lmoments(record()["B"], 10, simulations=100),
    "RegionalResult": lambda: rg.estimators.regional_fit(
        record().resample("YS").max(), simulations=100
    ),
    "HegResult": lambda: rg.estimators.heg_fit(wet_days()["rain"]),
    "CopulaResult": lambda: rg.estimators.bicop_est(uniforms()["a"], uniforms()["b"], "frank"),
    "VineResult": lambda: rg.estimators.vine_select(uniforms(), "gaussian"),
    "ThresholdDiagnostics": lambda: rg.estimators.threshold_diagnostics(record()["B"], [5, 900]),
}


def classes_given(exports):
    """By name, the package's classes that are exported, or that an exported function returns."""
    for value in exports:
        if inspect.isclass(value):
            yield value.__name__, value
        elif inspect.isfunction(value):
            returned = value.__annotations__.get("return")
            if isinstance(returned, str):
                kinds = [value.__globals__.get(word) for word in re.findall(r"\w+", returned)]
            else:
                kinds = get_args(returned) or [returned]
            for kind in filter(inspect.isclass, kinds):
                if kind.__module__.startswith("raingen_r"):
                    yield kind.__name__, kind


def misfits(exports):
    """The classes that lack the shape, and the results that no example here puts to the test."""
    return {
        name
        for name, kind in classes_given(exports)
        if name not in OTHERS
        and not (issubclass(kind, rg.Result) and (name in EXAMPLES or kind.__subclasses__()))
    }


def test_whatever_is_exported_or_returned_is_a_result_with_an_example():
    for_authors = ("rg.toolkit.", "rg.r.")
    exports = [value for name, value in public().items() if not name.startswith(for_authors)]
    assert misfits(exports) == set()

    class Checked:
        __module__ = "raingen_r.records"

    def check() -> Checked: ...

    assert misfits([*exports, check]) == {"Checked"}


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_result_has_the_common_shape(kind, tmp_path):
    result = EXAMPLES[kind]()
    assert type(result).__name__ == kind
    for member in ("plot", "to_html", "_repr_html_"):
        assert getattr(type(result), member) is getattr(rg.Result, member)

    table, before = result.table, result.table.copy()
    assert type(table) is pd.DataFrame
    assert len(table) > 0
    assert not any(table.index.names), "an index is lost when the table is written"
    table.iloc[0, 0] = None
    table["added"] = 1
    pd.testing.assert_frame_equal(result.table, before)

    assert isinstance(result.summary(), str)
    assert result.summary().strip()
    assert type(result.warnings) is list
    assert all(isinstance(one, str) for one in result.warnings)

    assert type(result.plots) is tuple
    stations = list(result._stations[:1])
    if result.plots:
        assert isinstance(result.plot(station=stations), Figure)
    with pytest.raises(rg.RaingenError, match="Unknown plot" if result.plots else "no figure"):
        result.plot("nothing")
    with pytest.raises(rg.RaingenError, match="station"):
        result.to_html(tmp_path / "page.html", "nowhere")

    result.to_html(tmp_path / "page.html", stations)
    page, notebook = (tmp_path / "page.html").read_text("utf-8"), result._repr_html_()
    assert page.startswith("<!DOCTYPE html>")
    assert ("<img" in page) == bool(result.plots)
    for shown in (page, notebook):
        assert "<table" in shown
        assert "<script" not in shown
        words = " ".join(html.unescape(shown).split())
        assert [one for one in result.warnings if " ".join(one.split()) not in words] == []


def test_a_page_of_the_shared_parts_has_the_summarys_numbers_and_fits_a_phone(browser, tmp_path):
    fit().to_html(tmp_path / "fit.html", stations="B")
    text = (tmp_path / "fit.html").read_text("utf-8")
    assert "There are no figures of &lt;script&gt;A" in text
    assert f"<td>{record()['B'].max():.1f}</td>" in text
    assert_clean(browser.visit(tmp_path / "fit.html"), pictures=len(fit().plots))


def test_a_station_in_place_of_a_plots_name_is_told_its_keyword():
    with pytest.raises(rg.RaingenError, match=r"Use plot\(station='B'\)"):
        fit().plot("B")
    with pytest.raises(rg.RaingenError, match="Say which station"):
        fit().plot()


def test_a_summary_survives_pickling_with_its_tables():
    summary = fit().summary()
    again = pickle.loads(pickle.dumps(summary))
    assert (again, len(again.blocks)) == (summary, len(summary.blocks))
