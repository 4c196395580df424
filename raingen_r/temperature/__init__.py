"""Temperature given the rain of any generator, and the evaporation that follows from it."""
