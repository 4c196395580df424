"""The pieces of work that workflows.py measures, each in a process of its own.

    python benchmarks/jobs.py fit|graded MODEL RECORD.pickle REPLICATES [FIT.json]

It prints "ready" once Python has its imports and the record, and "done" before it saves the fit.
The start of R is part of the work.
"""

import sys
import warnings

import pandas as pd

from raingen_r import evaluate, fit

REALIZATIONS = 100


def main(job: str, model: str, record_file: str, replicates: str, fit_file: str = "") -> None:
    warnings.simplefilter("ignore")
    record = pd.read_pickle(record_file)
    print("ready", flush=True)
    fitted = fit(model, record, bootstrap=int(replicates))
    if job == "graded":
        evaluate(record, fitted.simulate(realizations=REALIZATIONS, seed=1))
    print("done", flush=True)
    # The meter reads the times of R's processes, which must still be there.
    sys.stdin.read()
    if fit_file:
        fitted.save(fit_file)


if __name__ == "__main__":
    main(*sys.argv[1:])
