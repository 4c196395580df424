"""Most tests ask what becomes of a long simulation, and not how precise it is, so theirs are short.

A test that needs the product's own lengths takes the fixture `whole_runs`. Other processes, such
as workers, have those too, unless their script begins with `SHORT_RUNS`.
"""

from pkgutil import resolve_name

_SHORT = {
    "fitting.checks._LEAST_YEARS": 100,
    "fitting.checks._FEWEST_YEARS": 50,
    "fitting.checks._MOST_STATION_YEARS": 400,
    "models.chain_dependent.trials._REALIZATIONS": 10,
    "models.chain_dependent.trials._SCALE_YEARS": (500, 500),
    "simulation.climate_models.changes._REPLICATES": 10,
    "simulation.scenarios.scenario._WET_DAYS": 40_000,
    "simulation.scenarios.scenario._WET_DAYS_BY_MONTH": 20_000,
    "studies.design.intervals._PAIRED_YEARS": 25,
    "studies.design.pattern._REFITS": 8,
    "studies.design.request._LEAST_DEFAULT_YEARS": 400,
    "studies.design.subjects._WHOLE_RECORD_YEARS": 400,
    "studies.doubts._LEAST_YEARS": 400,
}
SHORT = {f"raingen_r.{name}": value for name, value in _SHORT.items()}
WHOLE = {name: resolve_name(name) for name in SHORT}
SHORT_RUNS = f"""
from pkgutil import resolve_name
for name, value in {SHORT}.items():
    module, _, constant = name.rpartition(".")
    setattr(resolve_name(module), constant, value)
"""


def use(lengths, patch):
    for name, value in lengths.items():
        patch.setattr(name, value)
