"""Changed climates, made by acting on the rain of any simulator. It knows no model by name."""
