"""The tail: which body and threshold match the record, and the terms of the tail's shape."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Ints
from raingen_r.core.errors import EstimationError, count_of
from raingen_r.estimators.regression import fit_vglm
from raingen_r.estimators.result import Result
from raingen_r.models.candidates import Candidate, Terms, Trials
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Amounts, Family, Predictor
from raingen_r.models.hybrid_glm.regressions import Regression
from raingen_r.models.hybrid_glm.search import CONSTANT, Search
from raingen_r.models.tails import (
    EXCEEDANCES_PER_TERM,
    Tail,
    TailCandidate,
    TailChoice,
    fit_tail,
    tail_designs,
    trial_tails,
)
from raingen_r.stats.distributions.bodies import Body

_TYPICAL_LEVELS = 100
_TYPICAL_DAYS = 400


def typical_body(amounts: Amounts, wet_days: pd.DataFrame) -> Body:
    """The body on a few days that stand for all the `wet_days`, a table of terms."""
    if amounts.varying_shape:
        return amounts.body_on(typical_days(amounts, wet_days))
    levels = np.sort(np.exp(amounts.predictor.on(wet_days)))
    groups = np.array_split(levels, min(_TYPICAL_LEVELS, len(levels)))
    return amounts.body(np.array([group.mean() for group in groups]))


def typical_days(amounts: Amounts, wet_days: pd.DataFrame) -> pd.DataFrame:
    """Days spread evenly from the lowest level to the highest.

    Where a shape varies too, an average of several days would lose its spread.
    """
    order = amounts.predictor.on(wet_days).round(6).argsort(kind="stable")
    count = min(_TYPICAL_DAYS, len(order))
    return wet_days.take(order[(2 * np.arange(count) + 1) * len(order) // (2 * count)].tolist())


class _Excesses:
    """GP regressions of the `days` above a threshold, which differ in the terms of the shape."""

    def __init__(self, days: Regression, scale: pd.DataFrame) -> None:
        self.days, self._scale = days, scale
        self.trials = Trials(self.fit)

    def fit(self, terms: Terms, *, trial: bool = True) -> Result:
        days, designs = self.days, [self._scale, self.days.design(terms)]
        return fit_vglm(days.response, designs, "gpd_identity", days.backend, trial=trial)

    def bic(self, terms: Terms) -> float:
        """Infinite if the days are too few."""
        enough = len(self.days.response) >= EXCEEDANCES_PER_TERM * len(terms)
        return self.trials.bic(terms) if enough or terms == CONSTANT else np.inf


@dataclass(frozen=True)
class TailFit:
    """The tails of the amounts of `wet`, whose days lie in `months`."""

    wet: Regression
    months: Ints
    choice: TailChoice
    options: Options
    search: Search

    def choose(
        self, bodies: Mapping[Family, Amounts]
    ) -> tuple[Family, TailCandidate, tuple[TailCandidate, ...]]:
        """The body and tail that match best. The paper chooses by eye (Figures 4 and 7)."""
        tails: dict[Terms, list[Tail | None]] = {}
        found: list[tuple[Family, TailCandidate]] = []
        for family, body in bodies.items():
            terms = body.predictor.variables
            if terms not in tails:
                tails[terms] = self._trial_tails(self.wet.design(terms))
            typical = typical_body(body, self.wet.table)
            found += [
                (family, one) for one in self.choice.candidates(family, typical, tails[terms])
            ]
        leader = self.choice.best(one for _, one in found)
        family = next(family for family, one in found if one is leader)
        design = self.wet.design(bodies[family].predictor.variables)
        tail = leader.tail and self._tail_above(leader.tail.threshold, design)
        best = replace(leader, tail=tail, chosen=True)
        return family, best, tuple(best if one is leader else one for _, one in found)

    def _trial_tails(self, design: pd.DataFrame) -> list[Tail | None]:
        """The tails that the options allow."""
        threshold, terms = self.options.tail_threshold, self.search.given or CONSTANT
        if threshold is None:
            return [None]
        if threshold == "auto":
            tails = trial_tails(self.wet.response, design, self.wet.backend)
        else:
            with log.capture(silent=True):
                tails = [self._tail_above(threshold, design, trial=True)]
        if terms == CONSTANT:
            return [None, *tails] if threshold == "auto" else [*tails]
        if able := [one for one in tails if self._excesses(one, design).bic(terms) < np.inf]:
            return [*able]
        most = max((tail.exceedances for tail in tails), default=0)
        raise EstimationError(
            f"the {count_of(most, 'day')} in the tail cannot estimate tail_terms. They need at "
            f"least {EXCEEDANCES_PER_TERM * len(terms)}, and a shape above -0.5 on them all. Give "
            "fewer terms, or a lower tail_threshold."
        )

    def _tail_above(self, threshold: float, design: pd.DataFrame, *, trial: bool = False) -> Tail:
        try:
            return fit_tail(self.wet.response, design, threshold, self.wet.backend, trial=trial)
        except EstimationError as error:
            raise EstimationError(
                f"no tail could be fitted above {threshold:g} mm. Lower tail_threshold, or set it "
                f"to None. {error}"
            ) from None

    def _excesses(self, tail: Tail, design: pd.DataFrame) -> _Excesses:
        above = self.wet.response > tail.threshold
        with log.capture(silent=True):
            scale, _ = tail_designs(above, design, tail.threshold)
        excess = self.wet.response[above] - tail.threshold
        return _Excesses(replace(self.wet, response=excess, table=self.wet.table[above]), scale)

    def vary_shape(
        self, body: Amounts, constant: TailCandidate
    ) -> tuple[Predictor | None, TailCandidate, tuple[Candidate, ...]]:
        """ξ = θ·x at the threshold of the `constant` tail, how it matches, and the candidates."""
        tail = constant.tail
        if tail is None or self.search.given == CONSTANT:
            return None, constant, ()
        excesses = self._excesses(tail, self.wet.design(body.predictor.variables))
        search = self.search.within(self.months[self.wet.response > tail.threshold])
        terms = search.straight(excesses.bic)
        if terms != CONSTANT and excesses.bic(terms) < np.inf:
            shape = excesses.days.shape(terms, excesses.fit(terms, trial=False), "shape:")
            judged = self._judge(body, tail, shape)
            if self._accepts(judged, constant):
                return shape, judged, excesses.trials.candidates(terms)
        return None, constant, excesses.trials.candidates(CONSTANT)

    def _judge(self, body: Amounts, tail: Tail, shape: Predictor) -> TailCandidate:
        typical = typical_days(body, self.wet.table)
        return self.choice.candidates(
            body.family, body.body_on(typical), [tail], shape.on(typical)
        )[0]

    def _accepts(self, varying: TailCandidate, constant: TailCandidate) -> bool:
        """Terms that give the tail a graver fault are kept only if the user gave them."""
        if varying.gravity <= constant.gravity:
            return True
        fault = (
            f'the tail has the fault "{varying.fault}", and a 100-year day of '
            f"{varying.rare_depth:.0f} mm against {constant.rare_depth:.0f} mm without them"
        )
        if self.search.given:
            log.warn(f"with these tail_terms {fault}. Try fewer of them.")
        else:
            log.note(f"the tail's shape is left constant: with the terms that BIC chose, {fault}.")
        return bool(self.search.given)
