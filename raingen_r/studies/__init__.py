"""A whole study in one call: from a record to design tables, an ensemble and one report."""
