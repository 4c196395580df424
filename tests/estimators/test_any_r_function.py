"""`rg.r`: data to R and back, handles, conditions and plots."""

import datetime
import gc
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from numpy import nan

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.estimators.rscript import rscript
from tests.processes import python

r = rg.r
HOSTILE = 'x"); stop("'


def same(value):
    return r.call("base::identity", value)


def test_a_table_comes_back_as_it_went():
    table = pd.DataFrame(
        {
            HOSTILE: [1.5, nan, np.inf],
            "Ōhau": pd.array([1, None, 3], "Int64"),
            "whole": [1, 2, 3],
            "flag": pd.array([True, None, False], "boolean"),
            "text": ["NA", None, "=1+1 東"],
            "level": pd.Categorical(["b", None, "a"], ["b", "c", "a"], ordered=True),
            "day": pd.to_datetime(["1961-01-31", None, "2100-03-01"]).as_unit("s"),
        },
        index=["p", "q", "r"],
    )
    pd.testing.assert_frame_equal(same(table), table)
    classes = r.call("base::lapply", table, r.get("base::class"))
    assert [classes[name] for name in ("Ōhau", "text", "day")] == ["integer", "character", "Date"]
    assert r.call("base::colSums", r.call("base::is.na", table)).tolist() == [1, 1, 0, 1, 1, 1, 1]


@pytest.mark.parametrize(
    "value", [None, 3, 2**40, 0.5, True, "a", {"a": 1, "b": {"c": "x"}}, [1, "a", None]]
)
def test_plain_values_come_back_as_they_went(value):
    assert same(value) == value


def test_arrays_keep_their_shape_and_times_their_zone():
    cube = np.arange(24.0).reshape(2, 3, 4)
    np.testing.assert_array_equal(same(cube), cube)
    assert r.call("base::[", cube, 1, 2, 3) == cube[0, 1, 2]
    np.testing.assert_array_equal(same([1, None, 3]), [1, nan, 3])
    assert len(same(np.empty(0))) == 0
    times = pd.Series(pd.date_range("2020-04-05 01:30", periods=3, freq="h", tz="Pacific/Auckland"))
    assert same(times).tolist() == times.tolist()
    assert r.call("base::format", times[0], "%H:%M") == "01:30"


def in_r(code):
    return r.call("base::eval", r.keep("base::str2lang", code))


@pytest.mark.parametrize(
    "text",
    [
        "2020-01-01 00:30:00+05:30",
        "2020-12-31 23:30:00-03:00",
        "1961-01-01 00:00:00+14:00",
        "3000-01-01 00:10:00-00:30",
        "2020-01-01 01:02:03.123457+00:00",
    ],
)
def test_a_time_with_a_fixed_offset_keeps_its_clock(text):
    time = datetime.datetime.fromisoformat(text)
    assert r.call("base::format", time, "%F %T %z") == time.strftime("%Y-%m-%d %H:%M:%S %z")
    assert str(same(time)) == text
    table = same(pd.DataFrame({"time": [time, None]}))
    assert list(map(str, table["time"])) == [text, "NaT"]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ('as.POSIXct("2020-01-01", tz = "UTC+3")', "2020-01-01 00:00:00-03:00"),
        ("as.Date(-0.5)", "1969-12-31 12:00:00"),
        ('iconv("é", "UTF-8", "latin1")', "é"),
    ],
)
def test_rs_values_arrive_as_r_means_them(code, expected):
    assert str(in_r(code)) == expected


def test_the_machines_time_zone_changes_no_date():
    script = 'import raingen_r as rg; print(rg.r.call("base::as.POSIXct", "2020-01-01"))'
    shown = python(f'import os; os.environ["TZ"] = "Pacific/Auckland"; {script}')
    assert shown == "2020-01-01 00:00:00+00:00\n"


@pytest.mark.parametrize("code", ["as.Date(Inf)", "addNA(factor(NA))"])
def test_what_pandas_cannot_hold_stays_in_r(code):
    assert isinstance(in_r(code), r.Handle)


