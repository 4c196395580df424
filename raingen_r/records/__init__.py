"""A record in memory: its days, stations, places, catchment and covariates, and their checks."""
