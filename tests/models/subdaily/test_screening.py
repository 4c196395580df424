"""Totals that were entered in one step, or spread evenly, are left out of a fit."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core import log
from raingen_r.records.screening import measured
from raingen_r.records.steps import Steps
from tests.models.subdaily.known import storms, totals

RECORD = storms(5)
AUTUMN = slice("2003-09-01", "2003-11-30")


def left_out(table):
    with log.capture(silent=True):
        steps = Steps.of(table)
        before, after = steps.record.to_table(), measured(steps).record.to_table()
    return before.index[((before > 0) & after.isna()).any(axis=1)]


def entered_at(hours, span=AUTUMN):
    table, days = RECORD.copy(), totals(RECORD.loc[span])
    table.loc[span] = 0.0
    table.loc[days.index + pd.to_timedelta(np.resize(hours, len(days)), "h")] = days.to_numpy()
    return table


def wet_days(span, least=0):
    days = totals(RECORD.loc[span])["A"]
    return days.index[days > least]


@pytest.mark.parametrize("hours", [[8], [0], [23], [7, 8, 8]])
def test_a_season_of_totals_in_one_step_is_found(hours):
    found = left_out(entered_at(hours))
    assert wet_days(AUTUMN).isin(found).all()
    assert len(found) <= len(wet_days(AUTUMN)) + 2


def test_the_fit_is_that_of_the_record_without_them_and_gives_their_dates():
    first, last = wet_days(AUTUMN)[[0, -1]]
    with pytest.warns(rg.RaingenWarning, match=f"one step.*{first:%F} to {last:%F}"):
        mended = rg.fit_subdaily(entered_at([8]), backend="python")
    without = RECORD.copy()
    without.loc[f"{first:%F}" : f"{last:%F}"] = np.nan
    pd.testing.assert_frame_equal(mended.table, rg.fit_subdaily(without, backend="python").table)
    assert rg.fit_subdaily(entered_at([8]), check=False, backend="python").warnings == []


def test_a_record_of_nothing_else_is_refused():
    with pytest.raises(rg.RaingenError, match=r"entered in one step.*measured hours"):
        rg.fit_subdaily(entered_at([8], slice(None)), backend="python")


@pytest.mark.parametrize(
    ("before", "depth", "found"), [(np.nan, 12, True), (0, 12, False), (0, 90, True)]
)
def test_one_total_is_found_after_a_gap_or_if_it_is_beyond_all_other_steps(before, depth, found):
    table = RECORD.copy()
    table.loc["2002-05-01":"2002-05-05"] = 0.0
    table.loc["2002-05-01":"2002-05-03"], table.loc["2002-05-04 08:00"] = before, depth
    assert left_out(table).tolist() == [pd.Timestamp("2002-05-04")] * found


def test_a_cloudburst_with_a_tail_is_kept_however_large():
    table = RECORD.copy()
    table.loc["2002-05-04"] = 0.0
    table.loc["2002-05-04 15:00":"2002-05-04 16:00", "A"] = [90, 0.4]
    assert left_out(table).empty


@pytest.mark.parametrize(("day_start", "in_tips"), [(0, False), (9, False), (0, True)])
def test_totals_that_were_spread_evenly_are_found(day_start, in_tips):
    table = RECORD.copy()
    table.loc["2003-09-01"] = table.loc["2003-11-30"] = 0.0
    own = table.loc[AUTUMN]
    even = own.groupby(own.index.shift(-day_start, "h").date).transform("mean")
    table.loc[AUTUMN] = even.cumsum().round(1).diff().fillna(0).round(1) if in_tips else even
    found = left_out(table)
    # Light days that were rounded to tips look like drizzle.
    assert wet_days(slice("2003-09-02", "2003-11-29"), 5 if in_tips else 0).isin(found).all()
    assert found.isin(pd.date_range(AUTUMN.start, AUTUMN.stop)).all()


@pytest.mark.parametrize(("step", "count"), [("10min", 1), ("h", 6)])
def test_real_cloudbursts_are_kept(step, count):
    assert left_out(rg.datasets.load("prec10min").resample(step).sum(min_count=count)).empty


@pytest.mark.parametrize("check", [True, False])
def test_a_studys_check_is_that_of_its_hours_too(check, monkeypatch):
    monkeypatch.setattr("raingen_r.studies.steps.Steps.run", lambda steps: None)
    hours = entered_at([8])
    study = rg.study(totals(hours), subdaily=hours, check=check, backend="python")
    assert any("entered in one step" in warning for warning in study.warnings) == check


def test_check_is_true_or_false():
    with pytest.raises(rg.RaingenError, match="check must be True or False, not 'no'"):
        rg.fit_subdaily(entered_at([8]), check="no", backend="python")
