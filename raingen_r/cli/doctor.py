"""`raingen doctor` and `raingen install-r-packages`."""

import platform

import pandas as pd
import typer

from raingen_r.cli import environment
from raingen_r.core.errors import SetupError, count_of, some
from raingen_r.core.text import list_text, table_text
from raingen_r.core.version import __version__
from raingen_r.estimators.rbridge import packages


def doctor() -> None:
    """Check the packages against the lock files. Exits with 1 if something is missing."""
    print(f"raingen-r {__version__}, Python {platform.python_version()}")
    if len(differing := environment.differences()):
        print(table_text("Packages that differ from the lock", differing), end="\n\n")
    else:
        print("The environment's packages are those of the lock.")
    try:
        found = packages.inspect_installation()
    except SetupError as error:
        print(f"R is not usable. {error}\nLoading, simulating and evaluating fits need no R.")
        raise typer.Exit(1) from None
    print(f"R {found.version} (locked: {found.locked_version}) in {found.home}\n")
    used = [p.name for p in found.packages if p.installed and p.name in packages.PURPOSES]
    broken = {} if found.missing else packages.loading_errors(used)
    rows = [
        (p.name, p.installed or "-", p.locked, _status(p, p.name in broken), p.purpose)
        for p in found.packages
    ]
    table = pd.DataFrame(rows, columns=["package", "installed", "locked", "status", "purpose"])
    print(table_text("R packages", table), end="\n\n")
    cures = [
        f'{name} does not load ({why}). Reinstall it with install.packages("{name}") in R.'
        for name, why in broken.items()
    ]
    if found.missing:
        names = some([package.name for package in found.missing], 50)
        cures.append(f"Missing: {names}. Run `raingen install-r-packages`.")
    if cures:
        print(list_text("To mend", cures))
        raise typer.Exit(1)
    if any(p.needed and p.installed != p.locked for p in found.packages):
        print(
            "Some R packages differ from the lock. renv::restore() in R installs the locked ones."
        )
    print("Everything that the models need is installed.")


def _status(package: packages.Package, broken: bool) -> str:
    if not package.installed:
        return "MISSING" if package.needed else "absent"
    if broken:
        return "BROKEN"
    return "ok" if package.installed == package.locked else "differs"


def install_r_packages() -> None:
    """Install the missing R packages from your CRAN mirror."""
    installed = packages.install_missing()
    print(f"Installed {count_of(len(installed), 'R package')}. None is missing.")
