"""Every statistic of the table against an independent implementation, on a record with gaps."""

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.testing.records import climate_index, gauges
from tests.evaluation import oracle
from tests.evaluation.ensembles import repeated, with_gaps

pytestmark = pytest.mark.xdist_group("evaluation-catalogue")


@pytest.fixture(scope="module")
def case():
    complete = gauges(years=31, stations=3, seed=3)
    record, index = with_gaps(complete), climate_index(complete.index)
    record.iloc[450:460, 1] = np.nan
    index.iloc[1000:1010] = np.nan
    return record, index, rg.evaluate(record, repeated(complete, 2), covariates={"index": index})


@pytest.mark.parametrize("period", oracle.MONTHS)
def test_each_statistic_agrees_with_its_definition(case, period):
    record, index, result = case
    expected = {
        "A": oracle.at_station(record["A"], period, index),
        "A & C": oracle.at_pair(record["A"], record["C"], period),
        "C & B": oracle.at_pair(record["C"], record["B"], period),
        "region": oracle.at_region(record, period, index),
    }
    table = result.table
    # The drought group has tests of its own, and so have the verdicts' criteria.
    names = [s.name for s in result.measured.statistics.values() if s.group != "drought"]
    cells = table[(table["period"] == period) & table["station"].isin(expected)]
    cells = cells[cells["statistic"].isin(names)]
    for row in cells.itertuples():
        assert row.observed == pytest.approx(expected[row.station][row.statistic], rel=1e-9), row
    if period == "DJF":
        assert set(cells["statistic"]) == set(names)


def test_members_get_the_gaps_of_the_record(case):
    table = case[2].table
    np.testing.assert_allclose(table["sim_mean"], table["observed"], rtol=1e-9, atol=1e-12)
    assert set(table["grade"]) == {"good"}


def test_the_table_has_one_row_for_each_cell(case):
    table = case[2].table
    columns = "statistic station period observed sim_mean sim_p05 sim_p95 grade"
    assert list(table.columns) == columns.split()
    assert not table.duplicated(["statistic", "station", "period"]).any()
    assert table.notna().all().all()
    assert table["period"].nunique() == 12 + 4 + 1


def test_the_curves_of_the_figures_agree_with_their_definitions(case):
    record, _, result = case
    rain, blocks = record["A"], oracle.Blocks(record.index, "year")
    curves = {name: (x, s.observed[0]) for name, (x, s) in result.measured.curves.items()}
    dry = np.array([length for _, length, _ in oracle.runs(rain, 0, [0] * len(rain))])
    maxima = blocks.covered(blocks.of(rain).max(), rain)
    sixty = rain.rolling(60).sum().dropna()
    centred = rain - rain.mean()
    expected = {
        "amounts": lambda p: rain[rain >= 1].quantile(p),
        "totals": lambda p: blocks.totals(rain).quantile(p),
        "dry_spells": lambda days: [(dry >= n).mean() for n in days],
        "acf": lambda lags: [
            (centred * centred.shift(int(n))).mean() / rain.var(ddof=0) for n in lags
        ],
        "chances_60d": lambda levels: [
            (totals >= level - 1e-9).mean()
            for _, totals in sixty.groupby(sixty.index.month)
            for level in levels
        ],
    }
    for name, definition in expected.items():
        points, values = curves[name]
        np.testing.assert_allclose(values, definition(points), atol=1e-8, err_msg=name)
    points, values = curves["totals_60d"]
    np.testing.assert_allclose(values, sixty.quantile(points), rtol=0.05)
    periods, levels = curves["return_1d"]
    np.testing.assert_allclose(
        levels[5:-1], [oracle.return_level(maxima, t) for t in periods[5:-1]]
    )
