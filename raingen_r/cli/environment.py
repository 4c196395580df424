"""The installed packages beside those of the environment's lock."""

import importlib.metadata
import json
import re
import sys
from pathlib import Path

import pandas as pd

from raingen_r.estimators.rbridge.paths import CONDA_LOCKS

# Where the project is tested. A Python that conda did not install is held against this lock.
_TESTED = "linux-64"
_CONDA_NAMES = {"dask": "dask-core", "matplotlib": "matplotlib-base"}


def locked_builds(platform: str = _TESTED) -> dict[str, str]:
    """Each package's "version=build"."""
    text = (CONDA_LOCKS / f"{platform}.yml").read_text(encoding="utf-8")
    return dict(re.findall(r"^  - ([^=\s]+)=(\S+)$", text, re.M))


def differences(prefix: Path = Path(sys.prefix)) -> pd.DataFrame:
    """A row for each package that is not as locked: package, installed, locked.

    The environment of `./run` is compared whole, by build. Any other holds its owner's packages
    too, and so is compared by the versions of raingen-r's dependencies.
    """
    installed, locked = _of_run(prefix) if (prefix / "conda.stamp").exists() else _dependencies()
    rows = [(name, installed.get(name, "-"), locked.get(name, "-")) for name in locked | installed]
    table = pd.DataFrame(sorted(rows), columns=["package", "installed", "locked"])
    return table[table["installed"] != table["locked"]].reset_index(drop=True)


def _of_run(prefix: Path) -> tuple[dict[str, str], dict[str, str]]:
    records = [json.loads(file.read_bytes()) for file in prefix.glob("conda-meta/*.json")]
    platform = next(record["subdir"] for record in records if record["name"] == "python")
    installed = {record["name"]: f"{record['version']}={record['build']}" for record in records}
    if (CONDA_LOCKS / f"{platform}.yml").exists():
        return installed, locked_builds(platform)
    return _dependencies()


def _dependencies() -> tuple[dict[str, str], dict[str, str]]:
    builds, installed, locked = locked_builds(), {}, {}
    for requirement in importlib.metadata.requires("raingen-r") or ():
        name = re.split(r"[^\w-]", requirement)[0]
        found = next(iter(importlib.metadata.distributions(name=name)), None)
        if found and (build := builds.get(_CONDA_NAMES.get(name, name))):
            installed[name], locked[name] = found.version, build.partition("=")[0]
    return installed, locked
