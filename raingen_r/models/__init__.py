"""The generators: one sub-package per paper."""
