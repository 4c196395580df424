"""The faults of a record: finding them, and mending those that are plain."""
