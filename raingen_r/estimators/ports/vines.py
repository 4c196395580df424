"""Ports of r_scripts/vines.R, for the families that `Copula` has.

A vine is chosen as in Dissmann et al. 2013: each tree joins the pairs of the one before so that
the sum of |τ| is greatest, and its copulas give the values that the next tree is fitted to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.sparse.csgraph import minimum_spanning_tree

from raingen_r.core.arrays import Floats, Ints
from raingen_r.estimators.ports.copulas import select_copula
from raingen_r.estimators.vine_families import CODES, NAMES, parameter_sign
from raingen_r.stats.distributions.copulas import Copula, family_named

# By a variable and those that it is conditioned on, its conditional probability in each row.
type Conditionals = dict[tuple[int, frozenset[int]], Floats]


@dataclass(frozen=True)
class _Edge:
    """The pair of `first` and `second` | `given`. It joins two `nodes` of its tree."""

    first: int
    second: int
    given: frozenset[int]
    nodes: tuple[int, int]

    @property
    def variables(self) -> frozenset[int]:
        return self.given | {self.first, self.second}

    def sample(self, known: Conditionals) -> tuple[Floats, Floats]:
        return known[self.first, self.given], known[self.second, self.given]


def independence_test(u: Floats, v: Floats) -> dict[str, Any]:
    n = len(u)
    statistic = np.sqrt(9 * n * (n - 1) / (4 * n + 10)) * abs(stats.kendalltau(u, v).statistic)
    return {"statistic": statistic, "p_value": 2 * stats.norm.sf(statistic)}


def select_vine(
    u: Floats,
    labels: Sequence[str],
    codes: Sequence[int],
    type: str,
    criterion: str,
    level: float,
    trees: float,
) -> dict[str, Any]:
    """`trees` is NaN for all of them."""
    size, families = len(labels), [NAMES[code] for code in codes]
    known: Conditionals = {(at, frozenset()): column for at, column in enumerate(u.T)}
    candidates = [_Edge(a, b, frozenset(), (a, b)) for b in range(size) for a in range(b)]
    vine: list[dict[_Edge, Copula]] = []
    loglik = 0.0
    for depth in range(1, size):
        tree = {}
        for edge in _strongest_tree(candidates, known, star=type == "CVine"):
            first, second = edge.sample(known)
            copula = Copula("independence")
            tested = level > 0 and independence_test(first, second)["p_value"] >= level
            if not (depth > trees or tested):
                fit = select_copula(
                    first, second, families, criterion, presel=True, shortlist=False
                )
                copula, loglik = Copula(fit["family"], fit["parameters"]), loglik + fit["loglik"]
            _condition(known, edge.first, edge.second, edge.given, copula)
            tree[edge] = copula
        vine.append(tree)
        candidates = _neighbours(list(tree))
    return _matrices(vine) | {"loglik": loglik}


def _strongest_tree(candidates: list[_Edge], known: Conditionals, *, star: bool) -> list[_Edge]:
    nodes = 1 + max(max(edge.nodes) for edge in candidates)
    # Between 1 and 2, since a distance of zero would mean that there is no edge.
    distance = np.zeros((nodes, nodes))
    for edge in candidates:
        distance[edge.nodes] = 2 - abs(stats.kendalltau(*edge.sample(known)).statistic)
    if star:
        centre = (distance + distance.T).sum(axis=1).argmin()
        return [edge for edge in candidates if centre in edge.nodes]
    chosen = minimum_spanning_tree(distance).toarray()
    return [edge for edge in candidates if (chosen + chosen.T)[edge.nodes] > 0]


def _neighbours(tree: list[_Edge]) -> list[_Edge]:
    """The candidates of the next tree, whose nodes are these edges: the pairs that share a node."""
    found = []
    for b, other in enumerate(tree):
        for a, one in enumerate(tree[:b]):
            if set(one.nodes) & set(other.nodes):
                given = one.variables & other.variables
                (first,), (second,) = one.variables - given, other.variables - given
                found.append(_Edge(first, second, given, (a, b)))
    return found


def _condition(
    known: Conditionals, first: int, second: int, given: frozenset[int], copula: Copula
) -> None:
    """Enter each variable of a pair given the other as well."""
    u, v = known[first, given], known[second, given]
    known[second, given | {first}] = copula.conditional(u, v)
    known[first, given | {second}] = copula.transposed().conditional(v, u)


def _matrices(vine: list[dict[_Edge, Copula]]) -> dict[str, Floats]:
    """Those of an RVineMatrix. A column takes one variable's pair out of each tree that is left."""
    size, left = len(vine) + 1, [dict(tree) for tree in vine]
    structure, codes, first, second, tau = np.zeros((5, size, size))
    for column in range(size - 1):
        (top,) = left[size - column - 2]
        # VineCopula turns a vine of one pair the other way.
        variable = top.first if size > 2 else top.second
        structure[column, column] = variable + 1
        for row in range(column + 1, size):
            tree = left[size - row - 1]
            edge = next(edge for edge in tree if variable in (edge.first, edge.second))
            partner, copula = edge.first, tree.pop(edge)
            if partner == variable:
                partner, copula = edge.second, copula.transposed()
            at, parameters = (row, column), [*copula.parameters, 0, 0]
            structure[at], codes[at], tau[at] = partner + 1, CODES[copula.family], copula.tau
            first[at], second[at] = parameter_sign(copula.family) * parameters[0], parameters[1]
    structure[-1, -1] = structure[-1, -2]
    return {"structure": structure, "codes": codes, "first": first, "second": second, "tau": tau}


def simulate_vine(
    structure: Floats, codes: Floats, first: Floats, second: Floats, uniforms: Floats
) -> dict[str, Any]:
    """Each variable's uniform is its probability given those to its right on the diagonal."""
    variables: Ints = structure.astype(np.int64) - 1
    size = len(variables)
    known: Conditionals = {}
    for column in reversed(range(size)):
        variable, *partners = variables[column:, column].tolist()
        drawn = known[variable, frozenset(partners)] = uniforms[:, variable]
        for row, partner in enumerate(partners, start=column + 1):
            given = frozenset(variables[row + 1 :, column].tolist())
            copula = _copula(codes[row, column], first[row, column], second[row, column])
            drawn = known[variable, given] = copula.inverse_conditional(
                known[partner, given], drawn
            )
            _condition(known, partner, variable, given, copula)
    return {"draws": np.column_stack([known[at, frozenset()] for at in range(size)])}


def _copula(code: float, first: float, second: float) -> Copula:
    family = NAMES[int(code)]
    parameters = np.array([parameter_sign(family) * first, second])
    return Copula(family, parameters[: len(family_named(family).ranges)])
