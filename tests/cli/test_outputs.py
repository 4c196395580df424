"""What a command refuses to write, before it does any work."""

from pathlib import Path

import pytest

import raingen_r as rg
from raingen_r.io.inputs import check_outputs
from tests.processes import raingen


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gauges/old").mkdir(parents=True)
    for name in ("a.csv", "a.csv.meta.json", "old/b.pcp", "raingen.json", "fit.json", "r.html"):
        Path("gauges", name).write_text("precious")
    Path("pcp.cli").write_text("title\nfilename\ngauges/old/b.pcp\n")
    Path("link.csv").symlink_to("gauges/a.csv")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit hybrid-glm gauges -o gauges/a.csv", "is an input of this command, through gauges"),
        ("fit hybrid-glm pcp.cli -o gauges/old/b.pcp", "through pcp.cli"),
        ("evaluate gauges sim.nc --report gauges/old/b.pcp", "is an input"),
        ("evaluate pcp.cli gauges --report gauges/raingen.json", "is an input"),
        ("compare gauges -o link.csv", "is an input"),
        ("crosscheck gauges/a.csv --export gauges/a.csv.meta.json", "is an input"),
        ("simulate fit.json --covariate nao=gauges -o gauges/a.csv", "is an input"),
        ("replicate --data gauges -o gauges/a.csv", "is an input"),
        ("compare link.csv --report gauges", "is a folder"),
        ("evaluate link.csv sim.nc --report gauges", "is a folder"),
        ("crosscheck --export gauges", "is a folder"),
        ("replicate --report gauges", "is a folder"),
    ],
)
def test_refusals(capsys, command, message):
    status, out, err = raingen(capsys, *command.split())
    assert (status, out) == (2, "")
    assert message in err


def test_an_input_is_recognised_under_another_name():
    with pytest.raises(rg.RaingenError, match="is an input"):
        check_outputs([Path("link.csv")], [Path("gauges/a.csv")])


def test_a_fit_or_a_report_in_a_folder_of_inputs_can_be_written_again():
    outputs = [Path("gauges", name) for name in ("fit.json", "r.html", "new.csv")]
    check_outputs(outputs, [Path("gauges")])
