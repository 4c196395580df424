"""Neykov et al. 2014: its tables against each other, and against runs of its own model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from raingen_r.models.tails import Tail
from raingen_r.validation.replication.measuring import from_parameters
from raingen_r.validation.replication.neykov import (
    figures,
    findings,
    own_data,
    refits,
    return_levels,
)
from raingen_r.validation.replication.neykov.parameters import gaussian_nao, ihtiman, paper_days
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import Kind

pytestmark = pytest.mark.xdist_group("replicate-neykov")


def by_quantity(rows):
    return {row.quantity: row for row in rows}


@pytest.fixture(scope="module")
def study():
    days = paper_days()[: 20 * 365]
    nao = pd.Series(gaussian_nao(days), days.to_index())
    parameters = ihtiman("gamma", Tail(5.0, 0.3), wet_threshold=0.1)
    rain = from_parameters("hybrid-glm", parameters, 1, days, {"nao": nao.to_numpy()}, 1)
    return findings.study(
        pd.Series(rain.ravel(), nao.index, name="Ihtiman"), {"nao": nao}, 10, "python"
    )


def test_the_homogeneous_levels_are_the_gevs_quantiles():
    chances = 1 / np.array(published_values("neykov")["table3"]["years"])
    expected = stats.genextreme.isf(chances, -0.131, 34.447, np.exp(2.469))
    np.testing.assert_allclose(return_levels.levels(return_levels.of_table2()["i"]), expected)


def test_row_i_of_table_3_needs_another_shape():
    found = by_quantity(return_levels.rows())
    assert found["row (i), 100-year level (mm)"].verdict == "differs"
    assert found["the row nearest to the homogeneous fit"].ours.startswith("(ii)")
    assert found["shape behind row (i)"].ours == pytest.approx(0.142, abs=0.001)


def test_the_gammas_rate_is_turned_into_a_mean():
    amounts = ihtiman("gamma").amounts
    assert np.exp(amounts.predictor.coefficients[0]) == pytest.approx(0.752 / np.exp(-1.832))
    assert amounts.predictor.coefficients[1] == -0.174


def test_refits_give_back_the_rows_that_were_not_simulated_and_find_the_faults():
    found = by_quantity(refits.rows(2))
    # A standard error is about 0.015.
    for quantity in [
        "occurrence, row 1: intercept",
        "gamma, row 1: intercept",
        "weibull, row 1: shape",
        "gamma, row 2: sin1",
    ]:
        assert found[quantity].ours == pytest.approx(found[quantity].published, abs=0.05)
    assert found["gamma, row 3: shape, at 0.1 mm"].ours > found["gamma, row 3: shape"].ours + 0.03
    assert found["gamma: nao, from the Weibull's row"].verdict == "differs"
    assert found["weibull, fall in BIC from row 2 to 3"].ours < 30


def test_a_heavy_tail_is_found_and_the_plain_gamma_misses_it(study):
    found = by_quantity(findings.rows(study, Kind.STAND_IN))
    assert found["upper tail"].verdict == "match"
    assert found["mean annual maximum (mm), gamma"].verdict == "match"


def test_a_record_of_ihtiman_meets_every_printed_estimate(study):
    rows = list(own_data.rows(study))
    assert len(rows) == 12 + 1 + 43 + 27 + 22
    assert np.isfinite([row.ours for row in rows]).all()
    found = by_quantity(rows)
    assert found["row 1: shape"].ours == study.extremes.homogeneous.coefficients["shape"]
    assert found["occurrence, row 4: wet_yesterday"].ours == pytest.approx(1.218, abs=0.2)


def test_every_figure_is_drawn(study):
    assert all(drawing.draw().axes for drawing in figures.drawings(study).values())
