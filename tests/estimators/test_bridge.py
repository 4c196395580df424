import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.core import log
from raingen_r.core.errors import LostProcessError
from raingen_r.estimators.rbridge import call_r
from raingen_r.estimators.rbridge.packages import PURPOSES
from raingen_r.estimators.rbridge.paths import LOCK, SCRIPTS
from raingen_r.estimators.rbridge.process import RProcess, stop_all
from raingen_r.estimators.routines import run
from raingen_r.models.candidates import Trials
from raingen_r.testing.records import gauges
from tests.processes import python

PROBES = Path(__file__).with_name("probes.R")


def probe(function, **arguments):
    return call_r(PROBES, function, arguments).value


def test_values_cross_unchanged():
    matrix = np.arange(6.0).reshape(2, 3)
    text = ['Ōhau"); stop("x', "`a`", "NA", ""]
    sent = {"matrix": matrix, "text": text, "nested": [{"a": 1}, None], "big": 2**40, "no": []}
    back = probe("echo", value=sent | {"edges": [np.nan, np.inf, -0.1], "flags": [True, False]})
    back = back["value"]
    np.testing.assert_array_equal(back["matrix"], matrix)
    np.testing.assert_array_equal(back["edges"], [np.nan, np.inf, -0.1])
    assert (back["text"], back["big"].item(), len(back["no"])) == (text, 2**40, 0)
    assert back["nested"] == [{"a": 1}, None]
    assert back["flags"].tolist() == [True, False]
    seen = probe("describe", value=matrix)
    assert (seen["dim"].tolist(), seen["second"].item()) == ([2, 3], matrix[1, 0])


def test_every_kind_of_na_arrives_as_missing():
    back = probe("missing_values")
    for kind, first in [("integer", 1), ("logical", 1), ("real", 1.5)]:
        np.testing.assert_array_equal(back[kind], [first, np.nan])
    np.testing.assert_array_equal(back["matrix"], [[1, 3, 5], [np.nan, 4, 6]])
    assert (back["text"], len(back["empty"]), back["nothing"]) == (["a", None], 0, None)


def test_a_call_names_the_packages_that_it_used_and_not_those_of_earlier_calls():
    first, second = (call_r(PROBES, "perhaps_mass", {"use": use}).versions for use in (True, False))
    assert (list(first), list(second)) == (["R", "MASS"], ["R"])
    assert re.fullmatch(r"4\.\d+\.\d+", first["R"])


def test_rs_own_compiling_is_off_unless_it_is_asked_for():
    replies = [call_r(PROBES, "compiler_level", {}, compiled=on) for on in (False, True, False)]
    assert [reply.value["level"].item() for reply in replies] == [0, 3, 0]


def test_a_script_is_compiled_once_it_has_run_for_fifteen_seconds(tmp_path):
    (script := tmp_path / "probes.R").write_bytes(PROBES.read_bytes())
    replies = [call_r(script, "is_compiled", {"seconds": seconds}) for seconds in (10, 15, 19)]
    assert [reply.value["compiled"].item() for reply in replies] == [False, False, True]


def test_warnings_are_raised_at_once_and_output_is_not(capfd):
    with pytest.warns(rg.RaingenWarning) as caught, log.capture() as kept:
        run(str(PROBES.with_suffix("")), "noisy", "r")
    expected = ["R warned in noisy: first", "R warned in noisy: second"]
    assert [str(warning.message) for warning in caught] == kept.warnings == expected
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("failing", "R failed in failing: no such luck"),
        ("needs_package", r'install\.packages\("notARealPackage"\)'),
        ("crash", "ended unexpectedly"),
    ],
)
def test_failures_are_errors_and_the_next_call_works(function, message):
    with pytest.raises(rg.RaingenError, match=message):
        probe(function)
    assert probe("echo", value=2)["value"] == 2


def test_threads_get_their_own_answers_and_warnings():
    def work(number):
        with log.capture() as kept, log.about(str(number)):
            run(str(PROBES.with_suffix("")), "noisy", "r")
        return probe("echo", value=np.full(5000, number))["value"].mean(), kept.warnings[0]

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(work, range(30)))
    assert answers == [(n, f"{n}: R warned in noisy: first") for n in range(30)]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["spawn", "fork"])
def test_worker_processes_start_their_own_r(method):
    probe("echo", value=1)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply(call_r, (PROBES, "echo", {"value": 3})).value["value"] == 3
    assert probe("echo", value=4)["value"] == 4


