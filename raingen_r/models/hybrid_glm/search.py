"""Choosing a predictor's terms by BIC."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from raingen_r.core.arrays import Ints
from raingen_r.models.candidates import Terms
from raingen_r.models.hybrid_glm.terms import (
    INTERCEPT,
    RAIN_LAGS,
    WET,
    WET_LAGS,
    Vocabulary,
    after_wet,
    smooth,
)

type Criterion = Callable[[Terms], float]

CONSTANT: Terms = (INTERCEPT,)


@dataclass(frozen=True)
class Search:
    """How one predictor gets its terms."""

    vocabulary: Vocabulary
    # The user's, or None to search.
    given: Terms | None
    # Whether the search tries curves.
    smooth: bool = False
    # In a bootstrap replicate, those of the record's own fit.
    kept: Terms | None = None

    def within(self, months: Ints) -> "Search":
        """For a fit to days in these `months`."""
        order = _supported_harmonics(months, self.vocabulary.harmonics)
        return replace(self, vocabulary=replace(self.vocabulary, harmonics=order))

    @property
    def settled(self) -> Terms | None:
        """The terms, if there is nothing to choose."""
        if self.given is None and self.kept is not None:
            return self.vocabulary.in_order(self.kept)
        return self.given

    def straight(self, bic: Criterion, starts: Sequence[Terms] = (CONSTANT,)) -> Terms:
        """The terms, before any curve is tried. Given terms are compared with the `starts`."""
        if self.settled is None:
            return stepwise(bic, starts, self.vocabulary)
        for start in starts if self.kept is None else ():
            bic(start)
        return self.settled

    def curved(self, bic: Criterion, terms: Terms) -> Terms:
        """The `terms`, with each curve in turn that lowers the BIC."""
        if self.smooth and self.settled is None:
            needs = _main_groups(self.vocabulary)
            for variable in self.vocabulary.continuous:
                added = [*needs[frozenset({variable})], smooth(variable)]
                terms = min(terms, self.vocabulary.in_order([*terms, *added]), key=bic)
        return terms


def _supported_harmonics(months: Ints, most: int) -> int:
    """Harmonics swing freely over months with no data, so a long such stretch limits them."""
    seen = np.flatnonzero(np.bincount(months, minlength=13) > 1)
    if len(seen) < 4:
        return 0
    unseen = int(np.diff(seen, append=seen[0] + 12).max()) - 1
    return most if unseen < 2 else min(most, 2 if unseen == 2 else 1)


def paper_candidates(vocabulary: Vocabulary, *, occurrence: bool) -> list[Terms]:
    """The rows of Table 5 for occurrence. For amounts, Table 4's and section 3's example."""
    season = ("cos1", "sin1") if vocabulary.harmonics else ()
    main = (*season, *vocabulary.covariates)
    if occurrence:
        rows = [(), (WET, *season), (WET, *main), (WET, *main, *map(after_wet, main))]
    else:
        rows = [(), season, main, (WET, *main)]
    return list(dict.fromkeys((INTERCEPT, *row) for row in rows))


def stepwise(bic: Criterion, starts: Sequence[Terms], vocabulary: Vocabulary) -> Terms:
    """From the best of `starts`, add or drop one group of terms at a time while the BIC falls.

    A harmonic's cosine and sine go together. A harmonic or a lag needs the lower ones, a day's rain
    needs its state, and an interaction needs both of its terms.
    """
    main = _main_groups(vocabulary)
    needs = main | _interactions(main, vocabulary)
    best, changed = min(starts, key=bic), True
    while changed:
        changed = False
        for group, needed in needs.items():
            present = set(best)
            if group <= present:
                trial = present.difference(*(g for g, n in needs.items() if group <= n))
            elif group in main or needed - group <= present:
                trial = present | needed
            else:
                continue
            terms = vocabulary.in_order(trial)
            if bic(terms) < bic(best):
                best, changed = terms, True
    return best


type _Groups = dict[frozenset[str], set[str]]


def _main_groups(vocabulary: Vocabulary) -> _Groups:
    """Each group of terms, with all the terms that it needs, its own among them."""
    groups: _Groups = {frozenset({WET}): {WET}}
    lower: set[str] = set()
    for k in range(1, vocabulary.harmonics + 1):
        lower = lower | {f"cos{k}", f"sin{k}"}
        groups[frozenset({f"cos{k}", f"sin{k}"})] = lower
    groups |= {frozenset({name}): {name} for name in vocabulary.covariates}
    for lag in range(1, vocabulary.lags + 1):
        groups[frozenset({WET_LAGS[lag - 1]})] = {*WET_LAGS[:lag]}
        if lag <= vocabulary.rain_lags:
            groups[frozenset({RAIN_LAGS[lag - 1]})] = {*WET_LAGS[:lag], *RAIN_LAGS[:lag]}
    return groups


def _interactions(main: _Groups, vocabulary: Vocabulary) -> _Groups:
    def products(terms: set[str] | frozenset[str]) -> Terms:
        return vocabulary.in_order(map(after_wet, terms))

    return {
        frozenset(products(group)): {WET, *needed, *products(needed)}
        for group, needed in main.items()
        if products(group)
    }
