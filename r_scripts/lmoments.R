# Extreme value fits by lmom. A heavy tail has a positive shape, which is minus Hosking's k.
# `moments` are the sample's mean, L-scale, L-skewness and L-kurtosis.

gev_lmoments <- function(x) {
  moments <- lmom::samlmu(x)
  list(coefficients = unname(lmom::pelgev(moments)) * c(1, 1, -1), moments = unname(moments))
}

# The lower end is known, since `x` holds the excesses over a threshold.
gpd_lmoments <- function(x) {
  moments <- lmom::samlmu(x)
  fit <- lmom::pelgpa(moments, bound = 0)
  list(coefficients = unname(fit[2:3]) * c(1, -1), moments = unname(moments))
}
