"""The spell model, on records built to have each kind of dependence and on real ones."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.nss.simulate import Simulator, WholeSpells, share_out, trailing_digits
from raingen_r.models.reference import run_reference
from raingen_r.stats.distributions.kernels import LogKernelSampler
from raingen_r.testing.records import gauges

pytestmark = pytest.mark.xdist_group("nss")

SWITCHES = ("wet_given_dry", "dry_given_wet", "total_given_length")


def built(dry, wet, amounts, years=25):
    """A record from rules for a length given the last, and for a wet spell's amounts."""
    rng, rain, length = np.random.default_rng(1), [], 1
    dates = pd.date_range("1961", f"{1960 + years}-12-31")
    while len(rain) < len(dates):
        length = dry(rng, length)
        rain += [0.0] * length
        length = wet(rng, length)
        rain += list(amounts(rng, length))
    return pd.Series(rain[: len(dates)], dates, name="A")


def geometric(mean):
    return lambda rng, previous: rng.geometric(1 / mean)


def independent(rng, days):
    return 1 + rng.gamma(0.8, 7, days)


def storms(rng, days):
    """Longer spells are heavier, and each falls off from its first day."""
    return 1 + days * rng.lognormal(1, 0.6) * 0.6 ** np.arange(days) * rng.lognormal(0, 0.3, days)


def echo(rng, previous):
    return rng.geometric(0.2 if previous > 3 else 0.6)


def spells(rain):
    """Each whole spell's amounts, beginning with a dry one."""
    found = [np.array(list(days)) for _, days in groupby(np.ravel(rain), lambda mm: mm > 0)][1:-1]
    return found[int(found[0][0] > 0) :]


def successive_correlations(rain):
    """Of a wet spell with the dry one before, and of a dry spell with the wet one before."""
    lengths = np.array([len(spell) for spell in spells(rain)])
    before, after = lengths[:-1], lengths[1:]
    return [np.corrcoef(before[kind::2], after[kind::2])[0, 1] for kind in (0, 1)]


def wet_spells_of(rain, length):
    return np.array([spell for spell in spells(rain)[1::2] if len(spell) == length])


def used(fit):
    tests = fit.tables["Tests of dependence"]
    return (tests["used"] == "yes").groupby(tests["density"]).sum()[list(SWITCHES)].tolist()


@pytest.fixture(scope="module")
def stormy():
    """Its lengths are too irregular to be smoothed, so each length keeps its own totals."""

    def wet(rng, previous):
        return rng.choice([1, 2, 3, 4, 9], p=[0.3, 0.13, 0.4, 0.16, 0.01])

    return rg.fit("nss", built(geometric(4), wet, storms))


@pytest.fixture(scope="module")
def everything():
    """Every path at once: all the conditional densities, and a rainless and a rainy month."""
    record = built(echo, echo, storms, years=10)
    record[record.index.month == 7] = 0.0
    record[record.index.month == 11] += 2.0
    return rg.fit("nss", record, **dict.fromkeys(SWITCHES, True))


@pytest.fixture(scope="module")
def snake_creek(shared):
    return rg.read(shared / "ghcn" / "USC00427909.dly").loc["1960":"2005"]


@pytest.mark.parametrize("switch", SWITCHES[:2])
def test_dependence_between_spells_is_found_and_kept(switch):
    kind = SWITCHES.index(switch)
    rules = (geometric(4), echo) if switch == "wet_given_dry" else (echo, geometric(4))
    record = built(*rules, independent)
    observed = successive_correlations(record)
    assert observed[kind] > 0.3
    fit = rg.fit("nss", record, significance=0.001)
    assert used(fit) == [4 * (name == switch) for name in SWITCHES]
    simulated = successive_correlations(fit.simulate(200, seed=1))
    assert simulated[kind] == pytest.approx(observed[kind], abs=0.05)
    assert simulated[1 - kind] == pytest.approx(0, abs=0.04)
    off = rg.fit("nss", record, **dict.fromkeys(SWITCHES, False))
    np.testing.assert_allclose(successive_correlations(off.simulate(200, seed=1)), 0, atol=0.04)


