# The estimators of the temperature model.

# Least squares, with a ridge `penalty` on each coefficient: the weight of one more row that says 0.
ridge_fit <- function(y, x, penalty) {
  fit <- stats::lm.wfit(
    rbind(x, diag(ncol(x))), c(y, numeric(ncol(x))), c(rep(1, length(y)), penalty)
  )
  list(coefficients = unname(fit$coefficients))
}

# The log variance of `residuals`, by a gamma GLM of their squares. The penalty is as above.
log_variance_fit <- function(residuals, x, penalty) {
  squares <- c(pmax(residuals^2, 1e-8), rep(1, ncol(x)))
  fit <- stats::glm.fit(
    rbind(x, diag(ncol(x))), squares, c(rep(1, length(residuals)), penalty),
    start = c(log(mean(squares)), numeric(ncol(x) - 1)),
    family = stats::Gamma("log"), control = list(epsilon = 1e-12, maxit = 200)
  )
  list(coefficients = unname(fit$coefficients), converged = fit$converged)
}

# The quantiles (samples, probabilities) of each of a list of samples.
sample_quantiles <- function(samples, probabilities) {
  each <- lapply(samples, stats::quantile, probabilities, names = FALSE, type = 8)
  list(quantiles = do.call(rbind, each))
}

# The correlations that standard anomalies need, so that `spread` times them, with the part that
# the rain has `explained`, has the covariances of `anomaly`. Each is (2, days, series): the days
# themselves, and the earlier days that they are paired with. A pair counts the days that it shares.
anomaly_correlations <- function(anomaly, explained, spread) {
  known <- !is.na(anomaly)
  side <- function(values, at) matrix(ifelse(known, values, 0)[at, , ], ncol = dim(known)[3])
  has_x <- side(1, 1)
  has_y <- side(1, 2)
  products <- function(values) crossprod(side(values, 1), side(values, 2))
  x_sums <- function(values) crossprod(side(values, 1), has_y)
  y_sums <- function(values) crossprod(has_x, side(values, 2))
  variance <- function(sums) {
    pmax(sums(anomaly^2 - explained^2), 0.05 * sums(anomaly^2)) / sums(spread^2)
  }
  covariance <- (products(anomaly) - products(explained)) / products(spread)
  list(
    correlations = covariance / sqrt(variance(x_sums) * variance(y_sums)),
    variances = diag(variance(x_sums)),
    days = products(1)
  )
}
