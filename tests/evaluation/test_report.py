"""The reports in a real browser, and their figures."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.plotting import panels
from raingen_r.evaluation import grids
from raingen_r.evaluation.grades import GRADES
from raingen_r.testing.records import gauges
from raingen_r.testing.simulation import assert_no_legend_covers_a_curve
from tests.evaluation.browser import assert_clean, assert_verdicts_lead_to_their_evidence
from tests.evaluation.ensembles import cell, ensemble, repeated, with_gaps

pytestmark = pytest.mark.xdist_group("evaluation-report")

HOSTILE = [
    "<script>document.title='run'</script>",
    '"><img src=x onerror="document.title=\'run\'">',
    r"$\frac{$ {{ 7*7 }}",
    "Ōhau 東京 ../x =1+1",
    "W" * 300,
]


@pytest.fixture(scope="module")
def network():
    record = with_gaps(gauges(years=4, stations=5)).set_axis(HOSTILE, axis=1)
    sim = ensemble(20, years=4, stations=5).assign_coords(station=HOSTILE)
    facts = {"seed": 987654, "options": '{"lags": 2}', "warnings": '["<b>a caveat</b>"]'}
    return rg.evaluate(record, (1.5 * sim).assign_attrs(facts))


def test_the_browser_notices_a_faulty_page(browser, tmp_path):
    (tmp_path / "bad.html").write_text(
        """<title>bad</title><script>fault()</script><a href="#nowhere">evidence</a>
        <figure class="panels"><img src="absent.png" width="900" style="width: 300px"></figure>
        <div class="wide" style="overflow: auto"><table class="grid" style="width: 2000px">
        <tr><th>label<td title="good: 5 good, 0 fair, 0 poor" style="background: #f5c451">100%
        <small class="values" hidden></small></table></div>"""
    )
    page = browser.visit(tmp_path / "bad.html")
    assert page["requests"] == [(tmp_path / "absent.png").as_uri()]
    assert page["colours"] == [0]
    for fault in (
        "fault is not defined", "phone, dead link", "phone, shrunk", "desktop, clipped",
        "phone, lost in scrolling: label", "desktop, at odds", "paper, hidden",
    ):  # fmt: skip
        assert fault in str(page["faults"])


@pytest.mark.parametrize(
    ("counts", "grade", "shown"),
    [
        ((1991, 0, 9), "good", ["99%", "1% poor"]),
        ((746, 254, 0), "fair", ["74%"]),
        ((900, 48, 52), "fair", ["90%", "6% poor"]),
        ((29, 71, 0), "poor", ["29%", "100 in all"]),
        ((1, 0, 999), "poor", ["<1%", ">99% poor", "1,000 in all"]),
    ],
)
def test_rounding_neither_hides_a_poor_statistic_nor_crosses_a_grades_limit(counts, grade, shown):
    cells = pd.DataFrame({"group": "amounts", "grade": np.repeat(GRADES, counts)})
    (square,) = grids.by_model({"model": [SimpleNamespace(cells=cells)]}).rows[1].squares
    assert (square.grade, [square.text, *square.remarks]) == (grade, shown)


def test_an_evaluation_in_the_browser(browser, network, tmp_path):
    network.to_html(tmp_path / "report.html", stations=HOSTILE[2])
    page = browser.visit(tmp_path / "report.html")
    assert_clean(page, pictures=len(network.plots) + 4)
    assert_verdicts_lead_to_their_evidence(page)
    assert len(page["squares"]) > 1000
    facts = ["about 90% good", "1981-01-01", "987654", "lags=2", "<b>a caveat</b>", rg.__version__]
    for text in [*HOSTILE, *facts, *network.uses["reason"], *network.verdict[4:]]:
        assert text in page["text"]


def test_a_comparison_in_the_browser(browser, tmp_path):
    models = ["hybrid-glm", "chain-dependent"]
    record = gauges(years=3).set_axis(HOSTILE[:1], axis=1)
    result = rg.compare(record, models, realizations=20)
    result.to_html(tmp_path / "report.html")
    page = browser.visit(tmp_path / "report.html")
    assert_clean(page, pictures=len(result.plots))
    for text in [HOSTILE[0], *models, "the record is short"]:
        assert text in page["text"]


def test_a_figure_draws_the_values_of_the_table(network):
    panel = network.plot("monthly", HOSTILE[1]).axes[0]
    march = cell(network, "total_mean", "Mar", HOSTILE[1])
    (record,) = [line for line in panel.lines if line.get_label() == "record"]
    assert record.get_ydata()[2] == march["observed"]
    whisker = panel.collections[0].get_segments()[2]
    assert list(whisker[:, 1]) == [march["sim_p05"], march["sim_p95"]]


def test_the_legend_tells_a_box_from_a_whisker_and_a_band(network):
    figure = network.plot("spells", HOSTILE[1])
    (legend,) = figure.legends
    samples = dict(
        zip((one.get_text() for one in legend.texts), legend.legend_handles, strict=True)
    )
    band, (_, box, *_) = figure.axes[0].collections[0], figure.axes[1].collections
    for label, colour in {
        "members, 5 to 95% (band)": band.get_facecolor()[0],
        "members, middle half (box)": box.get_color()[0],
    }.items():
        assert samples[label].get_facecolor() == tuple(colour)
    assert tuple(band.get_facecolor()[0]) != tuple(box.get_color()[0])


def test_every_panel_says_what_its_axis_measures(network):
    for name in network.plots[:6]:
        assert all(panel.get_ylabel() for panel in network.plot(name, HOSTILE[3]).axes), name


def test_a_pair_plot_of_two_chosen_stations(network):
    record, member, _ = network.plot("pairs", HOSTILE[3:]).axes
    for panel in (record, member):
        density = panel.images[0].get_array()
        assert density.mean() == pytest.approx(1, abs=0.05)
        assert density[-1, -1] > 4 > 1 > density[0, -1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["month"], "Did you mean 'monthly'"),
        (["monthly"], "takes one station"),
        (["monthly", "B"], "Unknown station"),
        (["regional", HOSTILE[0]], "takes no station"),
        (["pairs", HOSTILE[0]], "takes two stations"),
    ],
)
def test_a_wrong_request_for_a_figure(network, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        network.plot(*arguments)


def test_a_notebook_shows_tables_with_names_as_text(network):
    fit = rg.fit("hybrid-glm", gauges(years=3).set_axis(HOSTILE[:1], axis=1))
    for shown in (network._repr_html_(), fit._repr_html_()):
        assert "<table" in shown
        assert "&lt;script&gt;" in shown
        assert "<script>" not in shown


def test_a_report_with_next_to_nothing_to_show(tmp_path):
    dry = gauges(years=1, stations=2).iloc[:45] * 0
    sim = repeated(dry, 20)
    dry["B"] = np.nan
    result = rg.evaluate(dry, sim)
    result.to_html(tmp_path / "report.html")
    assert result.warnings == ["There is no day to compare at B."]
    assert "too short or too broken to judge" in (tmp_path / "report.html").read_text("utf-8")


def test_no_legend_covers_a_curve(network):
    for at, name in enumerate(network.plots):
        assert_no_legend_covers_a_curve(network.plot(name, HOSTILE[3] if at < 7 else None))
    covered, (panel,) = panels()
    panel.plot([0, 1], label="a line")
    panel.legend(loc="center")
    with pytest.raises(AssertionError, match="covers a curve"):
        assert_no_legend_covers_a_curve(covered)


def test_sums_are_called_sums_and_squares_say_what_they_hold(network, tmp_path):
    total = cell(network, "regional_daily_sd")["observed"]
    assert total > 3 * cell(network, "daily_sd", station=HOSTILE[1])["observed"]
    regional = network.statistics.filter(like="regional_", axis=0)["description"]
    assert regional.str.endswith("for the sum of the stations").all()
    network.to_html(tmp_path / "report.html", stations=[])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("Each square gives") == page.count('<table class="grid') > 3
    assert re.search(r">\d+%<small>\d+% poor</small>", page)
