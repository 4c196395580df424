"""Bivariate copulas: the ten of Li et al. 2013 (Table 1), independence, and rotations."""

from raingen_r.stats.distributions.copulas.copula import (
    FAMILIES,
    Copula,
    family_named,
    with_rotations,
)

__all__ = ["FAMILIES", "Copula", "family_named", "with_rotations"]
