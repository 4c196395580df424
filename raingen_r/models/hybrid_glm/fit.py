"""Estimation: occurrence and amounts are fitted apart, as the likelihood factorises (eq. 2)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, count_of
from raingen_r.estimators.additive import AdditiveResult
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend
from raingen_r.models.candidates import Candidate, Terms, Trials
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Amounts, Family, Parameters
from raingen_r.models.hybrid_glm.regressions import Regression, join_terms, split_terms
from raingen_r.models.hybrid_glm.search import CONSTANT, Search, paper_candidates
from raingen_r.models.hybrid_glm.tail import TailFit
from raingen_r.models.hybrid_glm.terms import (
    Vocabulary,
    check_covariate_names,
    memory,
    memory_of,
    smooth,
    term_table,
)
from raingen_r.models.sufficiency import fixed_months
from raingen_r.models.tails import TailChoice, warn_of_heavy_tail
from raingen_r.records.record import Record

_LEAST_WET_DAYS = 10
# Each gap costs as many days as the longest lag. Keeping this share of them is harmless.
_MOST_DAYS = 0.9


@dataclass(frozen=True)
class _Choice:
    trials: Trials[Result]
    terms: Terms

    @property
    def result(self) -> Result:
        return self.trials.result(self.terms)

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.trials.candidates(self.terms)


def fit(
    record: Record, options: Options, backend: Backend, own: Parameters | None = None
) -> Parameters:
    """A bootstrap replicate keeps the terms of the record's `own` fit, and chooses all else again.

    BIC would count a repeated year twice, and find terms that the record lacks.
    """
    covariates, rule = tuple(record.covariates), options.wet_rule
    searches = _searches(options, covariates)
    lags = _lags(searches, covariates)
    table, rain = term_table(record, rule, lags)
    wet, month = rule.is_wet(rain), record.days.month[table.index]
    if wet.sum() < _LEAST_WET_DAYS:
        known = (
            "a day with a known state" if lags == 1 else f"{count_of(lags, 'day')} of known rain"
        )
        raise InputError(
            f"only {wet.sum()} wet days follow {known} and known covariates, and a fit needs at "
            f"least {_LEAST_WET_DAYS}. The record has too many gaps."
        )
    fixed = fixed_months(rule.state(record.rain[:, 0]), record.days.month)
    ordinary = np.isnan(fixed)[month - 1]
    if not ordinary.any():
        ordinary = ~ordinary

    days = Regression(wet[ordinary].astype(float), table[ordinary], options.smooth_df, backend)
    search = replace(searches["occurrence"], kept=_kept(own, "occurrence"))
    occurrence = _choose_occurrence(days, search.within(month[ordinary]))

    wet_days = Regression(rain[wet], table[wet], options.smooth_df, backend)
    level, shape = (searches[part].within(month[wet]) for part in ("amounts", "shape"))
    families: tuple[Family, ...] = (
        ("gamma", "weibull") if options.amounts == "auto" else (options.amounts,)
    )
    bodies = {
        family: _choose_body(wet_days, family, level, shape, _kept(own, family))
        for family in families
    }
    usable = [family for family, body in bodies.items() if body.trials.bic(body.terms) < np.inf]

    search = replace(searches["tail"], kept=_kept(own, "tail"))
    tails = TailFit(wet_days, month[wet], TailChoice(rain * wet), options, search)
    family, best, tail_candidates = tails.choose(
        {
            family: wet_days.amounts(family, bodies[family].terms, bodies[family].result)
            for family in usable or families
        }
    )
    wet_chance = days.predictor(occurrence.terms, occurrence.result)
    occurrence.trials.adopt(occurrence.terms)
    amounts = _final_body(wet_days, family, bodies[family])
    varying_tail, best, tail_shapes = tails.vary_shape(amounts, best)
    parameters = Parameters(
        wet_threshold=options.wet_threshold,
        covariates=covariates,
        occurrence=wet_chance,
        amounts=amounts,
        tail=best.tail,
        fixed_wet_probability=fixed,
        mean_ratio=best.mean_ratio,
        candidates={
            "occurrence": occurrence.candidates,
            **{name: choice.candidates for name, choice in bodies.items()},
            **({"tail": tail_shapes} if any(one.chosen for one in tail_shapes) else {}),
        },
        tail_candidates=tail_candidates,
        varying_tail=varying_tail,
        largest_rain=float(np.nanmax(record.rain)),
    )
    needed = max(memory_of(parameters).values(), default=1)
    if needed < lags and len(table) < _MOST_DAYS * len(term_table(record, rule, needed)[0]):
        fewer = {name: min(getattr(options, name), needed) for name in ("max_lag", "max_rain_lag")}
        log.note(f"no term needs over {count_of(needed, 'day')}, so the longer lags are left out.")
        return fit(record, options.model_copy(update=fewer), backend, own)
    if lags > 1 and len(table) < _MOST_DAYS * (known_days := len(term_table(record, rule)[0])):
        log.warn(
            f"a day is fitted only if the {lags} before it are known, which leaves {len(table):,} "
            f"of {known_days:,}. Shorter lags would keep more."
        )
    _report(parameters)
    return parameters


def _searches(options: Options, covariates: Terms) -> dict[str, Search]:
    """How each of the four predictors gets its terms."""
    lags = max(options.max_lag, options.max_rain_lag)
    vocabulary = Vocabulary(covariates, options.max_harmonics, lags, options.max_rain_lag)
    if options.smooth and not vocabulary.continuous:
        log.warn(
            "smooth=True has no variable to try a curve in. Give a covariate, or max_rain_lag=1."
        )

    def search(given: Terms | str | None) -> Search:
        checked = Vocabulary(covariates).checked(given) if isinstance(given, tuple) else None
        return Search(vocabulary, checked, options.smooth)

    tail = search(options.tail_terms)
    if curves := [term for term in tail.given or () if smooth(term) in options.tail_terms]:
        raise InputError(
            f"The tail's shape is a straight line in its terms, as in the paper. In tail_terms, "
            f"write {curves[0]!r} for {smooth(curves[0])!r}."
        )
    return {
        "occurrence": search(options.occurrence_terms),
        "amounts": search(options.amount_terms),
        "shape": search(options.shape_terms),
        "tail": tail,
    }


def _lags(searches: dict[str, Search], covariates: Terms) -> int:
    """How many days before a fitted day must be known."""
    lags: list[int] = []
    for search in searches.values():
        if search.given is None:
            lags += memory(replace(search.vocabulary, covariates=()).terms, ()).values()
        else:
            lags += memory(search.given, covariates).values()
    check_covariate_names(covariates, remembers=bool(lags))
    return max(lags, default=1)


def _kept(own: Parameters | None, part: str) -> Terms | None:
    if own is None:
        return None
    return next((one.terms for one in own.candidates.get(part, ()) if one.chosen), CONSTANT)


def _choose_occurrence(days: Regression, search: Search) -> _Choice:
    trials = Trials(days.fit_occurrence)
    terms = search.straight(trials.bic, paper_candidates(search.vocabulary, occurrence=True))
    return _Choice(trials, search.curved(trials.bic, terms))


def _choose_body(
    wet_days: Regression, family: Family, of_level: Search, of_shape: Search, kept: Terms | None
) -> _Choice:
    """The level's straight terms, then the shape's, and then the curves, which are slow to fit."""
    trials = Trials(partial(wet_days.fit_body, family))
    if kept:
        level, shape = split_terms(kept)
        of_level, of_shape = replace(of_level, kept=level), replace(of_shape, kept=shape)

    def bic(level: Terms, shape: Terms) -> float:
        return trials.bic(join_terms(level, shape))

    starts = paper_candidates(of_level.vocabulary, occurrence=False)
    level = of_level.straight(partial(bic, shape=of_shape.settled or CONSTANT), starts)
    shape = of_shape.straight(partial(bic, level))
    if shape != CONSTANT:
        # The level may have taken terms that only made up for a constant shape.
        level = of_level.straight(partial(bic, shape=shape), [level])
    level = of_level.curved(partial(bic, shape=shape), level)
    shape = of_shape.curved(partial(bic, level), shape)
    return _Choice(trials, join_terms(level, shape))


def _final_body(wet_days: Regression, family: Family, choice: _Choice) -> Amounts:
    """VGAM's estimates. A candidate with a curve was VGAM's already."""
    if isinstance(choice.result, AdditiveResult):
        choice.trials.adopt(choice.terms)
        return wet_days.amounts(family, choice.terms, choice.result)
    result = wet_days.fit_body(family, choice.terms, trial=False)
    return wet_days.amounts(family, choice.terms, result)


def _report(parameters: Parameters) -> None:
    if parameters.varying_tail and parameters.varying_tail.bounds:
        least, most = parameters.varying_tail.bounds
        warn_of_heavy_tail(most, " on some days")
        if least < 0:
            log.note(
                "the tail's shape is negative on some days, whose amounts have an upper bound."
            )
    elif parameters.tail:
        warn_of_heavy_tail(parameters.tail.shape)
        if parameters.tail.shape < 0:
            log.note("the tail's shape is negative, so each day's amount has an upper bound.")
    if parameters.amounts.family == "weibull" and parameters.amounts.log_shape < np.log(2):
        log.note(
            "VGAM's remark on the Weibull's regularity conditions at a shape below 2 concerns "
            "fits that estimate a location too. This one does not."
        )
