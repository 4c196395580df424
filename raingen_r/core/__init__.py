"""What every layer shares: errors, calendars, records and covariates. It imports no other layer."""
