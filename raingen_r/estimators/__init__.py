"""R's estimators, as Python functions that return plain data."""
