"""Tables 1 and 2: the discrete kernel, and the bandwidths on samples of known parents."""

from collections.abc import Iterator

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.estimators.routines import Backend, run
from raingen_r.stats.distributions.kernels import discrete_weights
from raingen_r.validation.replication.measuring import STANDARD_ERRORS, reach
from raingen_r.validation.replication.paper import SEED, published_values
from raingen_r.validation.replication.rows import Check, Kind, Row, rounding_error

CONTINUOUS, DISCRETE = ("3a", "3b"), ("3c", "3d")
_BANDWIDTH = 3
_ONE_SAMPLE = f"the paper has one sample: {STANDARD_ERRORS} SDs of ours, plus rounding."
_WITHIN = "the printed bandwidth is within the middle 95% of our samples'."


def table1() -> Iterator[Row]:
    """The weights at offsets 0, 1 and 2, by the table's formulas and by the model."""
    h, offsets = _BANDWIDTH, np.arange(_BANDWIDTH)
    weights = discrete_weights(h, 2 * h, 3 * h)
    c, d, e = h * (h - 1) * (2 * h - 1), -h * (h - 1), -((h * (h - 1)) ** 2)
    a = -d / (2 * h**2) / (e / (4 * h**3) - c * d / (12 * h**4))
    boundary = a * (offsets / h) ** 2 + (1 - a * c / (6 * h**2)) / h
    interior = 3 * h / (1 - 4 * h**2) * (1 - (offsets / h) ** 2)
    exact = "the formulas are exact."
    sign = "The printed interior weights sum to -1. Ours are theirs with the sign changed."
    for check, where, printed, ours in [
        (Check("Table 1", Kind.PARAMETERS, exact), "at one day", boundary, weights[0]),
        (
            Check("Table 1", Kind.NOT_REPRODUCIBLE, exact, sign),
            "in the interior",
            interior,
            weights[h, h:],
        ),
    ]:
        for offset in offsets:
            yield check.number(
                f"weight {where}, h = {h}, offset {offset}", printed[offset], ours[offset], 0
            )


def draw(figure: str, samples: int) -> Floats:
    """Samples (samples, size) of the parent of one panel of Figure 3."""
    random = np.random.default_rng([SEED, (*CONTINUOUS, *DISCRETE).index(figure)])
    size = (samples, published_values("lall")["table2"]["size"])
    if figure == "3a":
        return random.normal(random.choice([-2.0, 2.0], size))
    if figure == "3b":
        return random.exponential(0.15, size)
    chances = random.choice([0.9, 0.2], size, p=[0.3, 0.7]) if figure == "3d" else 0.2
    return random.geometric(chances, size).astype(np.float64)


def bandwidth(figure: str, sample: Floats, backend: Backend, leave_out: str = "spell") -> float:
    if figure in DISCRETE:
        found = run(
            "kernels", "spell_bandwidth", backend, counts=counts_of(sample), leave_out=leave_out
        )
    else:
        # The routine takes logs, and the normal mixture is to be smoothed as it is.
        amounts = np.exp(sample) if figure == "3a" else sample
        found = run("kernels", "amount_bandwidth", backend, amounts=amounts)
    return float(found["bandwidth"].item())


def counts_of(lengths: Floats) -> Floats:
    return np.bincount(lengths.astype(np.int64))[1:].astype(np.float64)


def table2(samples: int, backend: Backend) -> Iterator[Row]:
    table = published_values("lall")["table2"]
    drawn = {figure: draw(figure, samples) for figure in (*CONTINUOUS, *DISCRETE)}
    note = "For the normal mixture, the bandwidth of least asymptotic squared error is 0.87."
    check = Check(table["source"], Kind.PARAMETERS, _ONE_SAMPLE, note)
    for figure, values in drawn.items():
        found = {"mean": values.mean(axis=1), "sd": values.std(axis=1, ddof=1)}
        if figure in CONTINUOUS:
            found["bandwidth"] = np.array([bandwidth(figure, one, backend) for one in values])
        for name, ours in found.items():
            quantity, tolerance = (
                f"{name}, {table[figure]['parent']}",
                float(reach(ours)) + rounding_error(2),
            )
            yield check.number(quantity, table[figure][name], ours.mean(), tolerance)
    for leave_out, kind, note in [
        ("spell", Kind.PARAMETERS, "Cross-validation leaves out one spell, which is our default."),
        ("length", Kind.NOT_REPRODUCIBLE, "It leaves out all spells of a length, as eq. 5 says."),
    ]:
        for figure in DISCRETE:
            widths = [bandwidth(figure, one, backend, leave_out) for one in drawn[figure]]
            low, middle, high = np.quantile(widths, [0.025, 0.5, 0.975], method="nearest")
            printed = table[figure]["bandwidth"]
            yield Check(table["source"], kind, _WITHIN, note).statement(
                f"bandwidth, {table[figure]['parent']}",
                printed,
                f"{low:g} to {high:g}, median {middle:g}",
                low <= printed <= high,
            )
