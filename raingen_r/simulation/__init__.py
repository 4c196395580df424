"""From a fit to rain: in memory, streamed to a file, or under a scenario."""
