"""Choosing the terms by BIC, from the paper's candidates onwards."""

from collections.abc import Callable, Sequence

from raingen_r.models.candidates import Terms
from raingen_r.models.hybrid_glm.terms import INTERCEPT, WET, after_wet, all_terms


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
