"""The figures of an evaluation, by name."""

from raingen_r.evaluation.figures.kinds import FIGURES, available

__all__ = ["FIGURES", "available"]
