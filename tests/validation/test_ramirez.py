"""Ramírez and Valencia 2022 on Trentino, against its printed tables."""

import re

import numpy as np
import pytest

from raingen_r.validation.replication.printed import published_values
from tests.validation.spoiling import audit

pytestmark = pytest.mark.xdist_group("replicate-ramirez")

PAPER = "ramirez"


def rows(result, start):
    return result.table[result.table["quantity"].str.startswith(start)]


def test_every_observed_value_matches_to_the_digits_printed(result):
    observed = rows(result, "observed")
    decimals = np.where(observed["source"] == "Table 1", 4, 2)
    assert len(observed) == 75
    assert [*map(round, observed["ours"], decimals)] == list(observed["published"])
    assert set(observed["verdict"]) == {"match"}


def test_the_simulated_means_are_near_the_records_but_are_not_the_records(result):
    simulated, observed = (
        rows(result, f"{side} mean")["ours"].to_numpy(float) for side in ("simulated", "observed")
    )
    # The mean of 40 runs of ten years has a standard error of up to 5%.
    assert 0.005 < np.abs(simulated / observed - 1).max() < 0.17


def test_the_papers_run_is_within_chance_at_ten_years_and_counts_for_nothing(result):
    simulated = rows(result, "simulated")
    thirty, ten = map(float, re.findall(r"lie ([.\d]+) SDs", simulated["note"].iloc[0]))
    assert ten == pytest.approx(1, abs=0.2)
    assert thirty / ten == pytest.approx(3**0.5, rel=0.15)
    assert set(simulated["kind"]) == {"tuned"}


def test_every_match_can_fail(work):
    can, cannot = audit(PAPER, work.comparisons)
    assert cannot == []
    # January's three means tell the gauges apart, and are counted as tuned.
    assert sum(quantity.startswith("observed") for quantity in can) == 72


def test_the_permuted_names_are_reported(result):
    names = rows(result, "station of")
    assert [ours[-5:] for ours in names["ours"]] == ["T0083", "T0129", "T0001"]
    assert set(zip(names["kind"], names["verdict"], strict=True)) == {
        ("not reproducible", "differs")
    }


def test_the_tables_are_transcribed_consistently():
    for table in published_values("ramirez")["variables"].values():
        for name in ("mean", "sd"):
            errors = np.divide(table[f"simulated_{name}"], table[f"observed_{name}"]) - 1
            np.testing.assert_allclose(errors, table[f"error_{name}"], atol=0.011)


def test_the_report_holds_every_figure(result, tmp_path):
    result.to_html(tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text().count("<figure") == len(result.plots) == 6
