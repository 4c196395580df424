"""Temperature, given the rain of any generator, and evaporation."""