def test_conditional_densities_can_be_forced_on_an_independent_record():
    record = built(geometric(4), geometric(2), independent)
    assert used(rg.fit("nss", record, significance=0.001)) == [0, 0, 0]
    forced = rg.fit("nss", record, **dict.fromkeys(SWITCHES, "on"))
    assert used(forced) == [4, 4, 4]
    assert float(forced.simulate(300, seed=1).mean()) == pytest.approx(record.mean(), rel=0.03)


def test_structure_within_spells_is_found_and_kept(stormy):
    assert used(stormy)[2] == 4
    rain = stormy.simulate(250, seed=1).to_numpy()
    for length in (1, 2, 3, 4):
        observed, simulated = (wet_spells_of(r, length) for r in (stormy.record.to_numpy(), rain))
        np.testing.assert_allclose(simulated.mean(axis=0), observed.mean(axis=0), rtol=0.08)
        assert stats.ks_2samp(simulated.sum(axis=1), observed.sum(axis=1)).pvalue > 0.05
    first_two = [np.corrcoef(days[:, 0], days[:, 1])[0, 1] for days in (simulated, observed)]
    assert first_two[0] == pytest.approx(first_two[1], abs=0.12)


def test_structure_within_spells_is_lost_when_switched_off(stormy):
    off = rg.fit("nss", stormy.record, total_given_length=False)
    first, _, last = wet_spells_of(off.simulate(250, seed=1), 3).mean(axis=0)
    assert first == pytest.approx(last, rel=0.1)


@pytest.mark.parametrize("length", [2, 3, 9])
def test_the_days_sum_to_the_total(stormy, length):
    """The longest has too few spells for a kernel of its own."""
    season, rng = stormy.contents.parameter_sets[0].seasons[0], np.random.default_rng(2)
    assert (length in [kernel.days for kernel in season.totals.shares]) == (length < 9)
    spells = WholeSpells(season.totals, LogKernelSampler([season.daily], 1.0), least=1.0)
    uniforms = rng.random((length, 2000))
    totals, days = spells.total(length, trailing_digits(uniforms[0])), spells.amounts(uniforms)
    np.testing.assert_allclose(days.sum(axis=0), totals, rtol=1e-14)
    assert days.min() >= 1


def test_a_day_below_the_threshold_is_made_up_by_the_others():
    weights = np.array([[5.0, 0.5, 1], [3, 7, 1], [2, 2.5, 1]])
    days = share_out(np.array([10.0, 10, 3]), weights, least=1.0)
    np.testing.assert_allclose(days.T, [[5, 3, 2], [1, 6.6, 2.4], [1, 1, 1]])


def test_totals_borrowed_from_other_lengths_are_not_biased():
    record = built(geometric(3), lambda rng, _: rng.geometric(0.12), independent, years=12)
    fit = rg.fit("nss", record, total_given_length=True, leave_out="length")
    assert fit.contents.parameter_sets[0].seasons[0].wet.bandwidth > 5
    rain = fit.simulate(300, seed=1)
    for length in (2, 12):
        assert wet_spells_of(rain, length).mean() == pytest.approx(6.6, rel=0.08)


def test_every_spell_within_the_kernel_has_its_own_chance_of_lending_a_total():
    record = built(geometric(3), lambda rng, _: rng.geometric(0.12), independent, years=6)
    options = {"seasons": "Jan-Dec", "total_given_length": True, "leave_out": "length"}
    (year,) = rg.fit("nss", record, **options).contents.parameter_sets[0].seasons
    runs = [(wet, len(list(days))) for wet, days in groupby(record > 0)][:-1]
    lengths = pd.Series([length for wet, length in runs if wet])
    # Eq. 10 at the first length whose kernel is clear of the boundary, and so a plain parabola.
    reach = year.wet.bandwidth
    weights = (reach**2 - (lengths - reach) ** 2).clip(lower=0).groupby(lengths).sum()
    assert reach > 2
    np.testing.assert_allclose(year.totals.sources[reach - 1], weights / weights.sum())


