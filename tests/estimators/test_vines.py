"""VineCopula's further families, its tests and whole vines, against plain Rscript."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from tests.estimators.rscript import rscript

pytestmark = pytest.mark.xdist_group("vines")

es = rg.estimators
FAMILIES = {"bb1": 7, "bb6": 8, "survival-bb7": 19, "bb8": 10, "tawn1": 104, "tawn2": 204}


@pytest.fixture(scope="module")
def u():
    rng = np.random.default_rng(1)
    values = rng.exponential(size=(200, 1)) * [1, 1, -1, 0.5] + rng.normal(size=(200, 4))
    return pd.DataFrame(values, columns=list("abcd")).rank() / 201


@pytest.fixture(scope="module")
def in_r(u):
    fits = {
        name: f'BiCopEst(d$a, d$b, {code})[c("par", "par2", "logLik")]'
        for name, code in FAMILIES.items()
    }
    return rscript(
        u,
        "library(VineCopula)\nv <- RVineStructureSelect(d, 0:6)",
        independence="BiCopIndTest(d$a, d$d)",
        selected='BiCopSelect(d$a, d$c, c(1, 7), presel = FALSE)[c("par", "logLik")]',
        density="BiCopPDF(0.2, 0.4, BiCopEst(d$a, d$b, 7))",
        fit='{set.seed(1); BiCopGofTest(d$a, d$b, 7, method = "kendall", B = 5)}',
        vine="c(v$logLik, v$AIC)",
        taus="sort(v$tau[lower.tri(v$tau)])",
        **fits,
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_the_families_of_two_parameters(family, u, in_r):
    fit = es.bicop_est(u["a"], u["b"], family)
    np.testing.assert_allclose([*fit.estimates, fit.loglik], in_r[family], rtol=1e-6)
    assert fit.r["family"] == FAMILIES[family]


def test_selection_density_and_tests(u, in_r):
    chosen = es.bicop_select(u["a"], u["c"], ["gaussian", "bb1"], rotations=True)
    np.testing.assert_allclose([chosen.estimates[0], chosen.loglik], in_r["selected"], rtol=1e-6)
    bb1 = es.bicop_est(u["a"], u["b"], "bb1")
    assert bb1.copula.density(0.2, 0.4) == pytest.approx(in_r["density"].item(), rel=1e-6)
    tests = bb1.goodness_of_fit(replicates=5)
    np.testing.assert_allclose(np.sort(tests, axis=None), np.sort(in_r["fit"]), rtol=1e-6)
    for backend in ("r", "python"):
        test = es.bicop_independence(u["a"], u["d"], backend=backend)
        np.testing.assert_allclose(test, in_r["independence"], rtol=1e-6)
    turned = es.bicop_est(u["a"], u["c"], "gumbel-90")
    assert turned.r["tau"] == pytest.approx(turned.tau)
    assert turned.goodness_of_fit("white", 5).shape == (1, 2)


def test_a_vine_is_vinecopulas_and_simulates_its_dependence(u, in_r):
    named = u.rename(columns={"a": 'a"); stop("'})
    vine = es.vine_select(named)
    np.testing.assert_allclose([vine.loglik, vine.aic], in_r["vine"], rtol=1e-6)
    np.testing.assert_allclose(np.sort(vine.pairs["tau"]), in_r["taus"], atol=1e-6)
    assert vine.pairs["tree"].tolist() == [1, 1, 1, 2, 2, 3]
    draws = vine.simulate(3000, seed=1)
    np.testing.assert_allclose(draws.corr(), named.corr(), atol=0.1)
    pd.testing.assert_frame_equal(vine.simulate(1, seed=1), draws[:1])
    for pair in vine.pairs.query("tree == 1").itertuples():
        alone = es.bicop_est(named[pair.first], named[pair.second], pair.family)
        assert alone.estimates[0] == pytest.approx(pair.par, rel=0.01)
    assert vine.r.r_class == ("RVineMatrix",)
    short = es.vine_select(u, "gaussian", trees=1, structure="c-vine")
    assert (short.pairs["family"] == "independence").sum() == 3
    assert len(es.vine_select(u[["a", "b"]]).simulate(4)) == 4


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ("abcd", {}),
        ("dcab", {"families": ["clayton", "gumbel"], "structure": "c-vine", "criterion": "bic"}),
        ("abcd", {"families": "frank", "independence_level": 0.001, "trees": 2}),
        ("ac", {"families": "joe"}),
    ],
)
def test_the_port_chooses_and_draws_as_vinecopula_does(u, columns, options):
    r, port = (es.vine_select(u[list(columns)], **options, backend=by) for by in ("r", "python"))
    pd.testing.assert_frame_equal(port.pairs, r.pairs, rtol=1e-3, atol=2e-3)
    assert port.loglik == pytest.approx(r.loglik, abs=0.01)
    np.testing.assert_allclose(port.simulate(50, seed=1), r.simulate(50, seed=1), atol=1e-3)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda u: es.vine_select(u * 201), "ranks divided"),
        (lambda u: es.vine_select(u.assign(e=u["a"])), "a and e"),
        (lambda u: es.vine_select(u, ["fgm"]), "Unknown family of VineCopula's"),
        (lambda u: es.vine_select(u, "bb1", backend="python"), "needs R"),
        (lambda u: es.bicop_est(u["a"], u["b"], "bb1", backend="python"), "needs R"),
        (lambda u: es.bicop_est(u["a"], u["b"], "a12").r, "does not have"),
    ],
)
def test_a_mistake_is_named(mistake, message, u):
    with pytest.raises(rg.RaingenError, match=message):
        mistake(u)


@pytest.mark.parametrize("family", ["gaussian", "bb1", "independence"])
def test_a_copula_is_drawn_over_its_pairs(family, u):
    fit = es.bicop_est(u["a"], u["b"], family)
    (panel,) = fit.plot().axes
    np.testing.assert_allclose(panel.lines[0].get_xydata(), stats.norm.ppf(u[["a", "b"]]))
    if family != "bb1":
        rho, contours = np.sin(np.pi * fit.tau / 2), panel.collections[0]
        normal = stats.multivariate_normal(cov=[[1, rho], [rho, 1]])
        density = normal.pdf(contours.get_paths()[3].vertices)
        np.testing.assert_allclose(density, contours.levels[3], rtol=0.03)
