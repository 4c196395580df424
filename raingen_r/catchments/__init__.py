"""Rain over a catchment: its boundary, the gauges' weights, and their areal mean."""
