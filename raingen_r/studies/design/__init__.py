"""Design rainfall and drought by return period, read from long runs of a fit or an ensemble."""
