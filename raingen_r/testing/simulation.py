"""What every model's simulator and saved fit must do."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.records.covariates import History


def parts(fitted, years):
    """The first parameter set, its simulator, some days and their covariates."""
    contents = fitted.contents
    parameters = contents.parameter_sets[0]
    days = Days.of_years(1983, years)
    covariates = History(contents.record.days, contents.record.covariates).on(days)
    return parameters, contents.model.simulator(parameters), days, covariates


def assert_valid(rain, fitted):
    assert np.isfinite(rain).all()
    assert ((rain == 0) | fitted.contents.options.wet_rule.is_wet(rain)).all()
    assert rain[rain > 0].min(initial=np.inf) >= fitted.options["wet_threshold"]


class SimulationTests:
    def test_ensemble_spans_the_record_by_default(self, fitted):
        sim = fitted.simulate(realizations=2, seed=1)
        assert (sim.name, sim.dims) == ("pr", ("realization", "time", "station"))
        assert (sim.indexes["time"] == fitted.record.index).all()
        assert tuple(sim.station.values) == fitted.stations
        assert (sim.attrs["model"], sim.attrs["seed"]) == (fitted.model, 1)

    def test_ensemble_matches_the_record(self, fitted):
        rule, observed = fitted.contents.options.wet_rule, fitted.record.to_numpy()
        rain = fitted.simulate(realizations=30, seed=2).to_numpy()
        assert_valid(rain, fitted)
        assert rain.mean() == pytest.approx(
            observed[rule.is_wet(observed)].sum() / observed.size, 0.08
        )
        assert rule.is_wet(rain).mean() == pytest.approx(rule.is_wet(observed).mean(), rel=0.05)

    def test_blocks_of_days_give_the_same_bits(self, fitted):
        _, simulator, days, covariates = parts(fitted, 2)
        noise = np.random.default_rng(4).random((5, len(days), simulator.noise_width))
        whole, _ = simulator.run(days, covariates, simulator.start(5), noise.copy())
        state, edges = simulator.start(5), [0, 1, 2, 9, 100, 101, 366, 500, len(days)]
        for span in map(slice, edges, edges[1:]):
            block, state = simulator.run(days[span], covariates[span], state, noise[:, span].copy())
            np.testing.assert_array_equal(block, whole[:, span])

    def test_a_realization_depends_on_the_seed_and_its_number_alone(self, fitted):
        large = fitted.simulate(years=5, realizations=17, seed=5).to_numpy()
        for years, realizations in [(5, 1), (2, 3), (40, 2)]:
            other = fitted.simulate(years=years, realizations=realizations, seed=5).to_numpy()
            days = min(other.shape[1], large.shape[1])
            np.testing.assert_array_equal(other[:, :days], large[:realizations, :days])
        assert not np.array_equal(large[0], large[1])
        assert not np.array_equal(large[0], fitted.simulate(years=5, seed=6).to_numpy()[0])

    def test_uniforms_at_their_ends_give_valid_rain(self, fitted):
        _, simulator, days, covariates = parts(fitted, 1)
        rng = np.random.default_rng(7)
        ends = np.array([0.0, np.nextafter(1.0, 0.0)])
        noise = rng.choice(ends, (8, len(days), simulator.noise_width))
        noise[0], noise[1] = ends
        noise[5:] = np.where(
            rng.random(noise[5:].shape) < 0.7, rng.random(noise[5:].shape), noise[5:]
        )
        rain, _ = simulator.run(days, covariates, simulator.start(8), noise)
        assert_valid(rain, fitted)

    def test_first_days_have_the_law_of_later_years(self, fitted):
        # Twelve years on, the fitted covariates repeat. One year on is as good without them.
        years = 13 if fitted.contents.record.covariates else 2
        wet = fitted.simulate(years=years, realizations=12000 // years // 2 + 400, seed=8) > 0
        first, later = wet[:, :2], wet[:, -365:-363]
        error = np.sqrt(2 * 0.2 * 0.8 / len(wet))
        np.testing.assert_allclose(first.mean(axis=0), later.mean(axis=0), atol=3.5 * error)

    @pytest.mark.parametrize("start", [2255, 9990, 99_990])
    def test_far_years_keep_their_seasons(self, fitted, start):
        sim = fitted.simulate(years=12, realizations=10, seed=9, start=start)
        assert (int(sim.time.dt.year[0]), int(sim.time.dt.year[-1])) == (start, start + 11)
        month, record = sim.time.dt.month.to_numpy(), fitted.record
        for months in [(12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11)]:
            observed = (record[record.index.month.isin(months)] > 1).to_numpy().mean()
            assert float((sim[:, np.isin(month, months)] > 1).mean()) == pytest.approx(
                observed, abs=0.04
            )

    def test_save_and_load_lose_nothing(self, fitted, tmp_path):
        fitted.save(tmp_path / "fit.json")
        loaded = rg.load(tmp_path / "fit.json")
        assert loaded.summary() == fitted.summary()
        pd.testing.assert_frame_equal(loaded.parameters, fitted.parameters, check_exact=True)
        pd.testing.assert_frame_equal(loaded.record, fitted.record, check_exact=True)
        xr.testing.assert_identical(loaded.simulate(3, 2, seed=1), fitted.simulate(3, 2, seed=1))
        loaded.save(tmp_path / "again.json")
        assert (tmp_path / "again.json").read_bytes() == (tmp_path / "fit.json").read_bytes()

    def test_parameters_and_summary(self, fitted):
        table = fitted.parameters
        assert list(table) == ["station", "component", "period", "term", "estimate", "std_error"]
        assert np.isfinite(table["estimate"]).all()
        assert not table.duplicated(["station", "component", "period", "term"]).any()
        for title in fitted.tables:
            assert title in fitted.summary()

    def test_every_figure_draws(self, fitted):
        if not fitted.plots:
            pytest.skip("the model has no figures")
        for name in fitted.plots:
            figure = fitted.plot(name)
            assert_no_legend_covers_a_curve(figure)
            assert any(axes.has_data() for axes in figure.axes)

    def test_a_fit_knows_how_far_it_is_from_the_record(self, fitted):
        checks = fitted.checks.set_index(["quantity", "station"])
        totals, rain = checks.loc["mean annual total"], fitted.simulate(realizations=60, seed=3)
        np.testing.assert_allclose(totals["record"], fitted.record.mean() * 365.25, rtol=1e-9)
        np.testing.assert_allclose(
            totals["model"], rain.mean(["realization", "time"]) * 365.25, rtol=0.02
        )
        maxima = rain.groupby("time.year").max().quantile(0.9, ["realization", "year"])
        np.testing.assert_allclose(checks.loc["10-year day", "model"], maxima, rtol=0.1)


def assert_no_legend_covers_a_curve(figure):
    figure.draw_without_rendering()
    legends = [*figure.legends, *filter(None, (panel.get_legend() for panel in figure.axes))]
    for box in (legend.get_window_extent() for legend in legends):
        for panel in (panel for panel in figure.axes if panel.bbox.overlaps(box)):
            marks = [(line.get_path(), line.get_transform()) for line in panel.lines]
            marks += [
                (path, c.get_transform()) for c in panel.collections for path in c.get_paths()
            ]
            for path, transform in marks:
                drawn = transform.transform_path(path)
                covered = np.isfinite(drawn.vertices).any() and drawn.intersects_bbox(
                    box, filled=False
                )
                assert not covered, f"a legend covers a curve of {panel.get_title()!r}"
