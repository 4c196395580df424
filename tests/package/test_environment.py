"""The files that define the environment agree with one another."""

import json
import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

from raingen_r.cli.environment import differences, locked_builds

ROOT = Path(__file__).parents[2]
BUILDS = locked_builds()
VERSIONS = {name: build.partition("=")[0] for name, build in BUILDS.items()}


def test_the_lock_has_every_package_of_environment_yml():
    wanted = (ROOT / "environment.yml").read_text().partition("dependencies:")[2]
    for name, version in re.findall(r"^  - ([\w-]+)=?(.*)", wanted, re.M):
        assert name in VERSIONS, f"{name} is not locked. Run ./run --solve."
        assert VERSIONS[name].startswith(version)


def test_the_lock_meets_the_package_s_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["dependencies"]):
        name = {"dask": "dask-core", "matplotlib": "matplotlib-base"}.get(wanted.name, wanted.name)
        assert VERSIONS[name] in wanted.specifier, wanted


def test_renv_lock_states_the_versions_that_conda_installs():
    renv = json.loads((ROOT / "renv.lock").read_text())
    stated = {f"r-{name.lower()}": own["Version"] for name, own in renv["Packages"].items()}
    stated["r-base"] = renv["R"]["Version"]
    both = {name: version.replace("-", "_") for name, version in stated.items() if name in VERSIONS}
    assert {"r-base", "r-vgam", "r-quantreg"} <= set(both)
    assert both == {name: VERSIONS[name] for name in both}


def test_no_lock_names_a_server():
    for lock in [ROOT / "renv.lock", *(ROOT / "locks").iterdir()]:
        assert "://" not in lock.read_text()


def test_each_difference_from_the_lock_is_named(tmp_path):
    (tmp_path / "conda-meta").mkdir()
    (tmp_path / "conda.stamp").touch()
    installed = BUILDS | {"r-vgam": "0.9=old", "extra": "1=new"}
    del installed["zarr"]
    for name, build in installed.items():
        record = dict(zip(["version", "build"], build.split("="), strict=True))
        record |= {"name": name, "subdir": "linux-64"}
        (tmp_path / "conda-meta" / f"{name}.json").write_text(json.dumps(record))
    assert differences(tmp_path).to_numpy().tolist() == [
        ["extra", "1=new", "-"],
        ["r-vgam", "0.9=old", BUILDS["r-vgam"]],
        ["zarr", "-", BUILDS["zarr"]],
    ]


def test_an_environment_of_one_s_own_is_held_to_the_dependencies_versions(tmp_path, monkeypatch):
    lock = (ROOT / "locks" / "linux-64.yml").read_text()
    (tmp_path / "linux-64.yml").write_text(re.sub(r"- (dask-core|ruff)=[^=]*", r"- \1=0.1", lock))
    monkeypatch.setattr("raingen_r.cli.environment.CONDA_LOCKS", tmp_path)
    found = differences(tmp_path).set_index("package")
    assert found.loc["dask", "locked"] == "0.1"
    assert "ruff" not in found.index
