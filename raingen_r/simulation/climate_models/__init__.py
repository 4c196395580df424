"""A scenario's factors and warming, from the daily series of a climate model."""
