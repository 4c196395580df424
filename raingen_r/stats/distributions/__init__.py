"""Probability distributions in NumPy and SciPy. Nothing here estimates, or needs R."""
