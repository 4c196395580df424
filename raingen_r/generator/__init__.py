"""The fitted generator that users hold, with its summary, citations and export."""
