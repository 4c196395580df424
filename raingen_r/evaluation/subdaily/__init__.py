"""Grading an ensemble of hours or minutes against a record of them."""
