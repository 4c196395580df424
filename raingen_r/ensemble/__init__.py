"""Seeds, blocks and labels: turning simulators into an ensemble. It knows no model by name."""
