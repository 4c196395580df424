"""Any R function, from Python. R runs in a child process, which keeps objects between calls."""

from raingen_r.estimators.rbridge.conversion import Formula
from raingen_r.estimators.rbridge.session import Handle, Plot, call, current_session, get, keep

__all__ = ["Handle", "Plot", "call", "formula", "get", "keep", "plots"]


def formula(text: str) -> Formula:
    """An R formula, to pass to `call`.

    Args:
        text: Such as "y ~ x". Put an awkward column's name in backticks.

    Returns:
        A value that R receives as a formula.

    Examples:
        >>> table = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 2, 5, 6]})
        >>> model = rg.r.call("stats::lm", rg.r.formula("y ~ x"), data=table)
        >>> round(float(rg.r.call("stats::coef", model)["x"]), 3)
        1.8
    """
    return Formula(str(text))


def plots() -> list[Plot]:
    """The pages of the last call that drew any. A notebook shows them as they are drawn.

    Returns:
        A `Plot` for each page.

    Examples:
        >>> rg.r.call("graphics::plot", [1, 4, 9])
        >>> len(rg.r.plots())
        1
    """
    return list(current_session().plots)
