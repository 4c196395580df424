"""Rain in steps shorter than a day: reading it, and adding it up to longer steps or days."""
