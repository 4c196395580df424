"""All the gauges of a table as one latent-gaussian network, beside their record.

    python benchmarks/large_network.py FILE PLACES [--mm 0.1]

FILE is a Parquet table of days by gauges, in units of so many mm. PLACES is a CSV file with each
gauge's latitude and longitude.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.stats.distributions.fields import correlation
from raingen_r.stats.geography import distances

KM = [0, 50, 100, 200, 300, 500, 800, 1200, 2000, 5000]
RUNS, YEARS = 6, 100


def measured(rain: pd.DataFrame, km: np.ndarray) -> dict[str, float]:
    """Where gauges are missing, the network's mean is that of the others' anomalies."""
    pairs = np.triu_indices(len(km), 1)
    by_distance = pd.Series(correlation(rain.to_numpy())[pairs]).groupby(pd.cut(km[pairs], KM))
    daily = (rain - rain.mean()).mean(axis=1).where(rain.notna().mean(axis=1) >= 0.5)
    years = daily.groupby(rain.index.year)
    return {f"correlation at {apart} km": own for apart, own in by_distance.mean().items()} | {
        "SD of the mean's annual totals": 365.25 * years.mean()[years.count() >= 350].std(),
        "SD of its days": daily.std(),
        "its correlation a day apart": daily.autocorr(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("places")
    parser.add_argument("--mm", type=float, default=0.1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    record = arguments.mm * pd.read_parquet(arguments.file).astype(float)
    places = pd.read_csv(arguments.places, index_col=0).loc[record.columns]
    km = distances(*2 * [places[["longitude", "latitude"]].to_numpy()])
    fit = rg.fit("latent-gaussian", record)
    runs = fit.without_bootstrap().simulate(YEARS, RUNS, seed=1)
    model = pd.DataFrame([measured(run.to_pandas(), km) for run in runs])
    found = {"record": measured(record, km), "as checked": measured(fit.record, km)}
    print(pd.DataFrame(found).assign(model=model.mean(), error=model.sem()).round(3))


if __name__ == "__main__":
    main()
