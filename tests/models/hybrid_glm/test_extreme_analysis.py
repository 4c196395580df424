import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.estimators.thresholds import cluster_peaks
from raingen_r.testing.records import climate_index, gauges

QUICK = {"amounts": "gamma", "tail_threshold": None, "max_harmonics": 0}


@pytest.fixture(scope="module")
def record():
    """Whole millimetres, with a year missing."""
    record = gauges(years=10).round()
    return record[record.index.year != 1984]


@pytest.fixture(scope="module")
def analysis(record):
    return rg.fit("hybrid-glm", record, {"nao": climate_index(record.index)}, **QUICK).extremes()


def test_three_quiet_days_end_a_cluster():
    rain = np.array([9, 0, 0, 12, 0, 0, 0, 8, 7, 0, np.nan, 0, 6, 5.0])
    assert cluster_peaks(rain, np.full(14, 5.0), 3).tolist() == [3, 7, 12]
    assert cluster_peaks(rain, np.full(14, 5.0), 0).tolist() == [0, 3, 7, 8, 12]


def test_the_threshold_follows_the_seasons_quantile(analysis):
    wet = analysis.rain > 0
    assert (analysis.rain > analysis.threshold)[wet].mean() == pytest.approx(0.13, abs=0.005)
    assert analysis.monthly_thresholds["Jul"] > 1.3 * analysis.monthly_thresholds["Jan"]
    assert (analysis.peaks > analysis.threshold[analysis.peaks.index]).all()


def test_the_six_candidates_are_nested_maxima_on_the_same_days(analysis):
    table = analysis.candidates.set_index("model")
    assert len(table) == 6
    assert table["bic"].min() == analysis.best.bic
    for _, row in table.iloc[1:].iterrows():
        assert row["loglik"] >= table.loc[int(row["against"]), "loglik"] - 1e-6
    assert stats.kstest(analysis.best.residuals(), "expon").pvalue > 0.05


def test_return_levels_match_the_records_annual_maxima(analysis, record):
    levels = analysis.return_levels([2, 100])
    assert (levels["lower"] < levels["level"]).all()
    median = record["A"].groupby(record.index.year).max().median()
    assert levels.loc[2, "level"] == pytest.approx(median, rel=0.15)


def test_a_covariate_acts_on_the_next_days_extremes(record):
    index = pd.Series(np.random.default_rng(1).normal(size=len(record)), record.index)
    driven = record.mul(np.exp(0.5 * index.shift(fill_value=0)), axis=0)
    best = rg.fit("hybrid-glm", driven, {"nao": index}, **QUICK).extremes().best
    assert (best.coefficients / best.std_errors).get("location:nao", 0) > 3


def test_the_python_back_end_agrees(analysis, record):
    covariates = {"nao": climate_index(record.index)}
    port = rg.fit("hybrid-glm", record, covariates, backend="python", **QUICK).extremes()
    np.testing.assert_allclose(port.candidates["loglik"], analysis.candidates["loglik"], atol=1e-4)


def test_summary_and_figure(analysis):
    assert f"{len(analysis.peaks)} peaks" in analysis.summary()
    figure = analysis.plot()
    figure.savefig(io.BytesIO(), dpi=30)
    assert [axes.has_data() for axes in figure.axes] == [True] * 4
