"""Estimating a model from a record: the options, the fit, its checks and its bootstrap."""
