"""From parameters to an ensemble: seeds, blocks, streaming, and changed climates."""
