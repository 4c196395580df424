"""The published numbers, and the checks against them."""