@pytest.mark.parametrize("number", [-(2**31), -(2**63), 2**63, 2**70, np.int32(-(2**31))])
def test_a_large_whole_number_keeps_its_value(number):
    assert r.call("base::sprintf", "%.0f", number) == str(number)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("a\0b", "cannot hold the character"),
        (["a", "b\0"], "cannot hold the character"),
        ("a\udcff", "cannot hold the character"),
        ({"a\0b": 1}, "cannot hold the character"),
        (pd.Series([1], ["a\0"]), "cannot hold the character"),
        (pd.DataFrame({"a": [1]}, ["b\0c"]), "cannot hold the character"),
        (pd.Categorical(["a\0"]), "cannot hold the character"),
        (r.formula("y ~ x\0 + z"), "cannot hold the character"),
        (2**53 + 1, "would round the whole number"),
        ([2**53 + 1, 0.5], "would round the whole number"),
        (pd.array([2**53 + 1, None], "Int64"), "would round the whole number"),
        (np.array([2**63 + 5], np.uint64), "would round the whole number"),
        (pd.Categorical([1, "1"]), "both '1' as text"),
        (pd.Timestamp("2020-01-01 23:59:59.999999999"), "nanoseconds"),
        (pd.Timestamp("2020-01-01", tz="dateutil/Europe/Berlin"), "no name that R knows"),
        ([pd.Timestamp("2020-01-01 00:00+01:00"), pd.Timestamp("2020-07-01")], "different zones"),
        (
            [pd.Timestamp("2020-01-01 00:00+01:00"), pd.Timestamp("2020-07-01 00:00+02:00")],
            "different zones",
        ),
    ],
)
def test_a_value_that_would_change_on_its_way_to_r_is_refused(value, message):
    with pytest.raises(rg.RaingenError, match=message):
        same(value)


def test_a_zone_that_r_does_not_know_is_not_taken_for_utc():
    class Atlantis(datetime.tzinfo):
        key = "Ocean/Atlantis"

        def utcoffset(self, _):
            return datetime.timedelta(hours=-2)

        def dst(self, _):
            return None

    with pytest.raises(rg.RaingenError, match="Ocean/Atlantis differs from Python's"):
        same(pd.Timestamp("2020-01-01 23:00", tz=Atlantis()))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("rawToChar(as.raw(c(97, 255)))", "is not UTF-8"),
        ('as.POSIXct(c("2020-01-01", "2020-07-01"), "AAA3BBB,M3.2.0,M11.1.0")', "does not know"),
    ],
)
def test_a_value_that_would_change_on_its_way_back_is_refused(code, message):
    handle = r.keep("base::c", 1, 2)
    with pytest.raises(rg.RaingenError, match=message):
        in_r(code)
    assert handle.alive


def test_names_make_a_series_and_underscores_find_dots():
    quantiles = r.call("stats::quantile", [1, 2, 4], probs=[0.5, 0.9])
    assert quantiles.to_dict() == pytest.approx({"50%": 2, "90%": 3.6})
    assert r.call("stats::pnorm", 1, lower_tail=False) == pytest.approx(0.158655, abs=1e-6)
    assert r.call("base::seq", from_=2, to=4).tolist() == [2, 3, 4]


def test_underscores_find_the_dots_of_methods_and_of_functions_handed_on():
    assert r.call("base::mean", [1, None, 3], na_rm=True) == 2
    assert r.get("base::mean")([1, None, 3], na_rm=True) == 2
    assert r.call("base::max", [1, None, 3], na_rm=True) == 3
    assert r.call("base::seq", from_=1, to=2, length_out=3).tolist() == [1, 1.5, 2]
    assert r.call("base::rep", [1, 2], length_out=3).tolist() == [1, 2, 1]
    for mean in (r.get("base::mean"), "mean"):
        assert r.call("base::lapply", {"a": [1, None, 3]}, mean, na_rm=True) == {"a": 2}
    assert r.call("base::list", rain_mm=1, na_rm=2) == {"rain_mm": 1, "na_rm": 2}


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(4),
        pd.RangeIndex(1, 5),
        pd.Index([3, 1, 2, 0]),
        pd.Index([7, 7, 8, 7]),
        pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-05", "2020-02-01"]),
    ],
)
def test_rows_keep_their_labels(index):
    table = pd.DataFrame({"x": [1.0, 2, 4, 8], "y": [1.0, 3, 2, 5]}, index)
    pd.testing.assert_frame_equal(same(table), table)
    pd.testing.assert_frame_equal(r.call("utils::tail", table, 3), table.iloc[1:])
    model = r.call("stats::lm", r.formula("y ~ x"), data=table)
    assert r.call("stats::predict", model, table, interval="confidence").index.equals(index)
    assert r.call("stats::predict", model, table, se_fit=True)["fit"].index.equals(index)


