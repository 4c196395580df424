import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.errors import InputError
from raingen_r.estimators.ports import copulas, regression, temperature
from raingen_r.models.hybrid_glm import simulate
from raingen_r.models.registry import model_named
from raingen_r.testing.records import gauges
from raingen_r.validation.crosscheck import run
from raingen_r.validation.crosscheck.answers import check_case
from raingen_r.validation.crosscheck.cases import ESTIMATORS, Case
from raingen_r.validation.crosscheck.findings import Findings
from tests.processes import NO_RPY2, python, raingen
from tests.runs import SHORT_RUNS

RECORD = gauges()
QUICK = {"amounts": "gamma", "tail_threshold": None, "max_harmonics": 1}
SHORT, QUICKEST = gauges(3), QUICK | {"max_harmonics": 0}
GP_PORT = """
from scipy import optimize, stats

def tightly(cost, start, args, disp):
    return optimize.fmin(cost, start, args, xtol=1e-9, ftol=1e-10, disp=disp)

def right(values, threshold):
    excess = values[values > threshold] - threshold
    shape, _, scale = stats.genpareto.fit(excess, floc=0, optimizer=tightly)
    return {"shape": shape, "scale": scale}

def wrong_sign(values, threshold):
    fit = right(values, threshold)
    return [fit["scale"], -fit["shape"]]

def rate(values, threshold):
    fit = right(values, threshold)
    return {"shape": fit["shape"], "rate": 1 / fit["scale"]}
"""


def test_every_estimator_agrees_and_its_exported_case_repeats(tmp_path):
    result = rg.crosscheck(RECORD, estimator=ESTIMATORS)
    assert result.problems == []
    assert set(result.table["model"]) == set(ESTIMATORS)
    assert "Not checked" not in result.summary()
    result.export_cases(tmp_path / "cases.json")
    document = json.loads((tmp_path / "cases.json").read_text())
    assert {"R", "VGAM", "ismev", "quantreg", "VineCopula"} <= set(document["versions"])
    for case in document["cases"]:
        inputs = case["inputs"]
        if "table" in inputs:
            inputs["table"] = pd.DataFrame(inputs["table"])
        port = getattr(rg.estimators, case["estimator"])(**inputs, backend="python")
        if case["estimator"] == "regional_fit":
            assert port.discordancy.tolist() == pytest.approx(case["r"]["discordancy"])
        elif "loglik" in case["r"]:
            key = "vine_loglik" if case["estimator"] == "vine_select" else "loglik"
            assert port.loglik == pytest.approx(
                case["r"]["loglik"], abs=document["tolerances"][key]
            )
        else:
            numbers = getattr(port, "coefficients", port).tolist()
            assert numbers == pytest.approx(case["r"]["coefficients"], rel=1e-4)


