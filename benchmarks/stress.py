"""A stress test on two workers, over the same on one.

    python benchmarks/stress.py [REALIZATIONS]

The system is the Odet's: airGR's GR4J in R, and the firm yield of its flows. Each time is that of
the whole call, with the start of the workers and of their R, and the calibration of each climate.
"""

import sys
import time
import warnings

import pandas as pd

import raingen_r as rg

GRID = {"mean": [0.7, 0.8, 0.9, 1, 1.1], "warming": [0, 1, 2, 3, 4]}
# As calibrated in the notebook on river flows.
PARAMETERS = [301.2, -0.153, 239.1, 1.584]


def main(realizations: int = 100) -> None:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    odet = rg.datasets.load_weather("J421191001").squeeze()
    fit, temperature = rg.fit("latent-gaussian", odet), rg.fit_temperature(odet)
    gr4j, dates = rg.r.get("airGR::RunModel_GR4J"), odet.indexes["time"].tz_localize("UTC")
    inputs = rg.r.call("airGR::CreateInputsModel", gr4j, dates, odet.pr, PotEvap=odet.pet)
    options = rg.r.call("airGR::CreateRunOptions", gr4j, inputs, range(1, 366), range(366, 7306))

    def supply(weather):
        new = rg.r.call("utils::modifyList", inputs, {"Precip": weather.pr, "PotEvap": weather.pet})
        return rg.firm_yield(gr4j(new, options, PARAMETERS)["Qsim"], storage=100)

    seconds, tables = [], []
    for workers in (1, 2):
        began = time.monotonic()
        test = rg.stress_test(
            fit, supply, **GRID, temperature=temperature, realizations=realizations, workers=workers
        )
        seconds.append(time.monotonic() - began)
        tables.append(test.table)
        print(f"workers={workers}: {test.table['value'].count():,} runs in {seconds[-1]:.1f} s")
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    print(f"Two workers are {seconds[0] / seconds[1]:.2f} times as fast, with the same table.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
