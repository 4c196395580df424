"""The R packages that the project uses: which are installed, and installing the rest."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from raingen_r.core.errors import SetupError, some
from raingen_r.estimators.rbridge.calls import call_r
from raingen_r.estimators.rbridge.paths import LOCK, SCRIPTS
from raingen_r.estimators.rbridge.process import r_environment, stop_all

# The packages that the R scripts name, and what for.
PURPOSES = {
    "VGAM": "gamma, Weibull and GP regressions",
    "mgcv": "VGAM's smooth terms",
    "quantreg": "seasonal thresholds",
    "ismev": "extreme value fits",
    "lmomRFA": "regional frequency analysis",
    "lmom": "distributions fitted by L-moments",
    "VineCopula": "copulas",
    "mvtnorm": "correlations between stations",
    "MASS": "robust covariances",
    "survival": "the choice of a day's hours",
    "trend": "tests for a step or a trend in a record",
    "climatol": "the record of 10-minute rain",
    "RMAWGEN": "the Trentino records",
    "airGR": "the runoff model of the notebook on river flows",
    "airGRdatasets": "the records of French catchments",
}


@dataclass(frozen=True)
class Package:
    name: str
    locked: str
    installed: str | None
    purpose: str
    # False for the packages that only serve to develop the project.
    needed: bool


@dataclass(frozen=True)
class Installation:
    version: str
    locked_version: str
    home: Path
    packages: list[Package]

    @property
    def missing(self) -> list[Package]:
        return [package for package in self.packages if package.needed and not package.installed]


def inspect_installation() -> Installation:
    """R and every package of the lock file. Raises SetupError if R cannot be started."""
    lock = json.loads(LOCK.read_text(encoding="utf-8"))
    records = lock["Packages"]
    purposes = dict(PURPOSES)
    pending = list(purposes)
    while pending:
        user = pending.pop(0)
        for name in records[user]["Requirements"]:
            if name not in purposes:
                purposes[name] = f"needed by {user}"
                pending.append(name)
    names = [*purposes, *(name for name in records if name not in purposes)]
    found = call_r("installation.R", "describe_installation", {"packages": names}).value
    packages = [
        Package(
            name,
            records[name]["Version"],
            version,
            purposes.get(name, "development only"),
            name in purposes,
        )
        for name, version in zip(names, found["packages"], strict=True)
    ]
    return Installation(found["version"][0], lock["R"]["Version"], Path(found["home"][0]), packages)


def loading_errors(names: list[str]) -> dict[str, str]:
    """Why each of the installed packages `names` that cannot be loaded fails."""
    errors = call_r("installation.R", "loading_errors", {"packages": names}).value["errors"]
    return {name: " ".join(why.split()) for name, why in zip(names, errors, strict=True) if why}


def install_missing() -> list[Package]:
    """Install the needed packages that are missing, from CRAN, and return them."""
    installation = inspect_installation()
    missing = installation.missing
    if missing:
        print(f"Installing from CRAN: {some([p.name for p in missing], 50)}.", file=sys.stderr)
        subprocess.run(
            [
                installation.home / "bin" / "Rscript",
                SCRIPTS / "install.R",
                *(f"{package.name}={package.locked}" for package in missing),
            ],
            env=r_environment(),
            check=False,
        )
        # A running R does not see a library that has just been made.
        stop_all()
        failed = [package.name for package in inspect_installation().missing]
        if failed:
            raise SetupError(
                f"Could not install {some(failed, 50)}. Check the connection to your CRAN mirror. "
                f'To see the compiler\'s output, run install.packages("{failed[0]}") in R.'
            )
    return missing