def running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("gave up waiting")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_or_the_parents_death_stops_a_busy_r(tmp_path, how):
    marker = tmp_path / "pid"
    script = f"""
import signal
from raingen_r.estimators.rbridge import call_r
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    call_r({str(PROBES)!r}, "stubborn", {{"marker": {str(marker)!r}}})
except KeyboardInterrupt:
    print(call_r({str(PROBES)!r}, "echo", {{"value": "still usable"}}).value["value"][0])
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, env=environment
    ) as parent:
        wait_until(marker.exists)
        parent.send_signal(how)
        output, _ = parent.communicate(timeout=120)
    assert output == ("still usable\n" if how == signal.SIGINT else "")
    wait_until(lambda: not running(marker.read_text().strip()))


def test_the_users_profile_and_locale_change_nothing(tmp_path, monkeypatch):
    before = probe("surroundings")
    profile = tmp_path / ".Rprofile"
    profile.write_text('from_profile <- 1; options(OutDec = ",", warn = 2); RNGkind("Super")\n')
    monkeypatch.chdir(tmp_path)
    for name, value in [("R_PROFILE_USER", profile), ("R_PROFILE", profile), ("LC_ALL", "POSIX")]:
        monkeypatch.setenv(name, str(value))
    stop_all()
    try:
        assert probe("surroundings") == probe("surroundings") == before
        assert probe("echo", value="Ō")["value"] == ["Ō"]
    finally:
        stop_all()
    assert before["decimal"] == ["1.5"]
    assert not before["profile"]


def test_r_starts_on_first_use_and_leaves_a_notebooks_r_alone():
    output = python("""
import sys
import raingen_r as rg
from raingen_r.estimators.rbridge import process
assert not process._running and "rpy2" not in sys.modules
from rpy2.robjects import r
r('set.seed(5); options(OutDec = ",", warn = 2); x <- 1')
state = "list(.Random.seed, options(), ls(globalenv()), search(), loadedNamespaces())"
before = r(state)
fit = rg.estimators.gpd_fit(rg.datasets.load("rain")["rain"], 30)
print(r["identical"](before, r(state))[0], round(fit.coefficients["shape"], 3))
""")
    assert output.split() == ["True", "0.184"]


def test_without_rpy2_the_error_says_what_to_install(monkeypatch):
    stop_all()
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(rg.RaingenError, match=r"rpy2 cannot be imported.*install R 4\.5.*python"):
        probe("echo", value=1)


def test_without_r_the_error_says_what_to_install(monkeypatch, tmp_path):
    stop_all()
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(rg.RaingenError, match=r"R could not be started.*install R 4\.5.*python"):
        probe("echo", value=1)


def test_the_lock_has_every_package_that_the_scripts_name_and_no_mirror():
    lock = json.loads(LOCK.read_text())
    source = "".join(path.read_text() for path in SCRIPTS.rglob("*.R"))
    named = set(re.findall(r"(\w+)::", source)) - {
        "stats",
        "utils",
        "parallel",
        "tools",
        "compiler",
        "splines",
        "graphics",
        "grDevices",
        "methods",
    }
    assert named <= set(PURPOSES) <= set(lock["Packages"])
    assert "://" not in LOCK.read_text()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGSEGV])
def test_a_lost_r_is_replaced_and_asked_again(tmp_path, how):
    assert probe("signalled_once", marker=str(tmp_path / "hit"), signal=int(how))["answer"] == 42


@pytest.mark.parametrize("function", ["crash", "greedy"])
def test_a_search_stops_where_r_is_lost_for_good(function):
    with pytest.raises(LostProcessError):
        Trials(lambda _: probe(function)).bic(("intercept",))
    assert Trials(lambda _: probe("failing")).bic(("intercept",)) == np.inf


def test_r_killed_in_a_search_gives_the_undisturbed_fit(monkeypatch):
    options = {"amounts": "gamma", "max_harmonics": 1}
    undisturbed, exchange, calls = (
        rg.fit("hybrid-glm", gauges(6), **options),
        RProcess.exchange,
        count(),
    )

    def exchange_or_die(process, request):
        if request and next(calls) in (1, 17):
            process._child.kill()
        return exchange(process, request)

    monkeypatch.setattr(RProcess, "exchange", exchange_or_die)
    assert rg.fit("hybrid-glm", gauges(6), **options).summary() == undisturbed.summary()
    assert next(calls) > 18


def test_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "my files").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", None)
    stop_all()
    assert probe("echo", value=2)["value"] == 2
