"""The grades of an ensemble's temperatures, which join those of its rain."""
