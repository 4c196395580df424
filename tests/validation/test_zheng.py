"""Zheng et al. 2009: Tables 4 to 7 from Tables 2 and 3, and the findings on gauges."""

import numpy as np
import pandas as pd
import pytest

from raingen_r.core.calendars import Days
from raingen_r.validation.replication.measuring import from_parameters
from raingen_r.validation.replication.printed import published_values
from raingen_r.validation.replication.rows import Kind
from raingen_r.validation.replication.zheng import findings, tables
from raingen_r.validation.replication.zheng.tables import published_parameters
from tests.validation.spoiling import audit, blind

pytestmark = pytest.mark.xdist_group("replicate-zheng")

PAPER = "zheng"


def rows(result, source, ending):
    table = result.table
    return table[(table["source"] == source) & table["quantity"].str.endswith(ending)]


def test_equation_1_as_printed_falls_far_short_of_the_tables(result):
    lagged, spread = (rows(result, f"Table {n}", "K as printed").iloc[0] for n in (4, 7))
    assert lagged["ours"] == pytest.approx(0.10, abs=0.015)
    assert spread["ours"] == pytest.approx(138, rel=0.08)
    assert {lagged["verdict"], spread["verdict"]} == {"differs"}
    assert lagged["cause"].startswith("With two tuned values")


def test_every_match_can_fail(work):
    can, cannot = audit(PAPER, work.comparisons)
    assert cannot == []
    assert len(can) >= 5


@pytest.mark.parametrize("model", [2, 3, 4])
def test_the_tuned_scale_comes_near_the_tables_and_says_so(result, model):
    for number, limits in [
        (4, {"atol": 0.04}),
        (5, {"atol": 0.09}),
        (6, {"atol": 0.06}),
        (7, {"rtol": 0.2}),
    ]:
        own = rows(result, f"Table {number}", f"model {model}, K as tuned")
        if (number, model) == (5, 2):
            assert own.empty, "without the IPO, nothing could correlate with it"
            continue
        np.testing.assert_allclose(
            own["ours"].to_numpy(float),
            published_values("zheng")[f"table{number}"][f"model{model}"],
            **limits,
        )
        assert set(own["kind"]) == {"tuned"}


def test_model_1_has_no_intermittence_and_model_2_has(result):
    first, second = (rows(result, "Figure 5", f"model {model}").iloc[0] for model in (1, 2))
    assert float(first["ours"].split()[0]) == pytest.approx(1, abs=0.05)
    assert (first["kind"], first["verdict"]) == ("stand-in record", "match")
    ours, *_, record = second["ours"].split()
    assert float(ours) == pytest.approx(float(record), abs=0.1)


def test_every_figure_is_drawn(result):
    assert all(result.plot(name).axes for name in result.plots)


def test_the_papers_gauges_are_compared_site_by_site():
    published = published_values("zheng")
    setting, days = published["setting"], Days.of_years(1960, 16)
    ipo = pd.Series(np.sin(days.season_year), days.to_index())
    rain = from_parameters(
        "chain-dependent", published_parameters(published), 4, days, {"ipo": ipo.to_numpy()}, 1
    )
    record = pd.DataFrame(rain[0].T, ipo.index, setting["sites"])
    with blind():
        study = findings.study(record, ipo, setting["root"], 3, "python")
    found = {row.quantity: row for row in tables.on_own_data(study, published)}
    assert len(found) == 52 + 12 + 5 * 20
    assert {row.kind for row in found.values()} == {Kind.OWN_DATA}
    totals = record.resample("QS-DEC").sum(min_count=90).std()
    for site in setting["sites"]:
        assert found[f"observed SD of seasonal totals (mm), {site}"].ours == pytest.approx(
            totals[site]
        )
        assert found[f"alpha0 at {site}"].ours == pytest.approx(
            found[f"alpha0 at {site}"].published, abs=0.4
        )
