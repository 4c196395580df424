"""Droughts of years, against plain loops, and the verdict on water supply."""

from collections import defaultdict
from itertools import groupby

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.testing.records import gauges
from tests.evaluation.ensembles import cell, ensemble, repeated


def months_of(rain):
    """Each month's year, total with the gaps at their mean, observed days and days."""
    seen = defaultdict(list)
    for date, amount in rain.dropna().items():
        seen[date.month].append(amount)
    means = {month: np.mean(amounts) for month, amounts in seen.items()}
    months = []
    for (year, month), days in groupby(rain.items(), lambda day: (day[0].year, day[0].month)):
        dates, amounts = zip(*days, strict=True)
        known, length = [x for x in amounts if not np.isnan(x)], dates[0].daysinmonth
        months.append((year, sum(known) + (length - len(known)) * means[month], len(known), length))
    return months


def total_of(months):
    _, total, seen, days = map(sum, zip(*months, strict=True))
    return total if seen / days >= 0.8 else np.nan


def by_plain_loops(rain, mean=None):
    months = months_of(rain)
    years = [list(own) for _, own in groupby(months, lambda month: month[0])]
    annual = pd.Series([total_of(own) if len(own) == 12 else np.nan for own in years])
    found = {"total_acf_1": annual.autocorr()}
    for n in (2, 5, 10):
        totals = [total_of(months[at : at + 12 * n]) for at in range(len(months) - 12 * n + 1)]
        found[f"lowest_{n}y_total"] = np.nanmin(totals)
    mean = mean or sum(month[1] for month in months) / sum(month[3] for month in months)
    deficit = largest = 0
    for _, total, _, days in months:
        deficit = max(0, deficit + 0.8 * mean * days - total)
        largest = max(largest, deficit)
    return found | {"storage_80": largest}


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize("gaps", [False, True])
def test_each_statistic_agrees_with_a_plain_loop(calendar, gaps):
    rng, days = np.random.default_rng(1), Days.of_years(1981, 16, calendar)
    rain = rng.gamma(0.3, 8, (len(days), 2)) * rng.lognormal(0, 0.3, 16)[days.year - 1981, None]
    record = pd.DataFrame(rain, days.to_index(), ["A", "B"])
    if gaps:
        record = record.mask(rng.random(rain.shape) < 0.03).iloc[45:-100]
        record.iloc[2000:2300, 0] = np.nan
    result = rg.evaluate(record, repeated(record, 2))
    region = record.mean(axis=1) * 2
    for rain, prefix, station in [(record["A"], "", "A"), (region, "regional_", "region")]:
        for name, value in by_plain_loops(rain).items():
            found = cell(result, prefix + name, station=station)
            assert found["observed"] == pytest.approx(value, rel=1e-9), name
            assert result.statistics.loc[prefix + name, "group"] == "drought"


def test_members_must_meet_the_draft_of_the_record():
    record = gauges(12)
    drier = by_plain_loops(0.7 * record["A"], mean=record["A"].mean())
    result = rg.evaluate(record, repeated(0.7 * record, 2))
    assert cell(result, "storage_80")["sim_mean"] == pytest.approx(drier["storage_80"])


def test_a_short_record_has_no_cell_for_a_longer_drought():
    names = set(rg.evaluate(gauges(7), ensemble(2, years=7)).table["statistic"])
    assert "lowest_5y_total" in names
    assert "lowest_10y_total" not in names


@pytest.fixture(scope="module")
def members():
    return ensemble(60, years=50)


def supply(record, members):
    return rg.evaluate(record, members).uses.loc["water supply"]


def test_years_that_persist_make_a_memoryless_model_unfit_for_water_supply(members):
    record = gauges(50, seed=100)
    assert supply(record, members)["answer"] in ("cannot tell", "with care")
    swing = 1 + 0.4 * np.sin((record.index.year - 1981) / 2).to_numpy()
    found = supply(record.mul(swing, axis=0), members)
    assert found["answer"] == "no"
    assert found["direction"] == ("too high" if "lowest" in found["statistic"] else "too low")


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({}, "does not say which years"),
        ({"fitted_years": "[1979, 1990]"}, "8 years were held out"),
        ({"fitted_years": "[1981, 1983]"}, "fitted to 2 of these 8 years"),
        ({"record_period": "1975-03-01 to 1990-12-31"}, "fitted to these same 8 years"),
    ],
)
def test_the_verdict_says_whether_the_years_were_fitted(attributes, words):
    assert words in rg.evaluate(gauges(8), ensemble(20).assign_attrs(attributes)).verdict[4]
