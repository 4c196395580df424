"""Evidence that the code is right: the papers' numbers, and R against Python."""
