"""Estimation: occurrence and amounts are fitted apart, as the likelihood factorises (eq. 2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import EstimationError, InputError
from raingen_r.estimators.regression import fit_glm, fit_vglm
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend
from raingen_r.models.candidates import Terms, Trials
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Amounts, Family, Parameters, Predictor
from raingen_r.models.hybrid_glm.terms import (
    INTERCEPT,
    MOST_HARMONICS,
    WET,
    after_wet,
    all_terms,
    check_covariate_names,
    checked_terms,
    term_table,
)
from raingen_r.models.sufficiency import fixed_months
from raingen_r.models.tails import (
    Tail,
    TailCandidate,
    TailChoice,
    fit_tail,
    trial_tails,
    warn_of_heavy_tail,
)
from raingen_r.records.record import Record

_LEAST_WET_DAYS = 10
_TYPICAL_DAYS = 100


@dataclass(frozen=True)
class _Choice:
    trials: Trials[Result]
    terms: Terms

    @property
    def result(self) -> Result:
        return self.trials.result(self.terms)


def _predictor(terms: Terms, result: Result) -> Predictor:
    own = slice(len(terms))
    return Predictor(terms, result.estimates[own], np.asarray(result.std_errors, np.float64)[own])


def _amounts(family: Family, terms: Terms, result: Result) -> Amounts:
    shape = float(result.coefficients.iloc[-1]), float(result.std_errors.iloc[-1])
    return Amounts(family, _predictor(terms, result), *shape)


def fit(
    record: Record, options: Options, backend: Backend, own: Parameters | None = None
) -> Parameters:
    """A bootstrap replicate keeps the terms of the record's `own` fit, and chooses all else again.

    BIC would count a repeated year twice, and find terms that the record lacks.
    """
    covariates = tuple(record.covariates)
    check_covariate_names(covariates)
    rule = options.wet_rule
    table, rain = term_table(record, rule)
    wet, month = rule.is_wet(rain), record.days.month[table.index]
    if wet.sum() < _LEAST_WET_DAYS:
        raise InputError(
            f"only {wet.sum()} wet days follow a day with a known state and known covariates, and "
            f"a fit needs at least {_LEAST_WET_DAYS}. The record has too many gaps."
        )
    fixed = fixed_months(rule.state(record.rain[:, 0]), record.days.month)
    ordinary = np.isnan(fixed)[month - 1]
    if not ordinary.any():
        ordinary = ~ordinary

    def choose(
        fit_terms: Callable[[Terms], Result], given: Terms | None, months: Ints, part: str
    ) -> _Choice:
        trials = Trials(fit_terms)
        order = _supported_harmonics(months, options.max_harmonics)
        if own:
            kept = next((one.terms for one in own.candidates[part] if one.chosen), (INTERCEPT,))
            supported = all_terms(covariates, order if given is None else MOST_HARMONICS)
            return _Choice(trials, tuple(term for term in kept if term in supported))
        starts = paper_candidates(covariates, order, occurrence=part == "occurrence")
        if given is None:
            return _Choice(trials, stepwise(trials.bic, starts, covariates, order))
        terms = checked_terms(given, covariates)
        for start in starts:
            trials.bic(start)
        return _Choice(trials, terms)

    days, states, wet_days, amounts = (
        table[ordinary],
        wet[ordinary].astype(float),
        table[wet],
        rain[wet],
    )
    occurrence = choose(
        lambda terms: fit_glm(states, days[list(terms)], "binomial", backend),
        options.occurrence_terms,
        month[ordinary],
        "occurrence",
    )

    def fit_body(family: Family, terms: Terms, trial: bool = True) -> Result:
        designs = [wet_days[list(terms)], wet_days[[INTERCEPT]]]
        return fit_vglm(amounts, designs, family, backend, trial=trial)

    families: tuple[Family, ...] = (
        ("gamma", "weibull") if options.amounts == "auto" else (options.amounts,)
    )
    bodies = {
        family: choose(partial(fit_body, family), options.amount_terms, month[wet], family)
        for family in families
    }
    family, best, tail_candidates = _choose_distribution(
        bodies, wet_days, amounts, TailChoice(rain * wet), options, backend
    )
    terms = bodies[family].terms
    wet_chance = _predictor(occurrence.terms, occurrence.result)
    occurrence.trials.adopt(occurrence.terms)
    parameters = Parameters(
        wet_threshold=options.wet_threshold,
        covariates=covariates,
        occurrence=wet_chance,
        amounts=_amounts(family, terms, fit_body(family, terms, trial=False)),
        tail=best.tail,
        fixed_wet_probability=fixed,
        mean_ratio=best.mean_ratio,
        candidates={
            "occurrence": occurrence.trials.candidates(occurrence.terms),
            **{name: choice.trials.candidates(choice.terms) for name, choice in bodies.items()},
        },
        tail_candidates=tail_candidates,
    )
    _report(parameters)
    return parameters


def _supported_harmonics(months: Ints, most: int) -> int:
    """Harmonics swing freely over months with no data, so a long such stretch limits them."""
    seen = np.flatnonzero(np.bincount(months, minlength=13) > 1)
    if len(seen) < 4:
        return 0
    unseen = int(np.diff(seen, append=seen[0] + 12).max()) - 1
    return most if unseen < 2 else min(most, 2 if unseen == 2 else 1)


def _choose_distribution(
    bodies: dict[Family, _Choice],
    wet_days: pd.DataFrame,
    amounts: Floats,
    choice: TailChoice,
    options: Options,
    backend: Backend,
) -> tuple[Family, TailCandidate, tuple[TailCandidate, ...]]:
    """The body and tail that match the record best. The paper chooses by eye (Figures 4 and 7)."""
    tails: dict[Terms, list[Tail | None]] = {}
    found: list[tuple[Family, TailCandidate]] = []
    usable = [family for family, body in bodies.items() if body.trials.bic(body.terms) < np.inf]
    for family in usable or list(bodies):
        terms = bodies[family].terms
        fitted, design = _amounts(family, terms, bodies[family].result), wet_days[list(terms)]
        if terms not in tails:
            tails[terms] = _trial_tails(amounts, design, options, backend)
        typical = fitted.body(typical_levels(design.to_numpy() @ fitted.predictor.coefficients))
        found += [(family, one) for one in choice.candidates(family, typical, tails[terms])]
    leader = choice.best(one for _, one in found)
    family = next(family for family, one in found if one is leader)
    design = wet_days[list(bodies[family].terms)]
    tail = leader.tail and _tail_above(leader.tail.threshold, amounts, design, backend)
    best = replace(leader, tail=tail, chosen=True)
    return family, best, tuple(best if one is leader else one for _, one in found)


def typical_levels(predictor: Floats) -> Floats:
    """The exponential of the predictor, averaged in equal groups from low to high."""
    groups = np.array_split(np.sort(np.exp(predictor)), min(_TYPICAL_DAYS, len(predictor)))
    return np.array([group.mean() for group in groups])


def _trial_tails(
    amounts: Floats, design: pd.DataFrame, options: Options, backend: Backend
) -> list[Tail | None]:
    """The tails that the options allow."""
    if options.tail_threshold is None:
        return [None]
    if options.tail_threshold == "auto":
        return [None, *trial_tails(amounts, design, backend)]
    with log.capture(silent=True):
        return [_tail_above(options.tail_threshold, amounts, design, backend, trial=True)]


def _tail_above(
    threshold: float, amounts: Floats, design: pd.DataFrame, backend: Backend, trial: bool = False
) -> Tail:
    try:
        return fit_tail(amounts, design, threshold, backend, trial=trial)
    except EstimationError as error:
        raise EstimationError(
            f"no tail could be fitted above {threshold:g} mm. Lower tail_threshold, or set it to "
            f"None. {error}"
        ) from None


def _report(parameters: Parameters) -> None:
    if parameters.tail:
        warn_of_heavy_tail(parameters.tail.shape)
        if parameters.tail.shape < 0:
            log.note("the tail's shape is negative, so each day's amount has an upper bound.")
    if parameters.amounts.family == "weibull" and parameters.amounts.log_shape < np.log(2):
        log.note(
            "VGAM's remark on the Weibull's regularity conditions at a shape below 2 concerns "
            "fits that estimate a location too. This one does not."
        )


def paper_candidates(covariates: Sequence[str], order: int, *, occurrence: bool) -> list[Terms]:
    """The rows of Table 5 for occurrence. For amounts, Table 4's and section 3's example."""
    season = ("cos1", "sin1") if order else ()
    main = (*season, *covariates)
    if occurrence:
        rows = [(), (WET, *season), (WET, *main), (WET, *main, *map(after_wet, main))]
    else:
        rows = [(), season, main, (WET, *main)]
    return list(dict.fromkeys((INTERCEPT, *row) for row in rows))


def stepwise(
    bic: Callable[[Terms], float], starts: Sequence[Terms], covariates: Sequence[str], order: int
) -> Terms:
    """From the best of `starts`, add or drop one group of terms at a time while the BIC falls.

    A harmonic's cosine and sine go together. A harmonic needs the lower ones, and an interaction
    needs both of its terms.
    """
    needs = _groups(covariates, order)
    known = all_terms(covariates, order)
    best, changed = min(starts, key=bic), True
    while changed:
        changed = False
        for group, needed in needs.items():
            present = set(best)
            if group <= present:
                trial = present.difference(*(g for g, n in needs.items() if group <= n))
            elif group.isdisjoint(map(after_wet, known)) or needed - group <= present:
                trial = present | needed
            else:
                continue
            terms = tuple(term for term in known if term in trial)
            if bic(terms) < bic(best):
                best, changed = terms, True
    return best


def _groups(covariates: Sequence[str], order: int) -> dict[frozenset[str], set[str]]:
    """Each group of terms, with all the terms that it needs, its own among them."""
    main: dict[frozenset[str], set[str]] = {}
    lower: set[str] = set()
    for k in range(1, order + 1):
        lower = lower | {f"cos{k}", f"sin{k}"}
        main[frozenset({f"cos{k}", f"sin{k}"})] = lower
    main |= {frozenset({name}): {name} for name in covariates}
    interactions = {
        frozenset(map(after_wet, group)): {WET, *needed, *map(after_wet, needed)}
        for group, needed in main.items()
    }
    return {frozenset({WET}): {WET}, **main, **interactions}