def test_every_path_agrees_with_the_r_reference(everything):
    contents, days = everything.contents, Days.of_years(1961, 12)
    simulator, none = Simulator(contents.parameter_sets[0]), np.empty((len(days), 0))
    noise = np.random.default_rng(3).random((1, len(days), 1))
    ours, _ = simulator.run(days, none, simulator.start(1), noise)
    theirs, _ = run_reference(contents.model, contents.parameter_sets[0], days, none, noise[0])
    np.testing.assert_allclose(ours[0], theirs, rtol=1e-9)


def test_many_realizations_in_short_blocks_equal_one_in_one_block(everything):
    """Many are run side by side, and a few one by one."""
    simulator, days = Simulator(everything.contents.parameter_sets[0]), Days.of_years(1961, 2)
    noise, none = np.random.default_rng(4).random((60, len(days), 1)), np.empty((0, 0))
    whole = np.concatenate(
        [simulator.run(days, none, simulator.start(20), part)[0] for part in np.split(noise, 3)]
    )
    state, edges = simulator.start(60), [*range(12), 40, 41, 43, 200, 365, len(days)]
    for span in map(slice, edges, edges[1:]):
        block, state = simulator.run(days[span], none, state, noise[:, span])
        np.testing.assert_array_equal(block, whole[:, span])


def test_every_path_is_saved(everything, tmp_path):
    everything.save(tmp_path / "fit.json")
    loaded = rg.load(tmp_path / "fit.json")
    assert loaded.summary() == everything.summary()
    np.testing.assert_array_equal(loaded.simulate(seed=1), everything.simulate(seed=1))


def test_spells_run_across_season_ends():
    fit = rg.fit("nss", built(lambda *_: 130, lambda *_: 5, independent, years=30))
    lengths = [len(spell) for spell in spells(fit.simulate(40, seed=1))]
    assert np.mean(np.array(lengths[::2]) == 130) > 0.9
    assert np.mean(np.array(lengths[1::2]) == 5) > 0.9


def test_spells_can_be_cut_at_season_ends_for_fitting():
    record = built(lambda *_: 130, lambda *_: 5, independent, years=30)
    rain = rg.fit("nss", record, spells="cut").tables["Densities"]
    dry = rain[rain["variable"] == "dry spell (days)"].set_index("season")
    pieces = [
        len(list(days))
        for (wet, quarter), days in groupby(zip(record > 0, record.index.quarter, strict=True))
        if not wet and quarter == 2
    ]
    assert dry.loc["AMJ", "sample"] == len(pieces)
    assert dry.loc["AMJ", "mean"] == pytest.approx(np.mean(pieces))


def test_smoothing_a_short_record_keeps_its_means():
    record = built(geometric(5), geometric(2), independent, years=2)
    observed = [np.mean([len(s) for s in spells(record)[1::2]]), record[record > 0].mean()]

    def ratios(**options):
        rain = rg.fit("nss", record, **options).simulate(400, seed=1).to_numpy()
        return (
            np.array([np.mean([len(s) for s in spells(rain)[1::2]]), rain[rain > 0].mean()])
            / observed
        )

    np.testing.assert_allclose(ratios(), 1, atol=0.03)
    assert (ratios(keep_moments=False) > 1.05).all()


def test_gaps_do_not_shorten_spells():
    record = built(geometric(9), geometric(3), independent, years=40)
    gappy = record.mask(np.random.default_rng(5).random(len(record)) < 0.3)
    means = rg.fit("nss", gappy, seasons="Jan-Dec").tables["Densities"]["mean"]
    lengths = [len(spell) for spell in spells(record)]
    np.testing.assert_allclose(means[:2], [np.mean(lengths[1::2]), np.mean(lengths[::2])], 0.04)


