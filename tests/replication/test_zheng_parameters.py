"""Simulating from the paper's Tables 2 and 3, against its Tables 4 to 7."""

import numpy as np
import pytest

from raingen_r.core.calendars import Days
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.replication import zheng_parameters as zheng
from raingen_r.replication.paper import published

PAIRS = np.triu_indices(4, 1)
SEASONS = 1000


def statistics(scale):
    simulator, rng = Simulator(zheng.published_parameters(scale)), np.random.default_rng(1)
    days = Days.of_years(0, SEASONS + 1, "noleap")
    ipo = zheng.TUNED_IPO_SD * rng.normal(size=SEASONS + 2)
    noise = rng.random((1, len(days), simulator.noise_width))
    rain = simulator.run(days, ipo[days.season_year, None], simulator.start(1), noise)[0][0]
    rain = rain[np.isfinite(rain[:, 0])][59:-31].reshape(SEASONS, 90, 4)
    wet, totals = rain > 0, rain.sum(axis=1)
    lagged = np.corrcoef(wet[:, :-1].reshape(-1, 4).T, wet[:, 1:].reshape(-1, 4).T)[:4, 4:]
    return {
        "table4": lagged[PAIRS],
        "table5": np.corrcoef(totals.T, ipo[1:-1])[4, :4],
        "table6": np.corrcoef(totals.T)[PAIRS],
        "table7": totals.std(axis=0),
    }


def test_equation_1_as_printed_falls_far_short_of_the_tables():
    ours = statistics(zheng.PRINTED_SCALE)
    assert ours["table4"][0] == pytest.approx(0.10, abs=0.015)
    assert ours["table7"][0] == pytest.approx(138, rel=0.08)


def test_the_tuned_scale_comes_near_the_tables():
    ours, tables = statistics(zheng.TUNED_SCALE), published("zheng")
    for name, tolerance in [("table4", 0.04), ("table5", 0.09), ("table6", 0.06)]:
        np.testing.assert_allclose(ours[name], tables[name]["model4"], atol=tolerance)
    np.testing.assert_allclose(ours["table7"], tables["table7"]["model4"], rtol=0.2)
