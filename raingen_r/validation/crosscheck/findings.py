"""The rows of a cross-check, and the rules that decide their verdicts."""

from dataclasses import dataclass, field

import numpy as np

from raingen_r.estimators import quantities

AGREES = "agrees"
DIFFERS = "differs"
# Two different answers that score the same: choices, or values that the data cannot tell apart.
TIE = "tie"


@dataclass(frozen=True)
class Parameter:
    """`loglik_difference` is that of the fit that gave the parameter: Python's minus R's."""

    model: str
    station: str
    component: str
    period: str
    term: str
    r: float
    python: float
    std_error: float
    difference_in_se: float
    loglik_difference: float
    verdict: str


@dataclass(frozen=True)
class Likelihoods:
    """One routine, on the inputs of all its calls in R's fit."""

    model: str
    routine: str
    calls: int
    largest_difference_in_se: float
    largest_loglik_difference: float
    verdict: str


@dataclass(frozen=True)
class Divergence:
    """A discrete choice on which the two differ. `gap` is between their scores."""

    model: str
    subject: str
    r: str
    python: str
    criterion: str
    gap: float
    verdict: str


@dataclass(frozen=True)
class Simulation:
    """A NumPy simulator against its R reference, on the same noise."""

    model: str
    station: str
    days: int
    wet_days_differing: int
    largest_relative_difference: float
    verdict: str


@dataclass
class Findings:
    parameters: list[Parameter] = field(default_factory=list)
    likelihoods: list[Likelihoods] = field(default_factory=list)
    divergences: list[Divergence] = field(default_factory=list)
    simulations: list[Simulation] = field(default_factory=list)
    # One sentence for each disagreement, and for each thing that could not be checked.
    problems: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add_parameter(
        self,
        labels: tuple[str, str, str, str, str],
        r: float,
        python: float,
        std_error: float,
        loglik_difference: float,
    ) -> None:
        """`labels` are the model, station, component, period and term."""
        same = abs(python - r) <= quantities.tolerance(r, std_error)
        flat = np.isnan(std_error) and abs(loglik_difference) <= quantities.LOGLIK
        verdict = AGREES if same else TIE if flat and np.isfinite(python - r) else DIFFERS
        distance = (python - r) / std_error if std_error > 0 else np.nan
        figures = (r, python, std_error, distance, loglik_difference)
        self.parameters.append(Parameter(*labels, *figures, verdict))
        if verdict == DIFFERS:
            where = ", ".join(label for label in labels[:-1] if label and label != "year")
            apart = f", {abs(distance):.3g} standard errors apart" if np.isfinite(distance) else ""
            self.problems.append(
                f"{where}: {labels[-1]} is {r:.6g} in R and {python:.6g} in Python{apart}."
                f"{_likely_cause(r, python)}"
            )

    def add_divergence(
        self, model: str, subject: str, r: str, python: str, criterion: str, gap: float
    ) -> None:
        tied = abs(gap) <= 2 * quantities.LOGLIK
        row = Divergence(model, subject, r, python, criterion, abs(gap), TIE if tied else DIFFERS)
        self.divergences.append(row)
        if not tied:
            self.problems.append(
                f"{model}, {subject}: R chose {r} and Python {python}, which are {abs(gap):.3g} "
                f"apart in {criterion}."
            )

    def add_loglik(
        self, where: str, difference: float, tolerance: float = quantities.LOGLIK
    ) -> None:
        if np.isnan(difference):
            self.problems.append(f"{where}: the log-likelihood is not a number on one side.")
        elif abs(difference) > tolerance:
            self.problems.append(
                f"{where}: the log-likelihood is {abs(difference):.3g} higher in "
                f"{'Python' if difference > 0 else 'R'}."
            )


def loglik_gap(r: float, python: float) -> float:
    """Python's minus R's. It is 0 if both have the same infinity, or both are NaN."""
    return 0.0 if np.array_equal(r, python, equal_nan=True) else python - r


def _likely_cause(r: float, python: float) -> str:
    """The usual slips of a port, where the two numbers fit one."""
    with np.errstate(all="ignore"):
        slips = {
            "has the opposite sign: a sign convention, or on a log scale a rate for a scale": -r,
            "is the reciprocal: a rate for a scale": np.divide(1, r),
            "is the exponential: a link that R applies is missing": np.exp(r),
            "is the logarithm: a link that R does not apply": np.log(r),
        }
    for cause, value in slips.items():
        if np.isclose(python, value, rtol=5e-3, atol=0):
            return f" It {cause}?"
    return ""