def test_a_hostile_name_stays_a_name():
    table = pd.DataFrame({"y": [1.0, 3, 5, 8], HOSTILE: [0, 1, 2, 3]})
    model = r.call("stats::lm", r.formula("y ~ ."), data=table)
    assert r.call("stats::coef", model).to_dict() == pytest.approx(
        {"(Intercept)": 0.8, f"`{HOSTILE}`": 2.3}
    )
    assert "data = <environment>$data" in repr(model)
    assert list(model["model"]) == ["y", HOSTILE]
    assert r.call("base::list", **{HOSTILE: [1, 2]}).keys() == {HOSTILE}
    assert r.call("stats::anova", model).data().shape == (2, 5)
    with pytest.raises(rg.RaingenError, match="Did you mean 'residuals'"):
        model["residual"]


def test_a_cyclic_smooth_is_fitted_and_predicts_from_its_handle():
    rain = gauges(6)["A"]
    table = pd.DataFrame({"wet": rain > 0, "day": rain.index.dayofyear})
    formula = 'wet ~ s(day, bs = "cc")'
    model = r.call("mgcv::gam", r.formula(formula), family="binomial", data=table)
    new = pd.DataFrame({"day": [1, 180, 366]})
    found = r.call("stats::predict", model, newdata=new, type="response")
    code = f'predict(mgcv::gam({formula}, binomial, d), list(day = c(1, 180, 366)), "response")'
    np.testing.assert_allclose(found, rscript(table, at=code)["at"], rtol=1e-6)
    assert model.r_class[0] == "gam"


def test_dropped_handles_do_not_grow_rs_memory():
    def megabytes():
        gc.collect()
        return r.call("base::gc").iloc[:, 1].sum()

    def make_a_thousand():
        empty = r.keep("base::replicate", 1000, r.formula("~ 1"), simplify=False)
        made = r.call("base::lapply", empty, r.get("base::serialize"), None)
        return sum(isinstance(one, r.Handle) for one in made)

    assert make_a_thousand() == 1000
    before, large = megabytes(), r.keep("base::numeric", 10**6)
    assert megabytes() > before + 7
    del large
    assert sum(make_a_thousand() for _ in range(10)) == 10_000
    assert megabytes() < before + 0.5


def test_the_random_state_goes_on_between_calls():
    r.call("base::set.seed", 7)
    drawn = [r.call("stats::runif", 1) for _ in range(2)]
    assert drawn == pytest.approx(rscript(None, u="{set.seed(7); runif(2)}")["u"])


