"""A fit: its estimation, its uncertainty, its checks, its file, and `Fit` as users hold it."""