@pytest.mark.parametrize(
    ("seasons", "expected"),
    [
        ("NDJFMA, mjjaso", ["Nov-Apr", "May-Oct"]),
        ("November-Apr,5-10", ["Nov-Apr", "May-Oct"]),
        ([(11, 12, 1, 2, 3, 4), range(5, 11)], ["Nov-Apr", "May-Oct"]),
        ({"cold": "Nov-Apr", "warm": [5, 6, 7, 8, 9, 10]}, ["cold", "warm"]),
    ],
)
def test_own_seasons(seasons, expected):
    record = built(geometric(3), geometric(2), independent, years=8)
    record[record.index.month.isin(range(5, 11))] *= 4
    fit = rg.fit("nss", record, seasons=seasons, backend="python")
    assert list(fit.options["seasons"]) == expected
    wet_days = fit.simulate(200, seed=1).where(lambda rain: rain > 0)
    means = wet_days.groupby("time.month").mean(...).sel(month=[4, 5, 10, 11])
    np.testing.assert_allclose(means, 6.6 * np.array([1, 4, 4, 1]), rtol=0.2)


@pytest.mark.parametrize(
    ("seasons", "message"),
    [
        ("DJF,MAM,JJA", "September is in none"),
        ("Jan-Jul,Jul-Dec", "July is in 2"),
        ("winter,summer", "'winter' is not a season"),
        ([[0, 1, 2]], "from 1 to 12"),
        ([[], "Jan-Dec"], "from 1 to 12"),
        (4, "lists of months"),
    ],
)
def test_bad_seasons_are_refused(seasons, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit("nss", gauges(years=2), seasons=seasons)


def test_a_season_with_few_spells_is_pooled():
    record = gauges(years=6)
    record[record.index.month == 1] = 0.0
    record.loc[["1982-01-10", "1983-01-05", "1985-01-20"]] = 3.0
    with pytest.warns(rg.RaingenWarning, match="A: Jan: fewer than 10 spells.*February and Dec"):
        fit = rg.fit("nss", record, seasons="monthly", backend="python")
    assert fit.tables["Densities"]["sample"].min() >= 10


def test_a_record_of_a_few_long_spells_is_refused():
    with pytest.raises(rg.RaingenError, match=r"A: .*fewer than 10 wet spells"):
        rg.fit("nss", built(lambda *_: 300, lambda *_: 30, independent, years=4))


def test_snake_creek_by_season(snake_creek):
    """Spells are cut at season ends on both sides, as in the paper's section 4.2."""

    def measures(rain):
        quarters = np.resize(snake_creek.index.quarter, rain.size)
        state = np.where(np.isnan(rain), -1, rain > 0)
        starts = np.flatnonzero(np.diff(state + 3 * quarters, prepend=0))
        runs = pd.Series(np.diff(starts, append=rain.size)).groupby(
            [state[starts], quarters[starts]]
        )
        days = pd.Series(rain).groupby(quarters)
        wet_days = pd.Series(np.where(rain > 0, rain, np.nan)).groupby(quarters)
        return [runs.mean()[1], runs.mean()[0], wet_days.count() / days.count(), wet_days.mean()]

    observed = snake_creek.to_numpy().ravel()
    simulated = rg.fit("nss", snake_creek).simulate(realizations=50, seed=1).to_numpy().ravel()
    np.testing.assert_allclose(measures(simulated), measures(observed), rtol=0.08)
    assert simulated.mean() == pytest.approx(np.nanmean(observed), rel=0.06)


@pytest.mark.parametrize("record", ["snake_creek", "brenham"])
def test_whole_millimetres_change_the_amount_bandwidth_little(record, request):
    record = request.getfixturevalue(record)
    exact, rounded = (
        rg.fit("nss", rain, total_given_length=False)
        .parameters.query("component == 'amounts' and term == 'bandwidth'")["estimate"]
        .to_numpy()
        for rain in (record, record.round())
    )
    assert (np.abs(np.log(rounded / exact)) < np.log(2)).all()


@pytest.mark.parametrize("record", ["snake_creek", "brenham", "trentino"])
def test_the_back_ends_agree(record, request):
    record = request.getfixturevalue(record).iloc[:, 0]
    r, python = (
        rg.fit("nss", record, backend=backend, total_given_length=True).parameters
        for backend in ("r", "python")
    )
    pd.testing.assert_frame_equal(python, r, rtol=1e-5)
