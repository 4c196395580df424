"""Checking the Python back end, or someone else's port, against R."""
