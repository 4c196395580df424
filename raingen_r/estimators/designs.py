"""Checks on design matrices."""

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import EstimationError, count_of


def full_rank(design: pd.DataFrame) -> Floats:
    """The design as a matrix, or an error that names a term which the data cannot estimate."""
    matrix = design.to_numpy(np.float64)
    rows, columns = matrix.shape
    if rows <= columns:
        raise EstimationError(
            f"{count_of(rows, 'observation')} cannot estimate {count_of(columns, 'coefficient')}. "
            "Use fewer terms or more data."
        )
    redundant = redundant_columns(matrix)
    if redundant.any():
        raise EstimationError(
            f"The term {design.columns[int(redundant.argmax())]!r} cannot be estimated: in these "
            "data it is constant, or a combination of the terms before it. Leave it out."
        )
    return matrix


def redundant_columns(matrix: Floats) -> Bools:
    """Which columns are combinations of those before them. Only the first such is certain."""
    new_part = np.abs(np.diag(np.linalg.qr(matrix, mode="r")))
    redundant: Bools = new_part <= 1e-7 * np.linalg.norm(matrix, axis=0)
    return redundant
