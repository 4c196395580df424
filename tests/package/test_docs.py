"""The manual's examples run, and its links lead somewhere.

A page's Python blocks and `raingen` commands run in order, in a folder that holds `rain.csv`,
`fit.json` and `ensemble.nc`. A block that begins "# name.py" is also saved under that name. A
command whose comment says "minutes" is parsed but not run, and "exits with 1" is held to that.
The demo has a test of its own.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

import raingen_r as rg
from raingen_r.cli.app import app
from tests.processes import raingen

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(scope="module")
def files(tmp_path_factory, trentino):
    folder = tmp_path_factory.mktemp("manual")
    record = trentino.loc["1979":"1990", ["T0129"]]
    record.to_csv(folder / "rain.csv")
    fit = rg.fit("hybrid-glm", record, amounts="weibull", tail_threshold=20, max_harmonics=1)
    fit.save(folder / "fit.json")
    rg.write(fit.simulate(realizations=20, seed=1), folder / "ensemble.nc")
    return folder


def examples(page):
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        if language == "python":
            yield "python", code
        else:
            for line in re.findall(r"^(?:\./run )?raingen (.*)", code.replace("\\\n", ""), re.M):
                yield "command", line


def run_command(line, capsys):
    name, *arguments = shlex.split(line, comments=True)
    if name == "demo" or "minutes" in line.partition("#")[2]:
        typer.main.get_command(app).commands[name].make_context(name, arguments)
    else:
        status, _, errors = raingen(capsys, name, *arguments)
        assert status == ("exits with 1" in line), f"raingen {line}\n{errors}"


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.stem)
def test_the_examples_run(page, files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "folder"))
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for kind, code in examples(page):
        if kind == "command":
            run_command(code, capsys)
            continue
        if saved := re.match(r"# (\w+\.py)\n", code):
            Path(saved[1]).write_text(code)
        exec(compile(code, str(page), "exec"), names)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to #{anchor}"
    readme = PAGES[0].read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
