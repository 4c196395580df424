"""Neykov et al. 2014: its tables against each other, and against runs of its own model."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from raingen_r.models.tails import Tail
from raingen_r.validation.replication.measuring import from_parameters
from raingen_r.validation.replication.neykov import (
    comparisons,
    figures,
    findings,
    own_data,
    refits,
    return_levels,
    thresholds,
)
from raingen_r.validation.replication.neykov.parameters import (
    gaussian_nao,
    ihtiman,
    last_rows,
    paper_days,
)
from raingen_r.validation.replication.paper import FromParameters
from raingen_r.validation.replication.printed import published_values
from raingen_r.validation.replication.rows import Kind
from tests.validation.spoiling import audit, blind

pytestmark = pytest.mark.xdist_group("replicate-neykov")

PUBLISHED = published_values("neykov")


def by_quantity(rows):
    return {row.quantity: row for row in rows}


@pytest.fixture(scope="module")
def study():
    days = paper_days()[: 20 * 365]
    nao = pd.Series(gaussian_nao(days), days.to_index())
    parameters = ihtiman("gamma", Tail(5.0, 0.3), wet_threshold=0.1)
    rain = from_parameters("hybrid-glm", parameters, 1, days, {"nao": nao.to_numpy()}, 1)
    record = pd.Series(rain.ravel(), nao.index, name="Ihtiman")
    with blind():
        return findings.study(record, {"nao": nao}, 10, "python")


@pytest.fixture(scope="module")
def refitted():
    return FromParameters(partial(refits.refit, 5))


def test_the_homogeneous_levels_are_the_gevs_quantiles():
    chances = 1 / np.array(PUBLISHED["setting"]["periods"])
    expected = stats.genextreme.isf(chances, -0.131, 34.447, np.exp(2.469))
    levels, _ = return_levels.levels_and_errors(return_levels.of_table2(PUBLISHED)["i"])
    np.testing.assert_allclose(levels, expected)


def test_row_i_of_table_3_needs_another_shape():
    levels = FromParameters(return_levels.levels_and_errors)
    rows = list(return_levels.table3(levels, PUBLISHED))
    assert all("a shape of 0.142 in place of 0.131" in row.cause for row in rows[:8])
    assert "match" not in {row.verdict for row in rows}


def test_the_expected_peaks_over_a_level_threshold_are_the_gevs():
    expected = -48 * stats.genextreme.logcdf(12, -0.131, 34.447, np.exp(2.469))
    found = thresholds.expected_peaks(PUBLISHED["table2"]["rows"][0], np.full(12, 12.0))
    assert found == pytest.approx(expected)


def test_a_waves_peak_is_found_from_its_monthly_means():
    days = pd.date_range("2001", "2004-12-31")
    wave = pd.Series(10 + np.cos(2 * np.pi * (days.dayofyear - 100) / 365.25), days)
    assert thresholds.peak_day(wave.groupby(days.month).mean()) == pytest.approx(100, abs=1)


def test_the_gammas_rate_is_turned_into_a_mean():
    amounts = ihtiman("gamma").amounts
    assert np.exp(amounts.predictor.coefficients[0]) == pytest.approx(0.752 / np.exp(-1.832))
    assert amounts.predictor.coefficients[1] == -0.174


@pytest.mark.parametrize("part", ["gamma", "weibull", "occurrence"])
def test_refits_give_back_the_coefficients_of_every_row(refitted, part):
    ours = refitted(last_rows(PUBLISHED)).tables[part]
    for printed, runs in zip(PUBLISHED["regressions"][part]["rows"], ours, strict=True):
        for term in printed.keys() - {"bic"}:
            # A standard error of the mean of five runs is 0.01 to 0.02.
            assert runs[term].mean() == pytest.approx(printed[term], abs=0.06)


def test_refits_find_the_faults_of_tables_1_and_4(refitted):
    found = by_quantity([*refits.rows(refitted, PUBLISHED), *thresholds.rows(refitted, PUBLISHED)])
    signs = found["sum of the gamma's and the Weibull's nao"]
    assert (signs.published, signs.ours) == (-0.11, pytest.approx(0, abs=0.01))
    assert signs.cause.startswith("A sign is misprinted")
    assert found["weibull, fall in BIC from row 2 to 3"].ours < 30
    assert "peaks on day 190" in found["threshold in Apr (mm)"].note
    ours = refitted(last_rows(PUBLISHED)).thresholds.mean(axis=0)
    assert thresholds.peak_day(ours) == pytest.approx(235, abs=10)


def test_every_match_can_fail(refitted, study):
    can, cannot = audit("neykov", comparisons(refitted, study, Kind.STAND_IN, study))
    assert cannot == []
    assert {"occurrence, row 1: bic", "peaks that row 2 implies", "upper tail"} <= set(can)


def test_a_heavy_tail_is_found_and_the_plain_gamma_misses_it(study):
    found = by_quantity(findings.rows(study, Kind.STAND_IN, PUBLISHED))
    assert found["upper tail"].verdict == "match"
    assert found["mean annual maximum (mm), gamma"].verdict == "match"


def test_a_record_of_ihtiman_meets_every_printed_estimate(study):
    rows = list(own_data.rows(study, PUBLISHED))
    assert len(rows) == 12 + 1 + 43 + 27 + 22
    assert np.isfinite([row.ours for row in rows]).all()
    found = by_quantity(rows)
    assert found["row 1: shape"].ours == study.extremes.homogeneous.coefficients["shape"]
    assert found["occurrence, row 4: wet_yesterday"].ours == pytest.approx(1.218, abs=0.2)


def test_every_figure_is_drawn(study):
    assert all(drawing.draw().axes for drawing in figures.drawings(study).values())
