"""Tables 1 and 2: the discrete kernel, and the bandwidths on samples of known parents."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.estimators.routines import Backend, run
from raingen_r.stats.distributions.kernels import discrete_weights
from raingen_r.validation.replication.measuring import STANDARD_ERRORS, reach
from raingen_r.validation.replication.paper import SEED
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row

CONTINUOUS, DISCRETE = ("3a", "3b"), ("3c", "3d")
_BANDWIDTH = 3
_ONE_SAMPLE = f"the paper has one sample: {STANDARD_ERRORS} SDs of ours, plus rounding."

# By the panel of Figure 3 and by what cross-validation leaves out, a bandwidth for each sample.
type Bandwidths = Mapping[tuple[str, str], Floats]


def table1(published: Tables) -> Iterator[Row]:
    """The weights at offsets 0, 1 and 2, by the table's formulas and by the model."""
    table, h = published["table1"], _BANDWIDTH
    weights = discrete_weights(h, 2 * h, 3 * h)
    check = Check(table["source"], Kind.PARAMETERS, ROUNDING)
    for offset, printed in enumerate(table["boundary"]):
        quantity = f"weight at one day, h = {h}, offset {offset}"
        yield check.number(quantity, printed, weights[0, offset])
    check = Check(table["source"], Kind.NOT_REPRODUCIBLE, ROUNDING)
    total = 2 * sum(table["interior"]) - table["interior"][0]
    for offset, printed in enumerate(table["interior"]):
        quantity, ours = f"weight in the interior, h = {h}, offset {offset}", weights[h, h + offset]
        yield check.number(quantity, printed, ours).explained_if_met(
            f"The printed weights sum to {total:.0f}. With the sign changed", -ours
        )


def draw(figure: str, samples: int) -> Floats:
    """Samples (samples, size) of the parent of one panel of Figure 3."""
    random = np.random.default_rng([SEED, (*CONTINUOUS, *DISCRETE).index(figure)])
    size = (samples, setting_of("lall")["size"])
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


def bandwidths(samples: int, backend: Backend) -> Bandwidths:
    cases = [*product(CONTINUOUS, ["spell"]), *product(DISCRETE, ["spell", "length"])]
    return {
        (figure, leave_out): np.array(
            [bandwidth(figure, one, backend, leave_out) for one in draw(figure, samples)]
        )
        for figure, leave_out in cases
    }


def table2(found: Bandwidths, published: Tables) -> Iterator[Row]:
    source, printed = published["table2"]["source"], published["table2"]["bandwidths"]
    quantities = {key: f"bandwidth, {one}" for key, one in setting_of("lall")["parents"].items()}
    check = Check(source, Kind.PARAMETERS, _ONE_SAMPLE)
    for figure in CONTINUOUS:
        ours = found[figure, "spell"]
        yield check.number(quantities[figure], printed[figure], ours.mean(), float(reach(ours)))
    note = "Cross-validation leaves out all spells of a length, as eq. 5 says."
    check = Check(source, Kind.PARAMETERS, _ONE_SAMPLE, note)
    for figure in DISCRETE:
        ours = found[figure, "length"]
        row = check.number(quantities[figure], printed[figure], ours.mean(), float(reach(ours)))
        low, high = np.quantile(found[figure, "spell"], [0.025, 0.975], method="nearest")
        yield row.explained(
            f"If cross-validation leaves out one spell, 95% of our samples give {low:g} to "
            f"{high:g}. This table is why that is our default.",
            shown=low <= printed[figure] <= high,
        )
