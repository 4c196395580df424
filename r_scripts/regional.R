# Regional frequency analysis by lmomRFA (Hosking and Wallis 1997).
#
# `years` has each station's length of record, and `moments` a row for each station: its mean,
# L-CV, L-skewness and L-kurtosis. `distribution` is one of lmom's names, such as "gev".

station_moments <- function(maxima) {
  list(moments = unname(as.matrix(lmomRFA::regsamlmu(maxima, nmom = 4)[, -(1:2)])))
}

as_region <- function(years, moments) {
  colnames(moments) <- c("mean", "t", "t_3", "t_4")
  lmomRFA::as.regdata(data.frame(name = seq_along(years), n = years, moments))
}

# lmomRFA looks for lmom's functions by name, where it was called from.
beside_lmom <- function(routine, ...) {
  do.call(routine, list(...), envir = environment(lmom::pelgev))
}

fit_region <- function(years, moments, distribution, simulations, seed) {
  region <- as_region(years, moments)
  set.seed(seed)
  tests <- lmomRFA::regtst(region, simulations)
  curve <- beside_lmom(lmomRFA::regfit, region, distribution)
  # Hosking's k is negative for a heavy tail. Pearson III has its skewness in that place.
  signs <- c(1, 1, if (distribution == "pe3") 1 else -1)
  list(
    coefficients = unname(curve$para) * signs,
    discordancy = unname(tests$D),
    critical_discordancy = tests$Dcrit[1],
    dispersion = tests$vobs,
    expected_dispersion = tests$vbar,
    heterogeneity = tests$H,
    goodness_of_fit = as.list(tests$Z)
  )
}

# The growth curve and each station's levels, as rows of estimate, RMSE, lower and upper bound.
# The simulated stations have the L-CVs `variations`, and every pair has the same `correlation`.
error_bounds <- function(years, moments, distribution, variations, correlation, probabilities,
                         upper, simulations, seed) {
  curve <- beside_lmom(lmomRFA::regfit, as_region(years, moments), distribution)
  estimate <- getExportedValue("lmom", paste0("pel", distribution))
  set.seed(seed)
  errors <- tryCatch(
    beside_lmom(
      lmomRFA::regsimq,
      qfunc = getExportedValue("lmom", paste0("qua", distribution)),
      para = lapply(variations, function(variation) estimate(c(1, variation, curve$rmom[3]))),
      cor = correlation, index = 1, nrec = years, nrep = simulations, fit = distribution,
      f = probabilities, boundprob = c(1 - upper, upper), save = FALSE
    ),
    # A short record from a very wide curve can have a negative mean, which no curve fits.
    error = function(condition) {
      if (!grepl("L-moments invalid", conditionMessage(condition), fixed = TRUE)) stop(condition)
    }
  )
  if (is.null(errors)) {
    growth <- lmomRFA::regquant(probabilities, curve)
    unbounded <- function(estimates) cbind(as.vector(estimates), NA, NA, NA)
    return(list(growth_curve = unbounded(growth), levels = unbounded(outer(growth, curve$index))))
  }
  rows <- function(bounds) unname(as.matrix(bounds[, -1]))
  list(
    growth_curve = rows(lmomRFA::regquantbounds(errors, curve)),
    levels = do.call(rbind, lapply(lmomRFA::sitequantbounds(errors, curve), rows))
  )
}
