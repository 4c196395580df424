"""Any R function, from Python. R runs in a child process, which keeps objects between calls."""

from raingen_r.estimators.rbridge.conversion import Formula
from raingen_r.estimators.rbridge.session import Handle, Plot, call, current_session, get, keep

__all__ = ["Handle", "Plot", "call", "formula", "get", "keep", "plots"]


def formula(text: str) -> Formula:
    """An R formula, such as `formula("y ~ x")`. Put an awkward column's name in backticks."""
    return Formula(str(text))


def plots() -> list[Plot]:
    """The pages of the last call that drew any. A notebook shows them as they are drawn."""
    return list(current_session().plots)
