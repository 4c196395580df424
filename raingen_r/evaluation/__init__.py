"""How well an ensemble matches a record: statistics, grades, figures and reports."""
