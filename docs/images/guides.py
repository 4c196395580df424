"""Remake the guides' figures: ./run python docs/images/guides.py"""

from pathlib import Path

import raingen_r as rg


def save(name, figure):
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=100)


gauges = rg.datasets.load("trentino")
save("lags", rg.check(gauges.loc["1981":"1990", "T0001":"T0154"]).plot("lags", "T0154"))

fit = rg.fit("latent-gaussian", gauges.loc["1961":"1990", ["T0129"]])
table = rg.design(fit, [1, 3], [10, 100])
save("depths", table.plot("depths"))
save("droughts", rg.design(fit, [1], [10, 100], wet_threshold=1).plot("drought"))

test = rg.stress_test(
    fit,
    lambda rain: {"yield": rg.firm_yield(0.4 * rain, storage=100)},
    mean=[0.8, 1, 1.2],
    wet_days=[0.8, 1],
    at_least={"yield": 0.65},
    workers=1,
)
save("surface", test.plot("yield"))

hours = rg.datasets.load("prec10min").resample("h").sum(min_count=6)
fit = rg.fit("latent-gaussian", hours.resample("D").sum(min_count=24))
pattern = rg.fit_subdaily(hours.loc["2006":])
table = rg.design(fit, ["1h", "6h", "24h"], [2, 10, 50], subdaily=pattern, years=1000)
save("idf", table.plot("idf"))

maxima = rg.estimators.annual_maxima(rg.datasets.load("rain")["rain"])
save("gev", rg.estimators.gev_fit(maxima).plot())