def test_conditions_and_output_become_pythons(capsys):
    with pytest.warns(rg.RaingenWarning, match="base::sqrt: NaNs produced"):
        assert np.isnan(r.call("base::sqrt", -1))
    r.call("base::cat", "out\n")
    r.call("base::message", "err")
    assert capsys.readouterr() == ("out\n", "err\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["base::stop", "mine"], "R failed in base::stop: mine"),
        (["lm"], "with its package"),
        (["stats::absent"], "no function or data set named absent"),
        (["absent::f"], r"install.packages\(.absent.\)"),
        (["base::pi"], "no function"),
        (["base::c", object()], "cannot be passed"),
        (["base::c", pd.DataFrame({"a": [1, "x"]})], "column 'a' holds mixed"),
        (["base::c", pd.Timedelta(days=1)], "timedelta values, a type that is unsupported"),
        (["base::c", [1j, 2]], "complex values, a type that is unsupported"),
        (["base::c", pd.period_range("2020", periods=2)], "period values, .* unsupported"),
        (["stats::lm", r.formula("stop(1)")], "needs a ~"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        r.call(*arguments)


def test_a_pickled_handle_takes_a_copy_of_its_object_unless_that_holds_a_pointer():
    model = r.call("stats::lm", r.formula("y ~ x"), data=pd.DataFrame({"x": [0, 1], "y": [1, 4]}))
    saved = pickle.dumps(model)
    del model
    copy = pickle.loads(saved)
    assert r.call("stats::predict", copy, {"x": 2}).item() == pytest.approx(7)
    with pytest.raises(rg.RaingenError, match="holds a pointer"):
        pickle.dumps(r.keep("base::list", r.keep("methods::new", "externalptr")))


def test_a_data_array_goes_over_as_its_values():
    series = pd.Series([1.5, nan], pd.date_range("2000", periods=2, name="time")).to_xarray()
    np.testing.assert_array_equal(r.call("base::identity", series), [1.5, nan])
    assert r.call("base::is.vector", series[0])
    assert r.call("base::format", series["time"]).tolist() == ["2000-01-01", "2000-01-02"]


def test_ctrl_c_stops_r_and_its_handles_say_so():
    handle = r.keep("base::c", 1, 2)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            r.call("base::Sys.sleep", 600)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert "has ended" in repr(handle)
    with pytest.raises(rg.RaingenError, match="process that held it has ended"):
        same(handle)
    assert same(1) == 1


def test_threads_can_call_at_once():
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(same, range(40))) == list(range(40))


def test_a_new_layout_does_not_show_the_old_page_again():
    values = [3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    fit = r.call("ismev::gev.fit", values, show=False)
    r.call("stats::acf", values)
    (old,) = r.plots()
    r.call("ismev::gev.diag", fit)
    (new,) = r.plots()
    assert new != old


def test_the_same_plot_is_shown_each_time_that_it_is_drawn():
    r.call("graphics::barplot", [1, 2])
    (first,) = r.plots()
    r.call("graphics::barplot", [1, 2])
    assert r.plots()[0] is not first


def test_a_series_goes_by_its_name_where_no_column_could_be_meant():
    rain = pd.Series([1.0, 3, 2, 5], name="Lake Tekapo")
    assert r.call("graphics::hist", rain, plot=False)["xname"] == "Lake.Tekapo"
    assert list(r.call("base::c", rain, -rain)) == [*rain, *-rain]
    for name in (HOSTILE, "...", "if", "", "\0"):
        assert r.call("base::sum", rain.rename(name)) == 11
    table = pd.DataFrame({"y": rain, "w": [1.0, 2, 4, 8]})
    model = r.call("stats::lm", r.formula("y ~ 1"), table, weights=1 / table["w"])
    assert list(model["weights"]) == [1, 1 / 2, 1 / 4, 1 / 8]


def test_a_model_can_be_updated_in_later_calls():
    cars = r.get("datasets::cars")
    model = r.call("stats::lm", r.formula("dist ~ 1"), cars)
    fewer = r.call("stats::update", model, data=cars[:20])
    sloped = r.call("stats::update", fewer, r.formula(". ~ speed"))
    expected = np.polyfit(cars["speed"][:20], cars["dist"][:20], 1)[::-1]
    np.testing.assert_allclose(sloped["coefficients"], expected)
    assert "speed" in r.call("stats::step", model, r.formula("~ speed"), trace=0)["coefficients"]


def test_each_page_is_kept_and_a_later_call_can_add_to_it(tmp_path):
    model = r.call("stats::lm", r.formula("dist ~ speed"), data=r.get("datasets::cars"))
    r.call("base::plot", model)
    assert len({plot.png for plot in r.plots()}) == 4
    r.call("base::plot", [1, 2, 3])
    (points,) = r.plots()
    r.call("graphics::abline", h=2)
    (with_line,) = r.plots()
    assert points != with_line
    with_line.save(tmp_path / "a.png")
    assert (imread(tmp_path / "a.png")[0, 0] == 1).all(), "the background is white"
