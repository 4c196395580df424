"""Fitting a model to a record, and the fit that results: its summary, file and ensembles."""
