"""The fitted model against real gauges, by statistics that are computed here."""

import numpy as np

import raingen_r as rg

TRENTINO = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129"]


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


def test_six_trentino_gauges(trentino):
    record = trentino.loc["1961":"1990", TRENTINO]
    tables = realizations(rg.fit("chain-dependent", record), 20)
    observed, simulated = compared(lambda table: table.mean(), record, tables)
    np.testing.assert_allclose(simulated, observed, rtol=0.05)
    for statistic, most in [(lambda table: pairs(table >= 1), 0.05), (pairs, 0.10)]:
        observed, simulated = compared(statistic, record, tables)
        assert np.abs(simulated - observed).mean() < most
    observed, simulated = compared(seasonal_sd, record, tables)
    assert np.abs(simulated / observed - 1).mean() < 0.15
