# The estimators of the latent Gaussian model.

# The mean of GLMs on the first `sizes` columns of `x`, weighted by their AIC. A row of `y` is the
# mean of `weights` days. `dispersion` allows for their spread, and for their not being independent.
averaged_glm <- function(y, weights, x, family, sizes, dispersion) {
  family <- if (family == "binomial") stats::quasibinomial("probit") else stats::Gamma("log")
  fits <- lapply(sizes, function(size) {
    stats::glm.fit(
      x[, seq_len(size), drop = FALSE], y, weights,
      mustart = rep(stats::weighted.mean(y, weights), length(y)),
      family = family, control = list(epsilon = 1e-12, maxit = 200)
    )
  })
  aic <- vapply(fits, function(fit) fit$deviance, numeric(1)) / dispersion + 2 * sizes
  share <- prop.table(exp((min(aic) - aic) / 2))
  each <- vapply(fits, function(fit) {
    c(fit$coefficients, numeric(ncol(x)))[seq_len(ncol(x))]
  }, numeric(ncol(x)))
  coefficients <- drop(each %*% share)
  covariance <- (each - coefficients) %*% (share * t(each - coefficients))
  for (at in seq_along(sizes)) {
    own <- seq_len(sizes[at])
    information <- crossprod(x[, own, drop = FALSE] * sqrt(fits[[at]]$weights))
    covariance[own, own] <- covariance[own, own] + share[at] * dispersion * solve(information)
  }
  converged <- vapply(fits, function(fit) fit$converged, logical(1))
  list(
    coefficients = unname(coefficients),
    covariance = unname(covariance),
    loglik = -sum(share * (aic - 2 * sizes)) / 2,
    converged = sum(share[converged]) > 0.99
  )
}

# The posterior mode of a generalized Pareto's log scale and shape, with a normal prior on the two.
# Each excess counts for its `weights` of an independent one.
pareto_tail <- function(excess, weights, prior_mean, prior_covariance) {
  cost <- function(theta) {
    density <- VGAM::dgpd(excess, 0, exp(theta[1]), theta[2], log = TRUE, tolshape0 = 1e-9)
    min(stats::mahalanobis(theta, prior_mean, prior_covariance) / 2 - sum(weights * density), 1e100)
  }
  best <- stats::nlminb(c(log(mean(excess)), 0.05), cost)
  information <- stats::optimHess(best$par, cost)
  slope <- apply(diag(1e-5, 2), 1, function(h) cost(best$par + h) - cost(best$par - h)) / 2e-5
  list(
    coefficients = best$par,
    covariance = solve(information),
    loglik = -best$objective,
    converged = drop(slope %*% solve(information, slope)) < 1e-4
  )
}

# The probability that two standard normals with this correlation are below `first` and `second`.
both_below <- function(first, second, correlation) {
  list(probability = VGAM::pbinorm(first, second, cov12 = correlation))
}
