"""Statistics of rainfall, as pure functions on arrays.

Days, or the values of a sample, run along the last axis, and any axes before it are kept. NaN is
a missing day or an absent value. A statistic that too few values leave undefined is NaN.
"""
