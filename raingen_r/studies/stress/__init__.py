"""`rg.stress_test`: a user's system in a grid of climates."""
