from raingen_r.cli.commands import COMMANDS
from tests.processes import python, raingen


def test_the_help_lists_every_command_without_loading_the_numerical_libraries():
    out = python(
        "import atexit, sys\n"
        "atexit.register(lambda: print({'pandas', 'scipy', 'xarray'} & set(sys.modules)))\n"
        "from raingen_r.cli import main\n"
        "main(['--help'])"
    )
    assert all(f"  {name} " in out for name in COMMANDS)
    assert out.endswith("set()\n")


def test_a_workers_imports_leave_out_scipys_slow_parts():
    script = "import sys, raingen_r as rg; rg.fit; print('scipy.stats' in sys.modules)"
    assert python(script) == "False\n"


def test_a_misspelt_command_is_refused(capsys):
    status, _, err = raingen(capsys, "simulat")
    assert status == 2
    assert "No such command" in err
