"""Fitting several generators to one record, and ranking them."""
