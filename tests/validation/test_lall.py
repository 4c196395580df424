"""Lall et al. 1996: its kernels, and Table 3 on a record whose statistics are counted here."""

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges
from raingen_r.validation.replication.printed import published_values
from tests.validation.spoiling import audit

pytestmark = pytest.mark.xdist_group("replicate-lall")

PAPER = "lall"


def replicated(record, folder):
    record.rename(columns={"A": "USC00427846"}).rename_axis("date").to_csv(folder / "a.csv")
    return rg.replicate("lall", data=folder, quick=True).table.set_index("quantity")


def test_table_1_is_ours_but_for_the_interiors_sign(result):
    table = result.table.query("source == 'Table 1'")
    assert list(table["ours"]) == pytest.approx([0.75, 0.5, -0.25, 9 / 35, 8 / 35, 5 / 35])
    assert list(table["verdict"]) == 3 * ["match"] + 3 * ["differs"]


def test_the_weights_that_stand_for_table_1_follow_from_its_formulas():
    h, table = 3, published_values("lall")["table1"]
    c, d, e = h * (h - 1) * (2 * h - 1), -h * (h - 1), -((h * (h - 1)) ** 2)
    a, t = -d / (2 * h**2) / (e / (4 * h**3) - c * d / (12 * h**4)), np.arange(h) / h
    assert table["boundary"] == pytest.approx(a * t**2 + (1 - a * c / (6 * h**2)) / h)
    assert table["interior"] == pytest.approx(3 * h / (1 - 4 * h**2) * (1 - t**2), abs=5e-7)


def test_table_2_needs_one_spell_left_out_and_not_one_length(result):
    table = result.table[result.table["quantity"].str.match("bandwidth.*Geom")]
    assert list(table["verdict"]) == ["differs", "differs"]
    assert table["cause"].str.startswith("If cross-validation leaves out one spell").all()


def test_every_match_can_fail(work):
    can, cannot = audit(PAPER, work.comparisons)
    assert cannot == []
    assert len(can) >= 8


def test_table_3_names_its_file_and_contradicts_itself(result):
    table = result.table.query("source == 'Table 3'")
    needed = table[table["verdict"] == "needs data"]
    assert len(needed) == 48
    assert needed["note"].str.contains("USC00427846.dly").all()
    assert table["ours"].iloc[0] == pytest.approx(2.6 / 5.6)


def test_every_figure_is_drawn(result):
    assert all(result.plot(name).axes for name in result.plots)


def test_table_3_is_counted_on_a_record_that_begins_at_midyear(tmp_path):
    record = gauges(14, first_year=1981).loc["1981-07":]
    table = replicated(record, tmp_path)
    winter = record.loc[:"1992", "A"][lambda rain: rain.index.quarter == 1]
    wet = winter >= 0.254
    spells = wet.groupby([winter.index.year, (wet != wet.shift()).cumsum()]).sum()
    for quantity, expected in [
        ("mean wet-day amount (inches)", winter[wet].mean() / 25.4),
        ("fraction of dry days", 1 - wet.mean()),
        ("mean wet spell", spells[spells > 0].mean()),
    ]:
        assert table.loc[f"{quantity}, JFM", "ours"] == pytest.approx(expected)
    assert "stand-in record" not in set(table["kind"])


def test_a_record_from_other_years_is_refused(tmp_path):
    with pytest.raises(rg.RaingenError, match="no day in the paper's period, 1948 to 1992"):
        replicated(gauges(2, first_year=2001), tmp_path)