def test_a_regional_port_s_shape_and_discordancy_are_checked():
    def port(maxima, distribution):
        if distribution != "gev":
            raise NotImplementedError
        fit = rg.estimators.regional_fit(maxima, backend="python")
        return {
            "coefficients": fit.coefficients * [1, 1, -1],
            "discordancy": fit.discordancy + np.eye(6)[1],
        }

    shape, discordancy = rg.crosscheck(RECORD, estimator="regional_fit", port=port).problems
    assert "opposite sign" in shape
    assert "discordancy of season 2" in discordancy


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        ("right", 0, "agree on 2 parameters"),
        ("wrong_sign", 1, "opposite sign"),
        ("rate", 1, "a rate for a scale"),
    ],
)
def test_a_users_port_on_the_command_line(capsys, tmp_path, monkeypatch, function, status, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("port.py").write_text(GP_PORT)
    RECORD.to_csv("rain.csv", index_label="date")
    port = ["--estimator", "gpd_fit", "--port", f"port.py:{function}"]
    found, out, _ = raingen(capsys, "crosscheck", "rain.csv", *port)
    out = " ".join(out.split())
    assert (found, words in out) == (status, True)
    assert (": shape is" in out, ": scale is" in out) == (
        function == "wrong_sign",
        function == "rate",
    )


def test_a_port_may_skip_cases_and_its_failures_are_findings():
    def port(formula, table, family, **_):
        if family == "gpd":
            raise ZeroDivisionError("planted")
        if family == "zaga":
            raise NotImplementedError
        fit = rg.estimators.vglm(formula, table, family, backend="python")
        return replace(fit, loglik=fit.loglik - 1) if family == "gamma" else [1.0, 2.0]

    result = rg.crosscheck(RECORD, estimator="vglm", port=port)
    assert not result.agrees
    gamma, weibull, gpd = result.problems
    assert "log-likelihood is 1 higher in R" in gamma
    assert "2 coefficients" in weibull
    assert "ZeroDivisionError: planted" in gpd
    assert "zaga: the port does not implement it" in result.summary()


def test_a_port_that_lacks_an_option_is_checked_on_the_other_cases():
    def port(formula, table, tau):
        return rg.estimators.rq(formula, table, tau, backend="python")

    result = rg.crosscheck(SHORT, estimator="rq", port=port)
    assert result.agrees
    assert "the port does not take se" in result.warnings[0]


def test_the_wrong_kind_of_standard_error_is_found():
    def port(formula, table, tau, **_):
        return rg.estimators.rq(formula, table, tau, backend="python")

    problems = rg.crosscheck(SHORT, estimator="rq", port=port).problems
    assert len(problems) == 3
    assert all("local densities: standard error of" in one for one in problems)


def test_a_vine_with_other_pairs_is_found():
    def port(u):
        return rg.estimators.vine_select(u, "independence", backend="python")

    result = rg.crosscheck(SHORT, estimator="vine_select", port=port)
    assert not result.agrees
    assert "independence for" in result.choices["python"].item()


def test_a_fault_in_a_port_of_temperature_is_found(monkeypatch):
    weather = rg.datasets.load_weather("trentino").sel(
        station=["T0129"], time=slice("1971", "1974")
    )
    honest = temperature.sample_quantiles

    def faulty(**arguments):
        reply = honest(**arguments)
        reply["quantiles"].flat[-1] += 0.1
        return reply

    monkeypatch.setattr(temperature, "sample_quantiles", faulty)
    table = rg.crosscheck(weather, "temperature").table
    faulted = table["component"].str.contains("sample_quantiles")
    assert faulted.any()
    assert faulted.equals(table["verdict"] == "differs")


def test_the_tests_of_a_records_check_agree(trentino):
    result = rg.crosscheck(trentino["T0129"], "check")
    assert result.agrees
    assert result.table["component"].str.contains("change_tests").all()


def test_a_port_that_returns_nan_does_not_pass():
    result = rg.crosscheck(RECORD, estimator="gev_fit", port=lambda maxima: np.full(3, np.nan))
    assert result.table["verdict"].tolist() == ["differs"] * 3


@pytest.mark.parametrize(
    ("change", "loss", "verdict"), [(0.1, 0, "tie"), (0.1, 1, "differs"), (np.nan, 0, "differs")]
)
def test_an_estimators_parameter_that_the_data_leave_open_is_a_tie(change, loss, verdict):
    case = Case("heg_fit", "light tail", {"amounts": np.arange(1.0, 41)})
    r, found = case.by("r"), Findings()
    moved = r.coefficients + np.array([0, change, 0])
    answer = {"coefficients": moved, "loglik": r.loglik - loss}
    check_case(case, "A", r, lambda amounts: answer, found)
    assert [row.verdict for row in found.parameters] == ["agrees", verdict, "agrees"]
    assert (found.problems == []) == (verdict == "tie")


def test_a_log_likelihood_of_nan_does_not_pass_inside_a_fit(monkeypatch):
    honest = regression.fit_glm
    monkeypatch.setattr(regression, "fit_glm", lambda **given: honest(**given) | {"loglik": np.nan})
    result = rg.crosscheck(SHORT, "hybrid-glm", **QUICKEST)
    verdicts = result.likelihoods.set_index("routine")["verdict"]
    assert verdicts.to_dict() == {
        "fit_glm": "differs",
        "fit_vglm": "agrees",
        "trial_vglm": "agrees",
    }
    assert "log-likelihood is not a number" in result.problems[0]


def test_a_refusal_by_the_python_fit_alone_is_a_disagreement(monkeypatch):
    def refusing(**_):
        raise InputError("planted")

    monkeypatch.setattr(regression, "fit_glm", refusing)
    (problem,) = rg.crosscheck(SHORT, "hybrid-glm", **QUICKEST).problems
    assert "the Python back end failed where R did not" in problem


def test_a_crash_of_the_r_reference_is_a_disagreement(monkeypatch):
    broken = replace(model_named("hybrid-glm"), r_twin=("hybrid_glm.R", "absent"))
    monkeypatch.setattr(run, "model_named", lambda name: broken)
    result = rg.crosscheck(SHORT, "hybrid-glm", **QUICKEST)
    (problem,) = result.problems
    assert "R failed in absent" in problem
    assert set(result.table["verdict"]) == {"agrees"}


def test_a_fault_in_our_port_names_the_parameter(monkeypatch):
    honest = regression.fit_vglm

    def faulty(**arguments):
        reply = honest(**arguments)
        reply["coefficients"][-1] *= -1
        return reply

    monkeypatch.setattr(regression, "fit_vglm", faulty)
    result = rg.crosscheck(RECORD, "hybrid-glm", **QUICK)
    assert result.table.query("verdict == 'differs'")["term"].tolist() == ["log_shape"]
    assert result.table["loglik_difference"].abs().max() < 1e-6


def test_a_different_choice_shows_how_close_it_was(monkeypatch):
    honest = regression.fit_glm

    def favouring_more_terms(**arguments):
        reply = honest(**arguments)
        return reply | {"loglik": reply["loglik"] + 10 * arguments["x"].shape[1]}

    monkeypatch.setattr(regression, "fit_glm", favouring_more_terms)
    result = rg.crosscheck(RECORD, "hybrid-glm", **QUICK)
    (row,) = result.choices.itertuples()
    bic = rg.fit("hybrid-glm", RECORD, **QUICK).tables["Candidates for occurrence"]
    bic = bic.set_index("terms")["bic"]
    assert (row.r, row.python) == ("wet + h1", "wet + h1 + h1:wet")
    assert row.gap == pytest.approx(bic[row.python] - bic[row.r])


def test_a_different_copula_family_is_found_inside_a_fit(monkeypatch):
    def always_joe(u, v, **_):
        return copulas.fit_copula(u, v, "joe")

    monkeypatch.setattr(copulas, "select_copula", always_joe)
    result = rg.crosscheck(gauges(6, 2), "copar", lags=1)
    assert set(result.choices["python"]) == {"joe"}
    assert not result.agrees


def test_a_fault_in_a_simulator_is_found(monkeypatch):
    honest = simulate.Simulator.run

    def faulty(self, days, covariates, state, noise):
        return honest(self, days, covariates, state, noise**2)

    monkeypatch.setattr(simulate.Simulator, "run", faulty)
    result = rg.crosscheck(RECORD, "hybrid-glm", **QUICK)
    assert result.simulators["wet_days_differing"].item() > 100
    assert not result.agrees


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"estimator": "gpd"}, "Unknown estimator"),
        ({"port": print}, "the one name"),
        ({"models": "copar"}, "Nothing could be checked.*one station"),
        ({"models": "temperature"}, "Nothing could be checked.*must be an xarray Dataset"),
        ({"estimator": "rq", "lags": 2}, "option of a model"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.crosscheck(RECORD, **arguments)


def test_from_a_file_to_the_report_without_rpy2(tmp_path):
    gauges(4, 2).to_csv(tmp_path / "rain.csv", index_label="date")
    script = """
import raingen_r as rg
from raingen_r.estimators.rbridge import process
obs = rg.read("rain.csv")
for model in rg.MODELS:
    record = obs if model in ("chain-dependent", "copar") else obs[["A"]]
    few = {"copulas": ["gumbel"]} if "bmc" in model else {"lags": 1} if model == "copar" else {}
    fit = rg.fit(model, record, backend="python", **few)
    assert "VGAM" not in fit.summary().partition("Software")[2]
    if model == "hybrid-glm":
        rg.evaluate(record, fit.simulate(realizations=20, seed=1)).to_html("report.html")
        fit.export_r("for-r")
print(len(process._running))
"""
    assert python(NO_RPY2 + SHORT_RUNS + script, cwd=tmp_path) == "0\n"
    assert "hybrid-glm" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "for-r" / "reproduce.R").exists()
