"""The fitted model against real gauges, by statistics that are computed here."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg

TRENTINO = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129"]
ALPS = ["LakeTekapo", "TaraHills", "Hokitika", "MilfordSound"]


def realizations(fit, count):
    """Tables like the record, with its gaps."""
    known = fit.record.notna().to_numpy()
    return [sim.to_pandas().where(known) for sim in fit.simulate(realizations=count, seed=1)]


def compared(statistic, record, tables):
    return np.asarray(statistic(record)), np.mean([statistic(table) for table in tables], axis=0)


def pairs(table):
    return table.corr().to_numpy()[np.triu_indices(table.shape[1], 1)]


def seasonal_totals(table):
    return table.resample("QS-DEC").sum(min_count=90)


def seasonal_sd(table):
    totals = seasonal_totals(table)
    return totals.groupby(totals.index.month).std()


def continuity_ratios(table):
    return [
        table[one][(table[one] >= 1) & (table[other] < 1)].mean()
        / table[one][(table[one] >= 1) & (table[other] >= 1)].mean()
        for one in table
        for other in table.columns.drop(one)
    ]


def alpine_gauges(shared):
    with zipfile.ZipFile(shared / "nz" / "mfe-rainfall-19602016-CSV.zip") as archive:
        rows = pd.read_csv(archive.open("rainfall-19602016.csv")).dropna()
    rows = rows[rows["site"].isin(ALPS)]
    rows.index = pd.to_datetime(rows["Date"], format="%d/%m/%Y")
    return rows.pivot(columns="site", values="Rainfall_mm").asfreq("D")[ALPS]


def test_six_trentino_gauges(trentino):
    record = trentino.loc["1961":"1990", TRENTINO]
    tables = realizations(rg.fit("chain-dependent", record), 20)
    observed, simulated = compared(lambda table: table.mean(), record, tables)
    np.testing.assert_allclose(simulated, observed, rtol=0.02)
    for statistic, most in [(lambda table: pairs(table >= 1), 0.05), (pairs, 0.10)]:
        observed, simulated = compared(statistic, record, tables)
        assert np.abs(simulated - observed).mean() < most
    observed, simulated = compared(seasonal_sd, record, tables)
    assert np.abs(simulated / observed - 1).mean() < 0.15


def test_the_papers_findings_hold_across_the_southern_alps(shared):
    record = alpine_gauges(shared)
    tpi = rg.read_index(shared / "indices" / "tpi.timeseries.ersstv5.data")
    summer = record[record.index.month.isin([12, 1, 2])]
    ratio_errors, sd_ratios = [], []
    for variant in (1, 2, 3, 4):
        fit = rg.fit(
            "chain-dependent",
            record,
            {"tpi": tpi},
            variant=variant,
            season="DJF",
            match_totals=False,
        )
        tables = [table.loc[summer.index] for table in realizations(fit, 20)]
        observed, simulated = compared(continuity_ratios, summer, tables)
        ratio_errors.append(np.abs(simulated - observed).mean())
        if variant == 1:
            np.testing.assert_allclose(simulated, 1, atol=0.05)
        observed, simulated = compared(lambda t: seasonal_totals(t).std(), summer, tables)
        sd_ratios.append((simulated / observed).mean())
    assert max(ratio_errors[1:]) < ratio_errors[0] / 3
    assert sd_ratios[0] < 0.85
    assert sd_ratios == sorted(sd_ratios)
    assert sd_ratios[3] == pytest.approx(1, abs=0.08)


def test_the_northern_gauges_keep_their_rain(shared):
    gauges = ["Auckland", "Hamilton", "Tauranga", "Rotorua", "Taumarunui"]
    record = rg.read(shared / "nz" / "mfe-rainfall-19602016-CSV.zip").loc["1964":"2016", gauges]
    means = (
        rg.fit("chain-dependent", record)
        .simulate(realizations=40, seed=1)
        .mean(["realization", "time"])
    )
    np.testing.assert_allclose(means, record.mean(), rtol=0.015)


@pytest.mark.usefixtures("whole_runs")
def test_only_the_papers_own_model_loses_rain_and_it_says_so(trentino):
    record = trentino.loc["1961":"1990", ["T0129", "T0367"]]
    matched, plain = (rg.fit("chain-dependent", record, match_totals=on) for on in (True, False))
    means = matched.simulate(realizations=100, seed=1).mean(["realization", "time"])
    np.testing.assert_allclose(means, record.mean(), rtol=0.01)
    assert any("mean rain is off the record's by -" in text for text in plain.warnings)
    assert any("March (+" in text for text in matched.warnings)


@pytest.mark.parametrize(
    ("without", "dropped"),
    [
        ("alpha1,mu1", {("occurrence after dry", "K yesterday"), ("amount mean", "K")}),
        ("beta1,sigma1", {("occurrence after wet", "K yesterday"), ("amount sd", "K")}),
        ("mu2", {("amount mean", "K yesterday")}),
    ],
)
def test_coefficients_of_k_are_dropped_in_turn(trentino, without, dropped):
    record = trentino.loc["1961":"1990", TRENTINO[:3]]
    quick = {"season": "SON", "variant": 2, "corrections": 0, "match_totals": False, "power": 0.25}
    fit = rg.fit("chain-dependent", record, without=without, backend="python", **quick)
    sizes = fit.parameters.groupby(["component", "term"])["estimate"].agg(lambda x: x.abs().max())
    assert set(sizes.index[sizes == 0]) == dropped
    with pytest.raises(rg.RaingenError, match="any of alpha1, beta1"):
        rg.fit("chain-dependent", record, without="mu0")
