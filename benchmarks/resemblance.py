"""How often the readers' check doubts true rain, and how often it names what is not rain.

python -m benchmarks.resemblance [FILE...]

The true rain is that of the bundled records and of each FILE, whole and a year at a time.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.records.resemblance import unlike_rain, wrong_size
from tests.io.impostors import KINDS, impostors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    warnings.simplefilter("ignore", rg.RaingenWarning)
    tables = [
        *map(rg.datasets.load, ["trentino", "rain"]),
        *map(rg.read, parser.parse_args().files),
    ]
    gauges = [table[station].to_numpy() for table in tables for station in table]
    years = [rain[at : at + 365] for rain in gauges for at in range(0, len(rain), 365)]
    groups = {
        "true gauges": gauges,
        "their single years": [year for year in years if np.isfinite(year).sum() >= 300],
        **{f"gauges times {by:.2g}": [by * g for g in gauges] for by in (10, 24, 1 / 10, 1 / 24)},
        **{kind.__name__: list(impostors(kind, 400)) for kind in KINDS},
    }
    rows = {
        name: (len(group), sum(bool(unlike_rain(own) or wrong_size(own)) for own in group))
        for name, group in groups.items()
    }
    print(pd.DataFrame(rows, index=["series", "named"]).T.to_string())


if __name__ == "__main__":
    main()
